//! A triangular factor of the Hessian on the free columns, which come and go one at a time.

use super::hessian::PooledHessian;
use crate::finish::tuning::{BLOCKED_COLUMNS, INVERSE_ITERATIONS, LOST_PIVOT, SOUND_PIVOT};
use dpf_linalg::kernels::{axpy, dot, scale, squared_norm};
use dpf_linalg::{Backend, Matrix};

/// A combination of columns, as their indices and weights.
pub(super) type Combination = Vec<(usize, f64)>;

/// `LLᵀ` is the Hessian on `columns`. If the Hessian has a square root `R`, then `R = QLᵀ` there.
pub(super) struct Factor<'h> {
    hessian: &'h PooledHessian,
    columns: Vec<usize>,
    /// The rows of `L`, each up to its diagonal.
    lower: Vec<Vec<f64>>,
    /// The columns of `Q`.
    basis: Vec<Vec<f64>>,
    /// The last estimate of the weakest direction, from which the next on these columns starts.
    weakest: Combination,
}

/// A factor between two solves, for as long as the Hessian's entries on its columns stay the same.
#[derive(Debug, Default)]
pub(super) struct SavedFactor {
    columns: Vec<usize>,
    lower: Vec<Vec<f64>>,
    /// What it was formed with, ridge included.
    diagonal: Vec<f64>,
    weakest: Combination,
}

impl SavedFactor {
    /// Follows the Hessian's columns to their new `places`.
    pub(super) fn renumber(&mut self, places: &[usize]) {
        self.columns.iter_mut().for_each(|j| *j = places[*j]);
        self.weakest.iter_mut().for_each(|(j, _)| *j = places[*j]);
    }
}

/// A column that the free ones span, as far as the arithmetic can tell.
pub(super) struct Dependent {
    /// The column less that combination of the free ones. The column itself comes last.
    pub(super) direction: Combination,
    /// The most curvature that the direction may have.
    pub(super) curvature: f64,
}

impl<'h> Factor<'h> {
    pub(super) fn new(hessian: &'h PooledHessian) -> Self {
        Self {
            hessian,
            columns: Vec::new(),
            lower: Vec::new(),
            basis: Vec::new(),
            weakest: Vec::new(),
        }
    }

    /// Takes up a saved factor, unless the ridge has changed or there is now a square root.
    pub(super) fn restore(
        &mut self,
        SavedFactor { columns, lower, diagonal, weakest }: SavedFactor,
    ) {
        let is_same = |(&j, &then): (&usize, &f64)| self.hessian.diagonal(j) == then;
        if !self.hessian.is_refined() && columns.iter().zip(&diagonal).all(is_same) {
            (self.columns, self.lower, self.weakest) = (columns, lower, weakest);
        }
    }

    pub(super) fn save(self) -> SavedFactor {
        if self.hessian.is_refined() {
            return SavedFactor::default();
        }
        let diagonal = self.columns.iter().map(|&j| self.hessian.diagonal(j)).collect();
        SavedFactor { columns: self.columns, lower: self.lower, diagonal, weakest: self.weakest }
    }

    pub(super) fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// Adds those of `columns` that do not depend on the others.
    pub(super) fn extend(&mut self, columns: &[usize], backend: &dyn Backend) {
        let (hessian, size) = (self.hessian, columns.len());
        if self.columns.is_empty() && size >= BLOCKED_COLUMNS && !hessian.is_refined() {
            let diagonal = |k: usize| hessian.diagonal(columns[k]);
            let entry =
                |i, j| if i == j { diagonal(i) } else { hessian.row(columns[i])[columns[j]] };
            let mut upper = Matrix::from_fn(size, size, entry);
            if backend.cholesky(&mut upper)
                && (0..size).all(|k| upper[(k, k)].powi(2) > SOUND_PIVOT * diagonal(k))
            {
                self.lower = (0..size).map(|i| (0..=i).map(|k| upper[(k, i)]).collect()).collect();
                return self.columns.extend(columns);
            }
        }
        columns.iter().for_each(|&j| drop(self.push(j)));
    }

    /// Adds column `j`, unless it depends on the others.
    pub(super) fn push(&mut self, j: usize) -> Result<(), Dependent> {
        let diagonal = self.hessian.diagonal(j);
        let (mut row, pivot_squared, rest) = match self.hessian.square_root_column(j) {
            Some(column) => {
                let (row, rest) = self.orthogonalise(column);
                (row, squared_norm(&rest), Some(rest))
            }
            None => {
                let entries = self.hessian.row(j);
                let mut row: Vec<f64> = self.columns.iter().map(|&other| entries[other]).collect();
                self.forward(&mut row, |_| 0.0);
                let pivot_squared = diagonal - squared_norm(&row);
                (row, pivot_squared, None)
            }
        };
        let exceeds = |least: f64| pivot_squared > least;
        if !exceeds(SOUND_PIVOT * diagonal) {
            let direction = self.remainder(j, &row);
            let curvature = match rest {
                Some(_) => self.hessian.noise_along(direction.iter().copied()).powi(2),
                None => LOST_PIVOT * diagonal,
            };
            if !exceeds(curvature) {
                return Err(Dependent { direction, curvature });
            }
        }
        if let Some(mut rest) = rest {
            scale(1.0 / pivot_squared.sqrt(), &mut rest);
            self.basis.push(rest);
        }
        row.push(pivot_squared.sqrt());
        self.lower.push(row);
        self.columns.push(j);
        Ok(())
    }

    /// Gram–Schmidt, twice so that the basis stays orthogonal: the coordinates, and what is left.
    fn orthogonalise(&self, column: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut coordinates, mut rest) = (vec![0.0; self.basis.len()], column.to_vec());
        for _ in 0..2 {
            for (coordinate, unit) in coordinates.iter_mut().zip(&self.basis) {
                let part = dot(unit, &rest);
                axpy(-part, unit, &mut rest);
                *coordinate += part;
            }
        }
        (coordinates, rest)
    }

    /// Column `j` less its projection on the leading columns, given its `row` of `L`.
    fn remainder(&self, j: usize, row: &[f64]) -> Combination {
        let mut weights: Vec<f64> = row.iter().map(|entry| -entry).collect();
        self.backward(&mut weights);
        self.columns.iter().copied().zip(weights).chain([(j, 1.0)]).collect()
    }

    /// Takes out the column at `place`; Givens rotations make the rows below it triangular again.
    pub(super) fn remove(&mut self, place: usize) {
        self.columns.remove(place);
        self.lower.remove(place);
        let mut rotations: Vec<(f64, f64)> = Vec::new();
        let rotate = |(cos, sin): (f64, f64), left: f64, right: f64| {
            (cos * left + sin * right, cos * right - sin * left)
        };
        for row in &mut self.lower[place..] {
            for (at, &rotation) in (place..).zip(&rotations) {
                (row[at], row[at + 1]) = rotate(rotation, row[at], row[at + 1]);
            }
            let diagonal = place + rotations.len();
            let length = row[diagonal].hypot(row[diagonal + 1]);
            rotations.push((row[diagonal] / length, row[diagonal + 1] / length));
            row.truncate(diagonal + 1);
            row[diagonal] = length;
        }
        for (at, rotation) in (place..).zip(rotations) {
            if let Some([left, right, ..]) = self.basis.get_mut(at..) {
                for (left, right) in left.iter_mut().zip(right) {
                    (*left, *right) = rotate(rotation, *left, *right);
                }
            }
        }
        self.basis.pop();
    }

    /// Replaces `values` by the Hessian's inverse times them. Each is known only to `noise`, and
    /// what lies within that is dropped, or a weak direction would magnify it.
    pub(super) fn solve(&self, values: &mut [f64], noise: f64) {
        self.forward(values, |place| {
            let (j, (row, pivot)) = (self.columns[place], self.lower[place].split_at(place));
            if noise == 0.0 || pivot[0].powi(2) > SOUND_PIVOT * self.hessian.diagonal(j) {
                return noise;
            }
            noise * self.remainder(j, row).iter().map(|(_, weight)| weight.abs()).sum::<f64>()
        });
        self.backward(values);
    }

    fn forward(&self, values: &mut [f64], noise: impl Fn(usize) -> f64) {
        for (place, row) in self.lower.iter().enumerate() {
            let rest = values[place] - dot(&row[..place], &values[..place]);
            values[place] = if rest.abs() <= noise(place) { 0.0 } else { rest / row[place] };
        }
    }

    /// Solves with as many leading rows as there are values.
    fn backward(&self, values: &mut [f64]) {
        for (place, row) in self.lower[..values.len()].iter().enumerate().rev() {
            values[place] /= row[place];
            axpy(-values[place], &row[..place], &mut values[..place]);
        }
    }

    /// The least eigenvalue of the Hessian scaled to a unit diagonal, by inverse iteration, and a
    /// direction with that curvature.
    pub(super) fn weakest(&mut self) -> (f64, Combination) {
        let scales: Vec<f64> =
            self.columns.iter().map(|&j| self.hessian.diagonal(j).sqrt()).collect();
        // A start of all ones would miss `e₁ − e₂`, the weak direction of two equal columns.
        let irregular =
            |place: usize| ((place + 1) as f64 * std::f64::consts::SQRT_2).fract() - 0.3;
        let mut vector: Vec<f64> = (0..scales.len()).map(irregular).collect();
        let is_known = self.weakest.iter().map(|it| it.0).eq(self.columns.iter().copied());
        if is_known {
            vector = self.weakest.iter().zip(&scales).map(|(it, scale)| it.1 * scale).collect();
        }
        let mut growth = 1.0;
        for _ in 0..if is_known { 1 } else { INVERSE_ITERATIONS } {
            vector.iter_mut().zip(&scales).for_each(|(entry, scale)| *entry *= scale);
            self.solve(&mut vector, 0.0);
            vector.iter_mut().zip(&scales).for_each(|(entry, scale)| *entry *= scale);
            growth = squared_norm(&vector).sqrt();
            scale(1.0 / growth, &mut vector);
        }
        let direction = vector.iter().zip(&scales).map(|(entry, scale)| entry / scale);
        self.weakest = self.columns.iter().copied().zip(direction).collect();
        (1.0 / growth, self.weakest.clone())
    }
}
