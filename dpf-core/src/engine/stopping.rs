//! When the residuals show that the answer is right. The rivals stop by the same rule.

use super::tuning::{CHECKED_HORIZON, LEAST_HORIZON, ROUNDING};

/// Norms over the whole network, all in the units of `x`.
#[derive(Debug, Clone, Copy)]
pub struct Norms {
    /// Zero only at an optimum.
    pub residual: f64,
    /// Of the estimates.
    pub values: f64,
    /// Of the dual variables.
    pub duals: f64,
}

/// The stopping rule, with what it remembers from sweep to sweep.
#[derive(Debug)]
pub struct Stopping {
    tolerance: f64,
    /// If the optimum is zero, the state is judged beside this.
    largest_values: f64,
    /// The iterations and the relative residual at the last sweep.
    last: (u64, f64),
    /// The first small residual may still be falling towards a plateau, so it takes two in a row.
    was_small: bool,
    /// Whether the optimality conditions are checked too, so that the rule can be less wary.
    is_checked: bool,
}

impl Stopping {
    /// A rule that a `tolerance` of zero never satisfies.
    pub fn new(tolerance: f64) -> Self {
        Self { tolerance, largest_values: 0.0, last: (0, 1.0), was_small: false, is_checked: false }
    }

    pub(super) fn checked(tolerance: f64) -> Self {
        Self { is_checked: true, ..Self::new(tolerance) }
    }

    /// The relative residual, and whether the run has converged. If the method `is_stuck`, its
    /// residual counts as small only at the level of rounding.
    pub fn judge(&mut self, norms: Norms, iterations: u64, is_stuck: bool) -> (f64, bool) {
        let Norms { residual, values, duals } = norms;
        self.largest_values = self.largest_values.max(values);
        // The first iteration starts from an arbitrary state, so its residual shows nothing.
        if iterations < 2 {
            return (1.0, false);
        }
        if residual == 0.0 {
            return (0.0, self.tolerance > 0.0);
        }
        let relative = residual / if values > 0.0 { values } else { duals.max(residual) };
        let (then, earlier) = std::mem::replace(&mut self.last, (iterations, relative));
        let decay_time = (iterations - then) as f64 / (earlier / relative).ln().max(0.0);
        let least_horizon = if self.is_checked { CHECKED_HORIZON } else { LEAST_HORIZON };
        let horizon = least_horizon.max(iterations as f64).max(decay_time);
        let is_small = relative * horizon <= self.tolerance && !is_stuck;
        let stays_small =
            (std::mem::replace(&mut self.was_small, is_small) || self.is_checked) && is_small;
        let rounding = ROUNDING.min(self.tolerance);
        let is_noise = residual <= rounding * (values + duals);
        let has_vanished = residual + values + duals <= rounding * self.largest_values;
        (relative, stays_small || is_noise || has_vanished)
    }
}
