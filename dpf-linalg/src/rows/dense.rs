//! Dense rows, which share their matrix and are standardised on the fly.

use std::ops::Range;
use std::sync::Arc;

use super::dense_kernels;
use super::moments::Moments;
use super::tuning::{BLOCK_ENTRIES, GRAM_BLOCK, LARGE, LARGEST_BLOCK, LEAST_SKIPPED, PIVOT_ROWS};
use crate::{Backend, Matrix, MatrixView, dispatch};

/// One term `(a − shift)·factor` of a row's product.
pub(super) struct Summand {
    column: usize,
    shift: f64,
    factor: f64,
}

struct Standardization {
    shift: Vec<f64>,
    scale: Vec<f64>,
    intercept: bool,
}

/// Entries, row after row.
#[derive(Clone)]
enum Values {
    Owned(Arc<Matrix>),
    Lent(Arc<dyn AsRef<[f64]> + Send + Sync>),
}

#[derive(Clone)]
pub(super) struct Dense {
    values: Values,
    /// The stored columns, without the column of ones.
    columns: usize,
    range: Range<usize>,
    standardization: Option<Arc<Standardization>>,
}

impl From<Matrix> for Dense {
    fn from(matrix: Matrix) -> Self {
        let (range, columns) = (0..matrix.row_count(), matrix.column_count());
        Self { values: Values::Owned(Arc::new(matrix)), columns, range, standardization: None }
    }
}

/// Some of the columns, with their own shifts and scales side by side.
struct Selection<'a> {
    /// Without the column of ones.
    stored: &'a [usize],
    standardization: Option<(Vec<f64>, Vec<f64>)>,
}

impl Selection<'_> {
    /// Writes `weight` times the selected entries of a stored `row` to `out`.
    #[inline]
    fn copy(&self, row: &[f64], weight: f64, out: &mut [f64]) {
        let (out, ones) = out.split_at_mut(self.stored.len());
        // Nothing but loads, so that many cache misses overlap.
        out.iter_mut().zip(self.stored).for_each(|(out, &j)| *out = row[j]);
        match &self.standardization {
            Some((shift, scale)) => {
                for (out, (shift, scale)) in out.iter_mut().zip(shift.iter().zip(scale)) {
                    *out = (*out - shift) * scale * weight;
                }
            }
            None => out.iter_mut().for_each(|out| *out *= weight),
        }
        ones.fill(weight);
    }
}

impl Dense {
    pub(super) fn lent(
        (rows, columns): (usize, usize),
        values: Arc<dyn AsRef<[f64]> + Send + Sync>,
    ) -> Self {
        Self { values: Values::Lent(values), columns, range: 0..rows, standardization: None }
    }

    #[inline]
    fn stored(&self) -> MatrixView<'_> {
        let values = match &self.values {
            Values::Owned(matrix) => matrix.as_slice(),
            Values::Lent(values) => (**values).as_ref(),
        };
        MatrixView::of_rows(values, self.columns, self.range.clone())
    }

    pub(super) fn shape(&self) -> (usize, usize) {
        let intercept = self.standardization.as_ref().is_some_and(|s| s.intercept);
        (self.range.len(), self.columns + usize::from(intercept))
    }

    fn selection<'a>(&self, columns: &'a [usize]) -> Selection<'a> {
        let stored = &columns[..columns.partition_point(|&j| j < self.columns)];
        let pick = |values: &[f64]| stored.iter().map(|&j| values[j]).collect();
        let standardization =
            self.standardization.as_ref().map(|s| (pick(&s.shift), pick(&s.scale)));
        Selection { stored, standardization }
    }

    /// The rows, if they are worth handing to a backend as they are stored.
    pub(super) fn large_and_plain(&self) -> Option<MatrixView<'_>> {
        Some(self.stored())
            .filter(|a| self.standardization.is_none() && a.as_slice().len() >= LARGE)
    }

    pub(super) fn block_rows(&self) -> usize {
        (BLOCK_ENTRIES / self.columns.max(1) / 8 * 8).clamp(8, LARGEST_BLOCK)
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
        let (a, selection) = (self.stored(), self.selection(columns));
        let mut copy = Matrix::zeros(a.row_count(), columns.len());
        (0..a.row_count()).for_each(|i| selection.copy(a.row(i), 1.0, copy.row_mut(i)));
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
        x.get(self.columns).copied().unwrap_or(0.0)
    }

    pub(super) fn multiply(&self, first: usize, x: &[f64], common: f64, z: &mut [f64]) {
        let a = self.stored().slice(first..first + z.len());
        let s = self.standardization.as_ref().map(|s| (&s.shift[..], &s.scale[..]));
        dense_kernels::multiply(a, s, &x[..a.column_count()], z);
        if common != 0.0 {
            z.iter_mut().for_each(|z| *z += common);
        }
    }

    /// The stored columns on which `x` is not zero, if they are so few that it pays to skip the
    /// rest.
    pub(super) fn few_terms(&self, x: &[f64]) -> Option<Vec<Summand>> {
        let term = |column: usize| match &self.standardization {
            Some(s) => {
                Summand { column, shift: s.shift[column], factor: s.scale[column] * x[column] }
            }
            None => Summand { column, shift: 0.0, factor: x[column] },
        };
        let most = self.columns / LEAST_SKIPPED;
        let terms = (0..self.columns).filter(|&j| x[j] != 0.0).take(most + 1).map(term);
        Some(terms.collect::<Vec<_>>()).filter(|terms| terms.len() <= most && most > 0)
    }

    /// [`multiply`](Self::multiply) by the `x` of [`few_terms`](Self::few_terms).
    pub(super) fn multiply_terms(
        &self,
        first: usize,
        terms: &[Summand],
        common: f64,
        z: &mut [f64],
    ) {
        let a = self.stored().slice(first..first + z.len());
        // Four rows at a time, so that their cache misses and additions overlap.
        for (group, z) in z.chunks_mut(4).enumerate() {
            let rows = [0, 1, 2, 3].map(|i| a.row(4 * group + i.min(z.len() - 1)));
            let mut sums = [common; 4];
            for &Summand { column, shift, factor } in terms {
                (0..4).for_each(|i| sums[i] += (rows[i][column] - shift) * factor);
            }
            z.copy_from_slice(&sums[..z.len()]);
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

    /// Shows `visit` the rows of `W^½·A` that have any weight, so many at a time, on some `columns`
    /// or on all.
    pub(super) fn weighted_blocks(
        &self,
        columns: Option<&[usize]>,
        weights: Option<&[f64]>,
        block_rows: usize,
        mut visit: impl FnMut(MatrixView<'_>),
    ) {
        let ((m, n), a) = (self.shape(), self.stored());
        let selection = columns.map(|columns| self.selection(columns));
        let mut block = Matrix::zeros(block_rows.min(m), columns.map_or(n, <[usize]>::len));
        let mut filled = 0;
        for i in 0..m {
            let weight = weights.map_or(1.0, |weights| weights[i]);
            if weight != 0.0 {
                match &selection {
                    Some(selection) => {
                        selection.copy(a.row(i), weight.sqrt(), block.row_mut(filled))
                    }
                    None => self.copy_row(i, weight.sqrt(), block.row_mut(filled)),
                }
                filled += 1;
            }
            if filled == block_rows || (i + 1 == m && filled > 0) {
                visit(block.view().slice(0..std::mem::take(&mut filled)));
            }
        }
    }

    /// The upper triangle of `AᵀWA`. `visit` sees each block while it is in the cache.
    pub(super) fn gram(
        &self,
        backend: &dyn Backend,
        columns: Option<&[usize]>,
        weights: Option<&[f64]>,
        mut visit: impl FnMut(MatrixView<'_>),
    ) -> Matrix {
        let n = columns.map_or(self.shape().1, <[usize]>::len);
        let mut gram = Matrix::zeros(n, n);
        self.weighted_blocks(columns, weights, GRAM_BLOCK, |block| {
            backend.add_gram(block, &mut gram);
            visit(block);
        });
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
