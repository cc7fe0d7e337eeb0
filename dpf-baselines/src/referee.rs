//! How a run ends: by DPF-ADMM's stopping rule, or by blowing up, as too long a step makes it.

use crate::tuning::BLOW_UP;
use dpf_core::Status;
use dpf_core::engine::{Norms, Stopping};

/// Squared norms in the units of `x`, of one agent or summed over all.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Squares {
    /// The last move, the disagreement, and what an inexact prox left over. Zero only at an
    /// optimum.
    pub(crate) residual: f64,
    pub(crate) values: f64,
    pub(crate) duals: f64,
}

#[derive(Debug)]
pub(crate) struct Referee {
    stopping: Stopping,
    early_size: Option<f64>,
}

impl Referee {
    pub(crate) fn new(tolerance: f64) -> Self {
        Self { stopping: Stopping::new(tolerance), early_size: None }
    }

    /// The relative residual, and the run's status if that is settled.
    pub(crate) fn judge(&mut self, squares: Squares, iterations: u64) -> (f64, Option<Status>) {
        let [residual, values, duals] =
            [squares.residual, squares.values, squares.duals].map(f64::sqrt);
        let size = residual + values + duals;
        if !size.is_finite() {
            return (f64::INFINITY, Some(Status::Diverged));
        }
        self.early_size = self.early_size.or((size > 0.0).then_some(size));
        let (relative, has_converged) =
            self.stopping.judge(Norms { residual, values, duals }, iterations, false);
        let status = match self.early_size {
            Some(early) if residual > BLOW_UP * early => Some(Status::Diverged),
            _ => has_converged.then_some(Status::Converged),
        };
        (relative.min(1.0), status)
    }
}
