//! The deviance of the model that has only its intercept and offsets, and the sum that AIC needs.

use super::tuning::{LONGEST_NULL_STEP, MOST_NULL_STEPS, MOST_PEARSON};
use crate::any_loss::AnyLoss;
use crate::inference::criterion;
use crate::inference::null_deviance::{self, NULL_SUMS};
use crate::{Loss, Shard};
use dpf_core::network::{Fault, Network};
use serde::{Deserialize, Serialize};

/// The size of a cache of each row's terms, keyed by its target. Classes and small counts have few
/// values, so most rows then need no logarithm.
const REMEMBERED_TARGETS: usize = 16;

pub(super) struct NullModel {
    pub(super) name: Loss,
    pub(super) loss: AnyLoss,
    /// The best intercepts if there are no offsets, and otherwise a guess.
    pub(super) levels: Vec<f64>,
    pub(super) has_intercept: bool,
    /// Of the rows of all agents.
    pub(super) weight: f64,
}

/// Newton's method on the intercept, between two ends that hold the optimum.
#[derive(Serialize, Deserialize)]
enum Search {
    At { level: f64, ends: [f64; 2] },
    Found(Option<f64>),
}

impl NullModel {
    /// Writes an agent's [sums](NULL_SUMS), each over the weight of all rows.
    pub(super) fn share(&self, shard: &Shard, share: &mut [f64]) {
        let (at_guess, probed) = share.split_at_mut(NULL_SUMS);
        at_guess.copy_from_slice(&self.sums(shard, &self.levels));
        if let Some(likelihood) = self.loss.of_rows().and_then(|loss| loss.likelihood()) {
            for (out, shift) in probed.iter_mut().zip(null_deviance::probes()) {
                let z = |row: usize| self.levels[0] + shift + shard.offset(row);
                let rows = shard.target.iter().enumerate();
                *out = shard.weighted_sum(rows.map(|(row, &y)| likelihood.deviance(z(row), y)));
            }
        }
        share.iter_mut().for_each(|sum| *sum /= self.weight);
        // An overflow here would spoil the whole sweep, and with it the standard errors. Send
        // finite sums that look unconverged instead, so that the root searches for the intercept in
        // sweeps of its own.
        if !share.iter().all(|sum| sum.abs() < MOST_PEARSON) {
            let constant = std::mem::take(&mut share[NULL_SUMS - 1]);
            share.fill(0.0);
            share[1..NULL_SUMS].copy_from_slice(&[MOST_PEARSON, 0.0, constant.min(MOST_PEARSON)]);
            share.iter_mut().skip(NULL_SUMS).take(1).for_each(|end| *end = -MOST_PEARSON);
        }
    }

    fn sums(&self, shard: &Shard, levels: &[f64]) -> [f64; NULL_SUMS] {
        let rows = shard.target.len();
        let Some((loss, likelihood)) =
            self.loss.of_rows().and_then(|it| Some((it, it.likelihood()?)))
        else {
            let mut z: Vec<f64> =
                levels.iter().flat_map(|&it| std::iter::repeat_n(it, rows)).collect();
            shard.add_offsets(&mut z);
            return [2.0 * self.loss.total(shard, &z), 0.0, 0.0, 0.0];
        };
        let mut sums = [0.0; NULL_SUMS];
        let mut known = [([f64::NAN; 3], [0.0; NULL_SUMS]); REMEMBERED_TARGETS];
        for (row, &y) in shard.target.iter().enumerate() {
            let z = levels[0] + shard.offset(row);
            let weight = shard.weight(row);
            let (key, terms) = &mut known[(y + 1.0) as usize % REMEMBERED_TARGETS];
            if std::mem::replace(key, [z, y, weight]) != *key {
                let slope = if self.has_intercept { loss.slope(z, y) } else { 0.0 };
                let [deviance, slope, curvature] =
                    [likelihood.deviance(z, y), slope, loss.curvature(z, y)].map(|it| weight * it);
                *terms = [deviance, slope, curvature, criterion::constant(self.name, y, weight)];
            }
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += *term);
        }
        sums
    }

    /// Fits the intercept beside the offsets, with one sweep for each step.
    pub(super) async fn deviance(
        &self,
        network: &mut Network,
        shards: &[Shard],
    ) -> Result<Option<f64>, Fault> {
        let mut search = Search::At { level: self.levels[0], ends: [f64::MIN, f64::MAX] };
        for _ in 0..MOST_NULL_STEPS {
            let Search::At { level, mut ends } = search else { break };
            let share = |shard: &Shard, share: &mut [f64]| {
                share.copy_from_slice(&self.sums(shard, &[level]))
            };
            let decide = |sum: &[f64]| {
                let (deviance, step) = (null_deviance::least(sum), -sum[1] / sum[2]);
                if deviance.is_some() || step.is_nan() || self.levels.len() > 1 {
                    return Search::Found(deviance);
                }
                ends[usize::from(step < 0.0)] = level;
                let is_quadratic = self.loss.of_rows().is_some_and(|loss| loss.is_quadratic());
                let longest = if is_quadratic { f64::MAX } else { LONGEST_NULL_STEP };
                let level = level + step.clamp(-longest, longest);
                let is_inside = ends[0] < level && level < ends[1];
                Search::At {
                    level: if is_inside { level } else { ends[0].midpoint(ends[1]) },
                    ends,
                }
            };
            search = network.sum(shards, NULL_SUMS, Shard::cost(shards), share, decide).await?;
        }
        Ok(if let Search::Found(deviance) = search { deviance } else { None })
    }
}
