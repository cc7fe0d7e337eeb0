//! `log Σ_k exp(z_k) − z_y`, for a class `y` among `0, 1, 2, …`.

use super::class_pairs::{ClassPairs, has_many_classes};
use super::class_rows;
use super::tuning::{
    BLOCK_ENTRIES, BLOCK_ENTRIES_A_COLUMN, CLASS_BLOCK_ROWS, LEAST_CLASS_SHARE, NEGLIGIBLE_MARGIN,
    OUTER_BLOCK,
};
use super::{Evaluation, JointLoss, JointSum};
use crate::{Score, Shard};
use dpf_linalg::kernels::axpy;
use dpf_linalg::{Matrix, Rows, triangle};
use dpf_memory::{self as memory, or_unwind};
use dpf_prox::{LeastSquares, Prox};

#[derive(Debug)]
pub(crate) struct Multinomial;

/// Replaces one row's predictions by their probabilities. Returns the loss of `class`.
fn softmax(z: &mut [f64], class: usize) -> f64 {
    let first = likeliest(z.iter().copied());
    let (top, own, mut others) = (z[first], z[class], 0.0);
    for (k, z) in z.iter_mut().enumerate().filter(|(k, _)| *k != first) {
        *z = if *z - top < -NEGLIGIBLE_MARGIN && k != class { 0.0 } else { (*z - top).exp() };
        others += *z;
    }
    z[first] = 1.0;
    let share = 1.0 / (1.0 + others);
    z.iter_mut().for_each(|z| *z *= share);
    top - own + others.ln_1p()
}

/// Turns probabilities into slopes. That of `class` is summed from the others, as `p − 1` would
/// lose its digits.
fn subtract_class(p: &mut [f64], class: usize) {
    p[class] = 0.0;
    p[class] = -p.iter().sum::<f64>();
}

fn likeliest(z: impl Iterator<Item = f64>) -> usize {
    z.enumerate()
        .reduce(|best, next| if next.1 > best.1 { next } else { best })
        .map_or(0, |it| it.0)
}

/// The predictions of `row`, among those of so many `rows`.
fn of_row(z: &[f64], rows: usize, row: usize) -> impl Iterator<Item = f64> + Clone {
    z[row..].iter().step_by(rows).copied()
}

impl JointLoss for Multinomial {
    fn has_labels(&self) -> bool {
        true
    }

    fn check_target(&self, y: f64, classes: usize) -> Result<(), &'static str> {
        let is_class = y.fract() == 0.0 && (0.0..classes as f64).contains(&y);
        if is_class { Ok(()) } else { Err("the position of a label, counted from 0") }
    }

    fn ratio(&self) -> &'static str {
        "odds ratio"
    }

    fn null_model(&self, weights: &[f64]) -> Result<Vec<f64>, &'static str> {
        let least = weights.iter().sum::<f64>() * LEAST_CLASS_SHARE;
        let logs: Vec<f64> = weights.iter().map(|weight| weight.max(least).ln()).collect();
        let mean = logs.iter().sum::<f64>() / logs.len() as f64;
        Ok(logs.iter().map(|log| log - mean).collect())
    }

    fn total(&self, shard: &Shard, z: &[f64]) -> f64 {
        let (rows, mut own) = (shard.target.len(), Vec::new());
        shard.weighted_sum(shard.target.iter().enumerate().map(|(row, &y)| {
            own.clear();
            own.extend(of_row(z, rows, row));
            softmax(&mut own, y as usize)
        }))
    }

    fn sum(&self, shard: &Shard, rows: Rows, classes: usize) -> Box<dyn JointSum> {
        let count = rows.row_count();
        let entries = BLOCK_ENTRIES.max(BLOCK_ENTRIES_A_COLUMN * rows.column_count());
        let length = (entries * count / rows.nonzeros().max(1)).max(1);
        let block = |first: usize| rows.slice(first..count.min(first + length));
        let blocks = (0..count).step_by(length).map(block).collect();
        Box::new(Softmax { shard: shard.clone(), rows, blocks, classes })
    }

    fn predictions(&self, z: Vec<f64>, rows: usize) -> Vec<f64> {
        (0..rows).map(|row| likeliest(of_row(&z, rows, row)) as f64).collect()
    }

    fn probabilities(&self, z: &[f64], classes: usize) -> Option<Matrix> {
        let rows = z.len() / classes;
        let mut all = Matrix::from_fn(rows, classes, |row, k| z[k * rows + row]);
        (0..rows).for_each(|row| _ = softmax(all.row_mut(row), 0));
        Some(all)
    }

    fn add_scores(&self, shard: &Shard, z: &[f64], score: &mut Score) {
        let predicted = self.predictions(z.to_vec(), shard.target.len());
        let is_right = predicted.iter().zip(&*shard.target).map(|(a, b)| f64::from(a == b));
        score.accuracy = Some(shard.weighted_sum(is_right) / shard.total_weight());
    }
}

struct Softmax {
    shard: Shard,
    rows: Rows,
    blocks: Vec<Rows>,
    classes: usize,
}

impl Softmax {
    /// The variable of a class and a column of the rows.
    fn variable(&self, class: usize, column: usize) -> usize {
        let features = self.shard.rows.column_count();
        if column < features { class * features + column } else { self.classes * features + class }
    }

    /// The class and column of a variable.
    fn place(&self, variable: usize) -> (usize, usize) {
        let features = self.shard.rows.column_count();
        match variable.checked_sub(self.classes * features) {
            Some(class) => (class, features),
            None => (variable / features, variable % features),
        }
    }

    /// For each class, all rows' probabilities. `change` may first alter a row's, given its class.
    fn per_class(&self, z: &[f64], change: impl Fn(&mut [f64], usize)) -> Vec<Vec<f64>> {
        let rows = self.rows.row_count();
        let (mut all, mut own) = (vec![vec![0.0; rows]; self.classes], vec![0.0; self.classes]);
        for (row, &y) in self.shard.target.iter().enumerate() {
            own.iter_mut().zip(of_row(z, rows, row)).for_each(|(own, z)| *own = z);
            softmax(&mut own, y as usize);
            change(&mut own, y as usize);
            all.iter_mut().zip(&own).for_each(|(all, own)| all[row] = *own);
        }
        all
    }

    /// For each class, all rows' probabilities.
    fn probabilities(&self, z: &[f64]) -> Vec<Vec<f64>> {
        match has_many_classes(&self.rows, self.classes) {
            true => class_rows::probabilities(z, self.rows.row_count()),
            false => self.per_class(z, |_, _| ()),
        }
    }

    /// The builder of matrices on these `variables`.
    fn pairs(&self, variables: &[usize]) -> ClassPairs {
        ClassPairs::new(
            &self.rows,
            self.classes,
            variables.iter().map(|&at| self.place(at)).collect(),
        )
    }

    fn weights(&self, of: impl Fn(f64) -> f64) -> Vec<f64> {
        (0..self.rows.row_count()).map(|row| of(self.shard.weight(row))).collect()
    }
}

impl JointSum for Softmax {
    fn evaluate(&self, x: &[f64]) -> Evaluation {
        let (classes, count, width) =
            (self.classes, self.rows.row_count(), self.rows.column_count());
        let vector = |k: usize| (0..width).map(|j| x[self.variable(k, j)]).collect();
        let vectors: Vec<Vec<f64>> = (0..classes).map(vector).collect();
        let (mut z, mut sums) =
            (or_unwind(memory::zeros(classes * count)), vec![vec![0.0; width]; classes]);
        let (mut slopes, mut own, mut part) = (Vec::new(), vec![0.0; classes], vec![0.0; width]);
        let (mut value, mut first) = (0.0, 0);
        for block in &self.blocks {
            let length = block.row_count();
            for (vector, z) in vectors.iter().zip(z.chunks_mut(count)) {
                block.multiply(vector, &mut z[first..][..length]);
            }
            slopes.resize(classes * length, 0.0);
            for (at, row) in (first..first + length).enumerate() {
                let (class, weight) = (self.shard.target[row] as usize, self.shard.weight(row));
                (0..classes).for_each(|k| own[k] = z[k * count + row]);
                value += weight * softmax(&mut own, class);
                subtract_class(&mut own, class);
                (0..classes).for_each(|k| slopes[k * length + at] = weight * own[k]);
            }
            for (slopes, sum) in slopes.chunks(length).zip(&mut sums) {
                block.multiply_transposed(slopes, &mut part);
                axpy(1.0, &part, sum);
            }
            first += length;
        }
        let gradient = (0..x.len()).map(|at| self.place(at)).map(|(k, j)| sums[k][j]).collect();
        Evaluation { value, gradient, z }
    }

    fn evaluate_quickly(&self, x: &[f64]) -> Evaluation {
        let (classes, count, width) =
            (self.classes, self.rows.row_count(), self.rows.column_count());
        if !has_many_classes(&self.rows, classes) {
            return self.evaluate(x);
        }
        let vectors = Matrix::from_fn(classes, width, |k, j| x[self.variable(k, j)]);
        let (mut z, mut sums) =
            (or_unwind(memory::zeros(classes * count)), Matrix::zeros(classes, width));
        let (mut value, mut slopes, mut part) = (0.0, Vec::new(), vec![0.0; width]);
        for first in (0..count).step_by(CLASS_BLOCK_ROWS) {
            let length = CLASS_BLOCK_ROWS.min(count - first);
            let mut transposed = Matrix::zeros(width, length);
            for at in 0..length {
                self.rows.copy_row(first + at, &mut part);
                (0..width).for_each(|j| transposed.row_mut(j)[at] = part[j]);
            }
            let transposed = Rows::from(transposed).with_backend(self.rows.backend());
            slopes.resize(classes * length, 0.0);
            for (k, own) in slopes.chunks_mut(length).enumerate() {
                transposed.multiply_transposed(vectors.row(k), own);
                z[k * count + first..][..length].copy_from_slice(own);
            }
            let case = |row: usize| (self.shard.target[row] as usize, self.shard.weight(row));
            value += class_rows::to_slopes(
                &mut slopes,
                &Vec::from_iter((first..first + length).map(case)),
            );
            for (k, own) in slopes.chunks(length).enumerate() {
                transposed.multiply(own, &mut part);
                axpy(1.0, &part, sums.row_mut(k));
            }
        }
        let gradient = (0..x.len()).map(|at| sums[self.place(at)]).collect();
        Evaluation { value, gradient, z }
    }

    fn hessian(&self, z: &[f64], columns: &[usize]) -> Matrix {
        self.pairs(columns).matrix(&self.weights(|weight| weight), &self.probabilities(z))
    }

    /// All classes are equally likely there, so all blocks are multiples of one Gram matrix.
    fn hessian_at_zero(&self, _: usize, columns: &[usize]) -> Matrix {
        self.pairs(columns).of_equal_classes(&self.weights(|weight| weight))
    }

    fn add_class_curvatures(&self, z: &[f64], factor: f64, triangles: &mut [f64]) {
        let (p, count) = (self.probabilities(z), self.rows.row_count());
        let mut entries = vec![0.0; self.rows.column_count()];
        let mut sums = vec![0.0; triangle::length(entries.len())];
        for first in (0..count).step_by(OUTER_BLOCK) {
            // Each column has the products of one row's entries, which all classes share.
            let mut products = Matrix::zeros(sums.len(), OUTER_BLOCK.min(count - first));
            let length = products.column_count();
            for row in 0..length {
                self.rows.copy_row(first + row, &mut entries);
                for (i, j) in (0..entries.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
                    products.row_mut(triangle::index(i, j))[row] =
                        self.shard.weight(first + row) * entries[i] * entries[j];
                }
            }
            for (p, triangle) in p.iter().zip(triangles.chunks_mut(sums.len())) {
                products.multiply(&p[first..][..length], &mut sums);
                axpy(factor, &sums, triangle);
            }
        }
    }

    /// On vectors that sum to zero, `diag(p) − ppᵀ` has no eigenvalue below the least `p`.
    fn curvature_bound(&self, z: Option<&[f64]>) -> Option<Matrix> {
        let p = z.map(|z| self.probabilities(z));
        let least = |row: usize| match &p {
            Some(p) => p.iter().map(|class| class[row]).fold(1.0, f64::min),
            None => 1.0 / self.classes as f64,
        };
        let weights = (0..self.rows.row_count()).map(|row| self.shard.weight(row) * least(row));
        Some(self.rows.gram(Some(&Vec::from_iter(weights))))
    }

    fn score_products(&self, z: &[f64], columns: &[usize]) -> Matrix {
        let weights = self.weights(|weight| -weight.powi(2));
        self.pairs(columns).matrix(&weights, &self.per_class(z, subtract_class))
    }

    fn widest_margin(&self, z: &[f64]) -> f64 {
        let rows = self.rows.row_count();
        let margin = |row: usize| {
            let own = of_row(z, rows, row);
            own.clone().fold(f64::MIN, f64::max) - own.fold(f64::MAX, f64::min)
        };
        (0..rows).map(margin).fold(0.0, f64::max)
    }

    /// The curvature in `z` is at most ½ (Böhning 1992).
    fn lipschitz(&self) -> f64 {
        let heaviest =
            (0..self.rows.row_count()).map(|row| self.shard.weight(row)).fold(0.0, f64::max);
        let squares = LeastSquares::new(&self.rows, &*self.shard.target).ok();
        let norm = squares.and_then(|squares| Some(squares.as_smooth()?.lipschitz()));
        0.5 * heaviest * norm.unwrap_or(f64::INFINITY)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_evaluation_of_many_classes_is_the_plain_one() {
        for (seed, size) in [0.0, 0.1, 3.0, 200.0].into_iter().enumerate() {
            let mut random = fastrand::Rng::with_seed(seed as u64);
            let (count, classes) = (random.usize(1..400), 120);
            let rows = Rows::from(Matrix::from_fn(count, 3, |_, _| random.f64() - 0.5));
            let target = Vec::from_iter((0..count).map(|_| random.usize(..classes) as f64));
            let weights = Vec::from_iter((0..count).map(|_| 0.1 + random.f64()));
            let shard = Shard::new(&rows, target).unwrap().with_weights(weights).unwrap();
            let sum =
                Multinomial.sum(&shard, rows.standardized(&[0.1; 3], &[2.0; 3], true), classes);
            let x = Vec::from_iter((0..4 * classes).map(|_| size * (random.f64() - 0.5)));
            let [plain, quick] = [sum.evaluate(&x), sum.evaluate_quickly(&x)]
                .map(|it| [vec![it.value / count as f64], it.gradient, it.z].concat());
            assert!(plain.iter().zip(quick).all(|(a, b)| (a - b).abs() < 1e-11), "size {size}");
        }
    }
}
