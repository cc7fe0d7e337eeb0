//! Dense rows, which share their matrix and are standardised on the fly.

use std::ops::Range;
use std::sync::Arc;

use super::dense_kernels;
use super::moments::Moments;
use crate::{Backend, Matrix, MatrixView, dispatch};

/// The most rows in a block of a fused pass, whose products live on the stack.
pub(super) const LARGEST_BLOCK: usize = 128;

/// Below this many entries, a standardised copy costs little and a call to the backend costs much.
const LARGE: usize = 1 << 16;

/// Entries in a block of a fused pass, which stays in the first-level cache between its two uses.
const BLOCK_ENTRIES: usize = 3072;

/// Rows in a block of a Gram matrix: enough to repay reading and writing the result.
const GRAM_BLOCK: usize = 256;

/// Rows whose mean is the pivot of the moments.
const PIVOT_ROWS: usize = 64;

#[derive(Debug)]
struct Standardization {
    shift: Vec<f64>,
    scale: Vec<f64>,
    intercept: bool,
}

#[derive(Debug, Clone)]
pub(super) struct Dense {
    matrix: Arc<Matrix>,
    range: Range<usize>,
    standardization: Option<Arc<Standardization>>,
}

impl From<Matrix> for Dense {
    fn from(matrix: Matrix) -> Self {
        Self { range: 0..matrix.row_count(), matrix: Arc::new(matrix), standardization: None }
    }
}

impl Dense {
    fn stored(&self) -> MatrixView<'_> {
        self.matrix.view().slice(self.range.clone())
    }

    pub(super) fn shape(&self) -> (usize, usize) {
        let intercept = self.standardization.as_ref().is_some_and(|s| s.intercept);
        (self.range.len(), self.matrix.column_count() + usize::from(intercept))
    }

    /// The rows, if they are worth handing to a backend as they are stored.
    pub(super) fn large_and_plain(&self) -> Option<MatrixView<'_>> {
        Some(self.stored())
            .filter(|a| self.standardization.is_none() && a.as_slice().len() >= LARGE)
    }

    pub(super) fn block_rows(&self) -> usize {
        (BLOCK_ENTRIES / self.matrix.column_count().max(1) / 8 * 8).clamp(8, LARGEST_BLOCK)
    }

    pub(super) fn slice(&self, range: Range<usize>) -> Self {
        Self { range: self.range.start + range.start..self.range.start + range.end, ..self.clone() }
    }

    /// Writes `weight` times row `i` to `out`.
    pub(super) fn copy_row(&self, i: usize, weight: f64, out: &mut [f64]) {
        let row = self.stored().row(i);
        let Some(s) = &self.standardization else {
            return dispatch!(|simd| for (out, a) in out.iter_mut().zip(row) {
                *out = weight * a;
            });
        };
        dispatch!(|simd| for (((out, a), shift), scale) in
            out.iter_mut().zip(row).zip(&s.shift).zip(&s.scale)
        {
            *out = (a - shift) * scale * weight;
        });
        if s.intercept {
            out[row.len()] = weight;
        }
    }

    pub(super) fn copy_rows(&self, rows: impl ExactSizeIterator<Item = usize>) -> Matrix {
        let mut copy = Matrix::zeros(rows.len(), self.shape().1);
        for (k, i) in rows.enumerate() {
            self.copy_row(i, 1.0, copy.row_mut(k));
        }
        copy
    }

    pub(super) fn copy_columns(&self, columns: &[usize]) -> Matrix {
        let a = self.stored();
        let stored = &columns[..columns.partition_point(|&j| j < a.column_count())];
        let pick = |values: &[f64]| stored.iter().map(|&j| values[j]).collect::<Vec<_>>();
        let standardization =
            self.standardization.as_ref().map(|s| (pick(&s.shift), pick(&s.scale)));
        let mut copy = Matrix::zeros(a.row_count(), columns.len());
        for i in 0..a.row_count() {
            let (row, (out, ones)) = (a.row(i), copy.row_mut(i).split_at_mut(stored.len()));
            // Nothing but loads, so that many cache misses overlap.
            out.iter_mut().zip(stored).for_each(|(out, &j)| *out = row[j]);
            if let Some((shift, scale)) = &standardization {
                for (out, (shift, scale)) in out.iter_mut().zip(shift.iter().zip(scale)) {
                    *out = (*out - shift) * scale;
                }
            }
            ones.fill(1.0);
        }
        copy
    }

    fn materialized(&self) -> Self {
        self.copy_rows(0..self.range.len()).into()
    }

    pub(super) fn standardized(&self, shift: &[f64], scale: &[f64], intercept: bool) -> Self {
        let mut rows =
            if self.standardization.is_some() { self.materialized() } else { self.clone() };
        let (shift, scale) = (shift.to_vec(), scale.to_vec());
        rows.standardization = Some(Arc::new(Standardization { shift, scale, intercept }));
        if rows.stored().as_slice().len() < LARGE { rows.materialized() } else { rows }
    }

    pub(super) fn moments(&self) -> Moments {
        let a = self.stored();
        let about = |a: MatrixView<'_>, pivot: Vec<f64>| {
            let Moments { means: mut sums, mut squares } = Moments::zeros(pivot.len());
            dense_kernels::add_deviations(a, &pivot, &mut sums, &mut squares);
            Moments::about(pivot, &sums, squares, a.row_count() as f64)
        };
        let pivot = about(a.slice(0..a.row_count().min(PIVOT_ROWS)), a.row(0).to_vec()).means;
        let moments = about(a, pivot);
        match &self.standardization {
            Some(s) => moments.standardized(&s.shift, &s.scale, s.intercept),
            None => moments,
        }
    }

    pub(super) fn weighted_moments(&self, weights: &[f64]) -> Moments {
        let (n, total) = (self.shape().1, weights.iter().sum());
        let about = |pivot: Vec<f64>| {
            let Moments { means: mut sums, mut squares } = Moments::zeros(n);
            let mut row = vec![0.0; n];
            for (i, weight) in weights.iter().enumerate() {
                self.copy_row(i, 1.0, &mut row);
                for j in 0..n {
                    let deviation = row[j] - pivot[j];
                    sums[j] += weight * deviation;
                    squares[j] += weight * deviation * deviation;
                }
            }
            Moments::about(pivot, &sums, squares, total)
        };
        let mut first_row = vec![0.0; n];
        self.copy_row(0, 1.0, &mut first_row);
        about(about(first_row).means)
    }

    /// What every entry of `A x` gets from the column of ones.
    pub(super) fn common_term(&self, x: &[f64]) -> f64 {
        x.get(self.matrix.column_count()).copied().unwrap_or(0.0)
    }

    pub(super) fn multiply(&self, first: usize, x: &[f64], common: f64, z: &mut [f64]) {
        let a = self.stored().slice(first..first + z.len());
        let s = self.standardization.as_ref().map(|s| (&s.shift[..], &s.scale[..]));
        dense_kernels::multiply(a, s, &x[..a.column_count()], z);
        if common != 0.0 {
            z.iter_mut().for_each(|z| *z += common);
        }
    }

    /// Adds to the unscaled `Aᵀ r`, which [`finish_transposed`](Self::finish_transposed) scales.
    pub(super) fn add_transposed(&self, first: usize, r: &[f64], out: &mut [f64]) {
        let a = self.stored().slice(first..first + r.len());
        let (out, ones) = out.split_at_mut(a.column_count());
        dense_kernels::add_transposed(
            a,
            self.standardization.as_ref().map(|s| &s.shift[..]),
            r,
            out,
        );
        if let [total] = ones {
            *total += r.iter().sum::<f64>();
        }
    }

    pub(super) fn finish_transposed(&self, out: &mut [f64]) {
        if let Some(s) = &self.standardization {
            out.iter_mut().zip(&s.scale).for_each(|(out, scale)| *out *= scale);
        }
    }

    /// The upper triangle of `AᵀWA`. `visit` sees each block while it is in the cache.
    pub(super) fn gram(
        &self,
        backend: &dyn Backend,
        weights: Option<&[f64]>,
        mut visit: impl FnMut(MatrixView<'_>),
    ) -> Matrix {
        let (m, n) = self.shape();
        let mut gram = Matrix::zeros(n, n);
        let mut block = Matrix::zeros(GRAM_BLOCK.min(m), n);
        let mut filled = 0;
        for i in 0..m {
            let weight = weights.map_or(1.0, |weights| weights[i]);
            if weight != 0.0 {
                self.copy_row(i, weight.sqrt(), block.row_mut(filled));
                filled += 1;
            }
            if filled == GRAM_BLOCK || (i + 1 == m && filled > 0) {
                let block = block.view().slice(0..std::mem::take(&mut filled));
                backend.add_gram(block, &mut gram);
                visit(block);
            }
        }
        gram
    }

    /// The upper triangle of `AAᵀ`.
    pub(super) fn outer_gram(&self, backend: &dyn Backend) -> Matrix {
        let (m, n) = self.shape();
        let mut gram = Matrix::zeros(m, m);
        if self.standardization.is_none() {
            backend.add_outer_gram(self.stored(), &mut gram);
            return gram;
        }
        for first in (0..n).step_by(GRAM_BLOCK) {
            let columns: Vec<_> = (first..n.min(first + GRAM_BLOCK)).collect();
            backend.add_outer_gram(self.copy_columns(&columns).view(), &mut gram);
        }
        gram
    }
}
