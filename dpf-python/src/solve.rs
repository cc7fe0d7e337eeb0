//! The engine and its rivals, on agents' own functions.

use crate::arrays::Lent;
use crate::catalogue::Builder;
use crate::error::{OrRefuse, refusal};
use crate::halt::Halt;
use crate::history::RecordedCourse;
use crate::network::{Connection, Site};
use crate::options::Options;
use crate::problem::{AgentParts, WORTH_A_POOL, problem};
use crate::rival::Rival;
use dpf_baselines::Baseline;
use dpf_core::{Problem, Progress, Settings, Solution, Solver, WarmStart};
use dpf_net::Config;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// A run's last point and duals, from which another can start.
#[pyclass(frozen, module = "dpf._native")]
pub(crate) struct Start(WarmStart);

/// Where the agents are.
enum Place<'c> {
    Here(Config),
    Network(Box<Site>, &'c mut Connection),
}

/// DPF-ADMM or a rival, with the options that only it takes.
enum Choice {
    Dpf { finish: bool, start: Option<WarmStart> },
    Rival { algorithm: Rival, step: Option<f64> },
}

impl Choice {
    fn of(options: &Options<'_>, settings: &Settings, halt: &Arc<Halt>) -> PyResult<Self> {
        let step = options.get("step")?;
        let (finish, point) = (options.get("finish")?, options.get::<Option<Lent<f64>>>("point")?);
        let start = options.get::<Option<Py<Start>>>("start")?.map(|start| start.get().0.clone());
        let start = start.or(point.map(|x| WarmStart::new(x.as_ref())));
        match Rival::of(options.get("algorithm")?, (step, settings), halt)? {
            None => Ok(Self::Dpf { finish, start }),
            Some(name) if finish || settings.plain || start.is_some() => {
                Err(refusal(format_args!("finish, plain and start apply to dpf, not to {name}")))
            }
            Some(algorithm) => Ok(Self::Rival { algorithm, step }),
        }
    }
}

/// A solution, the start for a next run, and the agents that were lost.
type Solved = (Solution, Option<WarmStart>, Vec<String>);

fn run(
    mut problem: Problem,
    (method, mut settings, started): (Choice, Settings, Instant),
    mut place: Place<'_>,
    history: &mut Option<RecordedCourse>,
    halt: &Halt,
) -> PyResult<Solved> {
    let (is_named, has_iterated) = (problem.is_named(), AtomicBool::new(false));
    let observer = |progress: &Progress<'_>| {
        has_iterated.store(true, Ordering::Relaxed);
        history.iter_mut().for_each(|history| history.record(progress, is_named));
        halt.flow()
    };
    match (&mut place, &method) {
        (Place::Here(config), _) => (settings.root, settings.seed) = (config.root, config.seed),
        (Place::Network(site, connection), Choice::Dpf { .. }) => {
            _ = connection.links(site, halt)?
        }
        (Place::Network(..), Choice::Rival { .. }) => {}
    }
    settings.deadline = settings.deadline.map(|whole| whole.saturating_sub(started.elapsed()));
    let (finish, start) = match (method, &place) {
        (Choice::Dpf { finish, start }, _) => (finish, start),
        (Choice::Rival { algorithm, .. }, Place::Network(..)) => {
            return Err(refusal(format_args!("{algorithm} joins no network; leave out algorithm")));
        }
        (Choice::Rival { algorithm, step }, Place::Here(config)) => {
            let rival = algorithm.baseline().settings(settings).observer(observer);
            let solution =
                step.into_iter().fold(rival, Baseline::step).solve(&mut problem, &config.graph);
            return Ok((solution.or_refuse()?, None, Vec::new()));
        }
    };
    let solver = Solver::new(problem).settings(settings).finish(finish).observer(observer);
    let mut solver = start.into_iter().fold(solver, Solver::warm_start);
    let (solution, missing) = match place {
        Place::Here(config) => (solver.solve(&config.graph).or_refuse()?, Vec::new()),
        Place::Network(site, connection) => {
            // Ctrl-C makes this agent leave only while it waits. Once the iterations have begun,
            // the observer stops all agents together.
            let leaves = || halt.poll() && !has_iterated.load(Ordering::Relaxed);
            let mut outcome = connection.solve(&site, &mut solver, leaves, halt)?;
            outcome.value.traffic = outcome.traffic;
            (outcome.value, outcome.missing)
        }
    };
    Ok((solution, solver.into_warm_start(), missing))
}

/// Solves a problem, and returns the fields of a `dpf.Solution`.
#[pyfunction]
pub(crate) fn solve<'py>(
    py: Python<'py>,
    options: Options<'py>,
    mut connection: Option<PyRefMut<'py, Connection>>,
) -> PyResult<Bound<'py, PyDict>> {
    let (halt, (mut settings, threads)) = (Halt::new(), options.settings()?);
    let started = Instant::now();
    settings.deadline = options.seconds("deadline")?;
    let (method, mut builder) = (Choice::of(&options, &settings, &halt)?, Builder::new(&halt));
    builder.has_own = matches!(method, Choice::Rival { algorithm: Rival::Own(_), .. });
    settings.channel = crate::channel::channel(&options.get("channel")?)?;
    let agents: Vec<AgentParts<'py>> = options.get("functions")?;
    let kept = if options.get("estimates")? { &agents[..] } else { &[] };
    let lengths = Vec::from_iter(kept.iter().map(AgentParts::variable_count));
    let problem = problem(agents, &options, &mut builder)?;
    let place = match Site::of(&options)?.zip(connection.as_deref_mut()) {
        Some((site, connection)) => Place::Network(site.into(), connection),
        None => Place::Here(options.topology()?.open(&[]).or_refuse()?.config()),
    };
    let lengths = lengths.into_iter().map(|length| length.unwrap_or(problem.dimension()));
    let mut history = options.get::<bool>("history")?.then(|| RecordedCourse::new(lengths));

    // A user's object may serve several agents and not be thread-safe, so it gets one thread.
    let stays_here = builder.has_own || problem.cost() < WORTH_A_POOL;
    settings.threads = stays_here.then_some(1);
    let work = || run(problem, (method, settings, started), place, &mut history, &halt);
    let solved = match stays_here {
        true => halt.run_here(py, work),
        false => halt.run_on_threads(py, threads, work),
    };
    present(py, solved?, history)
}

fn present(
    py: Python<'_>,
    (solution, start, missing): Solved,
    history: Option<RecordedCourse>,
) -> PyResult<Bound<'_, PyDict>> {
    let (dict, diagnosis) = (PyDict::new(py), solution.diagnosis);
    dict.set_item("status", solution.status.to_string())?;
    dict.set_item("diagnosis", serde_json::to_value(diagnosis).or_refuse()?.as_str())?;
    dict.set_item("cause", diagnosis.map(|diagnosis| diagnosis.to_string()))?;
    dict.set_item("x", solution.x.into_pyarray(py))?;
    dict.set_item("objective", solution.objective)?;
    dict.set_item("gap", solution.gap)?;
    dict.set_item("violation", solution.violation)?;
    dict.set_item("is_linear", solution.is_linear)?;
    dict.set_item("iterations", solution.iterations)?;
    dict.set_item("finishing_steps", solution.finishing_steps)?;
    let attempt = |it: &dpf_core::Attempt| {
        let gave_up = serde_json::to_value(it.gave_up).or_refuse()?.as_str().map(str::to_owned);
        Ok((it.stage.to_string(), it.iterations, gave_up))
    };
    dict.set_item("stages", solution.stages.iter().map(attempt).collect::<PyResult<Vec<_>>>()?)?;
    dict.set_item("rounds", solution.traffic.rounds)?;
    dict.set_item("messages", solution.traffic.messages)?;
    dict.set_item("bytes", solution.traffic.bytes)?;
    dict.set_item("seconds", (solution.setup_time + solution.iterate_time).as_secs_f64())?;
    dict.set_item("values", solution.values)?;
    dict.set_item("prices", solution.prices)?;
    dict.set_item("non_unique_prices", Vec::from_iter(solution.non_unique_prices))?;
    dict.set_item(
        "duals",
        Vec::from_iter(solution.duals.into_iter().map(|it| it.into_pyarray(py))),
    )?;
    dict.set_item("missing", missing)?;
    dict.set_item("history", history.map(|history| history.present(py)).transpose()?)?;
    dict.set_item("start", start.map(Start))?;
    Ok(dict)
}
