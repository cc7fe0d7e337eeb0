//! Finds a yes-or-no column that one site codes with another pair of numbers.
//!
//! A column holds only `a` and `b` if its variance is `(mean − a)(b − mean)`: whole numbers
//! outside that range would raise it.

use super::tuning::{FEWEST_ROWS, FEWEST_USUAL_ROWS, VARIANCE_ERROR};
use super::{Oddity, Profile};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// The pairs in common use, the commonest first.
const PAIRS: [[i8; 2]; 3] = [[0, 1], [1, 2], [-1, 1]];

/// Whether a site's column holds no value but those of a pair, for each pair.
fn fits(own: &Profile, column: usize) -> [bool; PAIRS.len()] {
    let (mean, variance) = (own.means[column], own.variances[column]);
    PAIRS.map(|[a, b]| {
        let expected = (mean - f64::from(a)) * (f64::from(b) - mean);
        (variance - expected).abs() <= VARIANCE_ERROR && !own.sizes[column].has_fractions
    })
}

/// For each column and pair, the number of sites that fit only that pair, and their rows. `None`
/// for a column in which some site fits no pair.
#[derive(Serialize, Deserialize)]
pub(super) struct Codings(Vec<Option<[(u32, u64); PAIRS.len()]>>);

impl Codings {
    pub(super) fn of(own: &Profile) -> Self {
        let tally = |column| {
            let fits = fits(own, column);
            let pairs = fits.iter().filter(|&&fits| fits).count();
            let counts = |fits| if fits && pairs == 1 { (1, own.rows as u64) } else { (0, 0) };
            (pairs > 0).then(|| fits.map(counts))
        };
        Self(if own.rows == 0 { Vec::new() } else { (0..own.means.len()).map(tally).collect() })
    }

    pub(super) fn merge(mut self, other: Self) -> Self {
        if self.0.is_empty() {
            return other;
        }
        for (own, other) in self.0.iter_mut().zip(other.0) {
            let add =
                |a: (u32, u64), b: (u32, u64)| (a.0.saturating_add(b.0), a.1.saturating_add(b.1));
            *own = own.zip(other).map(|(a, b)| std::array::from_fn(|pair| add(a[pair], b[pair])));
        }
        self
    }

    /// The pair of most sites, for the columns in which sites disagree.
    pub(super) fn usual(self) -> BTreeMap<usize, usize> {
        let usual = |(column, tally): (usize, Option<[(u32, u64); PAIRS.len()]>)| {
            let tally = tally.filter(|it| it.iter().filter(|(sites, _)| *sites > 0).count() > 1)?;
            // `max_by_key` takes the last of equals, so the order is reversed for the commonest
            // pair to win a tie.
            let pair = (0..PAIRS.len()).rev().max_by_key(|&pair| tally[pair].0)?;
            (tally[pair].1 >= FEWEST_USUAL_ROWS).then_some((column, pair))
        };
        self.0.into_iter().enumerate().filter_map(usual).collect()
    }
}

pub(super) fn compare(
    own: &Profile,
    usual: &BTreeMap<usize, usize>,
) -> impl Iterator<Item = (usize, Oddity)> {
    let columns = usual.range(..if own.rows < FEWEST_ROWS { 0 } else { own.means.len() });
    columns.filter_map(|(&column, &usual)| {
        let fits = fits(own, column);
        let pair =
            fits.iter().position(|&fits| fits).filter(|_| fits.get(usual) == Some(&false))?;
        Some((column, Oddity::Coding { own: PAIRS[pair], usual: PAIRS[usual] }))
    })
}
