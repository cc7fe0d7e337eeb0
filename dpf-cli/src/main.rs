//! The `dpf` command: flags in, text or JSON out.

mod agent;
mod compare;
mod exit;
mod files;
mod flags;
mod graph;
mod network;
mod path;
mod predict;
mod solve;
mod terminal;
mod version;
mod watch;

use clap::{CommandFactory, Parser, Subcommand};
use exit::{Exit, Failure};
use std::process::ExitCode;
use version::version;

const EXAMPLES: &str = "\
Examples:
  dpf solve data.csv --target y --agents 10 --l1 5
  dpf path data.csv --target y --output model.json
  dpf predict model.json new.csv
  dpf compare data.csv --target y --l1 5 --report race.html
  dpf graph network.graphml --svg network.svg

Exit status: 0 converged, 1 stopped short, 2 bad input or usage, 3 the network failed.
`dpf COMMAND --help` lists a command's flags.";

/// Fit a model over a network of agents without pooling their rows
#[derive(Parser)]
#[command(name = "dpf", version = version(), after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Solve(solve::Args),
    Agent(agent::Args),
    Network(network::Args),
    Path(path::Args),
    Predict(predict::Args),
    Compare(compare::Args),
    Graph(graph::Args),
    /// Print the script that completes commands and flags in a shell
    #[command(after_help = "Example:\n  source <(dpf completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

fn completions(shell: clap_complete::Shell) -> Result<Exit, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "dpf", &mut script);
    terminal::print(&String::from_utf8_lossy(&script))?;
    Ok(Exit::Success)
}

fn main() -> ExitCode {
    #[cfg(feature = "zenoh")]
    if let [name, value] = dpf_net::Zenoh::ONE_THREAD
        && std::env::var_os(name).is_none()
    {
        // SAFETY: the process has no other thread yet.
        #[allow(unsafe_code)]
        unsafe {
            std::env::set_var(name, value);
        }
    }
    let command = Cli::parse().command;
    watch::catch_interrupts();
    let outcome = match command {
        Command::Solve(args) => solve::run(&args),
        Command::Agent(args) => agent::run(&args),
        Command::Network(args) => network::run(&args),
        Command::Path(args) => path::run(&args),
        Command::Predict(args) => predict::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Graph(args) => graph::run(&args),
        Command::Completions { shell } => completions(shell),
    };
    outcome.unwrap_or_else(terminal::fail).into()
}
