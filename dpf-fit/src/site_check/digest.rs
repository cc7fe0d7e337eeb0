//! Finds two sites with the same rows, in any order, by a digest of their moments.

use super::Profile;
use super::tuning::{GRAIN, RESOLUTION, SAFETY_BITS};
use crate::Shard;
use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};
use std::hash::{BuildHasher, RandomState};

pub(super) type Digest = [u8; 16];

/// New in every run, so that a digest cannot be recognised in another.
#[derive(Serialize, Deserialize)]
pub(super) struct Salt([[u8; 8]; 2]);

impl Salt {
    /// Takes its randomness from `RandomState`, which the operating system seeds.
    pub(super) fn fresh() -> Self {
        Self([0, 1].map(|half: u8| RandomState::new().hash_one(half).to_le_bytes()))
    }

    /// `None` for rows so few or so plain that another of the `sites` could well have their
    /// moments.
    pub(super) fn digest(&self, shard: &Shard, own: &Profile, sites: usize) -> Option<Digest> {
        if entropy(own) < SAFETY_BITS + 2.0 * (sites as f64).log2() {
            return None;
        }
        let (rows, features) = (own.rows as f64, shard.rows.column_count());
        let target_mean = own.means[features];
        let centred: Vec<f64> = shard.target.iter().map(|y| y - target_mean).collect();
        // Sites of one designed experiment differ only in how their targets go with the features.
        let mut products = vec![0.0; features + 1];
        shard.rows.multiply_transposed(&centred, &mut products[..features]);

        let mut hash = Sha256::new_with_prefix(self.0.as_flattened());
        hash.update((own.rows as u64).to_le_bytes());
        for ((mean, variance), product) in own.means.iter().zip(&own.variances).zip(products) {
            let size = mean.hypot(variance.sqrt());
            let largest_product = rows * size * own.variances[features].sqrt();
            for part in [size.ln(), mean / size, variance.sqrt() / size, product / largest_product]
            {
                let part = if part.is_finite() { part } else { 0.0 };
                hash.update(((part / GRAIN).round() as i64).to_le_bytes());
            }
        }
        hash.finalize().first_chunk().copied()
    }
}

/// Roughly, the binary logarithm of how many values the moments of such rows could have.
fn entropy(own: &Profile) -> f64 {
    let bits = |(variance, size): (&f64, &super::units::Size)| {
        let steps = if size.has_fractions { 1.0 / RESOLUTION } else { variance.sqrt() };
        let steps = if *variance > 0.0 { steps * (own.rows as f64).sqrt() } else { 0.0 };
        // The mean and the product with the target count. The variance does not, since in a column
        // with two values it follows from the mean.
        2.0 * steps.max(1.0).log2()
    };
    own.variances.iter().zip(&own.sizes).map(bits).sum()
}
