//! One method's run, measured against the reference.

use crate::tuning::{RACE_FLOOR, RACE_GOAL};
use crate::{Error, Method, Study, history};
use dpf_fit::{Model, Progress, Settings, Status, Traffic};
use serde::Serialize;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// The error after an iteration, and what it had cost.
#[derive(Debug, Clone, Copy, Serialize)]
pub(crate) struct Measurement {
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
    /// The first measurement after which the error never left the goal again.
    pub(crate) reached: Option<Measurement>,
    pub(crate) curve: Vec<Measurement>,
}

impl Entry {
    /// What the goal cost, or else what the whole run did.
    pub(super) fn cost(&self) -> Option<Measurement> {
        self.reached.or(self.curve.last().copied())
    }
}

/// Measures the error after each iteration. The time that this takes is not charged to the method.
struct Recorder<'a> {
    reference: &'a Model,
    started: Instant,
    measuring: Duration,
    reached: Option<Measurement>,
    curve: Vec<Measurement>,
}

impl Recorder<'_> {
    fn measure(&mut self, progress: &Progress<'_>) -> Measurement {
        let paused = Instant::now();
        let point = Measurement {
            error: progress.distance_to(self.reference),
            iterations: progress.iteration,
            traffic: progress.needed_traffic(),
            seconds: (paused - self.started).saturating_sub(self.measuring).as_secs_f64(),
        };
        self.reached = (point.error <= RACE_GOAL).then(|| self.reached.unwrap_or(point));
        history::record(&mut self.curve, point, |point| point.iterations);
        self.measuring += paused.elapsed();
        point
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
    let mut recorder = Recorder { reference, started, measuring, reached: None, curve: Vec::new() };
    let mut is_interrupted = false;
    // The study's model may have its finish off. In a race, only `Method::DpfNoFinish` does.
    let fit = study.fit().finish(true).observer(|progress| {
        let point = recorder.measure(progress);
        is_interrupted |= observer(progress).is_break();
        let is_over = point.error <= RACE_FLOOR || point.seconds >= time_limit.as_secs_f64();
        if is_over || is_interrupted { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let fitted = match method.solve(fit, &study.data, &study.topology.graph, settings, None) {
        Ok((fitted, _)) => fitted,
        Err(dpf_fit::Error::Solver(refusal)) => {
            let refusal = Some(refusal.to_string());
            let (outcome, curve) = (RaceOutcome::Refused, Vec::new());
            return Ok(Entry { method, outcome, refusal, reached: None, curve });
        }
        Err(error) => return Err(error.into()),
    };
    // A fit can be right with no iteration to measure, as when every coefficient is zero.
    if recorder.reached.is_none() && fitted.model == *reference {
        let seconds = started.elapsed().saturating_sub(recorder.measuring).as_secs_f64();
        let (iterations, traffic) = (fitted.iterations, fitted.traffic);
        recorder.reached = Some(Measurement { error: 0.0, iterations, traffic, seconds });
    }
    let outcome = match fitted.status {
        _ if recorder.reached.is_some() => RaceOutcome::Reached,
        Status::Converged => RaceOutcome::Stopped,
        Status::IterationLimit => RaceOutcome::IterationLimit,
        Status::Interrupted if is_interrupted => RaceOutcome::Interrupted,
        Status::Interrupted | Status::TimeLimit => RaceOutcome::TimeLimit,
        _ => RaceOutcome::Diverged,
    };
    Ok(Entry { method, outcome, refusal: None, reached: recorder.reached, curve: recorder.curve })
}
