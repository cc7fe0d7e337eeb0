//! `dpf network`: the files of a network with TLS, and a check of them and of its links.

#[cfg(feature = "zenoh")]
mod run;

use crate::exit::{Exit, Failure};
use crate::flags::{count, seconds};
use std::path::PathBuf;
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  A ring of three sites, with all their keys made here:
    dpf network init north=north.example.org:7101 east=east.example.org:7101 south=192.0.2.7:7101
  Sites that only dial a hub, and make their own keys:
    dpf network init hub=hub.example.org:7101 north=outbound east=outbound --no-site-keys
    dpf network request --id north     (at each site)
    dpf network sign north.csr         (where init was run)
  At all sites at about the same time:
    dpf network check --id north";

/// Make and check the network file and certificates that `dpf agent --network` needs
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Write net.toml, an authority, and each site's key and certificate; nothing is overwritten
    #[command(after_help = EXAMPLES)]
    Init(Init),
    /// At a site: make its key, and a request for its certificate
    Request {
        #[command(flatten)]
        file: FileFlag,
        /// This site's name in the network file
        #[arg(long, value_name = "NAME")]
        id: String,
    },
    /// Where the authority's key is: make or renew the certificates that sites have requested
    Sign {
        /// Files that `dpf network request` wrote
        #[arg(value_name = "REQUEST", required = true)]
        requests: Vec<PathBuf>,
        #[command(flatten)]
        file: FileFlag,
        #[command(flatten)]
        days: DaysFlag,
    },
    /// Check the network file and the certificates, and with --id that site's links; needs no data
    Check {
        #[command(flatten)]
        file: FileFlag,
        /// This site's name. Its neighbours must run the check, or their agents, too
        #[arg(long, value_name = "NAME")]
        id: Option<String>,
        /// How long to wait for the neighbours [default: 30]
        #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "id")]
        timeout: Option<Duration>,
    },
}

#[derive(clap::Args)]
struct Init {
    /// Each site and where its neighbours reach it; NAME=outbound for one that only dials
    #[arg(value_name = "NAME=HOST:PORT", required = true,
          value_parser = pair('=', "NAME=HOST:PORT"))]
    sites: Vec<(String, String)>,
    /// Two sites that talk; repeat it [default: a ring, of which outbound sites dial two]
    #[arg(long, value_name = "A,B", value_parser = pair(',', "A,B"))]
    link: Vec<(String, String)>,
    /// Where to write the files
    #[arg(long, value_name = "FOLDER", default_value = ".")]
    folder: PathBuf,
    /// Make no key for any site; each runs `dpf network request`
    #[arg(long)]
    no_site_keys: bool,
    #[command(flatten)]
    days: DaysFlag,
}

#[derive(clap::Args)]
struct FileFlag {
    /// The network file
    #[arg(long, value_name = "FILE", default_value = "net.toml")]
    network: PathBuf,
}

#[derive(clap::Args)]
struct DaysFlag {
    /// How long a site's certificate lasts
    #[arg(long, value_name = "COUNT", default_value_t = 365, value_parser = count::<u32>(1))]
    days: u32,
}

fn pair(
    separator: char,
    form: &'static str,
) -> impl Fn(&str) -> Result<(String, String), String> + Clone {
    move |text| match text.split_once(separator) {
        Some((first, second)) => Ok((first.trim().to_owned(), second.trim().to_owned())),
        None => Err(format!("write {form}")),
    }
}

#[cfg(feature = "zenoh")]
pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    run::run(&args.command)
}

#[cfg(not(feature = "zenoh"))]
pub(crate) fn run(_: &Args) -> Result<Exit, Failure> {
    Err(Failure::without_feature("zenoh", "dpf network", ""))
}
