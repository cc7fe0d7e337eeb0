//! One agent's scaled rows, and the sums over them that it contributes.

use super::scaling::Scaling;
use crate::{Loss, Shard};
use dpf_linalg::Rows;
use dpf_prox::RowLoss;
use std::sync::Arc;

/// A row's loss as the pooled steps see it.
#[derive(Debug, Clone)]
pub(crate) struct Shape {
    pub(crate) loss: Loss,
    pub(crate) of_rows: Arc<dyn RowLoss>,
    /// `1/N`.
    pub(crate) weight: f64,
    /// A kink is rounded off around each row's multiplier `λ`, to the slope
    /// `clamp(λ + (z − y)/width)`. At an infinite width the slope is `λ` itself.
    pub(crate) width: f64,
}

/// Sums over rows that tell how large a gradient's rounding errors are.
pub(crate) mod sizes {
    pub(crate) const SLOPE_SQUARES: usize = 0;
    pub(crate) const CURVATURE: usize = 1;
    /// Of the slopes' distance from the multipliers.
    pub(crate) const SHIFT_SQUARES: usize = 2;
    pub(crate) const COUNT: usize = 3;
}

pub(crate) struct Site {
    pub(crate) rows: Rows,
    pub(crate) target: Vec<f64>,
    /// For a loss with a kink, an estimate of each row's slope at the optimum.
    pub(crate) multipliers: Vec<f64>,
    /// The predictions, the gradient and its [`sizes`], from the last [`survey`](Self::survey).
    pub(crate) z: Vec<f64>,
    pub(crate) gradient: Vec<f64>,
    pub(crate) sizes: [f64; sizes::COUNT],
    curvatures: Vec<f64>,
    /// Some columns, kept compact for repeated steps on them.
    narrow: Option<(Vec<usize>, Rows)>,
    /// How the step under test changes the predictions.
    change: Vec<f64>,
}

impl Site {
    pub(crate) fn new(shard: &Shard, scaling: &Scaling, loss: Loss) -> Self {
        let target: Vec<f64> = shard.target.iter().map(|y| y - scaling.target_shift).collect();
        let slope_at_zero =
            |&y: &f64| loss.kink(y).map(|(left, right)| if y > 0.0 { left } else { right });
        Self {
            rows: shard.rows.standardized(&scaling.shift, &scaling.scale, scaling.intercept),
            multipliers: target.iter().map_while(slope_at_zero).collect(),
            target,
            z: Vec::new(),
            gradient: Vec::new(),
            sizes: [0.0; sizes::COUNT],
            curvatures: Vec::new(),
            narrow: None,
            change: Vec::new(),
        }
    }

    /// These columns of the rows, without a copy if they are all.
    pub(crate) fn columns(&mut self, columns: &[usize]) -> Rows {
        if columns.len() == self.rows.column_count() {
            return self.rows.clone();
        }
        let kept = self.narrow.take().filter(|(kept, _)| kept == columns);
        let narrow = kept.unwrap_or_else(|| (columns.to_vec(), self.rows.select_columns(columns)));
        self.narrow.insert(narrow).1.clone()
    }

    /// The gradient at `theta`, in one pass over the rows.
    pub(crate) fn survey(&mut self, shape: &Shape, theta: &[f64]) {
        let Self { rows, target, multipliers, z, gradient, curvatures, .. } = self;
        z.resize(target.len(), 0.0);
        curvatures.resize(target.len(), 0.0);
        gradient.resize(theta.len(), 0.0);
        let mut sizes = [0.0; sizes::COUNT];
        rows.multiply_through(theta, gradient, |first: usize, block: &mut [f64]| {
            let range = first..first + block.len();
            let (y, curvatures) = (&target[range.clone()], &mut curvatures[range.clone()]);
            z[range.clone()].copy_from_slice(block);
            if let Some(multipliers) = multipliers.get(range).filter(|_| shape.loss.has_kink()) {
                for (((z, curvature), &y), &multiplier) in
                    block.iter_mut().zip(&mut *curvatures).zip(y).zip(multipliers)
                {
                    (*z, *curvature) = shape.rounded(*z, y, multiplier);
                    sizes[sizes::SHIFT_SQUARES] += (*z - multiplier).powi(2);
                }
            } else {
                curvatures.copy_from_slice(block);
                shape.of_rows.curvatures(curvatures, y);
                shape.of_rows.slopes(block, y);
            }
            sizes[sizes::SLOPE_SQUARES] += dpf_linalg::kernels::squared_norm(block);
            sizes[sizes::CURVATURE] += curvatures.iter().sum::<f64>();
        });
        gradient.iter_mut().for_each(|entry| *entry *= shape.weight);
        self.sizes = sizes;
    }

    /// Copies the columns, unless ADMM has formed a Gram matrix that holds their Hessian already.
    pub(crate) fn prepare_hessian(&mut self, shape: &Shape, columns: &[usize]) {
        if shape.loss != Loss::Squared || self.rows.formed_gram().is_none() {
            self.columns(columns);
        }
    }

    /// The lower triangle, row by row, of the Hessian on `columns` at the surveyed point.
    pub(crate) fn hessian(&self, shape: &Shape, columns: &[usize], out: &mut [f64]) {
        if self.target.is_empty() {
            return;
        }
        let weights = (shape.loss != Loss::Squared).then_some(&self.curvatures[..]);
        let narrow = self.narrow.as_ref().filter(|(kept, _)| kept == columns);
        let gram = narrow.map_or(&self.rows, |(_, rows)| rows).gram(weights);
        let place = |index: usize| if narrow.is_some() { index } else { columns[index] };
        let mut out = out.iter_mut();
        for row in 0..columns.len() {
            let entries = gram.row(place(row));
            (0..=row)
                .zip(&mut out)
                .for_each(|(column, out)| *out = shape.weight * entries[place(column)]);
        }
    }

    /// Readies [`slope_along`](Self::slope_along) for a `step` on `columns`.
    pub(crate) fn aim(&mut self, columns: &[usize], step: &[f64]) {
        self.change.resize(self.target.len(), 0.0);
        self.columns(columns).multiply(step, &mut self.change);
    }

    /// The derivative of the loss along the step, at `length` times the step.
    pub(crate) fn slope_along(&self, shape: &Shape, length: f64) -> f64 {
        let moved = self.z.iter().zip(&self.change).map(|(z, change)| z + length * change);
        let slopes: Vec<f64> = if shape.loss.has_kink() {
            let rows = moved.zip(&self.target).zip(&self.multipliers);
            rows.map(|((z, &y), &multiplier)| shape.rounded(z, y, multiplier).0).collect()
        } else {
            let mut slopes: Vec<f64> = moved.collect();
            shape.of_rows.slopes(&mut slopes, &self.target);
            slopes
        };
        shape.weight * dpf_linalg::kernels::dot(&slopes, &self.change)
    }

    /// Makes the slopes at the surveyed point the new multipliers.
    pub(crate) fn update_multipliers(&mut self, shape: &Shape) {
        for ((multiplier, &z), &y) in self.multipliers.iter_mut().zip(&self.z).zip(&self.target) {
            *multiplier = shape.rounded(z, y, *multiplier).0;
        }
    }

    pub(crate) fn predictions(&self, theta: &[f64]) -> Vec<f64> {
        let mut z = vec![0.0; self.target.len()];
        self.rows.multiply(theta, &mut z);
        z
    }
}

impl Shape {
    /// The slope and curvature of a rounded kink.
    #[inline]
    fn rounded(&self, z: f64, y: f64, multiplier: f64) -> (f64, f64) {
        let (left, right) = self.loss.kink(y).unwrap_or_default();
        let slope = multiplier + (z - y) / self.width;
        (
            slope.clamp(left, right),
            if (left..=right).contains(&slope) { 1.0 / self.width } else { 0.0 },
        )
    }
}
