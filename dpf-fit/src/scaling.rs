//! Centring and scaling: a change of variables that leaves the objective as it is.
//!
//! The solver works on `θ`, with `x_j = scale_j·θ_j` and the intercept, if any, as its last entry.

use crate::custom::Block;
use crate::{Objective, Shard};
use dpf_core::stages::Ruler;
use dpf_prox::{RowLoss, Rows};
use serde::{Deserialize, Serialize};

/// A column whose deviation is no more than this part of its mean varies by rounding alone, even if
/// it was written out with only 15 digits.
const ROUNDING_SPREAD: f64 = 64.0 * f64::EPSILON;

/// The count, means and centred squares of some rows, with the target as the last column. Plain
/// sums of squares would lose a timestamp column to rounding.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Moments {
    pub(crate) rows: u64,
    /// The sum of the rows' weights.
    pub(crate) weight: f64,
    means: Vec<f64>,
    squares: Vec<f64>,
}

impl Moments {
    pub(crate) fn of(shard: &Shard) -> Self {
        let (mut means, mut squares) = match &shard.weights {
            Some(weights) => shard.rows.weighted_moments(weights),
            None => shard.rows.moments(),
        };
        let (target, weight) = (&shard.target[..], shard.total_weight());
        let first = target.first().copied().unwrap_or(0.0);
        let mean = first + shard.weighted_sum(target.iter().map(|y| y - first)) / or_one(weight);
        means.push(mean);
        squares.push(shard.weighted_sum(target.iter().map(|y| (y - mean).powi(2))));
        Self { rows: target.len() as u64, weight, means, squares }
    }

    pub(crate) fn merge(mut self, other: Self) -> Self {
        if self.rows == 0 || other.rows == 0 {
            return if self.rows == 0 { other } else { self };
        }
        let own_weight = self.weight;
        self.weight += other.weight;
        self.rows = self.rows.saturating_add(other.rows);
        let part = other.weight / self.weight;
        let own = self.means.iter_mut().zip(&mut self.squares);
        for ((mean, squares), (other_mean, other_squares)) in
            own.zip(other.means.iter().zip(other.squares))
        {
            let gap = other_mean - *mean;
            *mean += gap * part;
            *squares += other_squares + gap * gap * own_weight * part;
        }
        self
    }

    pub(crate) fn has_features(&self, features: usize) -> bool {
        self.means.len() == features + 1 && self.squares.len() == features + 1
    }

    /// The first column that is not finite or whose square is out of range; the target is last.
    pub(crate) fn first_unusable(&self) -> Option<usize> {
        let is_usable = |(mean, squares): (&f64, &f64)| {
            let size = mean * mean + squares * (self.rows as f64 / self.weight);
            size < 1e290 && (size > 1e-290 || (*mean == 0.0 && *squares == 0.0))
        };
        self.means.iter().zip(&self.squares).position(|column| !is_usable(column))
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Scaling {
    pub(crate) rows: u64,
    intercept: bool,
    shift: Vec<f64>,
    /// Zero for a column that is left out.
    scale: Vec<f64>,
    /// What the penalties multiply each `θ_j` by: `scale_j`, times `s_j` when standardising.
    pub(crate) penalised: Vec<f64>,
    /// Measures `θ` by how it moves the predictions.
    pub(crate) ruler: Ruler,
    /// The columns that are left out as constant, though their values differ.
    pub(crate) nearly_constant: Vec<usize>,
    target_shift: f64,
    /// The intercept to start from.
    null_level: f64,
}

fn or_one(size: f64) -> f64 {
    if size > 0.0 && size.is_finite() { size } else { 1.0 }
}

impl Scaling {
    /// With `plain`, the variables stay the user's own.
    pub(crate) fn new(
        moments: &Moments,
        objective: &Objective,
        (loss, blocks): (&dyn RowLoss, &[Block]),
        plain: bool,
    ) -> Self {
        let (centres, features) = (objective.intercept && !plain, moments.means.len() - 1);
        let raw_deviation = |j: usize| (moments.squares[j] / moments.weight).sqrt();
        let is_constant =
            |j: usize| j < features && raw_deviation(j) <= ROUNDING_SPREAD * moments.means[j].abs();
        let deviation = |j: usize| if is_constant(j) && !plain { 0.0 } else { raw_deviation(j) };
        let spread =
            |j: usize| if centres { deviation(j) } else { deviation(j).hypot(moments.means[j]) };

        let target_mean = moments.means[features];
        let target_shift = if centres && loss.is_of_residual() { target_mean } else { 0.0 };
        let null_model =
            Some(loss.null_model(target_mean)).filter(|level| level.is_finite() && !plain);
        let unit = if loss.is_of_residual() { or_one(spread(features)) } else { 1.0 };
        let curvature = match loss.max_curvature() {
            largest if largest.is_finite() => or_one(largest),
            _ if loss.is_smooth() => or_one(loss.curvature(null_model.unwrap_or(0.0), target_mean)),
            _ => 1.0 / unit,
        };

        // Unit curvature along every coordinate, the ridge's included.
        let ridge = (objective.l2 / curvature).sqrt();
        let weight = |j: usize| if objective.standardize { deviation(j) } else { 1.0 };
        let scale_of =
            |j: usize| if plain { 1.0 } else { 1.0 / or_one(spread(j).hypot(ridge * weight(j))) };
        let mut scale: Vec<f64> = (0..features).map(scale_of).collect();
        let mut penalised: Vec<f64> = (0..features).map(|j| weight(j) * scale[j]).collect();
        // A prox can be stretched by one factor only, so the columns of a block share theirs.
        for Block { columns, .. } in blocks {
            let factors = columns.clone().filter(|&j| deviation(j) > 0.0).map(|j| penalised[j]);
            let (least, most) =
                factors.fold((f64::INFINITY, 0.0), |(a, b), c| (c.min(a), c.max(b)));
            let shared = or_one(least.sqrt() * most.sqrt());
            for j in columns.clone() {
                (penalised[j], scale[j]) =
                    (shared, if weight(j) > 0.0 { shared / weight(j) } else { 0.0 });
            }
        }
        let is_left_out = |&j: &usize| centres && is_constant(j) && raw_deviation(j) > 0.0;
        let nearly_constant: Vec<usize> = (0..features).filter(is_left_out).collect();
        nearly_constant.iter().for_each(|&j| scale[j] = 0.0);

        // Centring keeps the errors of a column's raw values, while it shrinks the values.
        let rounding = |j: usize| {
            f64::EPSILON * (1.0 + moments.means[j].abs() / spread(j)).min(1.0 / ROUNDING_SPREAD)
        };
        let with_intercept = |of: &dyn Fn(usize) -> f64, own: f64| {
            (0..features).map(of).chain(objective.intercept.then_some(own)).collect()
        };
        let ruler = Ruler {
            effect: with_intercept(&|j| spread(j) * scale[j], 1.0),
            counted: features,
            unit,
            rounding: with_intercept(&rounding, f64::EPSILON),
        };
        Self {
            rows: moments.rows,
            intercept: objective.intercept,
            shift: (0..features).map(|j| if centres { moments.means[j] } else { 0.0 }).collect(),
            scale,
            penalised,
            ruler,
            nearly_constant,
            target_shift,
            null_level: null_model.map_or(0.0, |level| level - target_shift),
        }
    }

    /// A shard's rows and targets, as the solver sees them.
    pub(crate) fn applied_to(&self, shard: &Shard) -> (Rows, Vec<f64>) {
        let target = shard.target.iter().map(|y| y - self.target_shift).collect();
        (shard.rows.standardized(&self.shift, &self.scale, self.intercept), target)
    }

    /// No coefficients, and the best intercept on its own where that is known.
    pub(crate) fn null_point(&self) -> Vec<f64> {
        std::iter::repeat_n(0.0, self.features())
            .chain(self.intercept.then_some(self.null_level))
            .collect()
    }

    /// Every entry of `θ`.
    pub(crate) fn columns(&self) -> Vec<usize> {
        (0..self.features() + usize::from(self.intercept)).collect()
    }

    pub(crate) fn features(&self) -> usize {
        self.scale.len()
    }

    /// The coefficients and the intercept in the user's units.
    pub(crate) fn to_user(&self, theta: &[f64]) -> (Vec<f64>, f64) {
        let x: Vec<f64> =
            theta.iter().zip(&self.scale).map(|(theta, scale)| theta * scale + 0.0).collect();
        let level =
            theta.get(self.features()).map(|level| level + self.target_shift - self.offset(&x));
        (x, level.unwrap_or(0.0))
    }

    pub(crate) fn to_theta(&self, x: &[f64], intercept: f64) -> Vec<f64> {
        let level = self.intercept.then(|| intercept + self.offset(x) - self.target_shift);
        x.iter()
            .zip(&self.scale)
            .map(|(x, &scale)| if scale > 0.0 { x / scale } else { 0.0 })
            .chain(level)
            .collect()
    }

    fn offset(&self, x: &[f64]) -> f64 {
        x.iter().zip(&self.shift).map(|(x, shift)| x * shift).sum()
    }
}
