//! A step in the free coordinates. With `UᵀU = Zᵀ(P + diag ρ)Z` and `u = U·step`, the quadratic is
//! a squared distance, so the step is a projection.

use dpf_linalg::kernels::{axpy, dot, scale, squared_norm};
use dpf_linalg::{Backend, Matrix, SparseMatrix};

use super::entries;
use super::projection::{Projection, Slab, Stuck};
use super::reduction::Reduction;
use super::tuning::{RAISES, ROUNDING};
use crate::Error;

#[derive(Debug, Clone)]
pub(super) struct Stepper {
    /// `ZᵀPZ`.
    hessian: Matrix,
    /// `U`, in the upper triangle.
    factor: Matrix,
    /// The length of each inequality's normal in terms of `u`.
    lengths: Vec<f64>,
    projection: Projection,
    target: Vec<f64>,
    step: Vec<f64>,
    pub(super) backend: &'static dyn Backend,
}

// A backend has no state, so a panic cannot leave one half changed.
impl std::panic::UnwindSafe for Stepper {}
impl std::panic::RefUnwindSafe for Stepper {}

impl Stepper {
    pub(super) fn new(
        p: &SparseMatrix,
        reduction: &Reduction,
        backend: &'static dyn Backend,
    ) -> Self {
        let (free, inequalities) = (reduction.free.len(), reduction.inequalities.len());
        let (mut hessian, mut image) = (Matrix::zeros(free, free), vec![0.0; free]);
        for i in 0..p.row_count() {
            image.fill(0.0);
            entries(p, i).for_each(|(j, entry)| axpy(entry, reduction.basis.row(j), &mut image));
            add_outer(1.0, reduction.basis.row(i), &image, &mut hessian);
        }
        Self {
            hessian,
            factor: Matrix::zeros(free, free),
            lengths: vec![0.0; inequalities],
            projection: Projection::new(inequalities, free),
            target: vec![0.0; free],
            step: image,
            backend,
        }
    }

    pub(super) fn factor(&mut self, reduction: &Reduction, rho: &[f64]) {
        let factor = &mut self.factor;
        let mut attempt = |raise: &f64| {
            factor.as_mut_slice().copy_from_slice(self.hessian.as_slice());
            for (j, &rho) in rho.iter().enumerate() {
                add_outer(rho, reduction.basis.row(j), reduction.basis.row(j), factor);
            }
            (0..factor.row_count()).for_each(|k| factor.row_mut(k)[k] *= 1.0 + raise);
            factor.row_count() == 0 || self.backend.cholesky(factor)
        };
        if !RAISES.iter().any(&mut attempt) {
            // Only an overflow gets here, and the step should show it.
            self.factor.as_mut_slice().fill(f64::NAN);
        }
        self.projection.replace_normals(|i, normal| {
            normal.copy_from_slice(reduction.normals.row(i));
            solve_transposed(&self.factor, normal);
            self.lengths[i] = squared_norm(normal).sqrt();
            scale(1.0 / self.lengths[i], normal);
        });
    }

    /// The step from `free` to the minimiser, given the gradient there in all coordinates.
    pub(super) fn step(
        &mut self,
        reduction: &Reduction,
        free: &[f64],
        gradient: &[f64],
    ) -> Result<&[f64], Error> {
        self.target.fill(0.0);
        for (j, &slope) in gradient.iter().enumerate() {
            axpy(-slope, reduction.basis.row(j), &mut self.target);
        }
        solve_transposed(&self.factor, &mut self.target);
        if !squared_norm(&self.target).is_finite() {
            self.step.fill(f64::NAN);
            return Ok(&self.step);
        }
        // The error that two passes of the projection leave. Without it a bound at zero would have
        // no noise at all, and could look violated for ever.
        let residue = ROUNDING * ROUNDING * squared_norm(&self.target).sqrt();
        for (i, slab) in self.projection.slabs.iter_mut().enumerate() {
            let (inequality, length) = (reduction.inequalities[i], self.lengths[i]);
            let terms = reduction.normals.row(i).iter().zip(free).map(|(c, w)| c * w);
            let (level, size) = terms.fold((0.0, 0.0), |sum, it| (sum.0 + it, sum.1 + it.abs()));
            *slab = Slab {
                lower: (inequality.lower - level) / length,
                upper: (inequality.upper - level) / length,
                noise: ROUNDING * (size + inequality.size) / length + residue,
            };
        }
        self.projection.project(&self.target, &mut self.step).map_err(|stuck| match stuck {
            Stuck::Infeasible(i) => Error::Infeasible { row: reduction.inequalities[i].row },
            Stuck::Cycling => Error::Unsuitable {
                what: "rounding errors hide which constraints of the program hold".into(),
                remedy: "drop rows that nearly repeat others, or use units of like size",
            },
        })?;
        for k in (0..self.step.len()).rev() {
            let row = &self.factor.row(k)[k..];
            self.step[k] = (self.step[k] - dot(&row[1..], &self.step[k + 1..])) / row[0];
        }
        Ok(&self.step)
    }
}

/// `matrix += weight·abᵀ`, for a sparse `a`.
fn add_outer(weight: f64, a: &[f64], b: &[f64], matrix: &mut Matrix) {
    for (k, entry) in a.iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
        axpy(weight * entry, b, matrix.row_mut(k));
    }
}

/// `x ← U⁻ᵀx`.
fn solve_transposed(upper: &Matrix, x: &mut [f64]) {
    for k in 0..x.len() {
        let row = &upper.row(k)[k..];
        x[k] /= row[0];
        if x[k] != 0.0 {
            axpy(-x[k], &row[1..], &mut x[k + 1..]);
        }
    }
}
