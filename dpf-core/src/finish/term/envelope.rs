//! A function `h` that is known only by its prox, smoothed around a multiplier `λ`:
//!
//! ```text
//! v = x + λ/ρ      p = prox(v, ρ)      gradient = ρ(v − p)      Hessian = ρ(I − ∂p/∂v)
//! ```
//!
//! The gradient is a subgradient of `h` at `p`, so it is exact once `p = x`.

use super::{At, differences, largest};
use crate::finish::sums::{HUGE, Sums};
use crate::finish::tuning::{JACOBIAN_ERRORS, PROX_STEP_OVER_SHIFT, PROX_STEPS_OVER_POINT};
use dpf_linalg::Matrix;
use dpf_linalg::kernels::{axpy, dot, squared_distance, squared_norm};
use dpf_prox::Prox;

#[derive(Default)]
pub(crate) struct Envelope {
    multiplier: Vec<f64>,
    /// At the evaluated point.
    pub(super) slope: Vec<f64>,
    pub(super) prox: Vec<f64>,
}

impl Envelope {
    pub(super) fn adopt(&mut self, subgradient: &[f64]) {
        self.multiplier = subgradient.to_vec();
    }

    pub(super) fn multiplier_squares(&self) -> f64 {
        squared_norm(&self.multiplier)
    }

    fn argument(&self, at: At<'_>) -> Vec<f64> {
        at.x.iter().zip(&self.multiplier).map(|(x, multiplier)| x + multiplier / at.rho).collect()
    }

    fn slope_at(&self, function: &mut dyn Prox, at: At<'_>, prox: &mut [f64], slope: &mut [f64]) {
        let v = self.argument(at);
        function.prox(&v, at.rho, prox);
        slope
            .iter_mut()
            .zip(v.iter().zip(prox))
            .for_each(|(slope, (v, p))| *slope = at.rho * (v - *p));
    }

    pub(super) fn gradient(&self, function: &mut dyn Prox, at: At<'_>, out: &mut [f64]) {
        self.slope_at(function, at, &mut vec![0.0; out.len()], out);
    }

    pub(super) fn evaluate(
        &mut self,
        function: &mut dyn Prox,
        at: At<'_>,
        gradient: &mut [f64],
    ) -> Sums {
        let n = at.x.len();
        self.multiplier.resize(n, 0.0);
        let (mut prox, mut slope) = (vec![0.0; n], vec![0.0; n]);
        self.slope_at(function, at, &mut prox, &mut slope);
        axpy(1.0, &slope, gradient);

        let offset: Vec<f64> = at.x.iter().zip(&prox).map(|(x, p)| x - p).collect();
        let (here, there) = (function.value(at.x), function.value(&prox));
        // A set's indicator is infinite just outside it, where `x` lies until the end. Its value is
        // then taken at the prox, or as zero if rounding leaves that outside too.
        let is_outside = here == f64::INFINITY;
        let there = if there == f64::INFINITY { 0.0 } else { there };
        let value = if is_outside { there } else { here };
        let sums = Sums {
            value,
            size: value.abs() + (squared_norm(&slope) * squared_norm(at.x)).sqrt(),
            pull: largest(&slope),
            excess: (value - there - dot(&slope, &offset)).abs(),
            misfit_squares: HUGE,
            unproven: f64::from(is_outside),
            offset_squares: squared_norm(&offset),
            shift_squares: squared_distance(&slope, &self.multiplier),
            ..Sums::default()
        };
        (self.prox, self.slope) = (prox, slope);
        sums
    }

    pub(super) fn hessian(&self, function: &mut dyn Prox, at: At<'_>, columns: &[usize]) -> Matrix {
        let v = self.argument(at);
        let size = Some(largest(&v)).filter(|size| size.is_normal()).unwrap_or(1.0);
        let step = (PROX_STEP_OVER_SHIFT * largest(&self.slope) / at.rho)
            .max(PROX_STEPS_OVER_POINT.0 * size)
            .min(PROX_STEPS_OVER_POINT.1 * size);
        let mut matrix = differences(&v, columns, step, |v, out| function.prox(v, at.rho, out));
        let error = JACOBIAN_ERRORS * f64::EPSILON * size / step;
        for k in 0..columns.len() {
            for (other, entry) in matrix.row_mut(k).iter_mut().enumerate() {
                let exact =
                    if (*entry - entry.round()).abs() <= error { entry.round() } else { *entry };
                *entry = at.rho * (f64::from(other == k) - exact);
            }
        }
        matrix
    }

    pub(super) fn update_multipliers(&mut self) {
        self.multiplier.clone_from(&self.slope);
    }

    pub(super) fn count_zeros(&self, counts: &mut [f64]) {
        counts.iter_mut().zip(&self.prox).for_each(|(count, p)| *count += f64::from(*p == 0.0));
    }
}
