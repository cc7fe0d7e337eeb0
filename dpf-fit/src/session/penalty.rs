//! The penalty on the scaled variables.

use super::scaling::Scaling;
use crate::Objective;
use dpf_prox::ElasticNet;

/// `Σ l1_j·|θ_j| + (l2_j/2)·θ_j²`, with the first `nonnegative` entries kept at or above zero.
#[derive(Debug, Clone)]
pub(crate) struct Penalty {
    pub(crate) l1: Vec<f64>,
    pub(crate) l2: Vec<f64>,
    pub(crate) nonnegative: usize,
}

impl Penalty {
    pub(crate) fn new(objective: &Objective, scaling: &Scaling) -> Self {
        let weights = |weight: &dyn Fn(f64) -> f64| {
            let features = scaling.penalised.iter().map(|&factor| weight(factor).min(f64::MAX));
            features.chain(scaling.intercept.then_some(0.0)).collect()
        };
        Self {
            l1: weights(&|factor| objective.l1 * factor),
            l2: weights(&|factor| objective.l2 * factor * factor),
            nonnegative: if objective.nonnegative { scaling.features() } else { 0 },
        }
    }

    pub(crate) fn value(&self, theta: &[f64]) -> f64 {
        let weights = self.l1.iter().zip(&self.l2);
        theta
            .iter()
            .zip(weights)
            .map(|(theta, (l1, l2))| l1 * theta.abs() + l2 * theta * theta / 2.0)
            .sum()
    }

    /// One agent's part of the penalty on `columns`.
    pub(crate) fn share(
        &self,
        columns: &[usize],
        agents: usize,
    ) -> Result<ElasticNet, dpf_prox::Error> {
        let part = |weights: &[f64]| -> Vec<f64> {
            columns.iter().map(|&column| weights[column] / agents as f64).collect()
        };
        let bounded = columns.partition_point(|&column| column < self.nonnegative);
        Ok(ElasticNet::weighted(part(&self.l1), part(&self.l2))?.nonnegative(bounded))
    }

    /// Whether the penalty can hold this entry at zero.
    pub(crate) fn has_kink(&self, column: usize) -> bool {
        self.l1[column] > 0.0 || column < self.nonnegative
    }

    /// How hard the loss's `gradient` pulls an entry away from zero, in a direction it may take.
    pub(crate) fn pull(&self, column: usize, gradient: f64) -> f64 {
        if column < self.nonnegative { -gradient } else { gradient.abs() }
    }

    /// The size of the smallest subgradient of the whole objective along one entry.
    pub(crate) fn violation(&self, column: usize, theta: f64, gradient: f64) -> f64 {
        if theta == 0.0 {
            (self.pull(column, gradient) - self.l1[column]).max(0.0)
        } else {
            (gradient + self.l2[column] * theta + self.l1[column].copysign(theta)).abs()
        }
    }

    /// The entries in use, then as many again of those that are nearest to coming into use.
    pub(crate) fn promising(
        &self,
        theta: &[f64],
        gradient: &[f64],
        least_added: usize,
    ) -> Vec<usize> {
        /// An entry pulled with less than this part of its threshold seldom comes in next.
        const NEARLY: f64 = 0.9;
        let (mut chosen, idle): (Vec<usize>, Vec<usize>) =
            (0..theta.len()).partition(|&column| theta[column] != 0.0 || !self.has_kink(column));
        let excess = |column: usize| self.pull(column, gradient[column]) - NEARLY * self.l1[column];
        let mut candidates: Vec<(f64, usize)> = idle
            .into_iter()
            .map(|column| (excess(column), column))
            .filter(|(excess, _)| *excess > 0.0)
            .collect();
        // True violators rank first, whatever their units.
        candidates
            .iter_mut()
            .for_each(|(excess, column)| *excess -= (1.0 - NEARLY) * self.l1[*column]);
        let room = least_added.max(chosen.len());
        if candidates.len() > room {
            candidates.select_nth_unstable_by(room, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
            candidates.truncate(room);
        }
        chosen.extend(candidates.into_iter().map(|(_, column)| column));
        chosen.sort_unstable();
        chosen
    }
}
