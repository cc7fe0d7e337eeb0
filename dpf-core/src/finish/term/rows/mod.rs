//! A sum of a loss over rows. A loss that is not smooth is [rounded off](super::rounded), or gets
//! a [barrier](barrier).
//!
//! A row of weight `w` acts as `w` copies of it would. Multipliers and curvatures are those of one.

mod barrier;
mod leap;
mod thinning;

pub(in crate::finish) use barrier::{Aim, LADDER, rung};

use super::gathered::Gathered;
use super::rounded::{RoundedRow, row_rho};
use super::{At, finite_slope};
use crate::finish::Ruler;
use crate::finish::step::Move;
use crate::finish::sums::{HUGE, Sums};
use crate::finish::tuning::{LEAST_SLOPE_DISTANCE, PREDICTION_ERROR, SATURATED_SLOPE, STRAYED};
use barrier::Barrier;
use dpf_linalg::Rows;
use dpf_linalg::kernels::{axpy, dot, squared_norm};
use dpf_prox::RowSum;
use leap::Leaper;
use std::borrow::Cow;

#[derive(Default)]
pub(crate) struct RowTerm {
    /// For a loss that is not smooth, an estimate of each row's slope at the optimum.
    pub(super) multipliers: Vec<f64>,
    barrier: Barrier,
    leapers: Vec<Leaper>,
    /// At the evaluated point: each row's prediction and, unless the loss is quadratic, curvature.
    z: Vec<f64>,
    pub(super) curvatures: Vec<f64>,
    /// The curvatures in the root's Hessian, which may be those of an earlier point.
    pub(super) hessian_curvatures: Vec<f64>,
    /// How the step under test changes the predictions.
    change: Vec<f64>,
    /// Some columns, kept compact for repeated steps on them.
    pub(super) narrow: Option<(Vec<usize>, Rows)>,
    pub(super) gathered: Gathered,
    column_norms: Vec<f64>,
    largest_norm: f64,
    is_pooled: bool,
    /// The curvature that every row is given in place of its own.
    stand_in: Option<f64>,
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

    /// The narrowest rows at hand that have all these `columns`, and the places of those in them.
    pub(super) fn source<'a>(
        &'a self,
        sum: RowSum<'a>,
        columns: &'a [usize],
    ) -> (&'a Rows, Cow<'a, [usize]>) {
        let within = |(kept, narrow): &'a (Vec<usize>, Rows)| {
            let mut kept = kept.iter().enumerate();
            let places = columns.iter().map(|j| Some(kept.find(|(_, kept)| *kept == j)?.0));
            Some((narrow, Cow::Owned(places.collect::<Option<_>>()?)))
        };
        self.narrow.as_ref().and_then(within).unwrap_or((sum.rows, columns.into()))
    }

    /// How `step` changes each row's prediction.
    pub(in crate::finish) fn image(&self, sum: RowSum<'_>, step: &Move) -> Vec<f64> {
        let (rows, places) = self.source(sum, &step.columns);
        let (mut spread, mut image) = (vec![0.0; rows.column_count()], vec![0.0; sum.target.len()]);
        places.iter().zip(&step.change).for_each(|(&place, &change)| spread[place] = change);
        rows.multiply_skipping(&spread, &mut image);
        image
    }

    /// For a private fit: makes every number in a smooth loss's shares a plain sum over rows. A
    /// total of anything else would tell how the rows are spread among the agents. The columns'
    /// norms are then those of all agents' rows.
    ///
    /// A curvature that jumps is replaced by its bound, or two Hessians would differ by a few rows.
    pub(in crate::finish) fn pool(&mut self, sum: RowSum<'_>, ruler: &Ruler) {
        if sum.loss.is_smooth() && !self.is_pooled {
            let root_of_rows = (sum.target.len() as f64).sqrt();
            self.column_norms = ruler.effect.iter().map(|size| size * root_of_rows).collect();
            self.largest_norm = super::largest(&ruler.effect) * ruler.rows.sqrt();
            self.is_pooled = true;
            self.stand_in = sum.loss.curvature_jumps().then(|| sum.loss.max_curvature());
        }
    }

    fn shared(&self, sums: Sums) -> Sums {
        if self.is_pooled { sums.for_pooling() } else { sums }
    }

    pub(in crate::finish) fn column_norms(&mut self, sum: RowSum<'_>) -> &[f64] {
        if self.column_norms.is_empty() {
            self.column_norms =
                sum.rows.squared_column_norms().into_iter().map(f64::sqrt).collect();
            self.largest_norm = super::largest(&self.column_norms);
        }
        &self.column_norms
    }

    /// A bound on the terms of one entry of the gradient, from the rows' squared slopes.
    pub(super) fn pull(&mut self, sum: RowSum<'_>, slope_squares: f64) -> f64 {
        self.column_norms(sum);
        sum.weight * slope_squares.sqrt() * self.largest_norm
    }

    /// The rounding error of a typical prediction at `x`.
    pub(super) fn prediction_error(&mut self, sum: RowSum<'_>, x: &[f64]) -> f64 {
        let sizes: Vec<f64> = x.iter().map(|x| x.abs()).collect();
        let terms = dot(self.column_norms(sum), &sizes);
        PREDICTION_ERROR * terms / (sum.target.len() as f64).sqrt()
    }

    /// One pass over the rows.
    pub(super) fn evaluate(&mut self, sum: RowSum<'_>, at: At<'_>, gradient: &mut [f64]) -> Sums {
        let RowSum { rows, target, loss, weight, .. } = sum;
        let error = self.prediction_error(sum, at.x);
        let row_rho = if loss.is_smooth() { 0.0 } else { row_rho(sum, at.rho) };
        let known = self.gathered.multiply(rows, at.x);
        let Self { z, curvatures, multipliers, stand_in, .. } = self;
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
                add_recession(sum, block, y, sums);
                loss.slopes(block, y);
                let misfit = |(slope, curvature): (&f64, &f64)| {
                    (slope / curvature.max(f64::MIN_POSITIVE)).powi(2)
                };
                sums.misfit_squares += block.iter().zip(&*curvatures).map(misfit).sum::<f64>();
                stand_in.iter().for_each(|&bound| curvatures.fill(bound));
                sums.rounding += curvatures.iter().sum::<f64>() * error * error;
            } else {
                for (row, z) in range.zip(block.iter_mut()) {
                    if !has_multipliers {
                        multipliers[row] = loss.slope(*z, target[row]);
                    }
                    let rounded = RoundedRow {
                        sum,
                        y: target[row],
                        multiplier: multipliers[row],
                        rho: row_rho,
                    };
                    (*z, curvatures[row]) = rounded.measure(*z, error, sums);
                }
            }
        };
        let mut to_slopes = |first: usize, block: &mut [f64]| {
            if let Some(weights) = sum.row_weights {
                for (row, z) in (first..).zip(block.chunks_mut(1)) {
                    let mut one = Sums::default();
                    measure(row, z, &mut one);
                    // Not weighted: one row that rises, however light, makes the optimum finite.
                    let (falling, rising) = (sums.falling + one.falling, sums.rising + one.rising);
                    sums = Sums { falling, rising, ..sums.plus(weights[row], one) };
                }
                sum.weigh(first, block);
            } else {
                measure(first, block, &mut sums);
            }
            slope_squares += squared_norm(block);
        };
        if let Some(mut predictions) = known {
            to_slopes(0, &mut predictions);
            let (slopes, pull) = (&predictions[..], self.largest_norm * slope_squares.sqrt());
            let roughly =
                || self.gathered.multiply_transposed_roughly(rows, slopes, pull, &mut own);
            match (at.may_blur && !self.is_pooled).then(roughly).flatten() {
                Some(blur) => sums.blur = weight * blur,
                None => rows.multiply_transposed(slopes, &mut own),
            }
        } else {
            rows.multiply_through_skipping(at.x, &mut own, to_slopes);
        }
        axpy(weight, &own, gradient);
        let has_strayed = |&(now, then): &(&f64, &f64)| now.max(*then) > STRAYED * now.min(*then);
        let strayed =
            self.curvatures.iter().zip(&self.hessian_curvatures).filter(has_strayed).count();

        // The offset and the shift were measured on predictions and slopes. This squared length of
        // a row converts them to the units of `x` and of its gradient.
        let row_norm = squared_norm(&self.column_norms) / target.len().min(at.x.len()) as f64;
        let sums = Sums {
            value: weight * sums.value,
            size: weight * sums.value.abs(),
            pull: self.pull(sum, slope_squares),
            excess: weight * sums.excess,
            rounding: weight * sums.rounding,
            misfit_squares: (weight * sums.misfit_squares).min(HUGE),
            prediction_squares: weight * sums.prediction_squares,
            offset_squares: sums.offset_squares / row_norm.max(f64::MIN_POSITIVE),
            shift_squares: sums.shift_squares * weight * weight * row_norm,
            strayed: strayed as f64,
            functions: 1.0,
            sparse: f64::from(rows.is_sparse()),
            work: (rows.nonzeros() + rows.column_count()) as f64,
            ..sums
        };
        self.shared(sums)
    }

    /// For a smooth loss, the [`Sums`] after `step` with the slopes that Newton's model has there.
    /// Unlike the true slopes, those balance the separable part exactly, as a dual point must.
    pub(in crate::finish) fn certify(&mut self, sum: RowSum<'_>, step: &Move, share: &mut [f64]) {
        let RowSum { rows, target, loss, weight, .. } = sum;
        let change = self.image(sum, step);
        let z: Vec<f64> = self.z.iter().zip(&change).map(|(z, change)| z + change).collect();
        let curvature = |row: usize| match self.hessian_curvatures.get(row) {
            Some(&curvature) => curvature,
            None => loss.curvature(0.0, target[row]),
        };
        let slopes_at = |mut z: Vec<f64>| {
            loss.slopes(&mut z, target);
            z
        };
        let (mut model, exact) = (slopes_at(self.z.clone()), slopes_at(z.clone()));
        match self.stand_in {
            // The root's model is not that of these curvatures, so only the true slopes are known.
            Some(_) => model.clone_from(&exact),
            None => (0..z.len()).for_each(|row| model[row] += curvature(row) * change[row]),
        }
        // By convexity: if the loss has the model's slope somewhere within `distance` of `z`, the
        // row's excess is at most `distance` times the difference in slope.
        let distance = |row: usize| {
            change[row]
                .abs()
                .max(LEAST_SLOPE_DISTANCE * z[row].abs())
                .copysign(model[row] - exact[row])
        };
        let beyond = slopes_at((0..z.len()).map(|row| z[row] + distance(row)).collect());
        let value = weight * sum.total(0, &z);
        let mut sums = Sums { value, size: value.abs(), ..Sums::default() };
        for row in 0..z.len() {
            let error =
                PREDICTION_ERROR * (model[row].abs() + curvature(row) * (1.0 + z[row].abs()));
            sums.unproven += f64::from((model[row] - beyond[row]) * distance(row).signum() > error);
            sums.excess += weight_of(sum, row) * (model[row] - exact[row]) * distance(row);
        }
        sum.weigh(0, &mut model);
        let mut own = vec![0.0; rows.column_count()];
        rows.multiply_transposed(&model, &mut own);
        axpy(weight, &own, &mut share[Sums::COUNT..]);
        sums.pull = self.pull(sum, squared_norm(&model));
        self.shared(sums).add_to(share);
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
                *z = RoundedRow { sum, y, multiplier, rho }.slope(*z).0;
            }
            sum.weigh(0, &mut moved);
            *slope += finite_slope(sum.weight * dot(&moved, &self.change));
        }
    }

    pub(super) fn update_multipliers(&mut self, sum: RowSum<'_>, rho: f64) {
        let rho = row_rho(sum, rho);
        for ((multiplier, &z), &y) in self.multipliers.iter_mut().zip(&self.z).zip(sum.target) {
            *multiplier = RoundedRow { sum, y, multiplier: *multiplier, rho }.slope(z).0;
        }
    }

    /// How the rows move along `direction`, and how many have a prediction at its end so large that
    /// their loss's slope is too small to see.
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
