//! A sum of a loss over rows. A loss that is not smooth is [rounded off](super::rough), or gets
//! a [barrier](super::barrier).
//!
//! A row of weight `w` acts as `w` copies of it would. Multipliers and curvatures are those of one.

use super::barrier::Barrier;
use super::rough::{Rough, row_rho};
use super::{At, add_triangle, tamed};
use crate::finish::root::Move;
use crate::finish::sums::{HUGE, Sums};
use crate::finish::tuning::{PREDICTION_ERROR, SATURATED_SLOPE};
use dpf_linalg::Rows;
use dpf_linalg::kernels::{axpy, dot, squared_norm};
use dpf_prox::RowSum;
use std::borrow::Cow;

#[derive(Default)]
pub(crate) struct RowTerm {
    /// For a loss that is not smooth, an estimate of each row's slope at the optimum.
    pub(super) multipliers: Vec<f64>,
    pub(super) barrier: Barrier,
    /// At the evaluated point: each row's prediction and, unless the loss is quadratic, curvature.
    z: Vec<f64>,
    pub(super) curvatures: Vec<f64>,
    /// How the step under test changes the predictions.
    change: Vec<f64>,
    /// Some columns, kept compact for repeated steps on them.
    narrow: Option<(Vec<usize>, Rows)>,
    column_norms: Vec<f64>,
}

impl RowTerm {
    pub(super) fn adopt(&mut self, sum: RowSum<'_>, duals: &[f64]) {
        if !sum.loss.is_smooth() && duals.len() == sum.target.len() {
            self.multipliers =
                (0..duals.len()).map(|row| duals[row] / weight_of(sum, row)).collect();
        }
    }

    /// These columns of the rows, without a copy if they are all.
    pub(super) fn columns(&mut self, sum: RowSum<'_>, columns: &[usize]) -> Rows {
        if columns.len() == sum.rows.column_count() {
            return sum.rows.clone();
        }
        let kept = self.narrow.take().filter(|(kept, _)| kept == columns);
        let narrow = kept.unwrap_or_else(|| (columns.to_vec(), sum.rows.select_columns(columns)));
        self.narrow.insert(narrow).1.clone()
    }

    /// How `step` changes each row's prediction.
    pub(in crate::finish) fn image(&self, sum: RowSum<'_>, step: &Move) -> Vec<f64> {
        let mut image = vec![0.0; sum.target.len()];
        match self.narrow.as_ref().filter(|(kept, _)| *kept == step.columns) {
            Some((_, narrow)) => narrow.multiply(&step.change, &mut image),
            None => {
                let mut whole = vec![0.0; sum.rows.column_count()];
                step.entries().for_each(|(j, change)| whole[j] = change);
                sum.rows.multiply(&whole, &mut image);
            }
        }
        image
    }

    fn column_norms(&mut self, sum: RowSum<'_>) -> &[f64] {
        if self.column_norms.is_empty() {
            self.column_norms =
                sum.rows.squared_column_norms().into_iter().map(f64::sqrt).collect();
        }
        &self.column_norms
    }

    /// A bound on the terms of one entry of the gradient, from the rows' squared slopes.
    pub(super) fn pull(&mut self, sum: RowSum<'_>, slope_squares: f64) -> f64 {
        sum.weight * slope_squares.sqrt() * super::largest(self.column_norms(sum))
    }

    /// The rounding error of a typical prediction at `x`.
    pub(super) fn prediction_error(&mut self, sum: RowSum<'_>, x: &[f64]) -> f64 {
        let terms: f64 = self.column_norms(sum).iter().zip(x).map(|(norm, x)| norm * x.abs()).sum();
        PREDICTION_ERROR * terms / (sum.target.len() as f64).sqrt()
    }

    /// One pass over the rows.
    pub(super) fn evaluate(&mut self, sum: RowSum<'_>, at: At<'_>, gradient: &mut [f64]) -> Sums {
        let RowSum { rows, target, loss, weight, .. } = sum;
        let (error, row_rho) = (self.prediction_error(sum, at.x), row_rho(sum, at.rho));
        let Self { z, curvatures, multipliers, .. } = self;
        z.resize(target.len(), 0.0);
        curvatures.resize(if loss.is_quadratic() { 0 } else { target.len() }, 0.0);
        let has_multipliers = multipliers.len() == target.len();
        multipliers.resize(if loss.is_smooth() { 0 } else { target.len() }, 0.0);

        let (mut sums, mut slope_squares) = (Sums::default(), 0.0);
        let mut own = vec![0.0; at.x.len()];
        let mut measure = |first: usize, block: &mut [f64], sums: &mut Sums| {
            let range = first..first + block.len();
            let y = &target[range.clone()];
            z[range.clone()].copy_from_slice(block);
            sums.value += loss.total(block, y);
            sums.prediction_squares += squared_norm(block);
            if loss.is_quadratic() {
                let curvature = loss.curvature(0.0, y[0]);
                sums.rounding += curvature * error * error * block.len() as f64;
                loss.slopes(block, y);
                sums.misfit_squares += squared_norm(block) / (curvature * curvature);
            } else if loss.is_smooth() {
                let curvatures = &mut curvatures[range];
                curvatures.copy_from_slice(block);
                loss.curvatures(curvatures, y);
                sums.rounding += curvatures.iter().sum::<f64>() * error * error;
                add_recession(sum, block, y, sums);
                loss.slopes(block, y);
                let misfit = |(slope, curvature): (&f64, &f64)| {
                    (slope / curvature.max(f64::MIN_POSITIVE)).powi(2)
                };
                sums.misfit_squares += block.iter().zip(&*curvatures).map(misfit).sum::<f64>();
            } else {
                for (row, z) in range.zip(block.iter_mut()) {
                    if !has_multipliers {
                        multipliers[row] = loss.slope(*z, target[row]);
                    }
                    let rough =
                        Rough { sum, y: target[row], multiplier: multipliers[row], rho: row_rho };
                    (*z, curvatures[row]) = rough.measure(*z, error, sums);
                }
            }
        };
        rows.multiply_through(at.x, &mut own, |first, block| {
            if let Some(weights) = sum.row_weights {
                for (row, z) in (first..).zip(block.chunks_mut(1)) {
                    let mut one = Sums::default();
                    measure(row, z, &mut one);
                    // However light a row is, it stops an endless fall.
                    let (falling, rising) = (sums.falling + one.falling, sums.rising + one.rising);
                    sums = Sums { falling, rising, ..sums.plus(weights[row], one) };
                }
                sum.weigh(first, block);
            } else {
                measure(first, block, &mut sums);
            }
            slope_squares += squared_norm(block);
        });
        axpy(weight, &own, gradient);

        // These two are compared with lengths and gradients in `x`.
        let row_norm = rows.squared_norm() / target.len().min(at.x.len()) as f64;
        Sums {
            value: weight * sums.value,
            size: weight * sums.value.abs(),
            pull: self.pull(sum, slope_squares),
            excess: weight * sums.excess,
            rounding: weight * sums.rounding,
            misfit_squares: sums.misfit_squares.min(HUGE),
            offset_squares: sums.offset_squares / row_norm.max(f64::MIN_POSITIVE),
            shift_squares: sums.shift_squares * weight * weight * row_norm,
            ..sums
        }
    }

    /// For a smooth loss, the [`Sums`] after `step` with the slopes that Newton's model has there.
    /// Unlike the true slopes, those balance the separable part exactly, as a dual point must.
    pub(in crate::finish) fn certify(&mut self, sum: RowSum<'_>, step: &Move, share: &mut [f64]) {
        /// Slopes this far apart, relative to the prediction, differ by more than rounding.
        const LEAST_REACH: f64 = 1e-9;
        let RowSum { rows, target, loss, weight, .. } = sum;
        let change = self.image(sum, step);
        let z: Vec<f64> = self.z.iter().zip(&change).map(|(z, change)| z + change).collect();
        let curvature = |row: usize| match self.curvatures.get(row) {
            Some(&curvature) => curvature,
            None => loss.curvature(0.0, target[row]),
        };
        let slopes_at = |mut z: Vec<f64>| {
            loss.slopes(&mut z, target);
            z
        };
        let (mut model, exact) = (slopes_at(self.z.clone()), slopes_at(z.clone()));
        (0..z.len()).for_each(|row| model[row] += curvature(row) * change[row]);
        // If the loss has the model's slope within this reach, the row's excess is at most the reach
        // times the difference in slope.
        let reach = |row: usize| {
            change[row].abs().max(LEAST_REACH * z[row].abs()).copysign(model[row] - exact[row])
        };
        let beyond = slopes_at((0..z.len()).map(|row| z[row] + reach(row)).collect());
        let value = weight * sum.total(0, &z);
        let mut sums = Sums { value, size: value.abs(), ..Sums::default() };
        for row in 0..z.len() {
            let error =
                PREDICTION_ERROR * (model[row].abs() + curvature(row) * (1.0 + z[row].abs()));
            sums.unproven += f64::from((model[row] - beyond[row]) * reach(row).signum() > error);
            sums.excess += weight_of(sum, row) * (model[row] - exact[row]) * reach(row);
        }
        sum.weigh(0, &mut model);
        let mut own = vec![0.0; rows.column_count()];
        rows.multiply_transposed(&model, &mut own);
        axpy(weight, &own, &mut share[Sums::COUNT..]);
        Sums { pull: self.pull(sum, squared_norm(&model)), ..sums }.add_to(share);
    }

    pub(in crate::finish) fn add_hessian(
        &mut self,
        sum: RowSum<'_>,
        columns: &[usize],
        triangle: &mut [f64],
    ) {
        let size = columns.len();
        if !sum.loss.is_quadratic() {
            let narrow = self.columns(sum, columns);
            let mut curvatures = Cow::from(&self.curvatures);
            if sum.row_weights.is_some() {
                sum.weigh(0, curvatures.to_mut());
            }
            let gram = narrow.gram(Some(&curvatures));
            return add_triangle(size, triangle, |i, j| sum.weight * gram[(i, j)]);
        }
        let factor = sum.weight * sum.loss.curvature(0.0, sum.target[0]);
        if sum.row_weights.is_some() {
            let gram = self.columns(sum, columns).gram(sum.row_weights);
            return add_triangle(size, triangle, |i, j| factor * gram[(i, j)]);
        }
        // ADMM may have formed the Gram matrix of all columns already.
        if let Some(gram) = sum.rows.formed_gram() {
            return add_triangle(size, triangle, |i, j| factor * gram[(columns[i], columns[j])]);
        }
        let narrow = self.columns(sum, columns);
        let gram = narrow.shared_gram();
        add_triangle(size, triangle, |i, j| factor * gram[(i, j)]);
    }

    /// Adds `Hv` for each direction, then the lower triangle of `VᵀHV`, without forming `H`.
    pub(in crate::finish) fn add_products(
        &mut self,
        sum: RowSum<'_>,
        columns: &[usize],
        directions: &[Vec<f64>],
        share: &mut [f64],
    ) {
        let narrow = self.columns(sum, columns);
        let constant = sum.loss.curvature(0.0, sum.target[0]);
        let curvature = |row: usize| {
            weight_of(sum, row) * self.curvatures.get(row).copied().unwrap_or(constant)
        };
        let (products, triangle) = share.split_at_mut(directions.len() * columns.len());
        let (mut images, mut own, mut triangle) =
            (Vec::new(), vec![0.0; columns.len()], triangle.iter_mut());
        for (direction, product) in directions.iter().zip(products.chunks_mut(columns.len())) {
            let mut image = vec![0.0; sum.target.len()];
            narrow.multiply(direction, &mut image);
            let weighted: Vec<f64> =
                image.iter().enumerate().map(|(row, z)| curvature(row) * z).collect();
            narrow.multiply_transposed(&weighted, &mut own);
            axpy(1.0, &own, product);
            images.push(image);
            images
                .iter()
                .zip(&mut triangle)
                .for_each(|(image, entry)| *entry += dot(image, &weighted));
        }
    }

    /// Readies [`add_slopes`](Self::add_slopes). Returns the falling and rising parts of the step.
    pub(in crate::finish) fn aim(&mut self, sum: RowSum<'_>, step: &Move) -> Sums {
        self.change = self.image(sum, step);
        recession(sum, &self.change)
    }

    pub(super) fn add_slopes(
        &mut self,
        sum: RowSum<'_>,
        rho: f64,
        lengths: &[f64],
        slopes: &mut [f64],
    ) {
        let (rho, mut moved) = (row_rho(sum, rho), vec![0.0; self.z.len()]);
        for (slope, &length) in slopes.iter_mut().zip(lengths) {
            moved.copy_from_slice(&self.z);
            axpy(length, &self.change, &mut moved);
            if sum.loss.is_smooth() {
                sum.loss.slopes(&mut moved, sum.target);
            }
            for ((z, &y), &multiplier) in moved.iter_mut().zip(sum.target).zip(&self.multipliers) {
                *z = Rough { sum, y, multiplier, rho }.slope(*z).0;
            }
            sum.weigh(0, &mut moved);
            *slope += tamed(sum.weight * dot(&moved, &self.change));
        }
    }

    pub(super) fn update_multipliers(&mut self, sum: RowSum<'_>, rho: f64) {
        let rho = row_rho(sum, rho);
        for ((multiplier, &z), &y) in self.multipliers.iter_mut().zip(&self.z).zip(sum.target) {
            *multiplier = Rough { sum, y, multiplier: *multiplier, rho }.slope(z).0;
        }
    }

    /// How the rows move along `direction`, and how many lie so far out at its end that a falling
    /// loss looks flat.
    pub(in crate::finish) fn recession_along(
        &self,
        sum: RowSum<'_>,
        direction: &Move,
    ) -> (Sums, f64) {
        let image = self.image(sum, direction);
        let is_saturated = |&(&z, &y): &(&f64, &f64)| {
            sum.loss.falls_towards(y) != 0.0 && sum.loss.slope(z, y).abs() < SATURATED_SLOPE
        };
        (recession(sum, &image), image.iter().zip(sum.target).filter(is_saturated).count() as f64)
    }
}

/// The factor of one row's loss in the sum.
#[inline]
pub(super) fn weight_of(sum: RowSum<'_>, row: usize) -> f64 {
    sum.row_weights.map_or(sum.weight, |weights| sum.weight * weights[row])
}

fn recession(sum: RowSum<'_>, change: &[f64]) -> Sums {
    let mut sums = Sums::default();
    add_recession(sum, change, sum.target, &mut sums);
    sums
}

fn add_recession(sum: RowSum<'_>, change: &[f64], target: &[f64], sums: &mut Sums) {
    for (change, &y) in change.iter().zip(target) {
        let falling = (sum.loss.falls_towards(y) * change).max(0.0);
        sums.falling += falling;
        sums.rising += change.abs() - falling;
    }
}
