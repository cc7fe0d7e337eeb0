//! `dpf agent`: one agent of a real network.

mod args;
#[cfg(any(feature = "mpi", feature = "zenoh"))]
mod conclusion;
#[cfg(any(feature = "mpi", feature = "zenoh"))]
mod console;
#[cfg(any(feature = "mpi", feature = "zenoh"))]
mod local;
#[cfg(feature = "mpi")]
mod mpi;
#[cfg(feature = "zenoh")]
mod zenoh;

pub(crate) use args::Args;

use crate::exit::{Exit, Failure};

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    #[cfg(feature = "mpi")]
    if args.mpi {
        return mpi::run(args);
    }
    #[cfg(feature = "zenoh")]
    if let (Some(network), Some(id)) = (&args.network, &args.id) {
        return zenoh::run(args, network, id);
    }
    let (flag, feature, needs) = match args.mpi {
        true => ("--mpi", "mpi", ", with libopenmpi-dev, openmpi-bin and libclang-dev installed"),
        false => ("--network", "zenoh", ""),
    };
    Err(Failure::without_feature(feature, flag, needs))
}
