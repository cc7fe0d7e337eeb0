//! Finds a column that one site gives in another unit.
//!
//! A change of unit shifts `ln|x|` and leaves its deviation alone, whereas other patients mostly
//! change both, and by little. Logarithms also keep a few huge values, or many zeros, from passing
//! for a shift. Sites are compared with the median site, which an odd one cannot drag along.

use super::tuning::{
    APART, BEYOND_CHANCE, BIN, CONSTANT_SPREAD, FAR_APART, FEWEST_VALUES, LARGE_FACTOR, MOST_CELLS,
    MOST_ROWS, ONE_SIZE, SAME_SHAPE, SHAPE_NOISE, SMALL_FACTOR,
};
use super::{Oddity, Profile};
use crate::Shard;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::f64::consts::LN_10;

/// The count, sum and centred squares of `ln|x|` over values that are not zero.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Size {
    count: f64,
    sum: f64,
    squares: f64,
    /// Whether any of the values has a fractional part.
    pub(super) has_fractions: bool,
}

impl Size {
    fn add(&mut self, value: f64) {
        let log = value.abs().ln();
        if self.count > 0.0 {
            self.squares += (log - self.level()).powi(2) * self.count / (self.count + 1.0);
        }
        (self.count, self.sum) = (self.count + 1.0, self.sum + log);
        self.has_fractions |= value.fract() != 0.0;
    }

    /// Adds another site. The squares are about each site's own level.
    fn pool(&mut self, other: Self) {
        self.count += other.count;
        self.sum += other.sum;
        self.squares += other.squares;
    }

    fn level(&self) -> f64 {
        self.sum / self.count
    }

    fn deviation(&self) -> f64 {
        (self.squares / self.count).sqrt()
    }
}

/// Each column's size in a sample: one random row from each of some equal stretches of the shard.
pub(super) fn sizes(shard: &Shard) -> Vec<Size> {
    let (rows, columns) = (shard.target.len(), shard.rows.column_count() + 1);
    let stretches = rows.min(MOST_ROWS).min(MOST_CELLS / columns);
    let (mut sizes, mut values) = (vec![Size::default(); columns], vec![0.0; columns]);
    // A fixed stride could fall in with a pattern in the file.
    let mut random = fastrand::Rng::with_seed(0);
    for stretch in 0..stretches {
        let [first, end] = [stretch, stretch + 1].map(|it| (it * rows / stretches) as u64);
        let row = random.u64(first..end) as usize;
        shard.rows.copy_row(row, &mut values[..columns - 1]);
        values[columns - 1] = shard.target[row];
        let usable = sizes.iter_mut().zip(&values).filter(|(_, value)| value.is_normal());
        usable.for_each(|(size, &value)| size.add(value));
    }
    sizes
}

/// The columns that can show a unit. One that is constant describes the site, not its rows.
fn informative(own: &Profile) -> impl Iterator<Item = (usize, &Size)> {
    let varies =
        |column: usize| own.variances[column].sqrt() > CONSTANT_SPREAD * own.means[column].abs();
    own.sizes.iter().enumerate().filter(move |&(j, size)| size.count >= FEWEST_VALUES && varies(j))
}

/// For each column and bin of levels, how many sites lie there, and their pooled size.
#[derive(Serialize, Deserialize)]
pub(super) struct Sizes(#[serde(with = "super::pairs")] BTreeMap<(usize, i16), (u32, Size)>);

/// The size of a column at the median site and those near it.
#[derive(Serialize, Deserialize)]
pub(super) struct Usual {
    size: Size,
    /// The median distance of a site's level from that.
    scatter: f64,
}

impl Sizes {
    pub(super) fn of(own: &Profile) -> Self {
        let bin = |size: &Size| (size.level() / BIN).round() as i16;
        Self(informative(own).map(|(column, size)| ((column, bin(size)), (1, *size))).collect())
    }

    pub(super) fn merge(mut self, other: Self) -> Self {
        for (key, (sites, size)) in other.0 {
            let known = self.0.entry(key).or_default();
            known.0 = known.0.saturating_add(sites);
            known.1.pool(size);
        }
        self
    }

    /// For the columns in which some sites lie far enough apart to matter.
    pub(super) fn usual(self) -> BTreeMap<usize, Usual> {
        let bins: Vec<_> = self.0.into_iter().map(|((j, _), (n, size))| (j, n, size)).collect();
        let columns = bins.chunk_by(|a, b| a.0 == b.0);
        columns.filter_map(|bins| Some((bins[0].0, Usual::of(bins)?))).collect()
    }
}

impl Usual {
    /// `bins` ascend by level, each as its column, its number of sites and their size.
    fn of(bins: &[(usize, u32, Size)]) -> Option<Self> {
        let least_shift = SMALL_FACTOR.ln();
        if bins.last()?.2.level() - bins.first()?.2.level() < least_shift {
            return None;
        }
        let pooled_near = |level: f64| {
            let near = bins.iter().filter(|bin| (bin.2.level() - level).abs() <= least_shift / 2.0);
            near.fold(Size::default(), |mut pooled, bin| (pooled.pool(bin.2), pooled).1)
        };
        // Of two middle sites, the one with more values near it stands for the rest.
        let levels = || bins.iter().map(|bin| (bin.2.level(), bin.1));
        let middles = [lower_median(levels())?, lower_median(levels().rev())?];
        let size =
            middles.map(pooled_near).into_iter().max_by(|a, b| a.count.total_cmp(&b.count))?;
        let mut distances: Vec<_> =
            levels().map(|(level, sites)| ((level - size.level()).abs(), sites)).collect();
        distances.sort_by(|a, b| a.0.total_cmp(&b.0));
        Some(Self { size, scatter: lower_median(distances.into_iter())? })
    }

    fn is_other_unit(&self, own: &Size) -> bool {
        let shift = (own.level() - self.size.level()).abs();
        let deviations = [own.deviation(), self.size.deviation()];
        let (narrow, wide) = (deviations[0].min(deviations[1]), deviations[0].max(deviations[1]));
        let noise = (1.0 / own.count + 1.0 / self.size.count).sqrt();
        if shift < SMALL_FACTOR.ln() || shift < BEYOND_CHANCE * self.scatter.max(wide * noise) {
            return false;
        }
        // Values such as 0 and 10 at one site, and 0 and 20 at another, have no shape to compare.
        if narrow < ONE_SIZE {
            return wide < ONE_SIZE && shift >= LARGE_FACTOR.ln();
        }
        let is_same_shape = (wide / narrow).ln() <= SAME_SHAPE.ln() + SHAPE_NOISE * noise;
        let is_apart = shift >= APART * (wide * narrow).sqrt();
        shift >= FAR_APART * wide || is_same_shape && (is_apart || shift >= LARGE_FACTOR.ln())
    }
}

/// The lower median of sorted values, each of which counts as often as its number of sites.
fn lower_median(mut values: impl Iterator<Item = (f64, u32)> + Clone) -> Option<f64> {
    let (all, mut passed) = (values.clone().map(|(_, sites)| u64::from(sites)).sum::<u64>(), 0);
    values.find_map(|(value, sites)| {
        passed += u64::from(sites);
        (2 * passed >= all).then_some(value)
    })
}

pub(super) fn compare(
    own: &Profile,
    usual: &BTreeMap<usize, Usual>,
) -> impl Iterator<Item = (usize, Oddity)> {
    informative(own).filter_map(|(column, size)| {
        let usual = usual.get(&column).filter(|usual| usual.is_other_unit(size))?;
        let tenths = 10.0 * (size.level() - usual.size.level()) / LN_10;
        Some((column, Oddity::Unit(tenths.round() as i16)))
    })
}

/// The factor of an [`Oddity::Unit`] in words.
pub(super) fn describe(tenths: i16) -> String {
    const STEPS: [f64; 10] = [1.0, 1.3, 1.6, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 8.0];
    let (power, step) =
        (tenths.unsigned_abs() / 10, STEPS[usize::from(tenths.unsigned_abs() % 10)]);
    let factor = match power {
        0 => step.to_string(),
        1..7 => format!("{:.0}", step * 10f64.powi(power.into())),
        _ => format!("{step}e{power}"),
    };
    format!("about {factor} times {}", if tenths > 0 { "larger" } else { "smaller" })
}
