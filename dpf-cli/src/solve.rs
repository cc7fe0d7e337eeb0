//! `dpf solve`: one fit, with every agent in this process.

use crate::exit::{Exit, Failure, refuse_if};
use crate::flags::{
    FaultFlags, OutputFlags, PrivacyFlags, ProblemFlags, ReportFlag, TablesFlag, method, positive,
};
use crate::watch::{Watch, stop_if_interrupted};
use dpf_study::{Method, SolveOptions};

const EXAMPLES: &str = "\
Examples:
  A lasso on ten agents in a ring:
    dpf solve data.csv --target y --agents 10 --l1 5
  A classifier with one agent for each hospital, saved and reported:
    dpf solve trial.csv --target ill --site hospital --loss logistic --l2 0.01 \\
        --output model.json --report fit.html
  Odds ratios by a formula, for some of the rows:
    dpf solve trial.csv --site hospital --loss logistic \\
        --formula 'ill ~ age * sex + log(chol)' --subset 'age >= 50'
  Hazard ratios with their intervals, stratified by hospital:
    dpf solve trial.csv --target days --event died --site hospital --loss cox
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
          value_parser = method(|it| !matches!(it, Method::DpfNoFinish | Method::DpfPlain)))]
    algorithm: Method,
    /// The rival's step size or penalty [default: a safe one]
    #[arg(long, value_name = "A", value_parser = positive, help_heading = "Solver")]
    step: Option<f64>,
    #[command(flatten)]
    faults: FaultFlags,
    #[command(flatten)]
    privacy: PrivacyFlags,
    #[command(flatten)]
    output: OutputFlags,
    #[command(flatten)]
    tables: TablesFlag,
    #[command(flatten)]
    report: ReportFlag,
}

impl Args {
    fn options(&self, is_node: impl Fn(&str) -> bool) -> SolveOptions {
        let faults = self.faults.faults(is_node);
        SolveOptions::default().method(self.algorithm).step(self.step).faults(faults)
    }

    /// Refuses flags that the algorithm would ignore, before any file is read.
    fn check_method(&self) -> Result<(), Failure> {
        let (method, solver) = (self.algorithm, &self.problem.solver);
        self.options(|_| true).validate(&solver.settings(), self.privacy.privacy().is_some())?;
        refuse_if(
            method != Method::Dpf && (solver.no_finish || solver.no_working_sets),
            format_args!("--no-finish and --no-working-sets apply to dpf, not to {method}"),
        )
    }
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    args.check_method()?;
    args.privacy.check_on_loss(args.faults.repair.on_agent_loss())?;
    let tables = args.tables.outputs()?;
    let mut outputs = vec![("--output", args.output.output.as_deref()), args.report.output()];
    outputs.extend(tables.iter().map(|path| ("--tables", Some(&**path))));
    let study = args.problem.load(&outputs, &args.privacy)?;

    let options = args.options(|name| study.topology().find(name).is_some());
    let watch = Watch::start("fitting", args.problem.solver.settings().tolerance);
    let result = study.solve(&options, watch.observer())?;

    let exit = args.output.deliver(&result)?;
    args.tables.write(|| result.tables())?;
    args.report.write(&study, &args.problem.data, |it| it.fit(&result, stop_if_interrupted))?;
    Ok(exit)
}
