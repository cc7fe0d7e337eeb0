//! Centring and scaling: a change of variables that leaves the objective as it is.
//!
//! The solver works on `θ`, with `x_j = scale_j·θ_j` and the intercept, if any, as its last entry.
//! A multinomial model has the coefficients of one class after another, and then all intercepts.

use crate::any_loss::AnyLoss;
use crate::custom::Block;
use crate::moments::{Moments, or_one};
use crate::penalty_plan::PenaltyPlan;
use crate::tuning::ROUNDING_SPREAD;
use crate::{Objective, Shard};
use dpf_core::stages::Ruler;
use dpf_prox::Rows;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Scaling {
    pub(crate) rows: u64,
    /// The sum of the rows' weights.
    pub(crate) weight: f64,
    pub(crate) has_fractional_weights: bool,
    /// How many vectors of coefficients there are: one, or one for each class.
    pub(crate) vectors: usize,
    pub(crate) plan: PenaltyPlan,
    /// Sets of variables, one of each class, that sum to zero.
    pub(crate) balanced: Vec<Vec<usize>>,
    /// Whether each class's coefficients are reported as differences from the first class's.
    is_against_first: bool,
    intercept: bool,
    /// What is taken off each column: its mean, or 0. All vectors share it.
    shift: Vec<f64>,
    /// What each shifted column is multiplied by. Zero for one that is left out.
    scale: Vec<f64>,
    /// What the penalties multiply each `θ_j` by: `scale_j`, times `s_j` when standardising.
    pub(crate) penalised: Vec<f64>,
    /// Measures `θ` by how it moves the predictions.
    pub(crate) ruler: Ruler,
    /// The columns that are left out as constant, though their values differ.
    pub(crate) nearly_constant: Vec<usize>,
    /// What is taken off every target, for a loss of `y − z`.
    target_shift: f64,
    /// What is taken off every offset: their mean, which the intercept absorbs.
    pub(crate) offset_shift: f64,
    /// The intercepts to start from.
    null_levels: Vec<f64>,
}

/// The sizes of the pooled columns, of which the target is the last.
struct Spreads<'a> {
    moments: &'a Moments,
    /// Whether the columns are centred.
    centres: bool,
    plain: bool,
}

impl Spreads<'_> {
    fn features(&self) -> usize {
        self.moments.means.len() - 1
    }

    fn raw_deviation(&self, j: usize) -> f64 {
        (self.moments.squares[j] / self.moments.weight).sqrt()
    }

    /// Whether a feature varies by no more than rounding.
    fn is_constant(&self, j: usize) -> bool {
        j < self.features()
            && self.raw_deviation(j) <= ROUNDING_SPREAD * self.moments.means[j].abs()
    }

    fn deviation(&self, j: usize) -> f64 {
        if self.is_constant(j) && !self.plain { 0.0 } else { self.raw_deviation(j) }
    }

    /// A column's root mean square, after any centring.
    fn of(&self, j: usize) -> f64 {
        let deviation = self.deviation(j);
        if self.centres { deviation } else { deviation.hypot(self.moments.means[j]) }
    }

    /// The relative error of a column's values. Centring shrinks the values, but not their errors.
    fn rounding(&self, j: usize) -> f64 {
        f64::EPSILON * (1.0 + self.moments.means[j].abs() / self.of(j)).min(1.0 / ROUNDING_SPREAD)
    }

    /// The [`scale`](Scaling::scale) and [`penalised`](Scaling::penalised) factors that give every
    /// coordinate the loss's typical `curvature`, the ridge's included.
    fn factors(
        &self,
        objective: &Objective,
        (blocks, plan): (&[Block], &PenaltyPlan),
        curvature: f64,
    ) -> (Vec<f64>, Vec<f64>) {
        let ridge = (objective.l2 / curvature).sqrt();
        // What the penalties multiply the user's coefficient by.
        let weight = |j: usize| match plan.is_free[j] {
            true => 0.0,
            false if objective.standardize => self.deviation(j),
            false => 1.0,
        };
        let scale_of = |j: usize| {
            if self.plain { 1.0 } else { 1.0 / or_one(self.of(j).hypot(ridge * weight(j))) }
        };
        let mut scale: Vec<f64> = (0..self.features()).map(scale_of).collect();
        let mut penalised: Vec<f64> = (0..self.features()).map(|j| weight(j) * scale[j]).collect();
        // The prox of `h(c·θ)` follows from that of `h` only for a scalar `c`. So the columns of a
        // block or group share one factor: the geometric mean of their least and greatest.
        let blocks = blocks.iter().map(|block| block.columns.clone().collect());
        for columns in blocks.chain(plan.groups.iter().cloned()) {
            let varying = columns.iter().filter(|&&j| self.deviation(j) > 0.0);
            let (least, most) = varying
                .map(|&j| penalised[j])
                .fold((f64::INFINITY, 0.0), |(a, b), c| (c.min(a), c.max(b)));
            let shared = or_one(least.sqrt() * most.sqrt());
            for j in columns {
                (penalised[j], scale[j]) =
                    (shared, if weight(j) > 0.0 { shared / weight(j) } else { 0.0 });
            }
        }
        (scale, penalised)
    }
}

impl Scaling {
    /// With `plain`, the variables stay the user's own.
    pub(crate) fn new(
        moments: &Moments,
        objective: &Objective,
        (loss, blocks, plan): (&AnyLoss, &[Block], PenaltyPlan),
        plain: bool,
    ) -> Self {
        let centres = (objective.intercept || loss.is_stratified()) && !plain;
        let spreads = Spreads { moments, centres, plain };
        let (loss, features) = (loss.of_rows(), spreads.features());

        // The target's centre and unit, and the loss's typical curvature.
        let target_mean = moments.means[features];
        let is_of_residual = loss.is_some_and(|loss| loss.is_of_residual());
        let target_shift = if centres && is_of_residual { target_mean } else { 0.0 };
        let null_model = loss
            .map(|loss| loss.null_model(target_mean))
            .filter(|level| level.is_finite() && !plain);
        let unit = if is_of_residual { or_one(spreads.of(features)) } else { 1.0 };
        let curvature =
            loss.map_or(crate::joint::TYPICAL_CURVATURE, |loss| match loss.max_curvature() {
                largest if largest.is_finite() => or_one(largest),
                _ if loss.is_smooth() => {
                    or_one(loss.curvature(null_model.unwrap_or(0.0), target_mean))
                }
                _ => 1.0 / unit,
            });

        let (mut scale, penalised) = spreads.factors(objective, (blocks, &plan), curvature);
        let is_left_out =
            |&j: &usize| centres && spreads.is_constant(j) && spreads.raw_deviation(j) > 0.0;
        let nearly_constant: Vec<usize> = (0..features).filter(is_left_out).collect();
        nearly_constant.iter().for_each(|&j| scale[j] = 0.0);

        let with_intercept = |of: &dyn Fn(usize) -> f64, own: f64| {
            (0..features).map(of).chain(objective.intercept.then_some(own)).collect()
        };
        let ruler = Ruler {
            effect: with_intercept(&|j| spreads.of(j) * scale[j], 1.0),
            counted: features,
            unit,
            rounding: with_intercept(&|j| spreads.rounding(j), f64::EPSILON),
            curvature,
            rows: moments.rows as f64,
        };
        Self {
            rows: moments.rows,
            weight: moments.weight,
            has_fractional_weights: moments.has_fractional_weights,
            vectors: 1,
            plan,
            balanced: Vec::new(),
            is_against_first: false,
            intercept: objective.intercept,
            shift: (0..features).map(|j| if centres { moments.means[j] } else { 0.0 }).collect(),
            scale,
            penalised,
            ruler,
            nearly_constant,
            target_shift,
            offset_shift: if centres && objective.intercept { moments.mean_offset } else { 0.0 },
            null_levels: vec![null_model.map_or(0.0, |level| level - target_shift)],
        }
    }

    /// Whether a scaling that came in a message has the sizes and indices that these columns need.
    pub(crate) fn is_sound(&self, features: usize, intercept: bool) -> bool {
        let Self { plan, ruler, .. } = self;
        let mut columns = self.nearly_constant.iter().chain(plan.groups.iter().flatten());
        [
            self.shift.len(),
            self.scale.len(),
            self.penalised.len(),
            plan.is_free.len(),
            ruler.counted,
        ] == [features; 5]
            && [ruler.effect.len(), ruler.rounding.len()] == [features + usize::from(intercept); 2]
            && (self.vectors, self.null_levels.len(), self.intercept) == (1, 1, intercept)
            && self.balanced.is_empty()
            && plan.groups.iter().all(|group| !group.is_empty())
            && columns.all(|&j| j < features)
    }

    /// The same columns for each class, whose intercepts start at `null_levels`.
    pub(crate) fn for_classes(self, objective: &Objective, null_levels: Vec<f64>) -> Self {
        let (classes, width, plan) = (null_levels.len(), self.width(), &self.plan);
        // Adding a constant to a feature's coefficient in every class leaves the loss as it is. A
        // ridge is least where they sum to zero, so that can be imposed. With an ℓ1 penalty or a
        // bound, the optimum may lie elsewhere.
        let is_balanced =
            |&j: &usize| !objective.nonnegative && (plan.is_free[j] || objective.l1 == 0.0);
        let features =
            (0..width).filter(is_balanced).map(|j| (0..classes).map(|k| k * width + j).collect());
        let intercepts =
            self.intercept.then(|| (0..classes).map(|k| classes * width + k).collect());
        let repeated = |values: &[f64]| {
            [values[..width].repeat(classes), values[width..].repeat(classes)].concat()
        };
        let (effect, rounding) = (repeated(&self.ruler.effect), repeated(&self.ruler.rounding));
        Self {
            vectors: classes,
            balanced: features.chain(intercepts).collect(),
            is_against_first: !plan.is_penalised && !objective.nonnegative,
            scale: repeated(&self.scale),
            penalised: repeated(&self.penalised),
            ruler: Ruler { effect, rounding, counted: classes * width, ..self.ruler },
            plan: self.plan.repeated(classes),
            null_levels,
            ..self
        }
    }

    /// A shard's rows and targets, as the solver sees them.
    pub(crate) fn applied_to(&self, shard: &Shard) -> (Rows, Vec<f64>) {
        let target = shard.target.iter().map(|y| y - self.target_shift).collect();
        (shard.rows.standardized(&self.shift, &self.scale[..self.width()], self.intercept), target)
    }

    /// A stratum's rows about their own means, so that a column that is constant there is exactly
    /// 0.
    pub(crate) fn centred_alone(&self, shard: &Shard) -> Rows {
        shard.rows.standardized(&shard.rows.moments().0, &self.scale, false)
    }

    /// No coefficients, and the best intercept on its own where that is known.
    pub(crate) fn null_point(&self) -> Vec<f64> {
        let levels = self.null_levels.iter().copied().filter(|_| self.intercept);
        std::iter::repeat_n(0.0, self.coefficients()).chain(levels).collect()
    }

    /// Every entry of `θ`.
    pub(crate) fn columns(&self) -> Vec<usize> {
        (0..self.ruler.effect.len()).collect()
    }

    /// The columns of the rows.
    pub(crate) fn width(&self) -> usize {
        self.shift.len()
    }

    /// The entries of `θ` that are no intercept.
    pub(crate) fn coefficients(&self) -> usize {
        self.scale.len()
    }

    /// Whether a model with these coefficients and intercepts has the shape of this one.
    pub(crate) fn fits(&self, x: &[f64], intercepts: &[f64]) -> bool {
        (x.len(), intercepts.len()) == (self.coefficients(), self.vectors)
    }

    /// The vector that entry `j` of `θ` belongs to.
    pub(crate) fn vector_of(&self, j: usize) -> usize {
        j.checked_sub(self.coefficients()).unwrap_or_else(|| j / self.width())
    }

    /// The first vector that is estimated: 1 if the first class is the reference, and else 0.
    pub(crate) fn first_estimated(&self) -> usize {
        usize::from(self.is_against_first)
    }

    /// How the user's coefficient or intercept `j` changes with the entries of `θ`.
    pub(crate) fn terms_of(&self, j: usize) -> Vec<(usize, f64)> {
        if j < self.coefficients() {
            return vec![(j, self.scale[j])];
        }
        let own = (self.vector_of(j) * self.width()..).zip(&self.shift);
        own.map(|(at, shift)| (at, -shift * self.scale[at])).chain([(j, 1.0)]).collect()
    }

    /// The coefficients, and each vector's intercept, in the user's units.
    pub(crate) fn to_user(&self, theta: &[f64]) -> (Vec<f64>, Vec<f64>) {
        // Adding 0 turns -0 into 0.
        let mut x: Vec<f64> =
            theta.iter().zip(&self.scale).map(|(theta, scale)| theta * scale + 0.0).collect();
        let intercept = |(vector, own): (usize, &[f64])| {
            let scaled = theta.get(self.coefficients() + vector);
            scaled.map_or(0.0, |scaled| scaled + self.intercept_shift() - self.at_centre(own))
        };
        let mut intercepts: Vec<f64> = self.of_each_vector(&x).enumerate().map(intercept).collect();
        if self.vectors > 1 {
            let mean = intercepts.iter().sum::<f64>() / intercepts.len() as f64;
            let origin = if self.is_against_first { intercepts[0] } else { mean };
            intercepts.iter_mut().for_each(|intercept| *intercept -= origin);
        }
        if self.is_against_first {
            (0..x.len()).rev().for_each(|j| x[j] -= x[j % self.width()]);
        }
        (x, intercepts)
    }

    /// Splits `x` into its vectors. `chunks` would panic for a model with no features.
    fn of_each_vector<'x>(&self, x: &'x [f64]) -> impl Iterator<Item = &'x [f64]> {
        (0..self.vectors).map(move |vector| &x[vector * self.width()..][..self.width()])
    }

    /// The inverse of [`to_user`](Self::to_user), for a model that [fits](Self::fits).
    pub(crate) fn to_theta(&self, x: &[f64], intercepts: &[f64]) -> Vec<f64> {
        let vectors = intercepts.iter().zip(self.of_each_vector(x)).filter(|_| self.intercept);
        let mut theta: Vec<f64> =
            (x.iter().zip(&self.scale))
                .map(|(x, &scale)| if scale > 0.0 { x / scale } else { 0.0 })
                .chain(vectors.map(|(intercept, own)| {
                    intercept + self.at_centre(own) - self.intercept_shift()
                }))
                .collect();
        self.balance(&mut theta);
        theta
    }

    /// Makes the sets that must sum to zero do so.
    pub(crate) fn balance(&self, theta: &mut [f64]) {
        for set in &self.balanced {
            let mean = set.iter().map(|&j| theta[j]).sum::<f64>() / set.len() as f64;
            set.iter().for_each(|&j| theta[j] -= mean);
        }
    }

    /// Each class's part of the rows' weight.
    pub(crate) fn class_shares(&self) -> impl Iterator<Item = f64> {
        let total: f64 = self.null_levels.iter().map(|level| level.exp()).sum();
        self.null_levels.iter().map(move |level| level.exp() / total)
    }

    /// What centring the target and the offsets takes off the intercept.
    fn intercept_shift(&self) -> f64 {
        self.target_shift - self.offset_shift
    }

    /// `a·x` for the row `a` about which the columns are centred.
    fn at_centre(&self, x: &[f64]) -> f64 {
        x.iter().zip(&self.shift).map(|(x, shift)| x * shift).sum()
    }
}
