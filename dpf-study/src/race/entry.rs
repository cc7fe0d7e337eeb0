//! One method's run, measured against the reference.

use crate::{Error, Method, Study, history};
use dpf_fit::{Model, Progress, Settings, Status, Traffic};
use serde::Serialize;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// The error at which costs are compared.
pub(crate) const GOAL: f64 = 1e-4;
/// The reference's tolerance: a smaller error cannot be measured, so a run ends here.
pub(crate) const FLOOR: f64 = 1e-6;

/// The error after an iteration, and what it had cost.
#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct Mark {
    pub(crate) error: f64,
    pub(crate) iterations: u64,
    #[serde(flatten)]
    pub(crate) traffic: Traffic,
    pub(crate) seconds: f64,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RaceOutcome {
    Reached,
    /// The method's own stopping rule was met, short of the goal.
    Stopped,
    IterationLimit,
    TimeLimit,
    Interrupted,
    Diverged,
    Refused,
}

#[derive(Debug, Clone)]
pub(crate) struct Entry {
    pub(crate) method: Method,
    pub(crate) outcome: RaceOutcome,
    pub(crate) refusal: Option<String>,
    /// The mark from which the error stayed within the goal.
    pub(crate) reached: Option<Mark>,
    pub(crate) curve: Vec<Mark>,
}

impl Entry {
    /// What the goal cost, or else what the whole run did.
    pub(super) fn cost(&self) -> Option<Mark> {
        self.reached.or(self.curve.last().copied())
    }
}

/// Measures each iteration, and keeps the time that this takes off the clock.
struct Timekeeper<'a> {
    reference: &'a Model,
    started: Instant,
    measuring: Duration,
    reached: Option<Mark>,
    curve: Vec<Mark>,
}

impl Timekeeper<'_> {
    fn mark(&mut self, progress: &Progress<'_>) -> Mark {
        let paused = Instant::now();
        let mark = Mark {
            error: progress.distance_to(self.reference),
            iterations: progress.iteration,
            traffic: progress.needed_traffic(),
            seconds: (paused - self.started).saturating_sub(self.measuring).as_secs_f64(),
        };
        self.reached = (mark.error <= GOAL).then(|| self.reached.unwrap_or(mark));
        history::record(&mut self.curve, mark, |mark| mark.iterations);
        self.measuring += paused.elapsed();
        mark
    }
}

/// Runs `method` until it is at the `reference`, its time is up or `observer` breaks.
pub(super) fn run(
    study: &Study,
    method: Method,
    settings: Settings,
    time_limit: Duration,
    reference: &Model,
    mut observer: impl FnMut(&Progress<'_>) -> ControlFlow<()> + Send,
) -> Result<Entry, Error> {
    let (started, measuring) = (Instant::now(), Duration::ZERO);
    let mut keeper = Timekeeper { reference, started, measuring, reached: None, curve: Vec::new() };
    let mut is_interrupted = false;
    // The fit without its finish is in the race under a name of its own.
    let fit = study.fit().finish(true).observer(|progress| {
        let mark = keeper.mark(progress);
        is_interrupted |= observer(progress).is_break();
        let is_over = mark.error <= FLOOR || mark.seconds >= time_limit.as_secs_f64();
        if is_over || is_interrupted { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let fitted = match method.solve(fit, &study.data, &study.topology.graph, settings, None) {
        Ok(fitted) => fitted,
        Err(dpf_fit::Error::Solver(refusal)) => {
            let refusal = Some(refusal.to_string());
            let (outcome, curve) = (RaceOutcome::Refused, Vec::new());
            return Ok(Entry { method, outcome, refusal, reached: None, curve });
        }
        Err(error) => return Err(error.into()),
    };
    // An answer can be right before any iteration shows it, as when every coefficient is zero.
    if keeper.reached.is_none() && fitted.model == *reference {
        let seconds = started.elapsed().saturating_sub(keeper.measuring).as_secs_f64();
        let (iterations, traffic) = (fitted.iterations, fitted.traffic);
        keeper.reached = Some(Mark { error: 0.0, iterations, traffic, seconds });
    }
    let outcome = match fitted.status {
        _ if keeper.reached.is_some() => RaceOutcome::Reached,
        Status::Converged => RaceOutcome::Stopped,
        Status::IterationLimit => RaceOutcome::IterationLimit,
        Status::Interrupted if is_interrupted => RaceOutcome::Interrupted,
        Status::Interrupted | Status::TimeLimit => RaceOutcome::TimeLimit,
        _ => RaceOutcome::Diverged,
    };
    Ok(Entry { method, outcome, refusal: None, reached: keeper.reached, curve: keeper.curve })
}
