//! What a library must do to serve as a backend.

use std::fmt::Debug;

use crate::{Matrix, MatrixView};

/// A dense linear-algebra library, used on one thread.
///
/// Callers pass sizes that fit, and never an empty matrix. [`Rows`](crate::Rows) and
/// [`Cholesky`](crate::Cholesky) are the convenient way in.
pub trait Backend: Debug + Send + Sync {
    /// The library's name, in lower case.
    fn name(&self) -> &'static str;

    /// Writes `A x` to `out`.
    fn multiply(&self, a: MatrixView<'_>, x: &[f64], out: &mut [f64]);

    /// Writes `Aᵀ r` to `out`.
    fn multiply_transposed(&self, a: MatrixView<'_>, r: &[f64], out: &mut [f64]);

    /// Adds `AᵀA` to the upper triangle of `gram`, and may leave anything below the diagonal.
    fn add_gram(&self, a: MatrixView<'_>, gram: &mut Matrix);

    /// Adds `AAᵀ` to the upper triangle of `gram`, and may leave anything below the diagonal.
    fn add_outer_gram(&self, a: MatrixView<'_>, gram: &mut Matrix);

    /// Replaces the upper triangle of the symmetric `A` by `U`, where `UᵀU = A`. Returns `false`,
    /// leaving any entries, if `A` is not positive definite.
    fn cholesky(&self, a: &mut Matrix) -> bool;
}
