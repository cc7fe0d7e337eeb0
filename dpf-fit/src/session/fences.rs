//! Bounds around the bulk of the targets, found from sums of the rows' weights alone.

use super::offsets::subtract_from_targets;
use super::tuning::*;
use crate::Shard;
use crate::tuning::ROUNDING_SPREAD;
use dpf_core::network::{Fault, Network};
use dpf_prox::RowLoss;

/// The slopes of a loss of `y − z` that is a straight line far from the target, on both sides.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Tails {
    /// Where the prediction is far below the target. It is negative.
    pub(super) left: f64,
    pub(super) right: f64,
}

impl Tails {
    pub(super) fn of(loss: &dyn RowLoss) -> Option<Self> {
        loss.is_of_residual().then_some(())?;
        let [near, far] = TAIL_PROBES.map(|distance| Self::at(loss, distance));
        let is_sound = near.left < 0.0 && near.right > 0.0 && near.steepest().is_finite();
        (near == far && is_sound).then_some(near)
    }

    fn at(loss: &dyn RowLoss, distance: f64) -> Self {
        Self { left: loss.slope(-distance, 0.0), right: loss.slope(distance, 0.0) }
    }

    pub(super) fn steepest(self) -> f64 {
        self.right.max(-self.left)
    }
}

/// The interval to which far targets are moved.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Fences {
    pub(super) centre: f64,
    pub(super) radius: f64,
}

impl Fences {
    /// Around the quantile that the loss aims at. `None` if all targets are equal.
    pub(super) async fn find(
        network: &mut Network,
        shards: &[Shard],
        (loss, tails): (&dyn RowLoss, Tails),
        has_intercept: bool,
    ) -> Result<Option<Self>, Fault> {
        let level = (tails.left / (tails.left - tails.right)).clamp(LEAST_LEVEL, 1.0 - LEAST_LEVEL);
        let centre = quantile(network, shards, Some, (level, ALL_DIGITS)).await?;
        let Some(centre) = centre.filter(|centre| centre.is_finite()) else { return Ok(None) };
        let Some(near) = distance(network, shards, centre, 1.0 / BULK_PARTS).await? else {
            return Ok(None);
        };
        let size = centre.abs().max(1.0);
        let spread = if near > TIES_GAP * size { size } else { BULK_PARTS * near };
        // With no intercept, the predictions may lie anywhere between the bulk and zero.
        let mut spread = if has_intercept { spread } else { spread.max(centre.abs()) };
        while spread < TAIL_PROBES[0] && Tails::at(loss, spread) != tails {
            spread *= 2.0;
        }
        Ok(Some(Self { centre, radius: FENCE_OVER_SPREAD * spread }))
    }

    pub(super) fn clamp(self, y: f64) -> f64 {
        y.clamp(self.centre - self.radius, self.centre + self.radius)
    }

    /// The same rows, with each target less its offset moved to within the fences.
    pub(crate) fn tamed(self, shard: &Shard) -> Shard {
        let mut tamed = [shard.clone()];
        subtract_from_targets(&mut tamed);
        let [mut tamed] = tamed;
        tamed.target = tamed.target.iter().map(|&y| self.clamp(y)).collect();
        tamed
    }
}

/// The binary exponent of a size.
pub(super) fn exponent(size: f64) -> i16 {
    (size.abs().to_bits() >> 52) as i16
}

/// The [`exponent`] of the shortest interval that holds a good part of one agent's targets. If the
/// pooled deviation is far longer, some targets may lie far from the bulk.
pub(super) fn narrowest_crowd(shard: &Shard) -> Option<i16> {
    let stride = shard.target.len().div_ceil(SAMPLED_TARGETS).max(1);
    let mut sorted: Vec<f64> = shard.target.iter().copied().step_by(stride).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    if sorted.first()? == sorted.last()? {
        return Some(0);
    }
    let count = (sorted.len() / BULK_PARTS as usize).max(LEAST_CROWD.min(sorted.len() / 2 + 1));
    // Ties are common and say nothing of the spread, so a crowd of equal targets counts as very
    // wide. With a width of 0, any other target would seem far.
    let width = |crowd: &[f64]| match crowd[count - 1] - crowd[0] {
        0.0 => TIES_GAP * crowd[0].abs().max(1.0),
        width => width,
    };
    sorted.windows(count).map(|crowd| exponent(width(crowd))).min()
}

/// A quantile of the targets' distances from `centre`, rounded down to a power of two. Targets that
/// equal it up to rounding are left out.
pub(super) async fn distance(
    network: &mut Network,
    shards: &[Shard],
    centre: f64,
    level: f64,
) -> Result<Option<f64>, Fault> {
    let least = (ROUNDING_SPREAD * centre.abs()).max(f64::MIN_POSITIVE);
    let of = |y: f64| Some((y - centre).abs()).filter(|&distance| distance > least);
    let found = quantile(network, shards, of, (level, EXPONENT_DIGITS)).await?;
    network.require(found.is_none_or(|distance| distance > 0.0)).map(|()| found)
}

/// The hexadecimal digits of a float, and those of its sign and exponent.
const ALL_DIGITS: u32 = 16;
const EXPONENT_DIGITS: u32 = 3;
const SIGN: u64 = 1 << 63;

/// Bits that sort as the values do.
fn sortable(value: f64) -> u64 {
    let bits = (value + 0.0).to_bits();
    if bits & SIGN == 0 { bits | SIGN } else { !bits }
}

/// A weighted quantile of `value(y)` over the rows that have one, rounded down. Each sweep finds
/// one hexadecimal digit of it, until it has `digits` or few rows share them.
async fn quantile(
    network: &mut Network,
    shards: &[Shard],
    value: impl Fn(f64) -> Option<f64> + Sync,
    (level, digits): (f64, u32),
) -> Result<Option<f64>, Fault> {
    let mut known = 0;
    // Only the root has these: the weight of all rows, and of those below the known digits.
    let (mut total, mut below) = (None, 0.0);
    for place in 1..=digits {
        let shift = u64::BITS - 4 * place;
        let share = |shard: &Shard, share: &mut [f64]| {
            for (row, &y) in shard.target.iter().enumerate() {
                let Some(bits) = value(y).map(sortable) else { continue };
                if (bits ^ known) >> shift < 16 {
                    share[(bits >> shift) as usize % 16] += shard.weight(row);
                }
            }
        };
        let decide = |weights: &[f64]| {
            let total: f64 = *total.get_or_insert(weights.iter().sum());
            let (last, mut digit) = (weights.iter().rposition(|&weight| weight > 0.0)?, 0);
            while digit < last && below + weights[digit] < level * total {
                (below, digit) = (below + weights[digit], digit + 1);
            }
            Some((digit as u8, weights[digit] <= FEW_TARGETS * total))
        };
        let Some((digit, are_few)) = network.sum(shards, 16, 0, share, decide).await? else {
            return Ok(None);
        };
        network.require(digit < 16)?;
        known |= u64::from(digit) << shift;
        if are_few && place > EXPONENT_DIGITS {
            break;
        }
    }
    Ok(Some(f64::from_bits(if known & SIGN == 0 { !known } else { known ^ SIGN })))
}
