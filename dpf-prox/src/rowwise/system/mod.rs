//! The linear system behind least squares and residual splitting:
//! `argmin ½‖Mx − t‖² + (s/2)‖x − v‖²`.
//!
//! For tall rows it is `(MᵀM + sI) x = Mᵀt + s v`. For wide rows it is `x = v + Mᵀw` with
//! `(MMᵀ + sI) w = t − Mv`, and then `Mx = t − s w`.

mod few_rows;
mod iterative;
mod target;

use dpf_linalg::kernels::{axpby, axpy};
use dpf_linalg::{Cholesky, Rows};

use self::few_rows::FewRows;
use self::iterative::Iterative;
pub(super) use self::target::Target;
use super::tuning::{
    FACTOR_ENTRIES_PER_NONZERO, LARGEST_DENSE_GRAM, LARGEST_SPARSE_GRAM, TYPICAL_PASSES,
};

#[derive(Debug, Clone)]
enum Route {
    Tall(Cholesky),
    Wide(Cholesky, Vec<f64>),
    FewRows(FewRows),
    Iterative(Box<Iterative>),
}

/// Solves the system, and keeps its factor while `s` stays the same.
#[derive(Debug, Clone)]
pub(super) struct System {
    rows: Rows,
    route: Route,
    shift: f64,
}

impl System {
    pub(super) fn new(rows: &Rows) -> Self {
        let (m, n) = (rows.row_count(), rows.column_count());
        let size = m.min(n);
        let direct = if rows.is_sparse() {
            size <= LARGEST_SPARSE_GRAM
                && size * size <= FACTOR_ENTRIES_PER_NONZERO * (rows.nonzeros() + m + n)
        } else {
            size <= LARGEST_DENSE_GRAM
        };
        let route = if !direct {
            Route::Iterative(Box::default())
        } else if m >= n {
            Route::Tall(Cholesky::new(rows.backend()))
        } else if FewRows::suits(rows) {
            Route::FewRows(FewRows::new(rows))
        } else {
            Route::Wide(Cholesky::new(rows.backend()), vec![0.0; m])
        };
        Self { rows: rows.clone(), route, shift: f64::NAN }
    }

    pub(super) fn is_tall(&self) -> bool {
        self.rows.row_count() >= self.rows.column_count()
    }

    /// Whether `MᵀM` gets formed.
    pub(super) fn uses_gram(&self) -> bool {
        matches!(self.route, Route::Tall(_))
    }

    /// Lets conjugate gradients stop once the error is `forcing` times the answer's move.
    pub(super) fn set_forcing(&mut self, forcing: f64) {
        if let Route::Iterative(iterative) = &mut self.route {
            iterative.forcing = forcing;
        }
    }

    /// The multiply-adds of a solve with a known target and no image.
    pub(super) fn cost(&self) -> usize {
        let (m, n) = (self.rows.row_count(), self.rows.column_count());
        match self.route {
            Route::Tall(_) => n * n,
            Route::Wide(..) | Route::FewRows(_) => 2 * self.rows.nonzeros() + m * m,
            Route::Iterative(_) => 2 * TYPICAL_PASSES * self.rows.nonzeros(),
        }
    }

    /// Writes the minimiser to `x`, and `Mx` to `image` if there is one.
    #[inline]
    pub(super) fn solve(
        &mut self,
        v: &[f64],
        shift: f64,
        target: Target<'_>,
        x: &mut [f64],
        image: Option<&mut [f64]>,
    ) {
        if shift != self.shift {
            self.refactor(shift);
        }
        match &self.route {
            Route::FewRows(few) => few.solve(v, shift, target.values(), x, image),
            _ => self.solve_many_rows(v, target, x, image),
        }
    }

    fn solve_many_rows(
        &mut self,
        v: &[f64],
        target: Target<'_>,
        x: &mut [f64],
        image: Option<&mut [f64]>,
    ) {
        let (rows, shift) = (&self.rows, self.shift);
        match &mut self.route {
            Route::Tall(factor) => {
                target.write_transposed(rows, x);
                axpy(shift, v, x);
                factor.solve(x);
            }
            Route::Wide(factor, w) => {
                rows.multiply(v, w);
                axpby(1.0, target.values(), -1.0, w);
                factor.solve(w);
                rows.multiply_transposed(w, x);
                axpy(1.0, v, x);
                if let Some(image) = image {
                    image.copy_from_slice(target.values());
                    axpy(-shift, w, image);
                }
                return;
            }
            Route::Iterative(iterative) => iterative.solve(rows, v, shift, target, x),
            Route::FewRows(few) => few.solve(v, shift, target.values(), x, None),
        }
        if let Some(image) = image {
            rows.multiply(x, image);
        }
    }

    #[cold]
    fn refactor(&mut self, shift: f64) {
        self.shift = shift;
        // The Gram matrix of finite rows always has a factor, so this fails only for a negative or
        // non-finite shift, which no valid `ρ` gives.
        let _ = match &mut self.route {
            Route::Tall(factor) => factor.factor(self.rows.shared_gram(), shift),
            Route::Wide(factor, _) => factor.factor(self.rows.shared_outer_gram(), shift),
            Route::FewRows(few) => few.refactor(&self.rows, shift),
            Route::Iterative(iterative) => return iterative.prepare(&self.rows, shift),
        };
    }
}
