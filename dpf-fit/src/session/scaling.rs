//! Centring and scaling: a change of variables that leaves the objective as it is.
//!
//! The solver works on `θ`, with `x_j = scale_j·θ_j` and the intercept, if any, as its last entry.

use crate::{Loss, Objective, Shard};
use serde::{Deserialize, Serialize};

/// The count, means and centred squares of some rows, with the target as the last column. Plain
/// sums of squares would lose a timestamp column to rounding.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Moments {
    pub(crate) rows: u64,
    means: Vec<f64>,
    squares: Vec<f64>,
}

impl Moments {
    pub(crate) fn of(shard: &Shard) -> Self {
        let (mut means, mut squares) = shard.rows.moments();
        let target = &shard.target[..];
        let first = target.first().copied().unwrap_or(0.0);
        let mean =
            first + target.iter().map(|y| y - first).sum::<f64>() / target.len().max(1) as f64;
        means.push(mean);
        squares.push(target.iter().map(|y| (y - mean).powi(2)).sum());
        Self { rows: target.len() as u64, means, squares }
    }

    pub(crate) fn merge(mut self, other: Self) -> Self {
        if self.rows == 0 || other.rows == 0 {
            return if self.rows == 0 { other } else { self };
        }
        let own_rows = self.rows as f64;
        self.rows = self.rows.saturating_add(other.rows);
        let part = other.rows as f64 / self.rows as f64;
        let own = self.means.iter_mut().zip(&mut self.squares);
        for ((mean, squares), (other_mean, other_squares)) in
            own.zip(other.means.iter().zip(other.squares))
        {
            let gap = other_mean - *mean;
            *mean += gap * part;
            *squares += other_squares + gap * gap * own_rows * part;
        }
        self
    }

    pub(crate) fn has_features(&self, features: usize) -> bool {
        self.means.len() == features + 1 && self.squares.len() == features + 1
    }

    /// The first column that is not finite or whose square is out of range; the target is last.
    pub(crate) fn first_unusable(&self) -> Option<usize> {
        let is_usable = |(mean, squares): (&f64, &f64)| {
            let size = mean * mean + squares;
            size < 1e290 && (size > 1e-290 || (*mean == 0.0 && *squares == 0.0))
        };
        self.means.iter().zip(&self.squares).position(|column| !is_usable(column))
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Scaling {
    pub(crate) rows: u64,
    pub(crate) intercept: bool,
    pub(crate) shift: Vec<f64>,
    pub(crate) scale: Vec<f64>,
    /// What the penalties multiply each `θ_j` by: `scale_j`, times `s_j` when standardising.
    pub(crate) penalised: Vec<f64>,
    /// How much a unit of each `θ_j` moves the predictions.
    pub(crate) effect: Vec<f64>,
    pub(crate) target_shift: f64,
    pub(crate) target_mean: f64,
    /// The size of a typical prediction.
    pub(crate) unit: f64,
}

impl Scaling {
    /// With `plain`, the variables stay the user's own.
    pub(crate) fn new(moments: &Moments, objective: &Objective, plain: bool) -> Self {
        let centres = objective.intercept && !plain;
        let rows = moments.rows as f64;
        let features = moments.means.len() - 1;
        let deviation = |column: usize| (moments.squares[column] / rows).sqrt();
        let spread = |column: usize| match centres {
            true => deviation(column),
            false => deviation(column).hypot(moments.means[column]),
        };
        let or_one = |size: f64| if size > 0.0 && size.is_finite() { size } else { 1.0 };
        let (loss, target_mean) = (objective.loss, moments.means[features]);
        let unit = if loss.is_of_residual() { or_one(spread(features)) } else { 1.0 };
        let curvature = match loss {
            Loss::Squared | Loss::Huber(_) => 1.0,
            Loss::Logistic => 0.25,
            Loss::Poisson => or_one(target_mean),
            _ => 1.0 / unit,
        };
        let ridge = (objective.l2 / curvature).sqrt();
        let weight = |column| if objective.standardize { deviation(column) } else { 1.0 };
        // Unit curvature along every coordinate, the ridge's included.
        let scale_of = |column| {
            if plain { 1.0 } else { 1.0 / or_one(spread(column).hypot(ridge * weight(column))) }
        };
        let scale: Vec<f64> = (0..features).map(scale_of).collect();
        let scaled = |of: &dyn Fn(usize) -> f64| {
            (0..features).map(|column| of(column) * scale[column]).collect()
        };
        Self {
            rows: moments.rows,
            intercept: objective.intercept,
            shift: moments.means[..features]
                .iter()
                .map(|&mean| if centres { mean } else { 0.0 })
                .collect(),
            penalised: scaled(&weight),
            effect: scaled(&spread),
            scale,
            target_shift: if centres && loss.is_of_residual() { target_mean } else { 0.0 },
            target_mean,
            unit,
        }
    }

    pub(crate) fn features(&self) -> usize {
        self.scale.len()
    }

    pub(crate) fn dimension(&self) -> usize {
        self.features() + usize::from(self.intercept)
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
        x.iter().zip(&self.scale).map(|(x, scale)| x / scale).chain(level).collect()
    }

    fn offset(&self, x: &[f64]) -> f64 {
        x.iter().zip(&self.shift).map(|(x, shift)| x * shift).sum()
    }

    /// How much `change`, as entries of `θ`, moves the predictions.
    pub(crate) fn length(&self, change: impl Iterator<Item = (usize, f64)>) -> f64 {
        let effect = |column: usize| self.effect.get(column).copied().unwrap_or(1.0);
        change.map(|(column, value)| (value * effect(column)).powi(2)).sum::<f64>().sqrt()
    }

    /// What errors in `theta` are relative to: its coefficients, unless they are as good as zero.
    pub(crate) fn size(&self, theta: &[f64]) -> f64 {
        let size = self.length(theta[..self.features()].iter().copied().enumerate());
        if size > 0.0 { size } else { self.unit }
    }
}
