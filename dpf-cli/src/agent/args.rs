//! The flags of `dpf agent`.

use crate::flags::{
    ColumnFlags, FormatFlags, GraphFlags, ModelFlags, OutputFlags, PathFlags, PrivacyFlags,
    RepairFlags, ReportFlag, SolverFlags, TablesFlag,
};
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  Four ranks of a cluster, each with its own file:
    mpirun -n 4 dpf agent 'part-{rank}.csv' --mpi --graph ring --target y --l1 0.1
  One of several sites, which may start in any order:
    dpf agent north.csv --network net.toml --id north --run trial-7 --target y --l1 0.1
  The same with l1 chosen by cross-validation, and a hub that has no rows:
    dpf agent north.csv --network net.toml --id north --target y --path --report path.html
    dpf agent --relay --network net.toml --id hub --path
  A whole study, after `dpf study` has rehearsed it:
    dpf agent north.csv --network net.toml --id north --plan plan.toml --report study.html
  Masked sums only; first see what would leave, and then keep a log of it:
    dpf agent north.csv --network net.toml --id north --target y --private --dry-run
    dpf agent north.csv --network net.toml --id north --target y --private --audit north.jsonl

All agents must be given the same plan or model, and the same solver and network flags.";

const DECIDED_BY_A_PLAN: [&str; 14] = [
    "ModelFlags",
    "ColumnFlags",
    "path",
    "target",
    "target_file",
    "weights",
    "offset",
    "exposure",
    "event",
    "site_name",
    "missing",
    "na",
    "na_in",
    "positive",
];

/// Run one agent of a real network on its own file
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
#[command(group(clap::ArgGroup::new("transport").args(["mpi", "network"]).required(true)))]
#[command(mut_group("PathFlags", |flags| flags.requires("path")))]
#[command(mut_arg("tables", |tables| tables.conflicts_with("path")))]
pub(crate) struct Args {
    /// This agent's rows; {rank} stands for its MPI rank, and {id} for its name
    #[arg(value_name = "DATA", required_unless_present = "relay")]
    pub(super) data: Option<PathBuf>,
    /// Run this study plan, which every agent must have; --output then names a folder
    #[arg(long, value_name = "FILE", help_heading = "Model", conflicts_with_all = DECIDED_BY_A_PLAN)]
    pub(super) plan: Option<PathBuf>,
    #[command(flatten)]
    pub(super) format: FormatFlags,
    #[command(flatten)]
    pub(super) columns: ColumnFlags,
    #[command(flatten)]
    pub(super) model: ModelFlags,
    /// Be one rank of a job that mpirun started; rank 0 prints the result
    #[arg(long, help_heading = "Network")]
    pub(super) mpi: bool,
    /// How the ranks are linked: line, ring, star, complete, grid, random, or a file
    /// [default: ring]
    #[arg(long, help_heading = "Network")]
    pub(super) graph: Option<PathBuf>,
    /// Be one of the sites that this network file lists, over Zenoh
    #[arg(long, value_name = "FILE", requires = "id", help_heading = "Network",
          conflicts_with_all = ["graph", "agents", "radius"])]
    pub(super) network: Option<PathBuf>,
    /// This agent's name in the network file
    #[arg(long, value_name = "NAME", conflicts_with = "mpi", help_heading = "Network")]
    pub(super) id: Option<String>,
    /// Name this run; an agent with another name, or none, is refused
    #[arg(long, value_name = "NAME", help_heading = "Network")]
    pub(super) run: Option<String>,
    /// Hold no rows, as a hub does; it needs the others' model and solver flags
    #[arg(long, conflicts_with = "data", help_heading = "Network")]
    relay: bool,
    #[command(flatten)]
    pub(super) nodes: GraphFlags,
    /// Fit a range of l1 values and pick one by cross-validation, as `dpf path` does
    #[arg(long, help_heading = "Path")]
    path: bool,
    #[command(flatten)]
    values: PathFlags,
    #[command(flatten)]
    pub(super) solver: SolverFlags,
    #[command(flatten)]
    pub(super) repair: RepairFlags,
    #[command(flatten)]
    pub(super) privacy: PrivacyFlags,
    /// Print what this site would disclose, and send nothing
    #[arg(long, help_heading = "Privacy")]
    pub(super) dry_run: bool,
    /// Add a line of JSON to this file for each message that is sent; {id} and {rank} as in DATA
    #[arg(long, value_name = "FILE", help_heading = "Privacy")]
    pub(super) audit: Option<PathBuf>,
    #[command(flatten)]
    pub(super) output: OutputFlags,
    #[command(flatten)]
    pub(super) tables: TablesFlag,
    #[command(flatten)]
    pub(super) report: ReportFlag,
}

#[cfg(any(feature = "mpi", feature = "zenoh"))]
impl Args {
    pub(super) fn plan_outputs(&self) -> crate::flags::PlanOutputs<'_> {
        let Self { output, tables, report, .. } = self;
        crate::flags::PlanOutputs {
            json: output.json,
            models: output.output.as_deref(),
            tables,
            report,
        }
    }

    pub(super) fn path_options(
        &self,
    ) -> Result<Option<dpf_fit::PathOptions>, crate::exit::Failure> {
        self.path.then(|| self.values.options(&self.model, &self.output)).transpose()
    }
}
