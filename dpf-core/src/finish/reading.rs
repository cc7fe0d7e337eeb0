//! What the root knows of the functions at the point. A quadratic's Hessian carries that knowledge
//! along a step, so that the rows need not be read again.

use super::Brief;
use super::gap::Gap;
use super::separable::SeparablePart;
use super::step::Proposal;
use super::sums::{HUGE, Sums};
use super::tuning::{FORESEEN_MARGIN, GRADIENT_ERROR, LEAST_FORESEEN_VALUE};
use dpf_linalg::kernels::{axpy, dot};

#[derive(Debug, Clone, Default)]
pub(super) struct Reading {
    pub(super) sums: Sums,
    pub(super) gradient: Vec<f64>,
    /// A bound on the error of each entry of the gradient. If infinite, the gradient only serves to
    /// choose columns.
    error: f64,
    /// The functions' size when the rows were last read.
    measured_size: f64,
}

impl Reading {
    pub(super) fn new(sums: Sums, gradient: &[f64]) -> Self {
        let (error, measured_size) = (GRADIENT_ERROR * sums.pull + 2.0 * sums.blur, sums.size);
        Self { sums, gradient: gradient.to_vec(), error, measured_size }
    }

    /// Moves each blurred entry of the gradient as far towards breaking the optimality condition as
    /// it may lie. A zero that still holds is then proven, and any other joins the `columns`.
    pub(super) fn assume_the_worst(
        &mut self,
        separable: &SeparablePart,
        x: &[f64],
        columns: &[usize],
    ) {
        let (blur, mut exact) = (self.sums.blur, columns.iter().peekable());
        for (j, gradient) in self.gradient.iter_mut().enumerate().filter(|_| blur > 0.0) {
            if exact.next_if_eq(&&j).is_none() && x[j] == 0.0 {
                let violation = |change: f64| separable.0[j].violation(0.0, *gradient + change);
                *gradient += if violation(blur) > violation(-blur) { blur } else { -blur };
            }
        }
    }

    /// A quadratic's reading after a step on the root's columns. `curved` gives the Hessian times
    /// the change and a bound on the terms of each entry, if those are known.
    pub(super) fn after(
        &self,
        change: &[f64],
        curved: impl FnOnce(&[f64]) -> Option<(Vec<f64>, f64)>,
    ) -> Self {
        let is_whole = change.len() == self.gradient.len();
        let Some((curved, terms)) = is_whole.then(|| curved(change)).flatten() else {
            return Self { error: f64::INFINITY, ..self.clone() };
        };
        let value = self.sums.value + dot(&self.gradient, change) + 0.5 * dot(&curved, change);
        let mut gradient = self.gradient.clone();
        axpy(1.0, &curved, &mut gradient);
        let sums = Sums { value, size: value.abs(), misfit_squares: HUGE, ..self.sums };
        Self { sums, gradient, error: self.error + GRADIENT_ERROR * terms, ..*self }
    }

    /// The gap at `end`, to which `proposal` has carried this reading. `None` unless the errors of
    /// that are far below the tolerance, so that no sweep is needed to check it.
    pub(super) fn gap_if_accurate(
        &self,
        brief: &Brief<'_>,
        end: &[f64],
        proposal: &Proposal,
    ) -> Option<Gap> {
        let error = self.error * (end.len() as f64).sqrt();
        let pull = error + brief.separable.imbalance(end, &self.gradient);
        let distance = proposal.uncertainty + pull * proposal.sensitivity;
        let is_near = FORESEEN_MARGIN * distance <= brief.tolerance * brief.ruler.size(end);
        let has_digits = self.sums.size >= LEAST_FORESEEN_VALUE * self.measured_size;
        let sums = Sums { excess: error * brief.radius(end), ..self.sums };
        (is_near && has_digits)
            .then(|| Gap::at(brief, end, &sums, &self.gradient))
            .filter(|gap| gap.is_within(brief.allowed_gap()))
    }
}
