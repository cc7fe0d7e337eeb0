//! The root's side of the null model: its deviance, from sums at and around a guess at its
//! intercept.

use super::tuning::{BISECTIONS, PROBE_REACH, PROBES, SETTLED};
use std::f64::consts::PI;

/// The number of sums at the guess: the deviance, the slope and curvature of the loss in the
/// intercept, and the [constant](super::criterion::constant) of the likelihood. The deviances at
/// any probes follow these.
pub(crate) const NULL_SUMS: usize = 4;

/// How far each probe lies from the guess. These are Chebyshev's points, between which a polynomial
/// follows the deviance to within rounding.
pub(crate) fn probes() -> impl Iterator<Item = f64> {
    (0..PROBES).map(|at| PROBE_REACH * (PI * at as f64 / (PROBES - 1) as f64).cos())
}

/// The least deviance, if the guess is the best intercept or that lies between the probes.
pub(crate) fn least(sums: &[f64]) -> Option<f64> {
    let (&[deviance, slope, curvature, _], probed) = sums.split_first_chunk()?;
    let is_settled = slope == 0.0 || slope * (slope / curvature) <= SETTLED * deviance;
    if is_settled { Some(deviance) } else { between_probes(probed) }.filter(|it| it.is_finite())
}

fn between_probes(deviances: &[f64]) -> Option<f64> {
    let best = (0..deviances.len()).min_by(|&a, &b| deviances[a].total_cmp(&deviances[b]))?;
    let places: Vec<f64> = probes().collect();
    let (mut low, mut high) = (*places.get(best + 1)?, places[best.checked_sub(1)?]);
    // Lagrange's formula.
    let at = |shift: f64| -> f64 {
        let others = |own: f64| places.iter().filter(move |&&it| it != own);
        let basis = |own: f64| others(own).map(|it| (shift - it) / (own - it)).product::<f64>();
        places.iter().zip(deviances).map(|(&own, deviance)| basis(own) * deviance).sum()
    };
    for _ in 0..BISECTIONS {
        let [left, right] = [1.0, 2.0].map(|thirds| low + (high - low) * thirds / 3.0);
        if at(left) < at(right) { high = right } else { low = left }
    }
    Some(at(low))
}
