//! The means that fill missing values, where each row counts by its weight.

use crate::levels::positions;
use crate::raw::{Body, Raw};
use crate::schema::ModelColumn;
use crate::truth::DIGITS;
use crate::words::{NameIndex, fold};
use serde::{Deserialize, Serialize};

/// Weighted totals of the columns of some tables.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct WeightedMeans(Vec<(String, Totals)>);

/// One site may write a column as 0 and 1 and another as words, so it can have both kinds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
struct Totals {
    /// `Σ w·value` and `Σ w` over the rows that hold a number.
    sum: f64,
    weight: f64,
    /// `Σ w` over the rows of each level.
    levels: Vec<(String, f64)>,
}

impl WeightedMeans {
    pub(super) fn of(raw: &Raw, weights: &[f64]) -> Self {
        let Body::Dense { columns, values } = &raw.body else { return Self::default() };
        let start = |levels: &Option<Vec<String>>| Totals {
            levels: levels.iter().flatten().map(|level| (level.clone(), 0.0)).collect(),
            ..Totals::default()
        };
        let mut all: Vec<_> =
            columns.iter().map(|it| (it.name.clone(), start(&it.levels))).collect();
        for (row, weight) in values.chunks_exact(columns.len().max(1)).zip(weights) {
            for ((_, totals), &value) in all.iter_mut().zip(row).filter(|(_, it)| !it.is_nan()) {
                if totals.levels.is_empty() {
                    totals.sum += weight * value;
                    totals.weight += weight;
                } else {
                    totals.levels[value as usize].1 += weight;
                }
            }
        }
        // A level that only dropped or weightless rows have is not sent to other sites.
        all.iter_mut().for_each(|(_, totals)| totals.levels.retain(|(_, weight)| *weight > 0.0));
        Self(all)
    }

    pub(super) fn merge(&mut self, other: Self) {
        let index = NameIndex::new(self.0.iter().map(|(name, _)| name.as_str()));
        for (name, theirs) in other.0 {
            let Some(&at) = index.find(&name).first() else { continue };
            let ours = &mut self.0[at].1;
            ours.sum += theirs.sum;
            ours.weight += theirs.weight;
            for (level, weight) in theirs.levels {
                match ours.levels.iter_mut().find(|(known, _)| *known == level) {
                    Some((_, sum)) => *sum += weight,
                    None => ours.levels.push((level, weight)),
                }
            }
        }
    }

    /// Replaces the means and shares of `features`, which are the columns in their order.
    pub(super) fn apply(&self, features: &mut [ModelColumn]) {
        for (feature, (name, totals)) in features.iter_mut().zip(&self.0) {
            if fold(name) != fold(feature.name()) {
                continue;
            }
            match feature {
                ModelColumn::Number { mean, .. } => {
                    *mean = Some(totals.sum / totals.weight).filter(|it| it.is_finite()).or(*mean);
                }
                ModelColumn::Text { levels, shares, .. } => {
                    if let Some(weighted) = totals.shares(levels) {
                        *shares = weighted;
                    }
                }
            }
        }
    }
}

impl Totals {
    /// Each `known` level's share of the weight. Numbers count as the levels 0 and 1.
    fn shares(&self, known: &[String]) -> Option<Vec<f64>> {
        let digits = DIGITS.into_iter().zip([self.weight - self.sum, self.sum]);
        let levels = self.levels.iter().map(|(level, weight)| (level.as_str(), *weight));
        let (found, weights): (Vec<&str>, Vec<f64>) =
            levels.chain(digits.filter(|(_, weight)| *weight > 0.0)).unzip();
        let mut sums = vec![0.0; known.len()];
        for (position, weight) in positions(&found, known).into_iter().zip(weights) {
            sums[position?] += weight;
        }
        let total: f64 = sums.iter().sum();
        total.is_normal().then(|| sums.iter().map(|sum| sum / total).collect())
    }
}
