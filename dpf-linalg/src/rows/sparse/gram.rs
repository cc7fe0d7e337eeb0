//! Gram matrices of sparse rows.

use super::Sparse;
use crate::kernels::{axpy, squared_norm};
use crate::rows::gram_parts::add_upper;
use crate::rows::tuning::{GRAM_BLOCK, LEAST_FULL_COLUMNS};
use crate::{Backend, Matrix, triangle};
use dpf_memory::{self as memory, or_unwind};

impl Sparse {
    /// Adds `factor·AᵀWA` to its lower triangle. `AᵀWA = SᵀWS − c pᵀ − p cᵀ`, where
    /// `p = Sᵀw − (Σw/2) c`.
    pub(in crate::rows) fn add_gram(
        &self,
        backend: &dyn Backend,
        weights: Option<&[f64]>,
        factor: f64,
        triangle: &mut [f64],
    ) {
        let (m, n) = self.shape();
        let weight = |i: usize| factor * weights.map_or(1.0, |weights| weights[i]);
        let full = self.full_columns();
        if full.len() >= LEAST_FULL_COLUMNS {
            self.add_split_gram(backend, &full, weight, triangle);
        } else {
            for i in (0..m).filter(|&i| weight(i) != 0.0) {
                add_outer(self.stored_row(i), weight(i), triangle);
            }
        }
        if let Some(centre) = &self.centre {
            let mut p = vec![0.0; n];
            let total = (0..m).map(|i| self.add_transposed(i, &[weight(i)], &mut p)).sum::<f64>();
            axpy(-0.5 * total, centre, &mut p);
            subtract_symmetric(triangle, centre, &p);
        }
    }

    /// The columns that have an entry in most of the first rows.
    fn full_columns(&self) -> Vec<usize> {
        let (rows, n) = (self.shape().0.min(GRAM_BLOCK), self.shape().1);
        let mut counts = vec![0; n];
        (0..rows).flat_map(|i| self.entries(i)).for_each(|(j, _)| counts[j] += 1);
        (0..n).filter(|&j| 2 * counts[j] > rows).collect()
    }

    /// `SᵀWS` in three parts: among the `full` columns, among the others, and across.
    fn add_split_gram(
        &self,
        backend: &dyn Backend,
        full: &[usize],
        weight: impl Fn(usize) -> f64,
        triangle: &mut [f64],
    ) {
        let (m, n) = self.shape();
        let mut places = vec![None; n];
        full.iter().enumerate().for_each(|(k, &j)| places[j] = Some(k));
        let [mut among, mut across] = [full.len(), n].map(|rows| Matrix::zeros(rows, full.len()));
        let (mut indices, mut values) = (Vec::new(), Vec::new());
        for first in (0..m).step_by(GRAM_BLOCK) {
            let mut block = Matrix::zeros(GRAM_BLOCK.min(m - first), full.len());
            for i in first..first + block.row_count() {
                let (row, sqrt_weight) = (block.row_mut(i - first), weight(i).sqrt());
                indices.clear();
                values.clear();
                for (j, value) in self.entries(i) {
                    if let Some(k) = places[j] {
                        row[k] = sqrt_weight * value;
                    } else {
                        indices.push(j as u32);
                        values.push(sqrt_weight * value);
                    }
                }
                add_outer((&indices, &values), 1.0, triangle);
                for (&j, &value) in indices.iter().zip(&values) {
                    axpy(value, row, across.row_mut(j as usize));
                }
            }
            backend.add_gram(block.view(), &mut among);
        }
        add_upper(&among, 1.0, |k| full[k], triangle);
        for j in (0..n).filter(|&j| places[j].is_none()) {
            for (&i, value) in full.iter().zip(across.row(j)) {
                triangle[triangle::index(i, j)] += value;
            }
        }
    }

    /// `Σ w (s − c)² = Σ w s (s − 2c) + c² Σ w` for each column.
    pub(in crate::rows) fn gram_diagonal(&self, weights: &[f64]) -> Vec<f64> {
        let total: f64 = weights.iter().sum();
        let mut sums: Vec<_> = (0..self.shape().1).map(|j| (self.centre(j), 0.0)).collect();
        for (i, weight) in weights.iter().enumerate() {
            for (j, value) in self.entries(i) {
                let (centre, sum) = &mut sums[j];
                *sum += weight * value * (value - 2.0 * *centre);
            }
        }
        sums.into_iter().map(|(centre, sum)| (sum + centre * centre * total).max(0.0)).collect()
    }

    /// The upper triangle of `AᵀWA`.
    pub(in crate::rows) fn gram(&self, backend: &dyn Backend, weights: Option<&[f64]>) -> Matrix {
        let n = self.shape().1;
        let mut triangle = or_unwind(memory::zeros(triangle::length(n)));
        self.add_gram(backend, weights, 1.0, &mut triangle);
        upper(n, &triangle)
    }

    /// The upper triangle of `AAᵀ = SSᵀ − 1 pᵀ − p 1ᵀ`, where `p = S c − ‖c‖²/2`.
    pub(in crate::rows) fn outer_gram(&self, backend: &dyn Backend) -> Matrix {
        let m = self.shape().0;
        let mut triangle = or_unwind(memory::zeros(triangle::length(m)));
        let transposed = Self::new(self.matrix.transposed(self.range.clone()), None);
        transposed.add_gram(backend, None, 1.0, &mut triangle);
        if let Some(centre) = &self.centre {
            let mut p = vec![0.0; m];
            self.multiply(0, centre, -0.5 * squared_norm(centre), &mut p);
            subtract_symmetric(&mut triangle, &vec![1.0; m], &p);
        }
        upper(m, &triangle)
    }
}

#[inline]
fn add_outer((indices, values): (&[u32], &[f64]), weight: f64, triangle: &mut [f64]) {
    for (k, (&j, value)) in indices.iter().zip(values).enumerate() {
        let (row, weighted) = (&mut triangle[triangle::length(j as usize)..], weight * value);
        for (&other, value) in indices[..=k].iter().zip(values) {
            row[other as usize] += weighted * value;
        }
    }
}

/// Subtracts `a bᵀ + b aᵀ`.
fn subtract_symmetric(triangle: &mut [f64], a: &[f64], b: &[f64]) {
    for i in 0..a.len() {
        let row = triangle::row_mut(triangle, i);
        axpy(-a[i], &b[..=i], row);
        axpy(-b[i], &a[..=i], row);
        // Rounding can take the square of a constant column below zero.
        if row[i] < 0.0 {
            row[i] = 0.0;
        }
    }
}

fn upper(size: usize, triangle: &[f64]) -> Matrix {
    Matrix::from_fn(size, size, |i, j| if i <= j { triangle[triangle::index(i, j)] } else { 0.0 })
}
