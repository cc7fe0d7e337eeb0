//! The root's side of a step: from the pooled gradient and Hessian to the minimiser of the model.

mod factor;
mod hessian;
mod subproblem;

use super::Brief;
use super::separable::Entry;
use super::sums::Sums;
use super::tuning::{FIRST_DAMPING, MOST_COLUMNS, PREDICTION_ERROR, USUAL_ERROR};
use dpf_linalg::kernels::dot;
use factor::Combination;
use hessian::Hessian;
use serde::{Deserialize, Serialize};
use subproblem::{Minimum, Subproblem};

/// The error that is dropped from a gradient where the optimum need not be unique, relative to the
/// terms that were summed.
const DROPPED_ERROR: f64 = 8.0 * f64::EPSILON;

/// A change of some variables.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Move {
    /// Ascending.
    pub(super) columns: Vec<usize>,
    pub(super) change: Vec<f64>,
}

impl Move {
    /// The way from one point to another.
    pub(super) fn between(from: &[f64], to: &[f64]) -> Self {
        let changed = (0..from.len()).filter(|&j| from[j] != to[j]);
        let (columns, change) = changed.map(|j| (j, to[j] - from[j])).unzip();
        Self { columns, change }
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.columns.iter().copied().zip(self.change.iter().copied())
    }

    pub(super) fn is_sound(&self, dimension: usize) -> bool {
        super::are_columns(&self.columns, dimension)
            && self.change.len() == self.columns.len()
            && self.change.iter().all(|value| value.is_finite())
    }
}

/// The root's answer to a sweep: a decision, or what it must know first.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum Reply<D> {
    Decided(D),
    /// The Hessian on these columns.
    NeedsHessian(Vec<usize>),
    /// The Hessian on these columns times each of these directions, measured on the rows.
    NeedsProducts(Vec<usize>, Vec<Vec<f64>>),
}

/// The minimiser of the model.
pub(super) struct Proposal {
    pub(super) step: Move,
    /// How much lower the model is there.
    pub(super) decrement: f64,
    /// Whether the step is the exact minimiser of the model with no more damping than was asked for.
    pub(super) is_exact: bool,
    pub(super) damping: f64,
    /// How far the usual rounding errors of the gradient and the predictions move the minimiser.
    pub(super) uncertainty: f64,
}

/// What the root remembers from sweep to sweep. A quadratic's Hessian serves for good.
#[derive(Debug, Default)]
pub(crate) struct Root {
    columns: Vec<usize>,
    hessian: Hessian,
    /// From the last model: directions with no curvature, and the one with the least.
    flat: Vec<Combination>,
    weakest: Combination,
}

impl Root {
    pub(super) fn columns(&self) -> &[usize] {
        &self.columns
    }

    /// A few directions in which the last model was flat, which involve all such columns.
    pub(super) fn flat_directions(&self) -> Vec<Move> {
        const MOST: usize = 8;
        let mut mixed = vec![vec![0.0; self.columns.len()]; self.flat.len().min(MOST)];
        for (index, direction) in self.flat.iter().enumerate() {
            // Unequal weights keep two directions from cancelling on a column.
            let factor = 1.0 + index as f64 / self.flat.len() as f64;
            direction.iter().for_each(|&(k, weight)| mixed[index % MOST][k] += factor * weight);
        }
        mixed.into_iter().map(|change| Move { columns: self.columns.clone(), change }).collect()
    }

    /// The direction in which the last model had the least curvature, apart from the flat ones.
    pub(super) fn weakest_direction(&self) -> Move {
        let mut change = vec![0.0; self.columns.len()];
        self.weakest
            .iter()
            .filter(|(_, weight)| weight.is_finite())
            .for_each(|&(k, weight)| change[k] = weight);
        Move { columns: self.columns.clone(), change }
    }

    pub(super) fn take_hessian(&mut self, brief: &Brief<'_>, columns: &[usize], sum: &[f64]) {
        *self = Self { columns: columns.to_vec(), ..Self::default() };
        self.hessian =
            Hessian::new(sum, columns.iter().map(|&j| brief.ruler.rounding[j]).collect());
    }

    pub(super) fn take_products(&mut self, sum: &[f64]) {
        self.hessian.refine(sum);
    }

    /// Minimises the model around `x`, whose `gradient` on the Hessian's columns came with
    /// these sums. The error is what the agents must be asked first.
    pub(super) fn propose<D>(
        &mut self,
        brief: &Brief<'_>,
        x: &[f64],
        (gradient, &Sums { pull, rounding, .. }): (&[f64], &Sums),
        damping: f64,
    ) -> Result<Proposal, Reply<D>> {
        let Brief { form, ruler, .. } = *brief;
        let entries: Vec<Entry> = self.columns.iter().map(|&j| brief.separable.0[j]).collect();
        let start: Vec<f64> = self.columns.iter().map(|&j| x[j]).collect();
        let whole_gradient: Vec<f64> =
            (0..start.len()).map(|k| gradient[k] + entries[k].smooth_slope(start[k])).collect();
        let dropped = if form.is_smooth_rows() { 0.0 } else { DROPPED_ERROR * pull };
        let solve = |hessian: &Hessian| {
            Subproblem::new(hessian, (&entries, &start), whole_gradient.clone(), (pull, dropped))
                .minimise()
        };

        let typical = self.typical_curvature(pull / ruler.unit);
        let ridge = |hessian: &Hessian, damping: f64| -> Vec<f64> {
            let own = |(k, entry): (usize, &Entry)| {
                entry.l2 + damping * (hessian.own_diagonal(k) + typical)
            };
            entries.iter().enumerate().map(own).collect()
        };
        let (mut used_damping, plain_ridge) = (damping, ridge(&self.hessian, damping));
        self.hessian.set_ridge(plain_ridge);
        let mut minimum = loop {
            let doubtful = self.hessian.doubtful_directions();
            if !doubtful.is_empty() {
                return Err(Reply::NeedsProducts(self.columns.clone(), doubtful));
            }
            let minimum = solve(&self.hessian);
            if minimum.is_resolved || !form.is_all_rows() {
                break minimum;
            }
            self.hessian.start_refining();
        };
        let is_exact = minimum.is_reached;
        if !is_exact && !form.is_all_kinks() {
            used_damping = damping.max(FIRST_DAMPING);
            self.hessian.set_ridge(ridge(&self.hessian, used_damping));
            minimum = solve(&self.hessian);
        }

        let decrement = self.decrement(&minimum, (&entries, &start), &whole_gradient);
        let Minimum { change, flat, weakest: (curvature, weakest), .. } = minimum;
        (self.flat, self.weakest) = (flat, weakest);
        let weakest = self.weakest_direction();
        let exposure = dot(&weakest.change, &weakest.change).sqrt() * USUAL_ERROR * pull;
        let jitter = USUAL_ERROR / PREDICTION_ERROR * (rounding / curvature).sqrt();
        let uncertainty = ruler.length(weakest.entries()) * (exposure / curvature + jitter);
        let step = Move { columns: self.columns.clone(), change };
        Ok(Proposal { step, decrement, is_exact, damping: used_damping, uncertainty })
    }

    /// The mean of the Hessian's diagonal, or `otherwise` if that is zero.
    fn typical_curvature(&self, otherwise: f64) -> f64 {
        let size = self.columns.len();
        let mean = (0..size).map(|k| self.hessian.own_diagonal(k)).sum::<f64>() / size as f64;
        [mean, otherwise].into_iter().find(|value| value.is_normal()).unwrap_or(1.0)
    }

    fn decrement(
        &self,
        minimum: &Minimum,
        (entries, start): (&[Entry], &[f64]),
        gradient: &[f64],
    ) -> f64 {
        let change = &minimum.change;
        let mut curved = vec![0.0; change.len()];
        self.hessian
            .add_product(&change.iter().copied().enumerate().collect::<Vec<_>>(), &mut curved);
        let rise = |k: usize| {
            let to = start[k] + change[k];
            let longer = if to * start[k] > 0.0 {
                to.signum() * change[k]
            } else {
                to.abs() - start[k].abs()
            };
            (gradient[k] + 0.5 * curved[k]) * change[k] + entries[k].l1 * longer
        };
        (-(0..change.len()).map(rise).sum::<f64>()).max(0.0)
    }
}

/// Whether the root can take a Hessian on these columns.
pub(super) fn fits(columns: &[usize]) -> bool {
    columns.len() <= MOST_COLUMNS
}
