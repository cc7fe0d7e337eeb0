//! The inverse of a matrix of curvatures that may be singular, by Gram-Schmidt in its own norm.

use crate::triangle::Triangle;
use dpf_linalg::kernels::{axpy, dot, scale};

/// One direction for each variable. That of variable `j` is zero after entry `j`, and is stored
/// without those zeros.
pub(crate) struct Basis {
    /// The rows of `W`, where `WMWᵀ = I`. So `WᵀW` is a generalised inverse of `M`.
    pub(crate) whitened: Vec<Vec<f64>>,
    /// The directions that count as flat, each with its computed curvature. They are not
    /// normalised, so the last entry of each is 1.
    pub(crate) lost: Vec<(Vec<f64>, f64)>,
}

impl Basis {
    /// `least` gives the curvature up to which a direction counts as flat.
    pub(crate) fn new(matrix: Triangle<'_>, size: usize, least: impl Fn(&[f64]) -> f64) -> Self {
        let mut basis = Self { whitened: Vec::new(), lost: Vec::new() };
        for j in 0..size {
            let (row, mut direction, mut curvature) =
                (matrix.row(j), vec![0.0; j + 1], matrix.diagonal(j));
            direction[j] = 1.0;
            for earlier in &basis.whitened {
                let overlap = dot(earlier, &row[..earlier.len()]);
                axpy(-overlap, earlier, &mut direction[..earlier.len()]);
                curvature -= overlap * overlap;
            }
            if curvature > least(&direction) {
                scale(1.0 / curvature.sqrt(), &mut direction);
                basis.whitened.push(direction);
            } else {
                basis.lost.push((direction, curvature));
            }
        }
        basis
    }
}

/// `Σ weight·vector`, for vectors that may leave out their last zeros.
pub(crate) fn combine(weights: &[f64], vectors: &[Vec<f64>], size: usize) -> Vec<f64> {
    let mut sum = vec![0.0; size];
    for (&weight, vector) in weights.iter().zip(vectors).filter(|(weight, _)| **weight != 0.0) {
        axpy(weight, vector, &mut sum[..vector.len()]);
    }
    sum
}
