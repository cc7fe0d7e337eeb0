//! Conjugate gradients for `(A + shift·I) x = b`, with a diagonal preconditioner.

use dpf_linalg::dispatch;
use dpf_linalg::kernels::{axpby, axpy, dot, squared_norm};

/// In exact arithmetic `n` steps suffice. Rounding can call for several times that.
fn most_steps(n: usize) -> usize {
    (5 * n + 20).min(5000)
}

#[derive(Debug, Clone, Default)]
pub(super) struct ConjugateGradients {
    /// `b − (A + shift·I) x`, which the caller sets before a solve.
    pub(super) residual: Vec<f64>,
    /// The inverse of the preconditioner.
    inverse_diagonal: Vec<f64>,
    direction: Vec<f64>,
    image: Vec<f64>,
}

impl ConjugateGradients {
    pub(super) fn new(n: usize) -> Self {
        let zeros = || vec![0.0; n];
        Self {
            residual: zeros(),
            inverse_diagonal: vec![1.0; n],
            direction: zeros(),
            image: zeros(),
        }
    }

    /// Preconditions with `weight·diagonal + shift`.
    pub(super) fn precondition(&mut self, diagonal: &[f64], weight: f64, shift: f64) {
        dispatch!(
            |simd| for (inverse, diagonal) in self.inverse_diagonal.iter_mut().zip(diagonal) {
                *inverse = 1.0 / (weight * diagonal + shift);
            }
        )
    }

    /// Improves `x` until `done(x, ‖residual‖)`. `multiply` applies `A`.
    pub(super) fn solve(
        &mut self,
        shift: f64,
        x: &mut [f64],
        mut multiply: impl FnMut(&[f64], &mut [f64]),
        mut done: impl FnMut(&[f64], f64) -> bool,
    ) {
        let Self { residual, inverse_diagonal, direction, image } = self;
        direction.fill(0.0);
        let mut last_energy = f64::INFINITY;
        for _ in 0..most_steps(x.len()) {
            if done(x, squared_norm(residual).sqrt()) {
                return;
            }
            dispatch!(|simd| for ((out, r), inverse) in
                image.iter_mut().zip(&*residual).zip(&*inverse_diagonal)
            {
                *out = r * inverse;
            });
            let energy = dot(residual, image);
            axpby(1.0, image, energy / last_energy, direction);
            multiply(direction, image);
            axpy(shift, direction, image);
            let length = energy / dot(direction, image);
            if !length.is_finite() || length <= 0.0 {
                return;
            }
            axpy(length, direction, x);
            axpy(-length, image, residual);
            last_energy = energy;
        }
    }
}
