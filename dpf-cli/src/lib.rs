//! The `dpf` command: flags in, text or JSON out.
//!
//! This library lets the Python package install the command too. It has no lasting API.

mod agent;
mod compare;
mod exit;
mod files;
mod flags;
mod graph;
mod memory;
mod network;
mod path;
mod predict;
mod signals;
mod solve;
mod spelling;
mod study;
mod terminal;
mod version;
mod watch;

use clap::{CommandFactory, Parser, Subcommand};
use exit::{Exit, Failure};
use std::ffi::OsString;
use std::sync::OnceLock;
use version::version;

/// The command line, which a report quotes. Under Python, `std::env::args` would give the
/// interpreter's.
static ARGUMENTS: OnceLock<Vec<OsString>> = OnceLock::new();

const EXAMPLES: &str = "\
Examples:
  dpf solve data.csv --target y --agents 10 --l1 5
  dpf path data.csv --target y --output model.json
  dpf study plan.toml all.csv --site hospital --report study.html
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
    Study(study::Args),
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
    terminal::print(&String::from_utf8_lossy(&script));
    Ok(Exit::Success)
}

/// Runs the command, and returns its exit status. The first of `arguments` is the program's name.
/// It takes over Ctrl-C and may end the process, so a process calls it once.
#[doc(hidden)]
pub fn run(arguments: Vec<OsString>) -> u8 {
    spelling::install();
    let command = Cli::parse_from(ARGUMENTS.get_or_init(|| arguments)).command;
    memory::catch_refusals();
    watch::catch_interrupts();
    let outcome = match command {
        Command::Solve(args) => solve::run(&args),
        Command::Study(args) => study::run(&args),
        Command::Agent(args) => agent::run(&args),
        Command::Network(args) => network::run(&args),
        Command::Path(args) => path::run(&args),
        Command::Predict(args) => predict::run(&args),
        Command::Compare(args) => compare::run(&args),
        Command::Graph(args) => graph::run(&args),
        Command::Completions { shell } => completions(shell),
    };
    terminal::conclude(outcome) as u8
}

#[cfg(test)]
mod tests {
    use super::*;
    use dpf_text::spelling::Setting;

    fn flags_of(command: &clap::Command) -> Vec<String> {
        let own = command.get_arguments().filter_map(|it| Some(format!("--{}", it.get_long()?)));
        own.chain(command.get_subcommands().flat_map(flags_of)).collect()
    }

    #[test]
    fn every_setting_is_spelled_as_a_flag_that_the_parser_has() {
        spelling::install();
        let flags = flags_of(&Cli::command());
        for setting in Setting::ALL {
            assert!(flags.contains(&setting.to_string()), "no command has {setting}");
        }
    }
}
