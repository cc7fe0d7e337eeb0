//! The duality gap: how far the objective can lie above its minimum.
//!
//! The functions' slopes `s` are a dual point, and the gap is the sum of each function's excess
//! `h(x) + h*(s) − sᵀx`. Slopes never balance the separable part exactly. Where a ridge holds a
//! variable, an imbalance `e` costs `e²/(2·l2)`. Elsewhere it costs `e` times the distance to the
//! optimum, which is taken to be less than the point's own length plus the ruler's unit.

use super::Brief;
use super::separable::Entry;
use super::sums::Sums;
use super::tuning::{GAP_OVER_TOLERANCE, GRADIENT_ERROR, LEAST_GAP};
use dpf_linalg::kernels::squared_norm;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Gap {
    pub(crate) objective: f64,
    /// The gap over the objective's size. `None` if the objective is all rounding error.
    pub(crate) relative: Option<f64>,
    /// The same, less the part that rounding errors explain. This is what is judged.
    pub(crate) beyond_rounding: f64,
    /// Whether the point fits every row to the tolerance, with no penalty at work. The least
    /// objective may then be zero, so the relative gap would never be small.
    is_perfect_fit: bool,
}

impl Gap {
    /// At `x`, from the pooled sums and gradient.
    pub(super) fn at(brief: &Brief<'_>, x: &[f64], sums: &Sums, gradient: &[f64]) -> Self {
        let (separable, radius) = (brief.separable, brief.radius(x));
        let cost = |gradient: &dyn Fn(usize) -> f64, noise: f64| {
            let imbalance =
                |j: usize| (separable.0[j].violation(x[j], gradient(j)) - noise).max(0.0);
            imbalance_cost(separable.0.iter().zip((0..x.len()).map(imbalance)), radius)
        };
        let whole = sums.excess + cost(&|j| gradient[j], 0.0);
        let beyond =
            sums.excess - sums.rounding + cost(&|j| gradient[j], GRADIENT_ERROR * sums.pull);
        let gap = Self::new(sums, separable.value(x), whole, beyond);
        // Slopes of zero are a dual point too, and the best one where every row is fitted exactly.
        if brief.form.may_fall() || cost(&|_| 0.0, 0.0) > 0.0 {
            return gap;
        }
        if sums.misfit_squares == 0.0 {
            let relative = (sums.size == 0.0).then_some(0.0);
            return Self { relative, beyond_rounding: 0.0, ..gap };
        }
        let misfit = (sums.misfit_squares / sums.prediction_squares).sqrt();
        Self { is_perfect_fit: misfit <= brief.tolerance, ..gap }
    }

    /// After the Newton step on a quadratic, whose decrement is the gap before the step.
    pub(super) fn of_quadratic(sums: &Sums, separable: f64, decrement: f64) -> Self {
        Self::new(sums, separable, decrement, decrement - sums.rounding).after_step(decrement)
    }

    /// The same bound after a short step, which lowers the objective by its `decrement`. Rounding
    /// must not take a perfect fit's objective below zero.
    pub(super) fn after_step(self, decrement: f64) -> Self {
        let objective = self.objective - decrement;
        let is_cancelled = objective < 0.0 && self.objective >= 0.0;
        Self { objective: if is_cancelled { 0.0 } else { objective }, ..self }
    }

    pub(crate) fn is_within(&self, tolerance: f64) -> bool {
        self.beyond_rounding <= tolerance.max(LEAST_GAP) || self.is_perfect_fit
    }

    fn new(sums: &Sums, separable: f64, whole: f64, beyond_rounding: f64) -> Self {
        let size = sums.size + separable.abs();
        let relative = |gap: f64| if gap <= 0.0 { 0.0 } else { gap / size };
        Self {
            objective: sums.value + separable,
            relative: Some(relative(whole))
                .filter(|gap| gap.is_finite() && (*gap == 0.0 || size > sums.rounding)),
            beyond_rounding: relative(beyond_rounding),
            is_perfect_fit: false,
        }
    }
}

/// The part of the gap that is due to each variable's imbalance, with the optimum within `radius`.
pub(super) fn imbalance_cost<'a>(
    imbalances: impl Iterator<Item = (&'a Entry, f64)>,
    radius: f64,
) -> f64 {
    let (mut held, mut loose_squares) = (0.0, 0.0);
    for (entry, imbalance) in imbalances {
        match imbalance < entry.l2 * radius {
            true => held += imbalance * imbalance / (2.0 * entry.l2),
            false => loose_squares += imbalance * imbalance,
        }
    }
    held + loose_squares.sqrt() * radius
}

impl Brief<'_> {
    /// How far from `x` the optimum is taken to be, at most.
    pub(super) fn radius(&self, x: &[f64]) -> f64 {
        squared_norm(x).sqrt() + self.ruler.unit
    }

    /// The largest relative gap with which a run may converge.
    pub(super) fn allowed_gap(&self) -> f64 {
        (GAP_OVER_TOLERANCE * self.tolerance).max(LEAST_GAP)
    }
}
