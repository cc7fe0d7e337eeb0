//! Dense matrices, stored row by row.

use std::fmt;
use std::ops::{Index, Range};

use dpf_memory::{self as memory, or_unwind};

use crate::Error;

/// A dense matrix, stored row by row.
///
/// ```
/// let matrix = dpf_linalg::Matrix::new(2, 2, vec![1.0, 2.0, 3.0, 4.0])?;
/// assert_eq!(matrix.row(1), [3.0, 4.0]);
/// assert_eq!(matrix[(0, 1)], 2.0);
/// # Ok::<(), dpf_linalg::Error>(())
/// ```
#[derive(Default, PartialEq)]
pub struct Matrix {
    rows: usize,
    columns: usize,
    values: Vec<f64>,
}

impl Matrix {
    /// Takes `values`, row after row, without copying them.
    pub fn new(rows: usize, columns: usize, values: Vec<f64>) -> Result<Self, Error> {
        if rows.checked_mul(columns) != Some(values.len()) {
            return Err(Error::Shape { rows, columns, found: values.len() });
        }
        Ok(Self { rows, columns, values })
    }

    /// A matrix of zeros. Panics if the system refuses the memory.
    pub fn zeros(rows: usize, columns: usize) -> Self {
        Self { rows, columns, values: or_unwind(memory::zeros(rows.saturating_mul(columns))) }
    }

    /// Calls `entry(row, column)` for every entry, row after row.
    pub fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Self {
        let mut values = or_unwind(memory::with_capacity(rows.saturating_mul(columns)));
        for i in 0..rows {
            values.extend((0..columns).map(|j| entry(i, j)));
        }
        Self { rows, columns, values }
    }

    /// The number of rows.
    #[inline]
    pub fn row_count(&self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline]
    pub fn column_count(&self) -> usize {
        self.columns
    }

    /// Row `i`. Panics if there is none.
    #[inline]
    pub fn row(&self, i: usize) -> &[f64] {
        &self.values[i * self.columns..][..self.columns]
    }

    /// Row `i`, to write to. Panics if there is none.
    #[inline]
    pub fn row_mut(&mut self, i: usize) -> &mut [f64] {
        &mut self.values[i * self.columns..][..self.columns]
    }

    /// All entries, row after row.
    #[inline]
    pub fn as_slice(&self) -> &[f64] {
        &self.values
    }

    /// All entries, row after row, to write to.
    #[inline]
    pub fn as_mut_slice(&mut self) -> &mut [f64] {
        &mut self.values
    }

    /// Gives up the entries, row after row.
    pub fn into_vec(self) -> Vec<f64> {
        self.values
    }

    /// The whole matrix, borrowed.
    #[inline]
    pub fn view(&self) -> MatrixView<'_> {
        MatrixView { rows: self.rows, columns: self.columns, values: &self.values }
    }

    /// Copies the upper triangle of a square matrix onto the lower, tile by tile.
    pub(crate) fn mirror_upper(&mut self) {
        const TILE: usize = 16;
        let n = self.rows;
        for first in (0..n).step_by(TILE) {
            for i in first..n {
                for j in first..i.min(first + TILE) {
                    self.values[i * n + j] = self.values[j * n + i];
                }
            }
        }
    }
}

impl Clone for Matrix {
    fn clone(&self) -> Self {
        Self { values: or_unwind(memory::copy(&self.values)), ..*self }
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        &self.row(row)[column]
    }
}

impl fmt::Debug for Matrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_ENTRIES_SHOWN: usize = 64;
        write!(f, "Matrix({} × {})", self.rows, self.columns)?;
        if self.values.len() <= MOST_ENTRIES_SHOWN {
            write!(f, " {:?}", self.values)?;
        }
        Ok(())
    }
}

/// Consecutive rows of a [`Matrix`], as a [`Backend`](crate::Backend) receives them.
#[derive(Debug, Clone, Copy)]
pub struct MatrixView<'a> {
    rows: usize,
    columns: usize,
    values: &'a [f64],
}

impl<'a> MatrixView<'a> {
    /// The rows in `range`, of `values` that are stored row after row.
    #[inline(always)]
    pub(crate) fn of_rows(values: &'a [f64], columns: usize, range: Range<usize>) -> Self {
        Self {
            rows: range.len(),
            columns,
            values: &values[range.start * columns..range.end * columns],
        }
    }

    /// The number of rows.
    #[inline]
    pub fn row_count(self) -> usize {
        self.rows
    }

    /// The number of columns.
    #[inline]
    pub fn column_count(self) -> usize {
        self.columns
    }

    /// All entries, row after row.
    #[inline]
    pub fn as_slice(self) -> &'a [f64] {
        self.values
    }

    #[inline(always)]
    pub(crate) fn row(self, i: usize) -> &'a [f64] {
        &self.values[i * self.columns..][..self.columns]
    }

    #[inline(always)]
    pub(crate) fn slice(self, range: Range<usize>) -> Self {
        Self::of_rows(self.values, self.columns, range)
    }
}
