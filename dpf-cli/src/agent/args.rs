//! The flags of `dpf agent`.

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
    pub(super) data: PathBuf,
    #[command(flatten)]
    pub(super) format: FormatFlags,
    #[command(flatten)]
    pub(super) columns: ColumnFlags,
    #[command(flatten)]
    pub(super) model: ModelFlags,
    /// Be one rank of a job that mpirun started; rank 0 prints the result
    #[arg(long, help_heading = "Network")]
    pub(super) mpi: bool,
    /// How the ranks are linked: line, ring, star, complete, grid, random, or a file [default: ring]
    #[arg(long, help_heading = "Network")]
    pub(super) graph: Option<PathBuf>,
    /// Be one of the sites that this network file lists, over Zenoh
    #[arg(long, value_name = "FILE", requires = "id", help_heading = "Network",
          conflicts_with_all = ["graph", "agents", "radius"])]
    pub(super) network: Option<PathBuf>,
    /// This agent's name in the network file
    #[arg(long, value_name = "NAME", conflicts_with = "mpi", help_heading = "Network")]
    pub(super) id: Option<String>,
    #[command(flatten)]
    pub(super) nodes: GraphFlags,
    #[command(flatten)]
    pub(super) solver: SolverFlags,
    #[command(flatten)]
    pub(super) repair: RepairFlags,
    #[command(flatten)]
    pub(super) output: OutputFlags,
}
