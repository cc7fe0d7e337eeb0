//! The error of the agents' estimates in a race on their own functions.

use dpf_core::{Problem, Progress};
use dpf_linalg::kernels::{squared_distance, squared_norm};

/// Where each agent's estimate should end.
pub(super) struct Goals {
    /// For each agent if the variables have names, and otherwise one for all.
    points: Vec<Vec<f64>>,
    is_named: bool,
    /// The Euclidean norm of the whole optimum.
    pub(super) size: f64,
}

impl Goals {
    pub(super) fn new(problem: &Problem, optimum: &[f64]) -> Self {
        let count = if problem.is_named() { problem.agents().len() } else { 1 };
        let points = (0..count).map(|agent| problem.held_by(agent, optimum)).collect();
        Self { points, is_named: problem.is_named(), size: squared_norm(optimum).sqrt() }
    }

    /// The worst agent's distance over `scale`. An optimum at zero has no size, so there the scale
    /// is the largest distance of the run so far.
    pub(super) fn error(&self, progress: &Progress<'_>, scale: &mut f64) -> f64 {
        if self.is_named && progress.estimates().len() != self.points.len() {
            return f64::NAN;
        }
        let distance = |(x, goal): (&[f64], &Vec<f64>)| match x.len() == goal.len() {
            // `abs` clears the sign of a NaN, which then counts as the worst.
            true => squared_distance(x, goal).sqrt().abs(),
            false => f64::NAN,
        };
        let distances = progress.estimates().zip(self.points.iter().cycle()).map(distance);
        let worst = distances.max_by(f64::total_cmp).unwrap_or(0.0);
        if self.size == 0.0 {
            *scale = scale.max(worst);
        }
        if worst == 0.0 { 0.0 } else { worst / *scale }
    }
}
