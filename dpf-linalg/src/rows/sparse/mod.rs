//! Sparse rows with implicit centring: entry `(i, j)` is `s_ij − centre_j`, for a sparse `S`.
//!
//! A column of ones stores nothing and has the centre −1.

mod gram;

use std::ops::Range;
use std::sync::Arc;

use dpf_memory::{self as memory, or_unwind};

use super::moments::Moments;
use super::tuning::LARGEST_IMPLICIT_CENTRE;
use crate::SparseMatrix;
use crate::kernels::{axpy, dot};

#[derive(Debug, Clone)]
pub(super) struct Sparse {
    matrix: Arc<SparseMatrix>,
    range: Range<usize>,
    centre: Option<Arc<[f64]>>,
}

impl Sparse {
    pub(super) fn new(matrix: SparseMatrix, centre: Option<Arc<[f64]>>) -> Self {
        let centre = centre.filter(|centre| centre.iter().any(|&c| c != 0.0));
        Self { range: 0..matrix.row_count(), matrix: Arc::new(matrix), centre }
    }

    pub(super) fn shape(&self) -> (usize, usize) {
        (self.range.len(), self.matrix.column_count())
    }

    pub(super) fn nonzeros(&self) -> usize {
        self.matrix.offsets()[self.range.end] - self.matrix.offsets()[self.range.start]
    }

    #[inline(always)]
    pub(super) fn stored_row(&self, i: usize) -> (&[u32], &[f64]) {
        self.matrix.row(self.range.start + i)
    }

    #[inline(always)]
    fn entries(&self, i: usize) -> impl Iterator<Item = (usize, f64)> {
        let (indices, values) = self.stored_row(i);
        indices.iter().zip(values).map(|(&j, &value)| (j as usize, value))
    }

    pub(super) fn has_centre(&self) -> bool {
        self.centre.is_some()
    }

    fn centre(&self, column: usize) -> f64 {
        self.centre.as_ref().map_or(0.0, |centre| centre[column])
    }

    pub(super) fn slice(&self, range: Range<usize>) -> Self {
        Self { range: self.range.start + range.start..self.range.start + range.end, ..self.clone() }
    }

    pub(super) fn copy_row(&self, i: usize, out: &mut [f64]) {
        out.iter_mut().enumerate().for_each(|(j, out)| *out = 0.0 - self.centre(j));
        self.entries(i).for_each(|(j, value)| out[j] += value);
    }

    pub(super) fn first_non_finite(&self) -> Option<(usize, usize)> {
        let in_centre = (0..self.shape().1).find(|&j| !self.centre(j).is_finite());
        (0..self.range.len()).find_map(|i| {
            let stored = self.entries(i).find(|entry| !entry.1.is_finite()).map(|entry| entry.0);
            stored.into_iter().chain(in_centre).min().map(|j| (i, j))
        })
    }

    pub(super) fn select_rows(&self, rows: &[usize]) -> Self {
        let entries = rows.iter().map(|&i| self.stored_row(i).0.len()).sum();
        let mut copy = SparseMatrix::with_capacity(rows.len(), self.shape().1, entries);
        for &i in rows {
            self.entries(i).for_each(|(j, value)| copy.push(j as u32, value));
            copy.end_row();
        }
        Self::new(copy, self.centre.clone())
    }

    pub(super) fn select_columns(&self, columns: &[usize]) -> Self {
        let copy = self.matrix.select_columns(self.range.clone(), columns);
        Self::new(copy, Some(columns.iter().map(|&j| self.centre(j)).collect()))
    }

    pub(super) fn standardized(&self, shift: &[f64], scale: &[f64], intercept: bool) -> Self {
        let (m, n) = self.shape();
        let shift = |j: usize| shift[j] + self.centre(j);
        let mut centre: Vec<_> = (0..n).map(|j| shift(j) * scale[j]).collect();
        let full: Vec<_> = (0..n).filter(|&j| centre[j].abs() > LARGEST_IMPLICIT_CENTRE).collect();
        full.iter().for_each(|&j| centre[j] = 0.0);
        centre.extend(intercept.then_some(-1.0));

        if full.is_empty() {
            let copy = self.matrix.scaled(self.range.clone(), scale, centre.len());
            return Self::new(copy, Some(centre.into()));
        }
        let mut copy =
            SparseMatrix::with_capacity(m, centre.len(), self.nonzeros() + m * full.len());
        for i in 0..m {
            let mut entries = self.entries(i).peekable();
            for &column in full.iter().chain([&n]) {
                while let Some((j, value)) = entries.next_if(|entry| entry.0 < column) {
                    copy.push(j as u32, value * scale[j]);
                }
                if column < n {
                    let value = entries.next_if(|entry| entry.0 == column).map_or(0.0, |e| e.1);
                    copy.push(column as u32, (value - shift(column)) * scale[column]);
                }
            }
            copy.end_row();
        }
        Self::new(copy, Some(centre.into()))
    }

    pub(super) fn moments(&self, weight_of: impl Fn(usize) -> f64) -> Moments {
        let (m, n) = self.shape();
        let total: f64 = (0..m).map(&weight_of).sum();
        let about = |pivot: Vec<f64>| {
            // Side by side, so that an entry touches one cache line. `present` is summed in the
            // same order as `total`, so that they are exactly equal for a full column.
            let mut columns: Vec<[f64; 4]> =
                or_unwind(memory::collect(pivot.iter().map(|&it| [it, 0.0, 0.0, 0.0])));
            for i in 0..m {
                let weight = weight_of(i);
                for (j, value) in self.entries(i) {
                    let [pivot, sum, squares, present] = &mut columns[j];
                    *sum += weight * (value - *pivot);
                    *squares += weight * (value - *pivot).powi(2);
                    *present += weight;
                }
            }
            let with_zeros = |[pivot, sum, squares, present]: [f64; 4]| {
                let absent = total - present;
                (sum - absent * pivot, squares + absent * pivot * pivot)
            };
            let (sums, squares): (Vec<f64>, _) = columns.into_iter().map(with_zeros).unzip();
            Moments::about(pivot, &sums, squares, total)
        };
        let mut first_row = vec![0.0; n];
        self.entries(0).for_each(|(j, value)| first_row[j] = value);
        let mut moments = about(about(first_row).means);
        moments.means.iter_mut().enumerate().for_each(|(j, mean)| *mean -= self.centre(j));
        moments
    }

    /// What every entry of `A x` gets from the centres.
    pub(super) fn common_term(&self, x: &[f64]) -> f64 {
        self.centre.as_ref().map_or(0.0, |centre| -dot(centre, x))
    }

    pub(super) fn multiply(&self, first: usize, x: &[f64], common: f64, z: &mut [f64]) {
        for (i, z) in (first..).zip(z) {
            let (indices, values) = self.stored_row(i);
            let (pairs, odd) = indices.as_chunks::<2>();
            // Two sums halve the wait for each addition.
            let mut sums = [common, 0.0];
            for (j, value) in pairs.iter().zip(values.as_chunks::<2>().0) {
                sums[0] += value[0] * x[j[0] as usize];
                sums[1] += value[1] * x[j[1] as usize];
            }
            if let ([j], [.., value]) = (odd, values) {
                sums[0] += value * x[*j as usize];
            }
            *z = sums[0] + sums[1];
        }
    }

    /// Adds to `Sᵀ r`, and returns `Σ r` for [`finish_transposed`](Self::finish_transposed).
    pub(super) fn add_transposed(&self, first: usize, r: &[f64], out: &mut [f64]) -> f64 {
        let mut total = 0.0;
        for (i, &r) in (first..).zip(r) {
            total += r;
            self.entries(i).for_each(|(j, value)| out[j] += r * value);
        }
        total
    }

    pub(super) fn finish_transposed(&self, total: f64, out: &mut [f64]) {
        if let Some(centre) = &self.centre {
            axpy(-total, centre, out);
        }
    }
}
