//! `dpf agent`: one agent of a real network.

use crate::exit::{Exit, Failure};

/// Run one agent of a real network on its own file
#[derive(clap::Args)]
pub(crate) struct Args {}

pub(crate) fn run(_: &Args) -> Result<Exit, Failure> {
    Err(Failure::input("this build has no transport; build with --features mpi or zenoh"))
}
