//! A Cholesky factor that keeps its storage and survives singular matrices.

use crate::rows::dense_kernels::{add_transposed, multiply};
use crate::{Backend, Error, Matrix};

/// Rows in a band of the factor. Solves multiply by the inverse of each band's triangle, because
/// substitution would wait on one entry after another.
const BAND: usize = 32;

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
    bands: Vec<Band>,
}

/// Consecutive rows of `U`: a triangle `T` on the diagonal, and a rectangle `R` beyond it.
#[derive(Debug, Clone)]
struct Band {
    start: usize,
    /// `T⁻ᵀ`.
    inverse: Matrix,
    /// `−R`.
    beyond: Matrix,
}

impl Band {
    fn new(start: usize, n: usize) -> Self {
        let rows = BAND.min(n - start);
        Self {
            start,
            inverse: Matrix::zeros(rows, rows),
            beyond: Matrix::zeros(rows, n - start - rows),
        }
    }

    fn read(&mut self, upper: &Matrix) {
        let (start, rows) = (self.start, self.inverse.row_count());
        for i in 0..rows {
            let source = &upper.row(start + i)[start + rows..];
            self.beyond.row_mut(i).iter_mut().zip(source).for_each(|(out, u)| *out = -u);

            // Row `i` of `TᵀW = I`.
            let (mut column, mut row) = ([0.0; BAND], [0.0; BAND]);
            let reciprocal = 1.0 / upper[(start + i, start + i)];
            (0..i).for_each(|k| column[k] = -reciprocal * upper[(start + k, start + i)]);
            row[i] = reciprocal;
            add_transposed(self.inverse.view().slice(0..i), None, &column[..i], &mut row[..rows]);
            self.inverse.row_mut(i).copy_from_slice(&row[..rows]);
        }
    }

    /// The band's own part of `x`, and the part beyond it.
    fn parts<'a>(&self, x: &'a mut [f64]) -> (&'a mut [f64], &'a mut [f64]) {
        x[self.start..].split_at_mut(self.inverse.row_count())
    }
}

impl Cholesky {
    /// The factor of a matrix with no rows.
    pub fn new(backend: &'static dyn Backend) -> Self {
        Self { backend, upper: Matrix::default(), bands: Vec::new() }
    }

    /// Factors `matrix + shift·I`, in the storage of the last factor if the size is the same.
    ///
    /// If the sum is singular to working precision, its diagonal is raised by between one part in
    /// 10¹² and one in 10⁸. After an error, this is the factor of the identity.
    pub fn factor(&mut self, matrix: &Matrix, shift: f64) -> Result<(), Error> {
        let n = matrix.row_count();
        if self.upper.row_count() != n {
            self.upper = Matrix::zeros(n, n);
            self.bands = (0..n).step_by(BAND).map(|start| Band::new(start, n)).collect();
        }
        let found = matrix.column_count() == n
            && (n == 0 || RAISES.iter().any(|&raise| self.attempt(matrix, shift, raise)));
        if !found {
            self.upper = Matrix::from_fn(n, n, |i, j| f64::from(i == j));
        }
        self.bands.iter_mut().for_each(|band| band.read(&self.upper));
        if found { Ok(()) } else { Err(Error::Indefinite) }
    }

    /// Replaces `x` by `(A + shift·I)⁻¹ x`. Panics if its length does not fit.
    pub fn solve(&self, x: &mut [f64]) {
        assert_eq!(x.len(), self.upper.row_count(), "the vector does not fit the factor");
        let mut halfway = [0.0; BAND];
        for band in &self.bands {
            let (own, rest) = band.parts(x);
            let halfway = &mut halfway[..own.len()];
            multiply(band.inverse.view(), None, own, halfway);
            add_transposed(band.beyond.view(), None, halfway, rest);
            own.copy_from_slice(halfway);
        }
        for band in self.bands.iter().rev() {
            let (own, rest) = band.parts(x);
            let halfway = &mut halfway[..own.len()];
            multiply(band.beyond.view(), None, rest, halfway);
            halfway.iter_mut().zip(&mut *own).for_each(|(sum, own)| *sum += std::mem::take(own));
            add_transposed(band.inverse.view(), None, halfway, own);
        }
    }

    /// The lower triangular `W = U⁻ᵀ`, for which `WᵀW = (A + shift·I)⁻¹`. It is kept for matrices
    /// of 1 to 32 rows.
    pub fn inverse_factor(&self) -> Option<&Matrix> {
        self.bands.first().filter(|_| self.bands.len() == 1).map(|band| &band.inverse)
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
}
