//! `dpf solve`: one fit, with every agent in this process.

use crate::exit::{Exit, Failure, refuse_if};
use crate::flags::{OutputFlags, positive};
use crate::method::Method;
use crate::problem::{Problem, ProblemFlags};
use crate::report::{self, Convergence, ReportFlag};
use crate::result::Run;
use crate::simulate::FaultFlags;
use crate::watch::{Sample, Watch, is_interrupted};
use crate::{files, terminal, text};
use dpf_baselines::Algorithm;
use dpf_fit::{Fitted, Status};
use std::ops::ControlFlow;
use std::time::Duration;

const LONGEST_REPLAY: Duration = Duration::from_secs(5);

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
    /// The method: ours, or a rival to measure it against
    #[arg(long, value_name = "NAME", default_value = "dpf", help_heading = "Solver",
          value_parser = Method::parser(&[Method::Dpf]))]
    algorithm: Method,
    /// The rival's step size or penalty [default: a safe one]
    #[arg(long, value_name = "A", value_parser = positive, help_heading = "Solver")]
    step: Option<f64>,
    #[command(flatten)]
    faults: FaultFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    report: ReportFlag,
}

impl Args {
    /// Refuses flags that the algorithm would ignore.
    fn check_method(&self) -> Result<(), Failure> {
        let (method, solver) = (self.algorithm, &self.problem.solver);
        let Method::Baseline(algorithm) = method else {
            let message = "--step is for a baseline that --algorithm names; dpf takes --sigma";
            return refuse_if(self.step.is_some(), message);
        };
        let has_sigma = !algorithm.needs_smooth() && algorithm != Algorithm::Dgd;
        refuse_if(
            solver.sigma.is_some() && (self.step.is_some() || !has_sigma),
            format_args!("{method} has one parameter; give it with --step, and leave out --sigma"),
        )?;
        refuse_if(
            solver.no_finish || solver.no_working_sets,
            format_args!("--no-finish and --no-working-sets apply to dpf, not to {method}"),
        )?;
        refuse_if(
            self.faults.are_given(),
            format_args!("faults are simulated for dpf only; leave out --algorithm {method}"),
        )
    }

    /// Residuals come only every few iterations. So a quick fit, which always takes the same
    /// course, is run again to measure each iteration against its result.
    fn convergence(
        &self,
        problem: &Problem<'_>,
        fitted: &Fitted,
        residuals: Vec<Sample>,
    ) -> Result<Convergence, Failure> {
        let is_quick = fitted.setup_time + fitted.iterate_time <= LONGEST_REPLAY;
        if self.faults.are_given() {
            return Ok(Convergence::Simulated(residuals));
        } else if fitted.status != Status::Converged || !is_quick {
            return Ok(Convergence::Residuals(residuals));
        }
        let mut errors = Vec::new();
        let fit = problem.fit()?.observer(|progress| {
            errors.push(Sample::of(progress, progress.distance_to(&fitted.model)));
            if is_interrupted() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        self.algorithm.solve(fit, problem, problem.settings(), self.step)?;
        Ok(Convergence::Errors(errors))
    }
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    args.check_method()?;
    let outputs = [("--output", args.output.output.as_deref()), args.report.output()];
    files::check(&outputs, &args.problem.inputs())?;
    let problem = args.problem.load()?;

    let watch = Watch::start("fitting", problem.settings().tolerance);
    let (fitted, missing) = if args.faults.are_given() {
        args.faults.solve(&problem, &watch)?
    } else {
        let fit = problem.fit()?.observer(watch.observer());
        (args.algorithm.solve(fit, &problem, problem.settings(), args.step)?, Vec::new())
    };
    let samples = watch.finish();
    args.faults.note_late(&fitted);
    let titles = problem.network.titles_of(&missing);
    if titles != missing {
        terminal::note(format_args!("lost: {}", text::listed(titles)));
    }

    let mut run = Run::new(&fitted, &args.problem.solver, problem.read_time);
    (run.algorithm, run.missing) = (args.algorithm.to_string(), &missing);
    let exit = run.deliver(&args.output)?;
    args.report.write(|| {
        let convergence = args.convergence(&problem, &fitted, samples)?;
        report::solve(&problem, &run, &convergence)
    })?;
    Ok(exit)
}
