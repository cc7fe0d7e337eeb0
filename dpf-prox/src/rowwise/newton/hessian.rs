//! Newton steps: solutions of `(MᵀWM + ρI) d = −g`.

use dpf_linalg::kernels::{axpby, scale};
use dpf_linalg::{Cholesky, Matrix, Rows, dispatch};

use super::Terms;
use crate::rowwise::conjugate_gradients::ConjugateGradients;
use crate::rowwise::tuning::{COLUMNS_PER_PASS, DENSE_SPEEDUP, LARGEST_HESSIAN, SMALL_HESSIAN};

fn is_factored(rows: &Rows) -> bool {
    let n = rows.column_count();
    let affordable = rows.nonzeros() * if rows.is_sparse() { DENSE_SPEEDUP } else { 1 };
    n <= SMALL_HESSIAN || (n <= LARGEST_HESSIAN && n * n <= affordable && n <= rows.row_count())
}

/// The multiply-adds of a prox from a near start, counting 20 for each row's slope.
pub(super) fn typical_cost(rows: &Rows) -> usize {
    let passes = if is_factored(rows) { 2 } else { 10 };
    passes * (2 * rows.nonzeros() + 20 * rows.row_count())
}

#[derive(Debug, Clone)]
enum Method {
    Factored { matrix: Matrix, factor: Cholesky },
    Iterative(ConjugateGradients),
}

#[derive(Debug, Clone)]
pub(super) struct LocalHessian {
    method: Method,
    /// `W`.
    weights: Vec<f64>,
    pub(super) column_norms: Vec<f64>,
    /// The `ρ` of the factor or the preconditioner.
    rho: f64,
}

impl LocalHessian {
    pub(super) fn new(rows: &Rows) -> Self {
        let method = if is_factored(rows) {
            Method::Factored { matrix: Matrix::default(), factor: Cholesky::new(rows.backend()) }
        } else {
            Method::Iterative(ConjugateGradients::new(rows.column_count()))
        };
        let weights = vec![0.0; rows.row_count()];
        Self { method, weights, column_norms: rows.squared_column_norms(), rho: f64::NAN }
    }

    pub(super) fn is_factored(&self) -> bool {
        matches!(self.method, Method::Factored { .. })
    }

    /// About how many passes over the rows a new factor costs.
    pub(super) fn cost_in_passes(rows: &Rows) -> usize {
        let (m, n, entries) =
            (rows.row_count().max(1), rows.column_count(), rows.nonzeros().max(1));
        let gram = if rows.is_sparse() { entries / m / 4 } else { n / COLUMNS_PER_PASS };
        2 + gram + n * n * n / (4 * COLUMNS_PER_PASS) / entries.max(n * n)
    }

    /// Moves to the point with `Mx = image`.
    pub(super) fn refresh(&mut self, terms: &impl Terms, image: &[f64]) {
        self.weights.copy_from_slice(image);
        terms.curvatures(0, &mut self.weights);
        scale(terms.weight(), &mut self.weights);
        if let Method::Factored { matrix, .. } = &mut self.method {
            *matrix = terms.rows().gram(Some(&self.weights));
        }
        self.rho = f64::NAN;
    }

    /// Writes the step to `step`. Conjugate gradients stop once `done(step, ‖residual‖)`.
    pub(super) fn step(
        &mut self,
        rows: &Rows,
        rho: f64,
        gradient: &[f64],
        step: &mut [f64],
        done: impl FnMut(&[f64], f64) -> bool,
    ) {
        let changed = std::mem::replace(&mut self.rho, rho) != rho;
        step.fill(0.0);
        match &mut self.method {
            Method::Factored { matrix, factor } => {
                if changed {
                    // After a failure the factor is the identity, and the step still descends.
                    let _ = factor.factor(matrix, rho);
                }
                axpby(-1.0, gradient, 0.0, step);
                factor.solve(step);
            }
            Method::Iterative(solver) => {
                if changed {
                    let mean = self.weights.iter().sum::<f64>() / self.weights.len().max(1) as f64;
                    solver.precondition(&self.column_norms, mean, rho);
                }
                solver.residual.iter_mut().zip(gradient).for_each(|(r, g)| *r = -g);
                let weigh = |first: usize, z: &mut [f64]| {
                    dispatch!(|simd| for (z, weight) in z.iter_mut().zip(&self.weights[first..]) {
                        *z *= weight;
                    })
                };
                solver.solve(rho, step, |p, out| rows.multiply_through(p, out, weigh), done);
            }
        }
    }
}
