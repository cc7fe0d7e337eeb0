//! The memory of L-BFGS (Liu and Nocedal 1989).

use super::tuning::REMEMBERED_STEPS;
use dpf_linalg::kernels::{axpy, dot};
use std::collections::VecDeque;

/// A step, and the change in the gradient over it.
pub(crate) type Secant = (Vec<f64>, Vec<f64>);

/// The last few secants, the latest first.
#[derive(Default)]
pub(crate) struct LbfgsMemory(VecDeque<Secant>);

impl LbfgsMemory {
    /// Adds a secant, unless `s·y ≤ 0`. For a convex function that is rounding error, and would
    /// make the directions lead uphill.
    pub(crate) fn remember(&mut self, step: Vec<f64>, change: Vec<f64>) {
        if dot(&step, &change) > 0.0 {
            self.0.truncate(REMEMBERED_STEPS - 1);
            self.0.push_front((step, change));
        }
    }

    /// The two-loop recursion. `guess` applies the first guess at the inverse Hessian, and is shown
    /// the latest secant.
    pub(crate) fn direction(
        &self,
        gradient: &[f64],
        guess: impl FnOnce(&mut [f64], Option<&Secant>),
    ) -> Vec<f64> {
        let mut step: Vec<f64> = gradient.iter().map(|slope| -slope).collect();
        let mut parts = Vec::new();
        for (s, y) in &self.0 {
            parts.push(dot(s, &step) / dot(s, y));
            axpy(-parts[parts.len() - 1], y, &mut step);
        }
        guess(&mut step, self.0.front());
        for ((s, y), part) in self.0.iter().zip(parts).rev() {
            axpy(part - dot(y, &step) / dot(s, y), s, &mut step);
        }
        step
    }
}
