//! When the residuals show that the answer is right, or that there will be none.

use dpf_core::Status;

/// A small step is not a small error. So the residual must be too small to move the answer by the
/// tolerance in as many iterations again, and in at least these.
const LEAST_HORIZON: f64 = 1e4;
/// A residual this small beside the state is rounding error.
const ROUNDING: f64 = 1e-14;
/// The residual of a stable method never grows to this many times the size of its early state.
const BLOW_UP: f64 = 1e10;

/// Squared norms in the units of `x`, of one agent or summed over all.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Squares {
    /// The last move, the disagreement, and what an inexact prox left over. Zero only at an optimum.
    pub(crate) residual: f64,
    pub(crate) values: f64,
    pub(crate) duals: f64,
}

#[derive(Debug)]
pub(crate) struct Stopping {
    tolerance: f64,
    /// The iteration and the residual of the last sweep.
    last: Option<(u64, f64)>,
    was_small: bool,
    early_size: Option<f64>,
    /// Gives a scale to values that tend to zero.
    largest_values: f64,
}

impl Stopping {
    pub(crate) fn new(tolerance: f64) -> Self {
        Self { tolerance, last: None, was_small: false, early_size: None, largest_values: 0.0 }
    }

    /// The relative residual, and the run's status if that is settled.
    pub(crate) fn judge(&mut self, squares: Squares, iteration: u64) -> (f64, Option<Status>) {
        let [residual, values, duals] =
            [squares.residual, squares.values, squares.duals].map(f64::sqrt);
        let size = residual + values + duals;
        if !size.is_finite() {
            return (f64::INFINITY, Some(Status::Diverged));
        }
        let relative = if residual > 0.0 { residual / values.max(residual) } else { 0.0 };
        self.early_size = self.early_size.or((size > 0.0).then_some(size));
        if self.early_size.is_some_and(|early| residual > BLOW_UP * early) {
            return (relative, Some(Status::Diverged));
        }
        self.largest_values = self.largest_values.max(values);
        // The first sweep has no rate to go by, and may come before any message.
        let Some((then, earlier)) = self.last.replace((iteration, residual)) else {
            return (relative, None);
        };

        // A residual that falls by a factor e in T iterations has about T times itself still to
        // go. One that does not fall belongs to a mode too slow to measure.
        let rate = (earlier / residual).ln().max(0.0) / (iteration - then) as f64;
        let horizon = LEAST_HORIZON.max(iteration as f64).max(1.0 / rate);
        let is_small = residual * horizon <= self.tolerance * values;
        // Passing twice in a row gives a slow mode time to show behind a fast one.
        let stays_small = std::mem::replace(&mut self.was_small, is_small) && is_small;
        let rounding = ROUNDING.min(self.tolerance);
        let is_noise = residual <= rounding * (values + duals);
        let has_vanished = size <= rounding * self.largest_values;
        let is_done = self.tolerance > 0.0 && (stays_small || is_noise || has_vanished);
        (relative, is_done.then_some(Status::Converged))
    }
}
