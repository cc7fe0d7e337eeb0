#![doc = include_str!("../README.md")]

mod clock;
mod paper;
mod peers;
mod scaling;
mod workload;

use clap::Parser;

/// Benchmarks of dpf.
#[derive(Parser)]
enum Command {
    /// Runs the paper's two experiments on its three graphs, and draws the figures
    Paper(paper::Options),
    Peers(peers::Args),
    Scaling(scaling::Args),
}

fn main() -> anyhow::Result<()> {
    if cfg!(debug_assertions) {
        eprintln!("warning: this is a debug build, whose times mean little; use `cargo xtask`");
    }
    match Command::parse() {
        Command::Paper(options) => paper::run(&options),
        Command::Peers(args) => peers::run(&args),
        Command::Scaling(args) => scaling::run(&args),
    }
}
