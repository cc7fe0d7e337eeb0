//! The columns' means and spreads, from which the scaling is made.

use crate::Shard;
use crate::tuning::{LEAST_SQUARE, MOST_SQUARE};
use serde::{Deserialize, Serialize};

/// The count, means and centred squares of some rows, with the target as the last column. Plain
/// sums of squares would lose a timestamp column to rounding.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Moments {
    pub(crate) rows: u64,
    /// The sum of the rows' weights.
    pub(crate) weight: f64,
    pub(crate) means: Vec<f64>,
    pub(crate) squares: Vec<f64>,
    pub(crate) mean_offset: f64,
    pub(crate) has_fractional_weights: bool,
}

impl Moments {
    pub(crate) fn of(shard: &Shard) -> Self {
        let (mut means, mut squares) = match &shard.weights {
            Some(weights) => shard.rows.weighted_moments(weights),
            None => shard.rows.moments(),
        };
        let (target, weight) = (&shard.target[..], shard.total_weight());
        // Summing about the first value makes the mean of a constant target exact.
        let first = target.first().copied().unwrap_or(0.0);
        let mean = first + shard.weighted_sum(target.iter().map(|y| y - first)) / or_one(weight);
        means.push(mean);
        squares.push(shard.weighted_sum(target.iter().map(|y| (y - mean).powi(2))));
        let offsets = shard.offsets.as_deref().unwrap_or_default().iter().copied();
        let mean_offset = shard.weighted_sum(offsets) / or_one(weight);
        let weights = shard.weights.as_deref().unwrap_or_default();
        let has_fractional_weights = weights.iter().any(|weight| weight.fract() != 0.0);
        Self {
            rows: target.len() as u64,
            weight,
            means,
            squares,
            mean_offset,
            has_fractional_weights,
        }
    }

    /// The moments of both sets of rows, by the pairwise update of Chan, Golub and LeVeque.
    pub(crate) fn merge(mut self, other: Self) -> Self {
        if self.rows == 0 || other.rows == 0 {
            return if self.rows == 0 { other } else { self };
        }
        self.has_fractional_weights |= other.has_fractional_weights;
        let own_weight = self.weight;
        self.weight += other.weight;
        self.rows = self.rows.saturating_add(other.rows);
        let part = other.weight / self.weight;
        self.mean_offset += (other.mean_offset - self.mean_offset) * part;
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

    /// Refuses moments that no scaling of so many `features` can be made from.
    pub(crate) fn check(&self, features: usize) -> Result<(), Unusable> {
        if self.means.len() != features + 1 || self.squares.len() != features + 1 {
            return Err(Unusable::Damaged);
        }
        if self.rows == 0 {
            return Err(Unusable::NoRows);
        }
        let is_usable = |(mean, squares): (&f64, &f64)| {
            let size = mean * mean + squares * (self.rows as f64 / self.weight);
            size < MOST_SQUARE && (size > LEAST_SQUARE || (*mean == 0.0 && *squares == 0.0))
        };
        let first = self.means.iter().zip(&self.squares).position(|column| !is_usable(column));
        first.map_or(Ok(()), |column| Err(Unusable::Column(column)))
    }
}

/// Why no scaling can be made from the pooled moments.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Unusable {
    /// A message had the wrong number of columns.
    Damaged,
    NoRows,
    /// It is not finite, or its square is out of range. The target is last.
    Column(usize),
    /// A site's sums of it do not fit a masked sum. The offsets follow the target.
    BeyondRing(usize),
}

/// `size` if it is positive and finite, and otherwise 1, so that one can divide by it.
pub(crate) fn or_one(size: f64) -> f64 {
    if size > 0.0 && size.is_finite() { size } else { 1.0 }
}
