//! The one search that tunes every method.

use super::curve::Goal;
use super::trace::{LEAST_ERROR, Point};
use anyhow::Result;
use std::collections::BTreeMap;

/// A parameter is `10^(notch/NOTCHES)`.
const NOTCHES: i32 = 32;
/// The decades that are scanned. They span every method's useful range with room to spare.
const DECADES: std::ops::RangeInclusive<i32> = -8..=6;

pub(super) fn parameter(notch: i32) -> f64 {
    10_f64.powf(f64::from(notch) / f64::from(NOTCHES))
}

/// The area under a run's error curve, which rewards arriving early and staying there. The error
/// against the optimum spans decades, so there it is the area under the logarithm.
pub(super) fn score(goal: Goal, run: &[Point]) -> f64 {
    let height = |point: &Point| match goal {
        Goal::Signal => point.error,
        Goal::Optimum => point.error.max(LEAST_ERROR).ln(),
    };
    run.windows(2).map(|pair| (pair[1].iteration - pair[0].iteration) * height(&pair[1])).sum()
}

/// The notch of the best power of ten.
pub(super) fn scan(score: impl Fn(f64) -> Result<f64>) -> Result<i32> {
    let mut best = (f64::INFINITY, 0);
    for notch in DECADES.map(|decade| decade * NOTCHES) {
        let score = score(parameter(notch))?;
        if score < best.0 {
            best = (score, notch);
        }
    }
    Ok(best.1)
}

/// Walks downhill from `start` in strides of half a decade, and then in ever shorter ones, down to
/// one notch.
pub(super) fn descend(start: i32, score: impl Fn(f64) -> Result<f64>) -> Result<i32> {
    let mut known = BTreeMap::new();
    let mut score_at = |notch: i32| -> Result<f64> {
        if let Some(&score) = known.get(&notch) {
            return Ok(score);
        }
        let found = score(parameter(notch))?;
        known.insert(notch, found);
        Ok(found)
    };
    let (mut best, mut stride) = (start, NOTCHES / 2);
    while stride > 0 {
        let from = best;
        for notch in [from + stride, from - stride] {
            let is_in_range = DECADES.contains(&(notch / NOTCHES));
            if best == from && is_in_range && score_at(notch)? < score_at(from)? {
                best = notch;
            }
        }
        if best == from {
            stride /= 2;
        }
    }
    Ok(best)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn search(score: impl Fn(f64) -> f64) -> f64 {
        let score = |parameter| Ok(score(parameter));
        parameter(descend(scan(score).unwrap(), score).unwrap())
    }

    #[test]
    fn it_finds_the_bottom_of_a_valley() {
        for best in [3e-7, 0.04, 23.0, 6e4] {
            let found = search(|parameter| (parameter / best).ln().abs());
            assert!((found / best - 1.0).abs() < 0.04, "{found} for {best}");
        }
    }

    #[test]
    fn it_stops_just_short_of_a_cliff() {
        let found = search(|step| if step < 1.9 { 1.0 / step } else { 1e30 });
        assert!((1.75..1.9).contains(&found), "{found}");
    }
}
