//! The cost and constraints of a quadratic or conic program.

use super::cone::Cone;
use crate::tolerance::{RELATIVE, largest};
use dpf_linalg::SparseMatrix;
use std::ops::Range;

/// The cost `½xᵀPx + qᵀx + constant`, subject to `lower ≤ Ax ≤ upper`. The rows of the `cones` ask
/// instead that `upper − Ax` lie in the cone.
#[derive(Debug, Clone)]
pub struct Data {
    /// Symmetric, with both triangles stored.
    pub p: SparseMatrix,
    /// One for each variable.
    pub q: Vec<f64>,
    /// The cost's constant term.
    pub constant: f64,
    /// The constraint matrix.
    pub a: SparseMatrix,
    /// May be −∞.
    pub lower: Vec<f64>,
    /// May be ∞.
    pub upper: Vec<f64>,
    /// The second-order, exponential and power cones, each with its rows, in ascending order.
    pub cones: Vec<(Cone, Range<usize>)>,
}

/// The columns and values of a row.
#[inline(always)]
pub fn entries(matrix: &SparseMatrix, row: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
    let (columns, values) = matrix.row(row);
    columns.iter().zip(values).map(|(&j, &value)| (j as usize, value))
}

/// The columns in which any of these rows has an entry, ascending.
pub fn columns_of(matrix: &SparseMatrix, rows: Range<usize>) -> Vec<usize> {
    let mut columns = Vec::from_iter(rows.flat_map(|i| entries(matrix, i)).map(|entry| entry.0));
    columns.sort_unstable();
    columns.dedup();
    columns
}

/// A row's product with `x`.
#[inline(always)]
pub fn row_times(matrix: &SparseMatrix, row: usize, x: &[f64]) -> f64 {
    entries(matrix, row).map(|(j, entry)| entry * x[j]).sum()
}

/// A row's product with `x`, and the sum of the absolute values of its terms.
#[inline(always)]
pub fn row_terms(matrix: &SparseMatrix, row: usize, x: &[f64]) -> (f64, f64) {
    let terms = entries(matrix, row).map(|(j, entry)| entry * x[j]);
    terms.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()))
}

/// A matrix of rows that are known to be well formed.
pub fn from_rows<R: IntoIterator<Item = (usize, f64)>>(
    columns: usize,
    rows: impl Iterator<Item = R>,
) -> SparseMatrix {
    let (mut offsets, mut indices, mut values) = (vec![0], Vec::new(), Vec::new());
    for row in rows {
        row.into_iter().filter(|entry| entry.1 != 0.0).for_each(|(j, value)| {
            indices.push(j as u32);
            values.push(value);
        });
        offsets.push(values.len());
    }
    SparseMatrix::new(columns, offsets, indices, values)
        .expect("no column comes twice, or is too large")
}

impl Data {
    pub(super) fn dimension(&self) -> usize {
        self.q.len()
    }

    pub(super) fn diagonal(&self, j: usize) -> f64 {
        entries(&self.p, j).find(|entry| entry.0 == j).map_or(0.0, |entry| entry.1)
    }

    /// Sets the bounds of the leading rows. A solver's rows for ports come after those, and keep
    /// theirs.
    pub(super) fn set_bounds(&mut self, lower: &[f64], upper: &[f64]) {
        self.lower[..lower.len()].copy_from_slice(lower);
        self.upper[..upper.len()].copy_from_slice(upper);
    }

    /// Which rows belong to a cone.
    pub fn in_cones(&self) -> Vec<bool> {
        let mut is_in_cone = vec![false; self.a.row_count()];
        self.cones.iter().for_each(|(_, rows)| is_in_cone[rows.clone()].fill(true));
        is_in_cone
    }

    /// `Px + q + Aᵀy`.
    pub fn gradient(&self, x: &[f64], y: &[f64]) -> Vec<f64> {
        let own = |(j, q): (usize, &f64)| row_times(&self.p, j, x) + q;
        let mut gradient = Vec::from_iter(self.q.iter().enumerate().map(own));
        for (i, y) in y[..self.upper.len()].iter().enumerate() {
            entries(&self.a, i).for_each(|(j, a)| gradient[j] += a * y);
        }
        gradient
    }

    /// The cost, wherever `x` lies.
    pub(super) fn cost_at(&self, x: &[f64]) -> f64 {
        (0..x.len()).map(|j| x[j] * (0.5 * row_times(&self.p, j, x) + self.q[j])).sum::<f64>()
            + self.constant
    }

    /// The cost, or infinity if `x` misses a constraint by more than rounding.
    pub(super) fn value(&self, x: &[f64]) -> f64 {
        let (reach, is_in_cone) = (RELATIVE * largest(x), self.in_cones());
        let slack = |i: usize| reach * entries(&self.a, i).map(|entry| entry.1.abs()).sum::<f64>();
        let is_within = |i: usize| {
            (self.lower[i] - slack(i)..=self.upper[i] + slack(i))
                .contains(&row_times(&self.a, i, x))
        };
        let is_inside = |(cone, rows): &(Cone, Range<usize>)| {
            let point =
                Vec::from_iter(rows.clone().map(|i| self.upper[i] - row_times(&self.a, i, x)));
            let slack = rows.clone().map(slack).sum::<f64>() + RELATIVE * largest(&point);
            largest(&cone.excess(&point)) <= slack
        };
        let mut intervals = (0..is_in_cone.len()).filter(|&i| !is_in_cone[i]);
        if intervals.all(is_within) && self.cones.iter().all(is_inside) {
            self.cost_at(x)
        } else {
            f64::INFINITY
        }
    }
}
