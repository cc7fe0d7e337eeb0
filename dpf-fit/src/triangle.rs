//! Symmetric matrices in the form in which a sweep sums them.

use dpf_linalg::kernels::{axpy, dot};
use dpf_linalg::{Matrix, triangle};

/// A symmetric matrix, as its lower triangle row by row.
#[derive(Clone, Copy)]
pub(crate) struct Triangle<'a>(pub(crate) &'a [f64]);

impl<'a> Triangle<'a> {
    /// Adds `factor` times a square matrix to such a triangle.
    pub(crate) fn add(factor: f64, matrix: &Matrix, triangle: &mut [f64]) {
        for i in 0..matrix.row_count() {
            axpy(factor, &matrix.row(i)[..=i], triangle::row_mut(triangle, i));
        }
    }

    pub(crate) fn row(self, i: usize) -> &'a [f64] {
        &self.0[triangle::length(i)..][..=i]
    }

    pub(crate) fn entry(self, i: usize, j: usize) -> f64 {
        self.0[triangle::index(i, j)]
    }

    pub(crate) fn diagonal(self, i: usize) -> f64 {
        self.row(i)[i]
    }

    /// `Mv`.
    pub(crate) fn times(self, v: &[f64]) -> Vec<f64> {
        let mut product = vec![0.0; v.len()];
        for i in 0..v.len() {
            product[i] += dot(self.row(i), &v[..=i]);
            axpy(v[i], &self.row(i)[..i], &mut product[..i]);
        }
        product
    }

    /// `vᵀMv`, for a vector that may leave out its last zeros.
    pub(crate) fn square(self, v: &[f64]) -> f64 {
        let term = |i: usize| v[i] * (2.0 * dot(self.row(i), &v[..=i]) - self.diagonal(i) * v[i]);
        (0..v.len()).map(term).sum()
    }
}
