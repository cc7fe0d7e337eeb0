//! All methods on one problem and one graph.

use super::curve::{self, Goal};
use super::instance::{Instance, Kind, Purpose};
use super::method::Method;
use super::optimum::{self, Optimum};
use super::trace::{self, Point, Track, WORST_ERROR};
use super::tuning;
use super::workload::Workload;
use anyhow::Result;
use dpf_core::Channel;
use dpf_graph::Graph;
use dpf_linalg::Backend;
use rayon::prelude::*;

/// A method has recovered the signal once its error is at most this many times the optimum's.
pub(super) const NEAR_SIGNAL: f64 = 1.1;
/// A method has reached the optimum at this relative distance.
pub(super) const NEAR_OPTIMUM: f64 = 1e-4;
/// The scan for the best decade needs only a rough score.
const SCAN_RUNS: usize = 2;

/// A method, and its step or penalty unless it chooses its own.
pub(super) type Entrant = (Method, Option<f64>);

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

    /// One method's traces on the first `runs` instances.
    pub(super) fn traces(
        &self,
        track: Track<'_>,
        goal: Goal,
        entrant: Entrant,
        runs: usize,
    ) -> Result<Vec<Vec<Point>>> {
        Ok(self.traces_of_each(track, goal, &[entrant], runs)?.remove(0))
    }

    /// The same for several methods. They take turns on each instance, so that a drift in the
    /// machine's speed affects all alike.
    fn traces_of_each(
        &self,
        track: Track<'_>,
        goal: Goal,
        entrants: &[Entrant],
        runs: usize,
    ) -> Result<Vec<Vec<Vec<Point>>>> {
        let trace_all = |(run, optimum): (usize, &Optimum)| -> Result<Vec<_>> {
            let instance = Instance::draw(self.kind, self.seed, self.purpose, run);
            let reference = if goal == Goal::Signal { &instance.signal } else { &optimum.x };
            let trace = |&(method, parameter): &Entrant| {
                track.trace(method, parameter, &instance, reference)
            };
            entrants.iter().map(trace).collect()
        };
        let by_instance: Vec<_> =
            self.optima.par_iter().enumerate().take(runs).map(trace_all).collect::<Result<_>>()?;
        let mut by_method = vec![Vec::new(); entrants.len()];
        for traces in by_instance {
            by_method.iter_mut().zip(traces).for_each(|(own, trace)| own.push(trace));
        }
        Ok(by_method)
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
    pub(super) workload: &'a Workload,
    pub(super) graph: &'a Graph,
    pub(super) backend: &'static dyn Backend,
    pub(super) tuning: &'a Pool,
    pub(super) reporting: &'a Pool,
}

impl Race<'_> {
    pub(super) fn track(&self, goal: Goal) -> Track<'_> {
        let horizon = match goal {
            Goal::Signal => self.workload.signal_horizon[self.reporting.kind as usize],
            Goal::Optimum => self.workload.optimum_horizon,
        };
        Track { graph: self.graph, backend: self.backend, channel: Channel::default(), horizon }
    }

    /// For each goal, the methods with their tuned parameters.
    pub(super) fn entrants(&self) -> Result<[Vec<Entrant>; 2]> {
        let tune = |method| Ok((method, self.tune(method)?));
        let tuned: Vec<_> =
            Method::able_to_solve(self.reporting.kind).map(tune).collect::<Result<_>>()?;
        let for_goal =
            |goal: Goal| tuned.iter().map(move |&(method, best)| (method, best[goal as usize]));
        Ok(Goal::ALL.map(|goal| for_goal(goal).collect()))
    }

    pub(super) fn run(&self, entrants: &[Vec<Entrant>; 2]) -> Result<Vec<Entry>> {
        let Workload { signal_runs, optimum_runs, .. } = *self.workload;
        let (mut entries, runs) =
            (Vec::new(), [signal_runs[self.reporting.kind as usize], optimum_runs]);
        for ((goal, entrants), runs) in Goal::ALL.into_iter().zip(entrants).zip(runs) {
            entries.extend(self.measure((goal, self.track(goal)), entrants, runs)?);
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
        let runs = self.workload.tuning_runs;
        let decade = tuning::scan(score(Goal::Signal, SCAN_RUNS))?;
        let for_signal = tuning::descend(decade, score(Goal::Signal, runs))?;
        let for_optimum = tuning::descend(for_signal, score(Goal::Optimum, runs))?;
        Ok([for_signal, for_optimum].map(|notch| Some(tuning::parameter(notch))))
    }

    pub(super) fn measure(
        &self,
        (goal, track): (Goal, Track<'_>),
        entrants: &[Entrant],
        runs: usize,
    ) -> Result<Vec<Entry>> {
        let pool = self.reporting;
        let target = match goal {
            Goal::Signal => NEAR_SIGNAL * curve::mean(pool.optimal_errors.iter().copied()),
            Goal::Optimum => NEAR_OPTIMUM,
        };
        let entry = |(&(method, parameter), traces): (&Entrant, Vec<Vec<Point>>)| {
            let ends = traces.iter().filter_map(|trace| trace.last().copied()).collect();
            Entry { goal, method, parameter, curve: goal.summarise(&traces), target, ends }
        };
        let traces = pool.traces_of_each(track, goal, entrants, runs)?;
        Ok(entrants.iter().zip(traces).map(entry).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RUNS: usize = 25;

    fn untuned(goal: Goal, sigma: Option<f64>, horizon: u64) -> Entry {
        let pool = &Pool::new(Kind::Absolute, 0, Purpose::Reporting, RUNS).unwrap();
        let (graph, backend) = (&Graph::complete(10).unwrap(), dpf_linalg::default_backend());
        let race =
            Race { workload: &Workload::QUICK, graph, backend, tuning: pool, reporting: pool };
        let track = Track { horizon, ..race.track(goal) };
        race.measure((goal, track), &[(Method::Default, sigma)], RUNS).unwrap().remove(0)
    }

    #[test]
    fn the_untuned_mode_recovers_the_signal_before_tuned_plain_mode_does() {
        // That takes 170 iterations on this graph.
        assert!(untuned(Goal::Signal, None, 140).arrival().is_some());
    }

    #[test]
    fn it_recovers_from_a_first_sigma_that_is_a_thousand_times_too_large() {
        let error = untuned(Goal::Optimum, Some(3e4), 500).end().error;
        assert!(error < 0.15, "{error}");
    }
}
