#![doc = include_str!("../README.md")]

mod clock;
mod paper;

use clap::Parser;

/// Benchmarks of dpf.
#[derive(Parser)]
enum Command {
    /// Runs the paper's two experiments on its three graphs, and draws the figures
    Paper(paper::Options),
}

fn main() -> anyhow::Result<()> {
    if cfg!(debug_assertions) {
        eprintln!("warning: this is a debug build, whose times mean little; use `cargo xtask`");
    }
    match Command::parse() {
        Command::Paper(options) => paper::run(&options),
    }
}
