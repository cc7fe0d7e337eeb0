//! Eliminates the equalities: `x = origin + Zw`, where `w` holds the coordinates that stay free.

use dpf_linalg::kernels::axpy;
use dpf_linalg::{Matrix, SparseMatrix};

use super::entries;
use super::tuning::{CANCELLED, CONSISTENT, EQUILIBRATIONS};
use crate::tolerance::largest;

/// `lower ≤ c·w ≤ upper`, for a row `c` of [`Reduction::normals`].
#[derive(Debug, Clone, Copy)]
pub(super) struct Inequality {
    /// Its row of `A`.
    pub(super) row: usize,
    pub(super) lower: f64,
    pub(super) upper: f64,
    /// The size of the terms that were moved into the bounds.
    pub(super) size: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Reduction {
    pub(super) origin: Vec<f64>,
    /// `Z`.
    pub(super) basis: Matrix,
    pub(super) free: Vec<usize>,
    pub(super) inequalities: Vec<Inequality>,
    pub(super) normals: Matrix,
    /// A row of `A` that the equalities rule out.
    pub(super) contradiction: Option<usize>,
}

impl Reduction {
    pub(super) fn new(a: &SparseMatrix, lower: &[f64], upper: &[f64]) -> Self {
        let n = a.column_count();
        let (equal, unequal): (Vec<usize>, Vec<usize>) =
            (0..a.row_count()).partition(|&i| lower[i] == upper[i]);
        let mut equations: Vec<Equation> =
            equal.into_iter().map(|row| Equation::new(a, row, lower[row])).collect();
        let units = equilibrate(&mut equations, n);
        let pivots = eliminate(&mut equations);
        let (solved, implied) = equations.split_at(pivots.len());

        let free: Vec<usize> = (0..n).filter(|j| !pivots.contains(j)).collect();
        let (mut origin, mut origin_sizes) = (vec![0.0; n], vec![0.0; n]);
        let mut basis = Matrix::from_fn(n, free.len(), |j, k| f64::from(j == free[k]));
        for (&j, equation) in pivots.iter().zip(solved) {
            (origin[j], origin_sizes[j]) = (units[j] * equation.level, units[j] * equation.size);
            for (entry, &k) in basis.row_mut(j).iter_mut().zip(&free) {
                *entry = -equation.entries[k] * units[j] / units[k];
            }
        }
        let mut contradiction =
            implied.iter().find(|it| it.level.abs() > CONSISTENT * it.size).map(|it| it.row);

        let (mut inequalities, mut normals) = (Vec::new(), Vec::new());
        for row in unequal.into_iter().filter(|&i| lower[i].is_finite() || upper[i].is_finite()) {
            let (mut normal, mut level, mut size) = (vec![0.0; free.len()], 0.0, 0.0);
            for (j, entry) in entries(a, row) {
                add_cancelling(entry, basis.row(j), &mut normal);
                level += entry * origin[j];
                size += entry.abs() * origin_sizes[j];
            }
            let (lower, upper) = (lower[row] - level, upper[row] - level);
            if largest(&normal) > 0.0 {
                inequalities.push(Inequality { row, lower, upper, size });
                normals.push(normal);
            } else if lower.max(-upper) > CONSISTENT * size {
                contradiction.get_or_insert(row);
            }
        }
        let normals = Matrix::from_fn(normals.len(), free.len(), |i, k| normals[i][k]);
        Self { origin, basis, free, inequalities, normals, contradiction }
    }

    /// Whether only the origin and the bounds differ, so that one set of factors serves both.
    pub(super) fn has_the_shape_of(&self, other: &Self) -> bool {
        self.basis == other.basis && self.normals == other.normals
    }

    pub(super) fn expand(&self, free: &[f64], x: &mut [f64]) {
        self.basis.multiply(free, x);
        axpy(1.0, &self.origin, x);
    }
}

/// `entries·x = level`.
struct Equation {
    row: usize,
    entries: Vec<f64>,
    level: f64,
    /// The size of the terms that went into `level`.
    size: f64,
}

impl Equation {
    fn new(a: &SparseMatrix, row: usize, level: f64) -> Self {
        let mut dense = vec![0.0; a.column_count()];
        entries(a, row).for_each(|(j, entry)| dense[j] = entry);
        Self { row, entries: dense, level, size: level.abs() }
    }

    fn divide(&mut self, divisor: f64) {
        self.entries.iter_mut().for_each(|entry| *entry /= divisor);
        (self.level, self.size) = (self.level / divisor, self.size / divisor.abs());
    }
}

/// `y += a·x`, with an exact zero where the two cancel.
fn add_cancelling(a: f64, x: &[f64], y: &mut [f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        let sum = *y + a * x;
        *y = if sum.abs() <= CANCELLED * y.abs() { 0.0 } else { sum };
    }
}

/// Scales rows and columns until the largest entry of each is near 1, so that the choice of pivots
/// does not hang on units. Returns each column's unit.
fn equilibrate(equations: &mut [Equation], n: usize) -> Vec<f64> {
    let root = |size: f64| if size > 0.0 { size.sqrt() } else { 1.0 };
    let mut units = vec![1.0; n];
    for _ in 0..EQUILIBRATIONS {
        let mut sizes = vec![0.0_f64; n];
        for equation in equations.iter_mut() {
            equation.divide(root(largest(&equation.entries)));
            sizes.iter_mut().zip(&equation.entries).for_each(|(s, a)| *s = s.max(a.abs()));
        }
        sizes.iter_mut().for_each(|size| *size = 1.0 / root(*size));
        for row in equations.iter_mut().map(|it| &mut it.entries).chain([&mut units]) {
            row.iter_mut().zip(&sizes).for_each(|(entry, factor)| *entry *= factor);
        }
    }
    units
}

/// Gauss–Jordan elimination with complete pivoting. Equation `k` ends up solved for the `k`th
/// column returned, and the others imply or contradict those.
fn eliminate(equations: &mut [Equation]) -> Vec<usize> {
    let mut pivots = Vec::new();
    let mut sizes: Vec<f64> = equations.iter().map(|it| largest(&it.entries)).collect();
    while let Some(best) =
        (pivots.len()..sizes.len()).max_by(|&i, &j| sizes[i].total_cmp(&sizes[j]))
        && sizes[best] > CANCELLED
    {
        let k = pivots.len();
        equations.swap(k, best);
        sizes.swap(k, best);
        let (before, rest) = equations.split_at_mut(k);
        let Some((pivot, after)) = rest.split_first_mut() else { break };
        let Some(j) = pivot.entries.iter().position(|it| it.abs() == sizes[k]) else { break };
        pivot.divide(pivot.entries[j]);
        for (i, other) in (0..k).zip(before).chain((k + 1..).zip(after)) {
            let factor = other.entries[j];
            if factor != 0.0 {
                add_cancelling(-factor, &pivot.entries, &mut other.entries);
                other.level -= factor * pivot.level;
                other.size += factor.abs() * pivot.size;
                sizes[i] = largest(&other.entries);
            }
        }
        pivots.push(j);
    }
    pivots
}
