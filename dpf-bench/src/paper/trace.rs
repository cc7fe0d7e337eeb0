//! One run of one method, seen at checkpoints.

use super::instance::Instance;
use super::method::Method;
use crate::clock::Stopwatch;
use anyhow::Result;
use dpf_core::{Channel, Progress, Status};
use dpf_graph::Graph;
use dpf_linalg::Backend;
use dpf_linalg::kernels::{squared_distance, squared_norm};
use std::ops::ControlFlow;

/// Errors are capped here, so that one run that diverges does not wipe out a mean.
pub(super) const WORST_ERROR: f64 = 10.0;
/// A run ends here, a hundred times nearer than the tables ask.
pub(super) const LEAST_ERROR: f64 = 1e-6;
/// Each checkpoint is about this many times the one before.
const SPACING: f64 = 1.1;

/// An error, and what it took to get there.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Point {
    pub(super) iteration: f64,
    pub(super) error: f64,
    pub(super) seconds: f64,
    pub(super) rounds: f64,
    pub(super) bytes: f64,
}

/// What all runs of a comparison share.
#[derive(Clone, Copy)]
pub(super) struct Track<'a> {
    pub(super) graph: &'a Graph,
    pub(super) backend: &'static dyn Backend,
    pub(super) channel: Channel,
    pub(super) horizon: u64,
}

fn checkpoints(horizon: u64) -> Vec<u64> {
    let next = |&k: &u64| (k < horizon).then(|| ((k as f64 * SPACING).ceil() as u64).min(horizon));
    std::iter::successors(Some(1), next).collect()
}

pub(super) fn relative_error(x: &[f64], reference: &[f64]) -> f64 {
    (squared_distance(x, reference) / squared_norm(reference)).sqrt()
}

impl Track<'_> {
    /// The agents' mean relative distance from `reference` at each checkpoint.
    pub(super) fn trace(
        self,
        method: Method,
        parameter: Option<f64>,
        instance: &Instance,
        reference: &[f64],
    ) -> Result<Vec<Point>> {
        let (checkpoints, mut problem) =
            (checkpoints(self.horizon), instance.problem(self.backend)?);
        let mut points: Vec<Point> = Vec::with_capacity(checkpoints.len());
        let mut stopwatch = Stopwatch::start();
        let parameter = parameter.map(|parameter| parameter * method.unit(&problem));
        let mut observer = |now: &Progress<'_>| {
            if checkpoints.get(points.len()) != Some(&now.iteration) {
                return ControlFlow::Continue(());
            }
            stopwatch.pause(|seconds| {
                let errors = now.estimates().map(|x| relative_error(x, reference));
                let error = (errors.sum::<f64>() / now.estimates().len() as f64).min(WORST_ERROR);
                let (rounds, bytes) = (now.traffic.rounds as f64, now.traffic.bytes as f64);
                points.push(Point {
                    iteration: now.iteration as f64,
                    error,
                    seconds,
                    rounds,
                    bytes,
                });
                if error < LEAST_ERROR { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            })
        };
        let status = method.solve(&mut problem, self, parameter, &mut observer)?;

        // Curves need every checkpoint. After an early end the error stays, and each cost grows in
        // proportion to the iterations.
        let last = points.last().copied().unwrap_or_default();
        let error = if status == Status::Diverged { WORST_ERROR } else { last.error };
        points.extend(checkpoints[points.len()..].iter().map(|&k| {
            let [seconds, rounds, bytes] = [last.seconds, last.rounds, last.bytes]
                .map(|cost| cost * k as f64 / last.iteration);
            Point { iteration: k as f64, error, seconds, rounds, bytes }
        }));
        Ok(points)
    }
}

#[cfg(test)]
mod tests {
    use super::super::instance::{Kind, Purpose};
    use super::*;
    use dpf_baselines::Algorithm;

    #[test]
    fn a_run_that_diverges_fills_every_checkpoint() {
        let (graph, backend) = (&Graph::line(10).unwrap(), dpf_linalg::default_backend());
        let instance = Instance::draw(Kind::Squared, 0, Purpose::Reporting, 0);
        let method = Method::Rival(Algorithm::PgExtra);
        let track = Track { graph, backend, channel: Channel::default(), horizon: 300 };
        let points = track.trace(method, Some(1e3), &instance, &instance.signal).unwrap();
        assert!(points.is_sorted_by(|a, b| a.iteration < b.iteration && a.bytes < b.bytes));
        assert_eq!(points.last().map(|end| (end.iteration, end.error)), Some((300.0, WORST_ERROR)));
    }
}
