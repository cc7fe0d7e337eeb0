//! When the residuals show that the answer is right.

/// A small residual is not a small error: slow modes hide behind it. So the residual must be too
/// small to move the answer by the tolerance within a horizon: as many iterations again, the time in
/// which the residual is now falling by a factor of `e`, and at least this many.
const LEAST_HORIZON: f64 = 1e4;
/// The duals only guard against a `σ` so large that nothing moves, so they may be this much looser.
const DUAL_SLACK: f64 = 100.0;
/// A residual this small beside the state is rounding error.
const ROUNDING: f64 = 1e-14;

/// Norms over all edges of the tree.
#[derive(Debug, Clone, Copy)]
pub(super) struct Norms {
    /// `‖x − y‖`, the primal residual. Times `σ`, it is the dual residual too.
    pub(super) residual: f64,
    pub(super) values: f64,
    pub(super) scaled_duals: f64,
}

#[derive(Debug)]
pub(super) struct Stopping {
    tolerance: f64,
    /// The `σ` that the functions' curvature suggests.
    natural_sigma: f64,
    /// These give a scale to duals and values that tend to zero.
    largest_duals: f64,
    largest_values: f64,
    /// The iterations and the relative residual at the last sweep.
    last: (u64, f64),
    /// The first small residual may still be falling towards a plateau, so it takes two in a row.
    was_small: bool,
}

impl Stopping {
    pub(super) fn new(tolerance: f64, natural_sigma: f64) -> Self {
        Self {
            tolerance,
            natural_sigma,
            largest_duals: 0.0,
            largest_values: 0.0,
            last: (0, 1.0),
            was_small: false,
        }
    }

    /// The relative residual, and whether the run has converged.
    pub(super) fn judge(&mut self, norms: Norms, sigma: f64, iterations: u64) -> (f64, bool) {
        let Norms { residual, values, scaled_duals } = norms;
        let duals = sigma * scaled_duals;
        self.largest_duals = self.largest_duals.max(duals);
        self.largest_values = self.largest_values.max(values);
        // The first iteration starts from a `y` that is no prox of `z`, so its residual shows nothing.
        if iterations < 2 {
            return (1.0, false);
        }
        if residual == 0.0 {
            return (0.0, self.tolerance > 0.0);
        }
        // The duals as a length. A tiny σ must not inflate it.
        let reach = duals / sigma.max(self.natural_sigma);
        let primal = residual / if values > 0.0 { values } else { reach.max(residual) };
        let dual = sigma * residual / self.largest_duals.max(sigma * residual);
        let (earlier, earlier_primal) = std::mem::replace(&mut self.last, (iterations, primal));
        let decay_time = (iterations - earlier) as f64 / (earlier_primal / primal).ln().max(0.0);
        let horizon = LEAST_HORIZON.max(iterations as f64).max(decay_time);
        let is_small = primal * horizon <= self.tolerance && dual <= DUAL_SLACK * self.tolerance;
        let noise = ROUNDING.min(self.tolerance) * (values + reach);
        let has_vanished = values + reach <= ROUNDING.min(self.tolerance) * self.largest_values;
        let stays_small = std::mem::replace(&mut self.was_small, is_small) && is_small;
        (primal, stays_small || residual <= noise || has_vanished)
    }
}
