//! `dpf study`: a whole plan, with every site in this process.

use crate::exit::{Exit, Failure};
use crate::flags::{
    GRAPH_HELP, GraphFlags, LayoutFlags, PlanOutputs, PrivacyFlags, ReportFlag, SolverFlags,
    TablesFlag,
};
use crate::watch::Watch;
use crate::{files, terminal};
use dpf_data::ReadOptions;
use dpf_study::TopologyOptions;
use std::path::PathBuf;

const EXAMPLES: &str = "\
Examples:
  Rehearse a plan on rows that may be pooled:
    dpf study plan.toml all.csv --site hospital --report study.html --tables tables
  Then run it at each site:
    dpf agent north.csv --network net.toml --id north --plan plan.toml --report study.html

A plan:
  loss = \"logistic\"
  missing = \"drop\"
  summary = \"ill ~ age + sex\"
  [analyses.crude]
  formula = \"ill ~ sex\"
  [analyses.adjusted]
  formula = \"ill ~ sex + rcs(age, 4)\"
  against = \"crude\"";

/// Rehearse a study plan in one process: a summary of the rows, several models, and their tests
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, mut_arg("no_finish", |it| it.hide(true)),
          mut_arg("no_working_sets", |it| it.hide(true)))]
pub(crate) struct Args {
    /// The plan, a TOML file
    plan: PathBuf,
    /// The rows of all sites, as a table in any format that `dpf solve` reads
    data: PathBuf,
    #[command(flatten)]
    layout: LayoutFlags,
    /// Give each value of this column its own agent, in place of equal blocks of rows
    #[arg(long, value_name = "COLUMN", help_heading = "Network")]
    site: Option<String>,
    #[arg(long, default_value = "ring", help = GRAPH_HELP, help_heading = "Network")]
    graph: PathBuf,
    #[command(flatten)]
    nodes: GraphFlags,
    #[command(flatten)]
    solver: SolverFlags,
    #[command(flatten)]
    privacy: PrivacyFlags,
    /// Print what each site would disclose, and fit nothing
    #[arg(long, help_heading = "Privacy")]
    dry_run: bool,
    /// Print the result as JSON
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// Save each analysis's model in this folder, for `dpf predict`
    #[arg(long, short, value_name = "FOLDER", help_heading = "Output")]
    output: Option<PathBuf>,
    #[command(flatten)]
    tables: TablesFlag,
    #[command(flatten)]
    report: ReportFlag,
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let plan = crate::flags::read_plan(&args.plan, &args.solver, &args.privacy)?;
    let graph = args.nodes.apply(TopologyOptions::new(&args.graph));
    let graph = if plan.is_stratified() { graph.default_agents(1) } else { graph };
    let outputs = PlanOutputs {
        json: args.json,
        models: args.output.as_deref(),
        tables: &args.tables,
        report: &args.report,
    };
    let inputs = [Some(&*args.plan), Some(&*args.data), graph.file()];
    outputs.check(&plan, None, &inputs.into_iter().flatten().collect::<Vec<_>>())?;

    let reading = args.site.iter().fold(args.layout.apply(ReadOptions::new()), ReadOptions::site);
    let cohort = plan.read_rows(&args.data, &reading)?;
    let topology = graph.open(cohort.sites())?;
    let notes = [plan.notes(&cohort), topology.notes().to_vec()].concat();
    notes.iter().for_each(terminal::note);
    if args.dry_run {
        return terminal::print_disclosures(&plan.disclosures(&cohort, &topology)?, args.json);
    }
    let watch = Watch::start(&files::name(&args.plan), args.solver.settings().tolerance);
    let result = plan.rehearse(&cohort, &topology, watch.observer())?;
    outputs.deliver(&result, &notes)
}
