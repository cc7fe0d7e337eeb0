//! `dpf compare`: the algorithms, raced on the user's problem.

pub(crate) mod race;

use crate::exit::{Exit, Failure, refuse_if};
use crate::method::Method;
use crate::problem::{Problem, ProblemFlags};
use crate::report::{self, ReportFlag};
use crate::result::{self, readable};
use crate::text::{self, Align};
use crate::watch::{self, Watch};
use crate::{files, terminal};
use dpf_fit::{Fitted, Settings, Status};
use race::{Ending, Entry, GOAL, Mark};
use serde::Serialize;
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  dpf compare data.csv --target y --agents 10 --l1 5 --report race.html
  dpf compare data.csv --l1 5 --algorithm dpf,nids,pg-extra --time-limit 60";

/// Race the algorithms on your problem: iterations, rounds, bytes and time
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
#[command(mut_arg("max_iter", |it| it.help("The iterations that each method has [default: 20000]")))]
#[command(mut_arg("time_limit", |it| it.help("The time that each method has [default: 5]")))]
#[command(mut_arg("plain", |it| it.hide(true)), mut_arg("no_finish", |it| it.hide(true)))]
pub(crate) struct Args {
    #[command(flatten)]
    problem: ProblemFlags,
    /// The methods to race [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = "Solver",
          value_parser = Method::parser(Method::OURS))]
    algorithm: Vec<Method>,
    /// Print the result as JSON
    #[arg(long, help_heading = "Output")]
    json: bool,
    #[command(flatten)]
    report: ReportFlag,
}

#[derive(Serialize)]
struct Json<'a> {
    /// The reference's, unless the race was interrupted.
    status: Status,
    goal: f64,
    objective: f64,
    rows: u64,
    agents: usize,
    methods: Vec<MethodJson<'a>>,
}

#[derive(Serialize)]
struct MethodJson<'a> {
    algorithm: &'static str,
    outcome: Ending,
    reason: Option<&'a str>,
    #[serde(flatten)]
    cost: Option<Mark>,
}

pub(crate) fn run(args: &Args) -> Result<Exit, Failure> {
    let solver = &args.problem.solver;
    refuse_if(
        solver.plain || solver.no_finish,
        "--plain and --no-finish are in the race already, as dpf-plain and dpf-no-finish; \
         choose among the methods with --algorithm",
    )?;
    files::check(&[args.report.output()], &args.problem.inputs())?;
    let problem = args.problem.load()?;

    let reference = reference(&problem)?;
    let mut entries = Vec::new();
    for method in Method::with_baselines(Method::OURS) {
        let is_entered = args.algorithm.is_empty() || args.algorithm.contains(&method);
        if is_entered && reference.status == Status::Converged && !watch::is_interrupted() {
            entries.push(race::run(method, &problem, &reference.model)?);
        }
    }
    let status = if watch::is_interrupted() { Status::Interrupted } else { reference.status };

    if args.json {
        terminal::print_json(&json(status, &reference, &entries))?;
    } else if !entries.is_empty() {
        terminal::print(&words(&reference, &entries))?;
    }
    result::warn_of_debug_build();
    if entries.iter().any(|it| matches!(it.ending, Ending::IterationLimit | Ending::TimeLimit)) {
        terminal::note("--max-iter and --time-limit give each method longer");
    }
    if let Some(advice) = result::advice(&reference, solver) {
        terminal::warn(format_args!("there is no optimum to race to; dpf solve says: {advice}"));
    } else if status == Status::Interrupted {
        terminal::warn("interrupted; the methods that are not listed did not run");
    }
    if !entries.is_empty() {
        args.report.write(|| report::compare(&problem, &reference, &entries))?;
    }
    Ok(status.into())
}

/// The default fit, whatever limits the racers have.
fn reference(problem: &Problem<'_>) -> Result<Fitted, Failure> {
    let (given, mut settings) = (problem.settings(), Settings::default());
    (settings.root, settings.seed, settings.threads) = (given.root, given.seed, given.threads);
    settings.max_iterations = settings.max_iterations.max(given.max_iterations);
    let watch = Watch::start("reference", settings.tolerance);
    let fit = problem.fit()?.observer(watch.observer());
    Ok(Method::Dpf.solve(fit, problem, settings, None)?)
}

/// What the goal cost, or else what the whole run did.
fn cost(entry: &Entry) -> Option<Mark> {
    entry.reached.or(entry.curve.last().copied())
}

fn json<'a>(status: Status, reference: &Fitted, entries: &'a [Entry]) -> Json<'a> {
    let method = |entry: &'a Entry| MethodJson {
        algorithm: entry.method.name(),
        outcome: entry.ending,
        reason: entry.refusal.as_deref(),
        cost: cost(entry),
    };
    let Fitted { objective, rows, agents, .. } = *reference;
    Json {
        status,
        goal: GOAL,
        objective,
        rows,
        agents,
        methods: entries.iter().map(method).collect(),
    }
}

/// The header, and a row for each method.
pub(crate) fn table(entries: &[Entry]) -> Vec<Vec<String>> {
    let row = |entry: &Entry| {
        let mut row = vec![entry.method.to_string()];
        row.extend(cost(entry).map_or(["–"; 4].map(String::from), |mark| {
            let (rounds, bytes) = (mark.traffic.rounds, text::bytes(mark.traffic.bytes));
            let time = text::duration(Duration::from_secs_f64(mark.seconds));
            [text::grouped(mark.iterations), text::grouped(rounds), bytes, time]
        }));
        let error = cost(entry).map(|mark| format!(" at error {:.0e}", mark.error));
        let short = |why: &str| format!("{why}{}", error.unwrap_or_default());
        row.push(match entry.ending {
            Ending::Reached => "reached".into(),
            Ending::Stopped => short("stopped itself"),
            Ending::IterationLimit => short("out of iterations"),
            Ending::TimeLimit => short("out of time"),
            Ending::Interrupted => short("interrupted"),
            Ending::Diverged => "diverged".into(),
            Ending::Refused => {
                // What follows the semicolon is advice to pick another method.
                let reason = entry.refusal.as_deref().and_then(|it| it.split(';').next());
                format!("refused: {}", reason.unwrap_or_default())
            }
        });
        row
    };
    let header = ["method", "iterations", "rounds", "bytes", "time", "outcome"];
    [header.map(String::from).into()].into_iter().chain(entries.iter().map(row)).collect()
}

pub(crate) fn caption(reference: &Fitted) -> String {
    format!(
        "The cost of bringing every agent within {GOAL:e} of the optimum, with {} on {}.",
        text::counted(reference.rows, "row"),
        text::counted(reference.agents, "agent")
    )
}

fn words(reference: &Fitted, entries: &[Entry]) -> String {
    use Align::{Left, Right};
    format!(
        "{}\n{}\nThe rivals run with safe default steps, not tuned ones.\n\n{}",
        terminal::printable(&readable::describe(&reference.model)),
        caption(reference),
        text::table(&[Left, Right, Right, Right, Right, Left], table(entries))
    )
}
