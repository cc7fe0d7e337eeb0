//! The pooled Hessian on some columns, and its square root where the sum has lost digits.
//!
//! Summing `AᵀDA` squares the rows' condition number. So the root can factor the part that the sum
//! resolves, and have the agents measure the directions that are left on the rows themselves. The
//! square root that results is as accurate as that of a QR factorisation.

use crate::finish::tuning::{FACTOR_ERROR, MOST_REFINEMENTS, SOUND_PIVOT};
use dpf_linalg::kernels::{axpy, dot};
use dpf_linalg::{Matrix, triangle};
use dpf_memory::{self as memory, or_unwind};

/// `H + diag(ridge)`.
#[derive(Debug, Default)]
pub(super) struct PooledHessian {
    matrix: Matrix,
    ridge: Vec<f64>,
    /// The relative error of each column of the rows.
    rounding: Vec<f64>,
    square_root: Option<SquareRoot>,
}

/// `R`, with `RᵀR` the Hessian, as far as it is known.
#[derive(Debug)]
struct SquareRoot {
    /// Each column's entries in the rows found so far.
    columns: Vec<Vec<f64>>,
    /// The column that each row has on its diagonal.
    pivots: Vec<usize>,
    /// Columns that the pivots' columns nearly span, and what is left of each.
    doubtful: Vec<(usize, Vec<f64>)>,
    refinements: usize,
}

impl PooledHessian {
    /// From the lower triangle, row by row.
    pub(super) fn new(triangle: &[f64], rounding: Vec<f64>) -> Self {
        let size = rounding.len();
        let entry = |i: usize, j: usize| triangle[triangle::index(i, j)];
        Self {
            matrix: Matrix::from_fn(size, size, entry),
            ridge: Vec::new(),
            rounding,
            square_root: None,
        }
    }

    /// Moves the columns to the `kept` places, and puts the new `rows` at the `added` ones.
    pub(super) fn extend(
        &mut self,
        (kept, added): (&[usize], &[usize]),
        rows: &[f64],
        rounding: Vec<f64>,
    ) {
        let (old_size, size) = (kept.len(), rounding.len());
        // In place and from the end, since the pages of a new matrix cost more than a whole step.
        let mut entries = std::mem::take(&mut self.matrix).into_vec();
        or_unwind(memory::resize(&mut entries, size * size, 0.0));
        let runs: Vec<&[usize]> = kept.chunk_by(|a, b| a + 1 == *b).collect();
        for (old, &place) in kept.iter().enumerate().rev() {
            let mut end = (old + 1) * old_size;
            for run in runs.iter().rev() {
                entries.copy_within(end - run.len()..end, place * size + run[0]);
                end -= run.len();
            }
            let row = &mut entries[place * size..][..size];
            added.iter().zip(rows.chunks(size)).for_each(|(&j, new)| row[j] = new[place]);
        }
        for (&place, new) in added.iter().zip(rows.chunks(size)) {
            entries[place * size..][..size].copy_from_slice(new);
        }
        let matrix = Matrix::new(size, size, entries).unwrap_or_default();
        *self = Self { matrix, ridge: Vec::new(), rounding, square_root: None };
    }

    /// `H v` without the ridge, and a bound on the terms of each of its entries.
    pub(super) fn own_product(&self, v: &[f64]) -> (Vec<f64>, f64) {
        let (mut product, mut weighted_size, mut largest) = (vec![0.0; v.len()], 0.0, 0.0_f64);
        self.matrix.multiply(v, &mut product);
        for (j, value) in v.iter().enumerate() {
            let length = self.own_diagonal(j).sqrt();
            (weighted_size, largest) = (weighted_size + value.abs() * length, largest.max(length));
        }
        (product, weighted_size * largest)
    }

    pub(super) fn size(&self) -> usize {
        self.rounding.len()
    }

    pub(super) fn set_ridge(&mut self, ridge: Vec<f64>) {
        if ridge != self.ridge {
            (self.ridge, self.square_root) = (ridge, None);
        }
    }

    /// The functions' own curvature along a column.
    pub(super) fn own_diagonal(&self, j: usize) -> f64 {
        self.matrix[(j, j)].max(0.0)
    }

    pub(super) fn diagonal(&self, j: usize) -> f64 {
        self.own_diagonal(j) + self.ridge[j]
    }

    /// Row `j` of `H`.
    pub(super) fn row(&self, j: usize) -> &[f64] {
        self.matrix.row(j)
    }

    /// Column `j` of the square root, if there is one.
    pub(super) fn square_root_column(&self, j: usize) -> Option<&[f64]> {
        self.square_root.as_ref().map(|square_root| &square_root.columns[j][..])
    }

    pub(super) fn is_refined(&self) -> bool {
        self.square_root.is_some()
    }

    pub(super) fn rounding(&self, j: usize) -> f64 {
        self.rounding[j]
    }

    /// The length that rounding errors alone can give `R v`.
    pub(super) fn noise_along(&self, v: impl Iterator<Item = (usize, f64)>) -> f64 {
        let noise = |j: usize| {
            self.rounding[j] * self.own_diagonal(j).sqrt() + FACTOR_ERROR * self.diagonal(j).sqrt()
        };
        v.map(|(j, value)| value.abs() * noise(j)).sum()
    }

    /// Adds the Hessian times `v` to `out`.
    pub(super) fn add_product(&self, v: &[(usize, f64)], out: &mut [f64]) {
        let Some(square_root) = &self.square_root else {
            for &(j, value) in v.iter().filter(|(_, value)| *value != 0.0) {
                axpy(value, self.matrix.row(j), out);
                out[j] += value * self.ridge[j];
            }
            return;
        };
        let mut image = vec![0.0; square_root.pivots.len()];
        v.iter().for_each(|&(j, value)| axpy(value, &square_root.columns[j], &mut image));
        out.iter_mut()
            .zip(&square_root.columns)
            .for_each(|(out, column)| *out += dot(column, &image));
    }

    /// Starts on the square root.
    pub(super) fn start_refining(&mut self) {
        let size = self.size();
        let columns = vec![Vec::new(); size];
        let mut square_root =
            SquareRoot { columns, pivots: Vec::new(), doubtful: Vec::new(), refinements: 0 };
        let entry = |i, j| if i == j { self.diagonal(i) } else { self.matrix[(i, j)] };
        let scales: Vec<f64> = (0..size).map(|j| self.diagonal(j)).collect();
        square_root.eliminate(&(0..size).collect::<Vec<_>>(), entry, &scales, &vec![0.0; size]);
        self.square_root = Some(square_root);
    }

    /// The directions `V` that the agents must measure before the square root can be used.
    pub(super) fn doubtful_directions(&self) -> Vec<Vec<f64>> {
        self.square_root
            .iter()
            .flat_map(|square_root| &square_root.doubtful)
            .map(|(_, v)| v.clone())
            .collect()
    }

    /// Takes in `Hv` for each doubtful direction, and then the lower triangle of `VᵀHV`.
    pub(super) fn refine(&mut self, measured: &[f64]) {
        let Some(mut square_root) = self.square_root.take() else { return };
        let (size, known) = (self.size(), square_root.pivots.len());
        let (candidates, directions): (Vec<usize>, Vec<Vec<f64>>) =
            std::mem::take(&mut square_root.doubtful).into_iter().unzip();
        let (products, triangle) = measured.split_at(directions.len() * size);
        let ridged: Vec<Vec<f64>> = directions
            .iter()
            .map(|v| v.iter().zip(&self.ridge).map(|(v, r)| v * r).collect())
            .collect();

        // The part of each direction's image that the known rows still explain.
        let mut corrections = Vec::new();
        for ((&j, product), ridged) in candidates.iter().zip(products.chunks(size)).zip(&ridged) {
            let mut correction = Vec::with_capacity(known);
            for (row, &pivot) in square_root.pivots.iter().enumerate() {
                let column = &square_root.columns[pivot];
                let explained = dot(&column[..row], &correction);
                correction.push((product[pivot] + ridged[pivot] - explained) / column[row]);
            }
            axpy(1.0, &correction, &mut square_root.columns[j]);
            corrections.push(correction);
        }
        let gram =
            |a: usize, b: usize| triangle[triangle::index(a, b)] + dot(&directions[a], &ridged[b]);
        let scales: Vec<f64> = (0..candidates.len()).map(|a| gram(a, a)).collect();
        let floor = |v: &Vec<f64>| self.noise_along(v.iter().copied().enumerate()).powi(2);
        let floors: Vec<f64> = directions.iter().map(floor).collect();
        let entry = |a, b| gram(a, b) - dot(&corrections[a], &corrections[b]);
        square_root.refinements += 1;
        square_root.eliminate(&candidates, entry, &scales, &floors);
        self.square_root = Some(square_root);
    }
}

impl SquareRoot {
    /// Cholesky's method with pivoting on `entry`, which is what the known rows leave of the
    /// `candidates`. Its errors are relative to `scales`, and pivots below `floors` are zero.
    fn eliminate(
        &mut self,
        candidates: &[usize],
        entry: impl Fn(usize, usize) -> f64,
        scales: &[f64],
        floors: &[f64],
    ) {
        let known = self.pivots.len();
        let mut left: Vec<(usize, f64)> = (0..candidates.len()).map(|a| (a, entry(a, a))).collect();
        loop {
            let is_sound = |&(_, &(a, rest)): &(usize, &(usize, f64))| {
                rest > floors[a].max(SOUND_PIVOT * scales[a])
            };
            let share = |(_, (a, rest)): &(usize, &(usize, f64))| rest / scales[*a];
            let sound = left.iter().enumerate().filter(is_sound);
            let Some((place, _)) = sound.max_by(|a, b| share(a).total_cmp(&share(b))) else {
                break;
            };
            let (chosen, rest) = left.remove(place);
            let above = self.columns[candidates[chosen]][known..].to_vec();
            for (a, own_rest) in &mut left {
                let column = &mut self.columns[candidates[*a]];
                let value = (entry(chosen, *a) - dot(&above, &column[known..])) / rest.sqrt();
                column.push(value);
                *own_rest -= value * value;
            }
            self.columns[candidates[chosen]].push(rest.sqrt());
            self.pivots.push(candidates[chosen]);
        }
        let rank = self.pivots.len();
        self.columns.iter_mut().for_each(|column| column.resize(rank, 0.0));
        let is_doubtful = |&(a, rest): &(usize, f64)| {
            self.refinements < MOST_REFINEMENTS && rest.max(SOUND_PIVOT * scales[a]) > floors[a]
        };
        let doubtful = left.into_iter().filter(is_doubtful).map(|(a, _)| candidates[a]);
        self.doubtful = doubtful.map(|j| (j, self.remainder(j))).collect();
    }

    /// Column `j` less the combination of the pivots' columns that comes nearest to it.
    fn remainder(&self, j: usize) -> Vec<f64> {
        let (mut rest, mut direction) = (self.columns[j].clone(), vec![0.0; self.columns.len()]);
        direction[j] = 1.0;
        for (row, &pivot) in self.pivots.iter().enumerate().rev() {
            let column = &self.columns[pivot];
            direction[pivot] = -rest[row] / column[row];
            axpy(direction[pivot], &column[..row], &mut rest[..row]);
        }
        direction
    }
}
