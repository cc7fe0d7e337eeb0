//! All methods on one problem and one graph.

use super::curve::{self, Goal};
use super::instance::{Instance, Kind, Purpose};
use super::method::Method;
use super::optimum::{self, Optimum};
use super::plan::Plan;
use super::trace::{self, Point, Track, WORST_ERROR};
use super::tuning;
use anyhow::Result;
use dpf_graph::Graph;
use dpf_linalg::Backend;
use rayon::prelude::*;

/// A method has recovered the signal once its error is at most this many times the optimum's.
pub(super) const NEAR_SIGNAL: f64 = 1.1;
/// A method has reached the optimum at this relative distance.
pub(super) const NEAR_OPTIMUM: f64 = 1e-4;
/// The scan for the best decade needs only a rough score.
const SCAN_RUNS: usize = 2;

/// Instances with their optima. Only the seed is kept, since ten thousand matrices are large.
pub(super) struct Pool {
    pub(super) kind: Kind,
    seed: u64,
    purpose: Purpose,
    optima: Vec<Optimum>,
    /// Each optimum's error against the true signal.
    optimal_errors: Vec<f64>,
}

impl Pool {
    pub(super) fn new(kind: Kind, seed: u64, purpose: Purpose, runs: usize) -> Result<Self> {
        let solve = |run| {
            let instance = Instance::draw(kind, seed, purpose, run);
            let optimum = optimum::solve(&instance)?;
            Ok((trace::relative_error(&optimum.x, &instance.signal), optimum))
        };
        let (optimal_errors, optima) =
            (0..runs).into_par_iter().map(solve).collect::<Result<_>>()?;
        Ok(Self { kind, seed, purpose, optima, optimal_errors })
    }

    pub(super) fn largest_gap(&self) -> f64 {
        self.optima.iter().map(|optimum| optimum.gap).fold(0.0, f64::max)
    }

    /// Traces of the first `runs` instances.
    pub(super) fn traces(
        &self,
        track: Track<'_>,
        goal: Goal,
        (method, parameter): (Method, Option<f64>),
        runs: usize,
    ) -> Result<Vec<Vec<Point>>> {
        let trace = |(run, optimum): (usize, &Optimum)| {
            let instance = Instance::draw(self.kind, self.seed, self.purpose, run);
            let reference = if goal == Goal::Signal { &instance.signal } else { &optimum.x };
            track.trace(method, parameter, &instance, reference)
        };
        self.optima.par_iter().enumerate().take(runs).map(trace).collect()
    }
}

/// One method's result for one goal.
pub(super) struct Entry {
    pub(super) goal: Goal,
    pub(super) method: Method,
    pub(super) parameter: Option<f64>,
    pub(super) curve: Vec<Point>,
    /// The error that counts as arrival.
    pub(super) target: f64,
    /// The last point of each run.
    pub(super) ends: Vec<Point>,
}

impl Entry {
    pub(super) fn arrival(&self) -> Option<Point> {
        curve::arrival(&self.curve, self.target)
    }

    pub(super) fn end(&self) -> Point {
        self.curve.last().copied().unwrap_or_default()
    }

    pub(super) fn diverged(&self) -> usize {
        self.ends.iter().filter(|end| end.error >= WORST_ERROR).count()
    }
}

pub(super) struct Race<'a> {
    pub(super) plan: &'a Plan,
    pub(super) graph: &'a Graph,
    pub(super) backend: &'static dyn Backend,
    pub(super) tuning: &'a Pool,
    pub(super) reporting: &'a Pool,
}

impl Race<'_> {
    pub(super) fn track(&self, goal: Goal) -> Track<'_> {
        let horizon = match goal {
            Goal::Signal => self.plan.signal_horizon[self.reporting.kind as usize],
            Goal::Optimum => self.plan.optimum_horizon,
        };
        Track { graph: self.graph, backend: self.backend, horizon }
    }

    pub(super) fn run(&self) -> Result<Vec<Entry>> {
        let mut entries = Vec::new();
        for method in Method::able_to_solve(self.reporting.kind) {
            for (goal, parameter) in Goal::ALL.into_iter().zip(self.tune(method)?) {
                entries.push(self.measure(goal, method, parameter)?);
            }
        }
        Ok(entries)
    }

    /// The best parameter for each goal.
    fn tune(&self, method: Method) -> Result<[Option<f64>; 2]> {
        if method == Method::Default {
            return Ok([None; 2]);
        }
        let score = |goal, runs| {
            move |parameter| {
                let entrant = (method, Some(parameter));
                let traces = self.tuning.traces(self.track(goal), goal, entrant, runs)?;
                Ok(traces.iter().map(|trace| tuning::score(goal, trace)).sum())
            }
        };
        let runs = self.plan.tuning_runs;
        let decade = tuning::scan(score(Goal::Signal, SCAN_RUNS))?;
        let for_signal = tuning::descend(decade, score(Goal::Signal, runs))?;
        let for_optimum = tuning::descend(for_signal, score(Goal::Optimum, runs))?;
        Ok([for_signal, for_optimum].map(|notch| Some(tuning::parameter(notch))))
    }

    fn measure(&self, goal: Goal, method: Method, parameter: Option<f64>) -> Result<Entry> {
        let (plan, pool) = (self.plan, self.reporting);
        let runs = match goal {
            Goal::Signal => plan.signal_runs[pool.kind as usize],
            Goal::Optimum => plan.optimum_runs,
        };
        let traces = pool.traces(self.track(goal), goal, (method, parameter), runs)?;
        let target = match goal {
            Goal::Signal => {
                NEAR_SIGNAL * curve::mean(pool.optimal_errors[..traces.len()].iter().copied())
            }
            Goal::Optimum => NEAR_OPTIMUM,
        };
        let ends = traces.iter().filter_map(|trace| trace.last().copied()).collect();
        Ok(Entry { goal, method, parameter, curve: goal.summarise(&traces), target, ends })
    }
}
