//! `dpf solve`: one fit, with every agent in this process.

use crate::exit::{Exit, Failure};
use crate::files;
use crate::flags::OutputFlags;
use crate::problem::ProblemFlags;
use crate::result::Run;
use crate::simulate::FaultFlags;
use crate::watch::Watch;

const EXAMPLES: &str = "\
Examples:
  A lasso on ten agents in a ring:
    dpf solve data.csv --target y --agents 10 --l1 5
  A classifier with one agent for each hospital, saved and reported:
    dpf solve trial.csv --target ill --site hospital --loss logistic --l2 0.01 \\
        --output model.json --report fit.html
  A network that loses messages, and then an agent:
    dpf solve data.csv --message-loss 0.3 --stop-agent 2@5 --on-agent-loss continue";

/// Deal a file's rows to agents on a graph and fit a model, in one process
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(crate) struct Args {
    #[command(flatten)]
    problem: ProblemFlags,
    #[command(flatten)]
    faults: FaultFlags,
    #[command(flatten)]
    output: OutputFlags,
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    files::check(&[("--output", args.output.output.as_deref())], &args.problem.inputs())?;
    let problem = args.problem.load()?;
    let watch = Watch::start("fitting", problem.settings().tolerance);
    let (fitted, missing) = if args.faults.are_given() {
        args.faults.solve(&problem, &watch)?
    } else {
        let mut fit = problem.fit()?.observer(watch.observer());
        (fit.solve(&problem.data, &problem.network.graph)?, Vec::new())
    };
    watch.finish();
    args.faults.note_late(&fitted);
    let run =
        Run { missing: &missing, ..Run::new(&fitted, &args.problem.solver, problem.read_time) };
    run.deliver(&args.output)
}
