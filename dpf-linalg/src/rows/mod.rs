//! One view of dense and sparse rows.

mod conversions;
mod dense;
pub(crate) mod dense_kernels;
mod gram;
mod gram_parts;
mod moments;
mod products;
mod sparse;
mod tuning;

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use self::dense::Dense;
use self::moments::Moments;
use self::sparse::Sparse;
use crate::{Backend, Error, Matrix, SparseMatrix, default_backend};

/// The rows of a dense or sparse matrix `A`.
///
/// A clone is cheap, and shares the data and all that has been computed from it: the moments and
/// the Gram matrices. As with slices, an index or a length that does not fit is a panic.
///
/// ```
/// use dpf_linalg::{Matrix, Rows};
///
/// let rows = Rows::from(Matrix::new(3, 1, vec![10.0, 20.0, 30.0])?);
/// let (means, _) = rows.moments();
/// let centred = rows.standardized(&means, &[0.1], true);
/// let mut z = [0.0; 3];
/// centred.multiply(&[1.0, 5.0], &mut z);
/// assert_eq!(z, [4.0, 5.0, 6.0]);
/// # Ok::<(), dpf_linalg::Error>(())
/// ```
#[derive(Clone)]
pub struct Rows(Arc<Shared>);

struct Shared {
    storage: Storage,
    shape: (usize, usize),
    backend: &'static dyn Backend,
    moments: OnceLock<Moments>,
    gram: OnceLock<Matrix>,
    outer_gram: OnceLock<Matrix>,
}

#[derive(Clone)]
enum Storage {
    Dense(Dense),
    Sparse(Sparse),
}

impl Rows {
    fn new(storage: Storage, backend: &'static dyn Backend, moments: Option<Moments>) -> Self {
        let shape = match &storage {
            Storage::Dense(dense) => dense.shape(),
            Storage::Sparse(sparse) => sparse.shape(),
        };
        let moments = moments.map(OnceLock::from).unwrap_or_default();
        let (gram, outer_gram) = Default::default();
        Self(Arc::new(Shared { storage, shape, backend, moments, gram, outer_gram }))
    }

    /// Dense rows that are read where `owner` keeps them, row after row, and never copied whole.
    /// They must not change while these rows or their clones live.
    ///
    /// ```
    /// let values: std::sync::Arc<[f64]> = [1.0, 2.0, 3.0, 4.0].into();
    /// let rows = dpf_linalg::Rows::lent(2, 2, values.clone())?;
    /// assert_eq!(rows.moments().0, [2.0, 3.0]);
    /// # Ok::<(), dpf_linalg::Error>(())
    /// ```
    pub fn lent(
        rows: usize,
        columns: usize,
        owner: impl AsRef<[f64]> + Send + Sync + 'static,
    ) -> Result<Self, Error> {
        let found = owner.as_ref().len();
        if rows.checked_mul(columns) != Some(found) {
            return Err(Error::Shape { rows, columns, found });
        }
        let dense = Dense::lent((rows, columns), Arc::new(owner));
        Ok(Self::new(Storage::Dense(dense), default_backend(), None))
    }

    /// The number of rows.
    #[inline]
    pub fn row_count(&self) -> usize {
        self.0.shape.0
    }

    /// The number of columns.
    #[inline]
    pub fn column_count(&self) -> usize {
        self.0.shape.1
    }

    /// The entries that a product reads: all of them, unless the rows are sparse.
    pub fn nonzeros(&self) -> usize {
        match &self.0.storage {
            Storage::Dense(_) => self.row_count() * self.column_count(),
            Storage::Sparse(sparse) => sparse.nonzeros(),
        }
    }

    /// Whether the rows are stored sparse.
    pub fn is_sparse(&self) -> bool {
        matches!(self.0.storage, Storage::Sparse(_))
    }

    /// The backend: the library that the matrix came from, or else the default.
    pub fn backend(&self) -> &'static dyn Backend {
        self.0.backend
    }

    /// The same rows on another backend, which forms its own Gram matrices.
    #[must_use]
    pub fn with_backend(&self, backend: &'static dyn Backend) -> Self {
        Self::new(self.0.storage.clone(), backend, self.0.moments.get().cloned())
    }

    /// The rows in `range`, without a copy.
    #[must_use]
    pub fn slice(&self, range: Range<usize>) -> Self {
        assert!(range.start <= range.end && range.end <= self.row_count(), "no rows {range:?}");
        if range.len() == self.row_count() {
            return self.clone();
        }
        let storage = match &self.0.storage {
            Storage::Dense(dense) => Storage::Dense(dense.slice(range)),
            Storage::Sparse(sparse) => Storage::Sparse(sparse.slice(range)),
        };
        Self::new(storage, self.backend(), None)
    }

    /// A compact copy of the given rows.
    #[must_use]
    pub fn select_rows(&self, rows: &[usize]) -> Self {
        assert!(rows.iter().all(|&i| i < self.row_count()), "a selected row does not exist");
        let storage = match &self.0.storage {
            Storage::Dense(dense) => Storage::Dense(dense.copy_rows(rows.iter().copied()).into()),
            Storage::Sparse(sparse) => Storage::Sparse(sparse.select_rows(rows)),
        };
        Self::new(storage, self.backend(), None)
    }

    /// A compact copy of the given columns, which must ascend. It inherits its part of the
    /// moments and of `AᵀA`, if they have been computed.
    #[must_use]
    pub fn select_columns(&self, columns: &[usize]) -> Self {
        assert!(columns.is_sorted_by(|a, b| a < b), "selected columns must ascend");
        assert!(
            columns.last().is_none_or(|&j| j < self.column_count()),
            "a selected column does not exist"
        );
        let storage = match &self.0.storage {
            Storage::Dense(dense) => Storage::Dense(dense.copy_columns(columns).into()),
            Storage::Sparse(sparse) => Storage::Sparse(sparse.select_columns(columns)),
        };
        let moments = self.0.moments.get().map(|moments| moments.select(columns));
        let selected = Self::new(storage, self.backend(), moments);
        if let Some(gram) = self.formed_gram() {
            let n = columns.len();
            selected
                .0
                .gram
                .get_or_init(|| Matrix::from_fn(n, n, |i, j| gram[(columns[i], columns[j])]));
        }
        selected
    }

    /// The rows with entries `(a_ij − shift_j)·scale_j`, and a last column of ones if `intercept`.
    ///
    /// Large dense rows are not copied, unless they are standardised already: the kernels subtract
    /// the shift as they go, so a column far from zero loses no digits. Sparse rows are copied and
    /// stay sparse, except for columns with `|shift·scale| > 10`.
    #[must_use]
    pub fn standardized(&self, shift: &[f64], scale: &[f64], intercept: bool) -> Self {
        let n = self.column_count();
        assert_eq!((shift.len(), scale.len()), (n, n), "each column needs a shift and a scale");
        let storage = match &self.0.storage {
            Storage::Dense(dense) => Storage::Dense(dense.standardized(shift, scale, intercept)),
            Storage::Sparse(sparse) => {
                Storage::Sparse(sparse.standardized(shift, scale, intercept))
            }
        };
        let known = self.0.moments.get().filter(|_| self.row_count() > 0);
        Self::new(storage, self.backend(), known.map(|m| m.standardized(shift, scale, intercept)))
    }

    /// Writes row `i` to `out`, zeros included.
    pub fn copy_row(&self, i: usize, out: &mut [f64]) {
        assert!(i < self.row_count() && out.len() == self.column_count(), "the row does not fit");
        match &self.0.storage {
            Storage::Dense(dense) => dense.copy_row(i, 1.0, out),
            Storage::Sparse(sparse) => sparse.copy_row(i, out),
        }
    }

    /// The columns and values that a sparse row stores. They leave out any centring.
    #[doc(hidden)]
    pub fn stored_row(&self, i: usize) -> Option<(&[u32], &[f64])> {
        match &self.0.storage {
            Storage::Dense(_) => None,
            Storage::Sparse(sparse) => Some(sparse.stored_row(i)),
        }
    }

    /// Whether the rows are sparse, and [`stored_row`](Self::stored_row) leaves out a centring or a
    /// column of ones.
    #[doc(hidden)]
    pub fn has_implicit_centre(&self) -> bool {
        matches!(&self.0.storage, Storage::Sparse(sparse) if sparse.has_centre())
    }

    /// The row and column of the first NaN or infinity. It costs no pass over finite rows whose
    /// [`moments`](Self::moments) are known.
    pub fn first_non_finite(&self) -> Option<(usize, usize)> {
        if self.squared_norm().is_finite() {
            return None;
        }
        if let Storage::Sparse(sparse) = &self.0.storage {
            return sparse.first_non_finite();
        }
        let mut row = vec![0.0; self.column_count()];
        (0..self.row_count()).find_map(|i| {
            self.copy_row(i, &mut row);
            row.iter().position(|a| !a.is_finite()).map(|j| (i, j))
        })
    }

    /// Each column's mean, and its centred squares `Σ_i (a_ij − mean_j)²`; zeros with no rows.
    ///
    /// They are computed once, and are accurate for columns far from zero. A constant column gives
    /// exactly its value and exactly 0.
    pub fn moments(&self) -> (Vec<f64>, Vec<f64>) {
        let Moments { means, squares } = self.shared_moments().clone();
        (means, squares)
    }

    /// The [`moments`](Self::moments) where row `i` counts `weights[i] > 0` times. They are not
    /// kept.
    pub fn weighted_moments(&self, weights: &[f64]) -> (Vec<f64>, Vec<f64>) {
        assert_eq!(weights.len(), self.row_count(), "each row needs a weight");
        let Moments { means, squares } = match &self.0.storage {
            _ if weights.is_empty() => Moments::zeros(self.column_count()),
            Storage::Dense(dense) => dense.weighted_moments(weights),
            Storage::Sparse(sparse) => sparse.moments(|i| weights[i]),
        };
        (means, squares)
    }

    /// Each column's `Σ_i a_ij²`, from the moments.
    pub fn squared_column_norms(&self) -> Vec<f64> {
        self.shared_moments().squared_norms(self.row_count()).collect()
    }

    /// The squared Frobenius norm `Σ a_ij²`, from the moments.
    pub fn squared_norm(&self) -> f64 {
        self.shared_moments().squared_norms(self.row_count()).fold(0.0, |sum, norm| sum + norm)
    }

    fn shared_moments(&self) -> &Moments {
        self.0.moments.get_or_init(|| match &self.0.storage {
            _ if self.row_count() == 0 => Moments::zeros(self.column_count()),
            Storage::Dense(dense) => dense.moments(),
            Storage::Sparse(sparse) => sparse.moments(|_| 1.0),
        })
    }
}

impl From<Matrix> for Rows {
    fn from(matrix: Matrix) -> Self {
        Self::new(Storage::Dense(matrix.into()), default_backend(), None)
    }
}

impl From<SparseMatrix> for Rows {
    fn from(matrix: SparseMatrix) -> Self {
        Self::new(Storage::Sparse(Sparse::new(matrix, None)), default_backend(), None)
    }
}

impl From<&Rows> for Rows {
    fn from(rows: &Rows) -> Self {
        rows.clone()
    }
}

impl fmt::Debug for Rows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ((m, n), kind) = (self.0.shape, if self.is_sparse() { "sparse" } else { "dense" });
        write!(f, "Rows({m} × {n}, {kind}, {})", self.backend().name())
    }
}
