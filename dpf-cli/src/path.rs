//! `dpf path`: a range of `l1` values, and the best by cross-validation.

use crate::exit::{Exit, Failure};
use crate::flags::{OutputFlags, PathFlags, PrivacyFlags, ProblemFlags, ReportFlag};
use crate::watch::Watch;

const EXAMPLES: &str = "\
Examples:
  Choose l1, and save that model:
    dpf path data.csv --target y --standardize --output model.json
  A finer path for a classifier, with its charts:
    dpf path trial.csv --target ill --loss logistic --values 100 --folds 10 --report path.html";

/// Fit a range of l1 values and pick one by cross-validation
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true, mut_arg("l1", |l1| l1.hide(true)))]
pub(crate) struct Args {
    #[command(flatten)]
    problem: ProblemFlags,
    #[command(flatten)]
    path: PathFlags,
    #[command(flatten)]
    privacy: PrivacyFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    report: ReportFlag,
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let options = args.path.options(&args.problem.model, &args.output)?;
    let outputs = [("--output", args.output.output.as_deref()), args.report.output()];
    let study = args.problem.load(&outputs, &args.privacy)?;

    let result = study.path(options, Watch::start_path(options).observer())?;

    let exit = args.output.deliver_path(&result)?;
    if !result.path().points.is_empty() {
        args.report.write(&study, &args.problem.data, |report| report.path(&result))?;
    }
    Ok(exit)
}
