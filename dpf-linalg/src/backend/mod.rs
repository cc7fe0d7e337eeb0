//! The libraries that can do the dense work.

#[cfg(feature = "faer")]
pub(crate) mod faer;
#[cfg(feature = "nalgebra")]
pub(crate) mod nalgebra;
#[cfg(feature = "ndarray")]
pub(crate) mod ndarray;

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

/// The backends that were compiled in, the default first.
///
/// ```
/// assert_eq!(dpf_linalg::backends()[0].name(), dpf_linalg::default_backend().name());
/// ```
pub fn backends() -> &'static [&'static dyn Backend] {
    &[
        #[cfg(feature = "faer")]
        &faer::Faer,
        #[cfg(feature = "nalgebra")]
        &nalgebra::Nalgebra,
        #[cfg(feature = "ndarray")]
        &ndarray::Ndarray,
    ]
}

/// The first of faer, nalgebra and ndarray that was compiled in.
pub fn default_backend() -> &'static dyn Backend {
    backends()[0]
}

/// Cuts `0..n` into panels, so that a library with only full products can skip most of a
/// symmetric result's lower triangle.
#[cfg(any(feature = "nalgebra", feature = "ndarray"))]
fn panels(n: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
    const WIDTH: usize = 48;
    (0..n).step_by(WIDTH).map(move |start| start..n.min(start + WIDTH))
}
