//! How far to go along a Newton step. Each sweep sums the objective's derivative at many lengths.

use super::planner::Step;
use crate::Loss;
use crate::session::Session;
use crate::session::site::{Shape, Site};
use dpf_core::network::Fault;

const LENGTHS_A_SWEEP: usize = 24;
const MOST_SWEEPS: usize = 6;
/// A length will do once the derivative there is this small beside the one at the start.
const FLAT: f64 = 0.1;
/// Stands for a derivative that overflowed.
const STEEP: f64 = 1e250;

/// A length, and the objective's derivative just before it.
type Sample = (f64, f64);

impl Session<'_, '_> {
    /// A length in `[0, 1]` at which the objective is lower; 1 if that will do.
    pub(super) async fn line_search(&mut self, shape: &Shape, step: &Step) -> Result<f64, Fault> {
        let start: Vec<f64> = step.columns.iter().map(|&j| self.theta[j]).collect();
        let change: Vec<f64> = step.values.iter().zip(&start).map(|(to, from)| to - from).collect();
        self.network.each(&mut self.sites, self.cost, |site| site.aim(&step.columns, &change));

        let penalty = &self.penalty;
        let penalty_slope = |length: f64| -> f64 {
            let entries = step.columns.iter().zip(start.iter().zip(&change));
            let slope = |(&j, (&from, &change)): (&usize, (&f64, &f64))| {
                let at = from + length * change;
                let side = if at != 0.0 {
                    at
                } else if length > 0.0 {
                    from
                } else {
                    change
                };
                (penalty.l1[j].copysign(side) + penalty.l2[j] * at) * change
            };
            entries.map(slope).sum()
        };
        let initial = step.slope + penalty_slope(0.0);
        if initial >= 0.0 {
            // Only rounding makes a Newton step look uphill.
            return Ok(1.0);
        }

        let ladder = || (0..LENGTHS_A_SWEEP).rev().map(|rung| 3f64.powi(-(rung as i32))).collect();
        let is_curved = matches!(shape.loss, Loss::Logistic | Loss::Poisson);
        let mut lengths: Vec<f64> = if is_curved { vec![0.5, 1.0] } else { ladder() };
        let (mut low, mut high): (Sample, Sample) = ((0.0, initial), (1.0, STEEP));
        for _ in 0..MOST_SWEEPS {
            let share = |site: &Site, share: &mut [f64]| {
                for (slope, &length) in share.iter_mut().zip(&lengths) {
                    let own = site.slope_along(shape, length);
                    *slope = if own.is_nan() { STEEP } else { own.clamp(-STEEP, STEEP) };
                }
            };
            let cost = 16 * lengths.len() * self.scaling.rows as usize;
            let slopes =
                self.network.sum(&self.sites, lengths.len(), cost, share, <[f64]>::to_vec).await?;
            self.network.require(slopes.len() == lengths.len())?;
            let samples: Vec<Sample> = lengths
                .iter()
                .zip(slopes)
                .map(|(&length, slope)| (length, slope + penalty_slope(length)))
                .collect();
            if lengths.last() == Some(&1.0) && whole_step_will_do(&samples, initial) {
                return Ok(1.0);
            }
            let downhill = samples.partition_point(|&(_, slope)| slope < 0.0);
            low = samples[..downhill].last().copied().unwrap_or(low);
            high = samples.get(downhill).copied().unwrap_or(high);
            if high.1 - low.1 <= -FLAT * initial || (is_curved && high.0 <= 2.0 * low.0) {
                break;
            }
            lengths = if low.0 == 0.0 {
                ladder().into_iter().map(|rung: f64| rung * high.0 / 2.0).collect()
            } else {
                let gap = (high.0 - low.0) / (LENGTHS_A_SWEEP + 1) as f64;
                (1..=LENGTHS_A_SWEEP).map(|index| low.0 + gap * index as f64).collect()
            };
        }
        let part = low.1 / (low.1 - high.1);
        Ok(low.0 + (high.0 - low.0) * if part > 0.0 { part.min(1.0) } else { 0.0 })
    }
}

/// The derivative only rises, so its samples bound the change in the objective from above.
fn whole_step_will_do(samples: &[Sample], initial: f64) -> bool {
    let (mut bound, mut reached, mut last_slope) = (0.0, 0.0, 0.0);
    for &(length, slope) in samples {
        bound += (length - reached) * slope;
        (reached, last_slope) = (length, slope);
    }
    bound < 0.0 && last_slope <= -2.0 * FLAT * initial
}
