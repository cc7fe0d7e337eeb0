//! Warm-started conjugate gradients, for rows whose Gram matrix would cost too much.

use dpf_linalg::Rows;
use dpf_linalg::kernels::{axpby, axpy, squared_norm};

use super::Target;
use crate::rowwise::conjugate_gradients::ConjugateGradients;
use crate::rowwise::tuning::ACCURACY;

#[derive(Debug, Clone, Default)]
pub(super) struct Iterative {
    pub(super) forcing: f64,
    solver: ConjugateGradients,
    /// The last `x` for tall rows, and the last `w` for wide ones.
    last: Vec<f64>,
    column_norms: Vec<f64>,
}

impl Iterative {
    pub(super) fn prepare(&mut self, rows: &Rows, shift: f64) {
        let (m, n) = (rows.row_count(), rows.column_count());
        if self.last.is_empty() {
            (self.solver, self.last) = (ConjugateGradients::new(m.min(n)), vec![0.0; m.min(n)]);
            if m >= n {
                self.column_norms = rows.squared_column_norms();
            }
        }
        self.solver.precondition(&self.column_norms, 1.0, shift);
    }

    pub(super) fn solve(
        &mut self,
        rows: &Rows,
        v: &[f64],
        shift: f64,
        target: Target<'_>,
        x: &mut [f64],
    ) {
        let tall = rows.row_count() >= rows.column_count();
        let Self { forcing, solver, last, .. } = self;
        let residual = &mut solver.residual;
        let right_side;
        if tall {
            target.write_transposed(rows, residual);
            axpy(shift, v, residual);
            right_side = squared_norm(residual).sqrt();
            rows.multiply_through(last, x, |_, _| ());
            axpy(-1.0, x, residual);
        } else {
            rows.multiply_transposed(last, x);
            axpy(1.0, v, x);
            rows.multiply(x, residual);
            right_side = squared_norm(residual).sqrt() + squared_norm(target.values()).sqrt();
            axpby(1.0, target.values(), -1.0, residual);
        }
        axpy(-shift, last, residual);

        let enough = (*forcing * squared_norm(residual).sqrt()).max(ACCURACY * right_side);
        let usable = enough.is_finite();
        let multiply = |p: &[f64], out: &mut [f64]| {
            if tall {
                rows.multiply_through(p, out, |_, _| ());
            } else {
                rows.multiply_transposed(p, x);
                rows.multiply(x, out);
            }
        };
        solver.solve(shift, last, multiply, |_, residual| residual <= enough);

        if !usable {
            x.fill(f64::NAN);
        } else if tall {
            x.copy_from_slice(last);
        } else {
            rows.multiply_transposed(last, x);
            axpy(1.0, v, x);
        }
    }
}
