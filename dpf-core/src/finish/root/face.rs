//! Conjugate gradients on the variables that are free, with the Hessian's diagonal as the
//! preconditioner. They ignore the ends of the stretches, and measure how far they overshoot.

use super::stretch::Stretch;
use crate::finish::tuning::LEAST_EIGENVALUE;
use dpf_linalg::kernels::{axpy, dot};

#[derive(Debug)]
pub(super) struct Face {
    pub(super) stretches: Vec<Stretch>,
    /// One over the diagonal, or 0 for a variable that stays where it is.
    scales: Vec<f64>,
    /// Minus the objective's slope along each free variable, after the step.
    pub(super) residual: Vec<f64>,
    /// `Σ scale·residual²`.
    pub(super) energy: f64,
    pub(super) step: Vec<f64>,
    /// The Hessian times the step.
    pub(super) image: Vec<f64>,
    /// What the Hessian is to multiply next.
    pub(super) direction: Vec<f64>,
    /// Each iteration's `α` and `β`.
    coefficients: Vec<(f64, f64)>,
}

impl Face {
    pub(super) fn new(stretches: Vec<Stretch>, scales: Vec<f64>, residual: Vec<f64>) -> Self {
        let direction: Vec<f64> =
            residual.iter().zip(&scales).map(|(r, scale)| r * scale).collect();
        let [step, image] = [(); 2].map(|()| vec![0.0; residual.len()]);
        let (energy, coefficients) = (dot(&residual, &direction), Vec::new());
        Self { stretches, scales, residual, energy, step, image, direction, coefficients }
    }

    /// One iteration, from the Hessian times the direction. Returns `false` if rounding spoilt it.
    pub(super) fn iterate(&mut self, product: &[f64]) -> bool {
        let alpha = self.energy / dot(&self.direction, product);
        if !(alpha.is_normal() && alpha > 0.0) {
            return false;
        }
        axpy(alpha, &self.direction, &mut self.step);
        axpy(alpha, product, &mut self.image);
        let mut energy = 0.0;
        for ((residual, product), &scale) in self.residual.iter_mut().zip(product).zip(&self.scales)
        {
            *residual = if scale > 0.0 { *residual - alpha * product } else { 0.0 };
            energy += scale * *residual * *residual;
        }
        let beta = energy / std::mem::replace(&mut self.energy, energy);
        for ((direction, r), scale) in
            self.direction.iter_mut().zip(&self.residual).zip(&self.scales)
        {
            *direction = scale * r + beta * *direction;
        }
        self.coefficients.push((alpha, beta));
        true
    }

    /// How far the step from `change` passes the ends of the stretches, in the units of the energy.
    pub(super) fn overshoot(&self, change: &[f64]) -> f64 {
        let beyond = |j: usize| {
            let end = change[j] + self.step[j];
            let excess = end - self.stretches[j].clamp(end);
            if excess == 0.0 || self.scales[j] == 0.0 {
                0.0
            } else {
                excess * excess / self.scales[j]
            }
        };
        (0..change.len()).map(beyond).sum()
    }

    /// Halves `bound` until it is below every eigenvalue of the Lanczos matrix that the iterations
    /// have built. The least of those approaches that of the scaled Hessian from above.
    pub(super) fn lower_eigenvalue_bound(&self, bound: &mut f64) {
        let is_below_all = |shift: f64| {
            // The pivots of the shifted tridiagonal matrix are all positive.
            let (mut carried, mut coupling, mut pivot) = (0.0, 0.0, 1.0);
            self.coefficients.iter().all(|&(alpha, beta)| {
                pivot = 1.0 / alpha + carried - shift - coupling / pivot;
                (carried, coupling) = (beta / alpha, beta / (alpha * alpha));
                pivot > 0.0
            })
        };
        while *bound > LEAST_EIGENVALUE && !is_below_all(*bound) {
            *bound /= 2.0;
        }
    }
}
