//! `dpf path`: a range of `l1` values, and the best by cross-validation.

use crate::exit::{Exit, Failure, refuse_if};
use crate::flags::{OutputFlags, ProblemFlags, ReportFlag, count, fraction};
use crate::terminal;
use crate::watch::Watch;
use dpf_fit::PathOptions;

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
    /// How many values of l1, from the smallest that zeroes everything downwards [default: 50]
    #[arg(long, value_name = "COUNT", value_parser = count::<usize>(1), help_heading = "Path")]
    values: Option<usize>,
    /// The last value over the first [default: 0.001, or 0.01 with fewer rows than features]
    #[arg(long, value_name = "R", value_parser = fraction, help_heading = "Path")]
    ratio: Option<f64>,
    /// Folds of the cross-validation, or 0 for none [default: 5]
    #[arg(long, value_name = "K", value_parser = count::<usize>(0), help_heading = "Path")]
    folds: Option<usize>,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    report: ReportFlag,
}

impl Args {
    fn options(&self) -> Result<PathOptions, Failure> {
        let message = "dpf path chooses l1 itself; leave out --l1, or use dpf solve";
        refuse_if(self.problem.model.l1.is_some(), message)?;
        refuse_if(self.folds == Some(1), "--folds must be at least 2, or 0 for no validation")?;
        refuse_if(
            self.folds == Some(0) && self.output.output.is_some(),
            "with --folds 0 no model is chosen, so --output has none to save; leave out either",
        )?;
        let mut options = PathOptions::default();
        options.values = self.values.unwrap_or(options.values);
        options.folds = self.folds.unwrap_or(options.folds);
        options.ratio = self.ratio;
        Ok(options)
    }
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let options = args.options()?;
    let outputs = [("--output", args.output.output.as_deref()), args.report.output()];
    let study = args.problem.load(&outputs)?;

    let fits = options.values.saturating_mul(options.folds.saturating_add(1));
    let result = study.path(options, Watch::start_many("path", fits as u64).observer())?;

    terminal::print_result(&result, args.output.json)?;
    terminal::remark(&result.notes(), &result.warnings());
    if let Some(chosen) = result.chosen() {
        args.output.save(chosen.fitted())?;
    }
    if !result.path().points.is_empty() {
        args.report.write(&study, &args.problem.data, |report| report.path(&result))?;
    }
    Ok(if result.is_complete() { Exit::Success } else { Exit::StoppedShort })
}
