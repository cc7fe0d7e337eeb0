//! `dpf agent`: one agent of a real network.

#[cfg(feature = "mpi")]
mod mpi;
#[cfg(any(feature = "mpi", feature = "zenoh"))]
mod part;
#[cfg(feature = "zenoh")]
mod zenoh;

use crate::exit::{Exit, Failure};
use crate::flags::{
    ColumnFlags, FormatFlags, GraphFlags, ModelFlags, OutputFlags, RepairFlags, SolverFlags,
};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  Four ranks of a cluster, each with its own file:
    mpirun -n 4 dpf agent 'part-{rank}.csv' --mpi --graph ring --target y --l1 0.1
  One of several sites, which may start in any order:
    dpf agent north.csv --network net.toml --id north --target y --l1 0.1

All agents must be given the same model, solver and network flags.";

/// Run one agent of a real network on its own file
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
#[command(group(clap::ArgGroup::new("transport").args(["mpi", "network"]).required(true)))]
pub(crate) struct Args {
    /// This agent's rows; {rank} stands for its MPI rank, and {id} for its name
    #[arg(value_name = "DATA")]
    data: PathBuf,
    #[command(flatten)]
    format: FormatFlags,
    #[command(flatten)]
    columns: ColumnFlags,
    #[command(flatten)]
    model: ModelFlags,
    /// Be one rank of a job that mpirun started; rank 0 prints the result
    #[arg(long, help_heading = "Network")]
    mpi: bool,
    /// How the ranks are linked: line, ring, star, complete, grid, random, or a file [default: ring]
    #[arg(long, help_heading = "Network")]
    graph: Option<PathBuf>,
    /// Be one of the sites that this network file lists, over Zenoh
    #[arg(long, value_name = "FILE", requires = "id", help_heading = "Network",
          conflicts_with_all = ["graph", "agents", "radius"])]
    network: Option<PathBuf>,
    /// This agent's name in the network file
    #[arg(long, value_name = "NAME", conflicts_with = "mpi", help_heading = "Network")]
    id: Option<String>,
    #[command(flatten)]
    nodes: GraphFlags,
    #[command(flatten)]
    solver: SolverFlags,
    #[command(flatten)]
    repair: RepairFlags,
    #[command(flatten)]
    output: OutputFlags,
}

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
    Err(Failure::input(format_args!(
        "this dpf was built without {feature}, which {flag} needs; in its source folder, run \
         `cargo install --locked --path dpf-cli --features {feature}`{needs}"
    )))
}
