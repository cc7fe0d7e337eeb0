//! Parts of `AᵀWA`, added straight into the vector that a sweep sums. They are shared with the
//! other dpf crates, and are no part of the lasting API.

use super::{Rows, Storage, dense_kernels};
use crate::kernels::axpy;
use crate::{Matrix, triangle};
use dpf_memory::{self as memory, or_unwind};

/// Adds `factor` times the upper triangle of `gram` to a `triangle`, with index `k` at `place(k)`.
pub(super) fn add_upper(
    gram: &Matrix,
    factor: f64,
    place: impl Fn(usize) -> usize,
    triangle: &mut [f64],
) {
    for i in 0..gram.row_count() {
        let row = &mut triangle[triangle::length(place(i))..];
        (0..=i).for_each(|j| row[place(j)] += factor * gram[(j, i)]);
    }
}

#[doc(hidden)]
impl Rows {
    /// Adds `factor·AᵀWA` on the ascending `columns` to its lower `triangle`, row by row.
    pub fn add_gram_triangle(
        &self,
        columns: &[usize],
        weights: Option<&[f64]>,
        factor: f64,
        triangle: &mut [f64],
    ) {
        let is_whole = columns.len() == self.column_count();
        match (self.formed_gram().filter(|_| weights.is_none()), &self.0.storage) {
            _ if columns.is_empty() || self.row_count() == 0 => {}
            (Some(gram), _) => {
                for (k, &i) in columns.iter().enumerate() {
                    let (own, row) = (gram.row(i), triangle::row_mut(triangle, k));
                    row.iter_mut().zip(columns).for_each(|(sum, &j)| *sum += factor * own[j]);
                }
            }
            (None, Storage::Dense(dense)) => {
                let columns = (!is_whole).then_some(columns);
                let gram = dense.gram(self.backend(), columns, weights, |_| ());
                add_upper(&gram, factor, |k| k, triangle);
            }
            (None, Storage::Sparse(sparse)) => {
                let narrow = (!is_whole).then(|| sparse.select_columns(columns));
                let sparse = narrow.as_ref().unwrap_or(sparse);
                sparse.add_gram(self.backend(), weights, factor, triangle);
            }
        }
    }

    /// Adds some whole rows of that matrix to `out`: those at these `places` among the `columns`.
    pub fn add_gram_rows(
        &self,
        (columns, places): (&[usize], &[usize]),
        weights: Option<&[f64]>,
        factor: f64,
        out: &mut [f64],
    ) {
        let size = columns.len();
        if places.is_empty() {
            return;
        }
        let Storage::Dense(dense) = &self.0.storage else {
            let mut triangle = or_unwind(memory::zeros(triangle::length(size)));
            self.add_gram_triangle(columns, weights, factor, &mut triangle);
            for (&i, row) in places.iter().zip(out.chunks_mut(size)) {
                let entry = |j: usize| triangle[triangle::index(i, j)];
                row.iter_mut().enumerate().for_each(|(j, sum)| *sum += entry(j));
            }
            return;
        };
        let mut column = Vec::new();
        // A block is read once for each place, so it must stay in the second-level cache.
        let block_rows = (super::tuning::CACHED_ENTRIES / size.max(1)).max(8);
        dense.weighted_blocks(Some(columns), weights, block_rows, |block| {
            for (&place, row) in places.iter().zip(out.chunks_mut(size)) {
                column.clear();
                column.extend((0..block.row_count()).map(|i| factor * block.row(i)[place]));
                dense_kernels::add_transposed(block, None, &column, row);
            }
        });
    }

    /// The diagonal of `AᵀWA`.
    pub fn gram_diagonal(&self, weights: Option<&[f64]>) -> Vec<f64> {
        let Some(weights) = weights else { return self.squared_column_norms() };
        if let Storage::Sparse(sparse) = &self.0.storage {
            return sparse.gram_diagonal(weights);
        }
        let [mut diagonal, mut row] = [(); 2].map(|()| vec![0.0; self.column_count()]);
        for (i, &weight) in weights.iter().enumerate() {
            self.copy_row(i, &mut row);
            row.iter_mut().for_each(|entry| *entry *= *entry);
            axpy(weight, &row, &mut diagonal);
        }
        diagonal
    }
}
