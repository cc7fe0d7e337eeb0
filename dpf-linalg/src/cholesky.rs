//! A Cholesky factor that keeps its storage and survives singular matrices.

use crate::rows::dense_kernels;
use crate::{Backend, Error, Matrix};

/// Up to this size a solve is two products with the factor's inverse, because substitution would
/// wait on one entry after another.
const LARGEST_INVERTED: usize = 64;

/// A pivot below this share of its diagonal entry is mostly rounding error.
const SMALLEST_PIVOT: f64 = 1e-13;

/// The shares by which the diagonal is raised, in turn, until the matrix has a factor.
const RAISES: [f64; 4] = [0.0, 1e-12, 1e-10, 1e-8];

/// The factor `UᵀU = A + shift·I` of a symmetric positive semidefinite matrix.
///
/// ```
/// use dpf_linalg::{Cholesky, Matrix, default_backend};
///
/// let mut factor = Cholesky::new(default_backend());
/// factor.factor(&Matrix::new(2, 2, vec![3.0, 0.0, 0.0, 15.0])?, 1.0)?;
/// let mut x = [8.0, 8.0];
/// factor.solve(&mut x);
/// assert_eq!(x, [2.0, 0.5]);
/// # Ok::<(), dpf_linalg::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Cholesky {
    backend: &'static dyn Backend,
    upper: Matrix,
    /// `U⁻ᵀ` for a small matrix, and otherwise empty.
    inverse: Matrix,
}

impl Cholesky {
    /// The factor of a matrix with no rows.
    pub fn new(backend: &'static dyn Backend) -> Self {
        Self { backend, upper: Matrix::default(), inverse: Matrix::default() }
    }

    /// Factors `matrix + shift·I`, in the storage of the last factor if the size is the same.
    ///
    /// If the sum is singular to working precision, its diagonal is raised by between one part in
    /// 10¹² and one in 10⁸. After an error, this is the factor of the identity.
    pub fn factor(&mut self, matrix: &Matrix, shift: f64) -> Result<(), Error> {
        let n = matrix.row_count();
        if self.upper.row_count() != n {
            let inverted = if n <= LARGEST_INVERTED { n } else { 0 };
            (self.upper, self.inverse) = (Matrix::zeros(n, n), Matrix::zeros(inverted, inverted));
        }
        let found = matrix.column_count() == n
            && (n == 0 || RAISES.iter().any(|&raise| self.attempt(matrix, shift, raise)));
        if !found {
            self.upper = Matrix::from_fn(n, n, |i, j| f64::from(i == j));
        }
        self.invert();
        if found { Ok(()) } else { Err(Error::Indefinite) }
    }

    /// Replaces `x` by `(A + shift·I)⁻¹ x`. Panics if its length does not fit.
    pub fn solve(&self, x: &mut [f64]) {
        let n = self.upper.row_count();
        assert_eq!(x.len(), n, "the vector does not fit the factor");
        if n > LARGEST_INVERTED {
            return self.backend.solve(&self.upper, x);
        }
        let halfway = &mut [0.0; LARGEST_INVERTED][..n];
        dense_kernels::multiply(self.inverse.view(), None, x, halfway);
        x.fill(0.0);
        dense_kernels::add_transposed(self.inverse.view(), None, halfway, x);
    }

    /// The lower triangular `W = U⁻ᵀ`, for which `WᵀW = (A + shift·I)⁻¹`. It is kept for matrices
    /// of up to 64 rows.
    pub fn inverse_factor(&self) -> Option<&Matrix> {
        (self.upper.row_count() <= LARGEST_INVERTED).then_some(&self.inverse)
    }

    fn attempt(&mut self, matrix: &Matrix, shift: f64, raise: f64) -> bool {
        let n = matrix.row_count();
        // The smallest positive number keeps a zero row and column from failing.
        let diagonal = |i| (matrix[(i, i)] + shift) * (1.0 + raise) + f64::MIN_POSITIVE;
        self.upper.as_mut_slice().copy_from_slice(matrix.as_slice());
        for i in 0..n {
            self.upper.row_mut(i)[i] = diagonal(i);
        }
        self.backend.cholesky(&mut self.upper)
            && (0..n).all(|i| self.upper[(i, i)].powi(2) > SMALLEST_PIVOT * diagonal(i))
    }

    /// Solves `UᵀW = I` row by row.
    fn invert(&mut self) {
        let n = self.inverse.row_count();
        for i in 0..n {
            let (above, row) = self.inverse.as_mut_slice().split_at_mut(i * n);
            let row = &mut row[..=i];
            row.fill(0.0);
            row[i] = 1.0;
            for (k, earlier) in above.chunks_exact(n).enumerate() {
                let weight = self.upper[(k, i)];
                row.iter_mut().zip(&earlier[..=k]).for_each(|(w, earlier)| *w -= weight * earlier);
            }
            crate::kernels::scale(1.0 / self.upper[(i, i)], row);
        }
    }
}
