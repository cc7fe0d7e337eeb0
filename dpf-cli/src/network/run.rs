//! What each command of `dpf network` does and says.

use super::{Command, Init};
use crate::exit::{Exit, Failure};
use crate::{signals, terminal};
use dpf_net::{Checkup, Config, NetworkFile, NetworkPlan, Request};
use dpf_study::text::printable;
use std::path::{Path, PathBuf};
use std::time::Duration;

pub(super) fn run(command: &Command) -> Result<Exit, Failure> {
    match command {
        Command::Init(flags) => init(flags)?,
        Command::Request { file, id } => request(&NetworkFile::read(&file.network)?, id)?,
        Command::Sign { requests, file, days } => {
            sign(&NetworkFile::read(&file.network)?, requests, days.days)?;
        }
        Command::Check { file, id, timeout } => {
            return check(&NetworkFile::read(&file.network)?, id.as_deref(), *timeout);
        }
    }
    Ok(Exit::Success)
}

fn say(text: &str) {
    terminal::print(&text.lines().map(|line| printable(line) + "\n").collect::<String>());
}

fn note_rights_of_keys() {
    if cfg!(not(unix)) {
        terminal::note(
            "on this system a key gets the rights of its folder, which dpf neither sets nor checks; \
             keep keys in a folder that only you can read",
        );
    }
}

fn shown(path: &Path) -> std::path::Display<'_> {
    path.strip_prefix(".").unwrap_or(path).display()
}

fn init(flags: &Init) -> Result<(), Failure> {
    let plan = NetworkPlan::new().days(flags.days.days).site_keys(!flags.no_site_keys);
    let plan = flags.sites.iter().fold(plan, |plan, (name, address)| plan.site(name, address));
    let plan = flags.link.iter().fold(plan, |plan, (a, b)| plan.link(a, b));
    let written = signals::postponed(|| plan.write(&flags.folder))?;
    let written = Vec::from_iter(written.iter().map(|path| shown(path).to_string())).join(", ");
    let next = match flags.no_site_keys {
        true => "Give each site net.toml and ca.pem. There, run `dpf network request --id NAME`.",
        false => "Give each site net.toml, ca.pem, and its own NAME.pem and NAME.key.",
    };
    say(&format!(
        "Wrote {written}.\n{next}\nGive ca.key to nobody: it can make any site's certificate."
    ));
    note_rights_of_keys();
    Ok(())
}

fn request(file: &NetworkFile, id: &str) -> Result<(), Failure> {
    let node = file.node(id)?;
    let request = signals::postponed(|| Request::make(file, node))?;
    say(&format!(
        "Send {} to whoever has the authority's key, for `dpf network sign`. Your own key stays \
         here.\nIts fingerprint: {}",
        shown(request.path()),
        request.fingerprint()
    ));
    note_rights_of_keys();
    Ok(())
}

fn sign(file: &NetworkFile, requests: &[PathBuf], days: u32) -> Result<(), Failure> {
    let requests: Vec<Request> = requests.iter().map(Request::read).collect::<Result<_, _>>()?;
    requests.iter().try_for_each(|request| {
        say(&format!(
            "Wrote {}. Send it to {} once that site confirms the fingerprint: {}",
            shown(&signals::postponed(|| request.sign(file, days))?),
            request.name(),
            request.fingerprint()
        ));
        Ok(())
    })
}

fn check(file: &NetworkFile, id: Option<&str>, timeout: Option<Duration>) -> Result<Exit, Failure> {
    let timeout = timeout.unwrap_or_else(|| Config::new(file.graph().clone()).timeout);
    let checkup = match id {
        Some(id) => Checkup::of_site(file, file.node(id)?, timeout, |line| terminal::note(line))?,
        None => Checkup::of_files(file),
    };
    say(&checkup.to_string());
    Ok(match checkup {
        _ if checkup.has_bad_file() => Exit::BadInput,
        _ if checkup.has_dead_link() => Exit::NetworkFailed,
        _ => Exit::Success,
    })
}
