//! Watching a fit.

use crate::scaling::Scaling;
use crate::{Model, Traffic};
use std::ops::ControlFlow;

pub(crate) type Observer<'o> = dyn FnMut(&Progress<'_>) -> ControlFlow<()> + Send + 'o;

/// The state of a fit after an iteration.
#[non_exhaustive]
pub struct Progress<'a> {
    /// Iterations so far, finishing steps included.
    pub iteration: u64,
    /// ADMM's relative residual at the last sweep, or the relative length of a finishing step.
    pub residual: Option<f64>,
    /// Traffic so far. On a network, this agent's share.
    pub traffic: Traffic,
    engine: &'a dpf_core::Progress<'a>,
    scaling: &'a Scaling,
}

impl<'a> Progress<'a> {
    pub(crate) fn new(engine: &'a dpf_core::Progress<'a>, scaling: &'a Scaling) -> Self {
        let dpf_core::Progress { iteration, residual, traffic, .. } = *engine;
        Self { iteration, residual, traffic, engine, scaling }
    }

    /// The traffic without the sweeps that served only to decide when to stop. Plain mode and the
    /// rivals would reach the same point without those.
    #[doc(hidden)]
    pub fn needed_traffic(&self) -> Traffic {
        self.traffic.less(self.engine.stopping)
    }

    /// How far the worst agent in this process is from `model`: the change in predictions that
    /// each coefficient's error makes, relative to the size of the model's own.
    pub fn distance_to(&self, model: &Model) -> f64 {
        let (scaling, columns) = (self.scaling, self.engine.columns);
        if !scaling.fits(model.coefficients(), model.intercepts()) {
            return f64::NAN;
        }
        let goal = scaling.to_theta(model.coefficients(), model.intercepts());
        let distance = |estimate: &[f64]| {
            // The finish works on all columns, whatever the working set.
            let (mut gap, columns) =
                (goal.clone(), columns.filter(|_| estimate.len() < goal.len()));
            for (index, value) in estimate.iter().enumerate() {
                gap[columns.map_or(index, |columns| columns[index])] -= value;
            }
            scaling.ruler.length(gap.into_iter().enumerate())
        };
        self.engine.estimates().map(distance).max_by(f64::total_cmp).unwrap_or(0.0)
            / scaling.ruler.size(&goal)
    }
}
