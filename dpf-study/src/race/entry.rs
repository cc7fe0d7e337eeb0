//! One method's run, measured against the reference.

use crate::history;
use crate::tuning::{RACE_FLOOR, RACE_GOAL};
use dpf_core::{Diagnosis, Status, Traffic};
use serde::Serialize;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// The error after an iteration, and what it had cost.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Measurement {
    /// The relative distance of the worst agent from the optimum.
    pub error: f64,
    /// The iterations so far.
    pub iterations: u64,
    /// The traffic so far, without sweeps that would only tell the method to stop.
    #[serde(flatten)]
    pub traffic: Traffic,
    /// The time so far, without that of measuring.
    pub seconds: f64,
}

/// How a method's run in a race ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum RaceOutcome {
    /// Every agent came within the goal, and stayed there.
    Reached,
    /// The method's own stopping rule was met, short of the goal.
    Stopped,
    /// It came to rest at a point that is no optimum.
    Stalled,
    /// The iterations ran out first.
    IterationLimit,
    /// The time ran out first.
    TimeLimit,
    /// An observer stopped it.
    Interrupted,
    /// Its numbers grew without bound.
    Diverged,
    /// It cannot solve this kind of problem; [`RaceEntry::refusal`] says why.
    Refused,
}

/// One method's result in a race.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct RaceEntry {
    /// The method's name.
    pub name: String,
    /// How its run ended.
    pub outcome: RaceOutcome,
    /// Why it refused the problem.
    pub refusal: Option<String>,
    /// The first measurement after which the error never left the goal again.
    pub reached: Option<Measurement>,
    /// The measurements of the run: one for every early iteration, and ever sparser ones later.
    pub curve: Vec<Measurement>,
}

impl RaceEntry {
    /// The measurement at which it reached the goal, or else its last one. `None` if it has none.
    pub fn cost(&self) -> Option<Measurement> {
        self.reached.or(self.curve.last().copied())
    }
}

/// Measures the error after each iteration. The time that this takes is not charged to the method.
pub(super) struct Recorder {
    entry: RaceEntry,
    time_limit: Duration,
    started: Instant,
    measuring: Duration,
    is_interrupted: bool,
}

impl Recorder {
    pub(super) fn start(name: &str, time_limit: Duration) -> Self {
        let (name, outcome) = (name.to_owned(), RaceOutcome::Refused);
        Self {
            entry: RaceEntry { name, outcome, refusal: None, reached: None, curve: Vec::new() },
            time_limit,
            started: Instant::now(),
            measuring: Duration::ZERO,
            is_interrupted: false,
        }
    }

    fn seconds(&self, now: Instant) -> f64 {
        (now - self.started).saturating_sub(self.measuring).as_secs_f64()
    }

    /// Records an iteration, and says whether the run goes on. `look` returns the error and the
    /// answer of the race's observer, and its time is not charged to the method.
    pub(super) fn measure(
        &mut self,
        (iterations, traffic): (u64, Traffic),
        look: impl FnOnce() -> (f64, ControlFlow<()>),
    ) -> ControlFlow<()> {
        let (paused, (error, wish)) = (Instant::now(), look());
        let point = Measurement { error, iterations, traffic, seconds: self.seconds(paused) };
        self.entry.reached = (error <= RACE_GOAL).then(|| self.entry.reached.unwrap_or(point));
        history::record(&mut self.entry.curve, point, |point| point.iterations);
        self.is_interrupted |= wish.is_break();
        self.measuring += paused.elapsed();
        let is_over = error <= RACE_FLOOR || point.seconds >= self.time_limit.as_secs_f64();
        if is_over { ControlFlow::Break(()) } else { wish }
    }

    /// Counts the goal as reached at this cost, unless it was earlier. For a run that ends at the
    /// optimum with no measurement that shows it.
    pub(super) fn note_exact(&mut self, (iterations, traffic): (u64, Traffic)) {
        let seconds = self.seconds(Instant::now());
        self.entry.reached.get_or_insert(Measurement { error: 0.0, iterations, traffic, seconds });
    }

    pub(super) fn refused(self, reason: impl ToString) -> RaceEntry {
        let refusal = Some(reason.to_string());
        RaceEntry { refusal, reached: None, curve: Vec::new(), ..self.entry }
    }

    pub(super) fn end(self, status: Status, diagnosis: Option<Diagnosis>) -> RaceEntry {
        let outcome = match status {
            _ if self.entry.reached.is_some() => RaceOutcome::Reached,
            Status::Converged => RaceOutcome::Stopped,
            Status::Stalled if diagnosis == Some(Diagnosis::OffOptimum) => RaceOutcome::Stalled,
            Status::IterationLimit => RaceOutcome::IterationLimit,
            Status::Interrupted if self.is_interrupted => RaceOutcome::Interrupted,
            Status::Interrupted | Status::TimeLimit => RaceOutcome::TimeLimit,
            _ => RaceOutcome::Diverged,
        };
        RaceEntry { outcome, ..self.entry }
    }
}
