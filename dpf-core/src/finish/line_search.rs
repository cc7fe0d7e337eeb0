//! How far to go along a Newton step. Each sweep sums the objective's slope at many lengths.

use super::Finish;
use super::step::Move;
use super::sums::{HUGE, Sums};
use super::term::At;
use super::tuning::*;
use crate::network::Fault;
use dpf_mask::Part;
use serde::{Deserialize, Serialize};

/// A length, and the objective's slope just before it.
type Sample = (f64, f64);

#[derive(Debug, Serialize, Deserialize)]
enum Search {
    Try(Vec<f64>),
    Found(f64),
    Endless,
}

/// The root's side: the longest length known to lead downhill, and the shortest known not to.
struct Bracket {
    initial: f64,
    low: Sample,
    high: Sample,
    sweeps: usize,
    /// Where the slope has no kinks, a rough length is as good as an exact one.
    is_smooth: bool,
}

impl Finish<'_, '_> {
    /// A length in `[0, 1]` at which the objective is lower, and 1 if that will do; or `None` if it
    /// falls for ever. `slope` is that of the functions that are not separable, at the start.
    pub(super) async fn line_search(
        &mut self,
        rho: f64,
        step: &Move,
        slope: f64,
        was_whole: bool,
    ) -> Result<Option<f64>, Fault> {
        let (brief, x) = (self.brief, &self.x[..]);
        let separable_slope = |length: f64| -> f64 {
            let slope = |(j, change): (usize, f64)| {
                let (entry, at) = (brief.separable.0[j], x[j] + length * change);
                let side = [at, if length > 0.0 { x[j] } else { change }]
                    .into_iter()
                    .find(|side| *side != 0.0);
                (entry.l1.copysign(side.unwrap_or(1.0)) + entry.smooth_slope(at)) * change
            };
            step.entries().map(slope).sum()
        };
        let initial = slope + separable_slope(0.0);
        let is_smooth = !brief.form.needs_multipliers();
        let mut bracket =
            Bracket { initial, low: (0.0, initial), high: (1.0, HUGE), sweeps: 0, is_smooth };
        let mut lengths = if is_smooth && was_whole { vec![0.5, 1.0] } else { trial_lengths(1.0) };
        for sweep in 0..MOST_SEARCH_SWEEPS {
            let share =
                |term: &mut super::Term, function: &mut dyn dpf_prox::Prox, share: &mut [f64]| {
                    if let Some((term, sum)) = term.rows(function).filter(|_| sweep == 0) {
                        term.aim(sum, step).add_to(share);
                    }
                    term.add_slopes(
                        function,
                        At::exactly(x, rho),
                        (step, &lengths),
                        &mut share[Sums::COUNT..],
                    );
                };
            let decide = |sum: &[f64], _| {
                let (sums, slopes) = Sums::split(sum);
                if brief.is_endless(step, &sums) {
                    return Search::Endless;
                }
                let samples = lengths
                    .iter()
                    .zip(slopes)
                    .map(|(&at, slope)| (at, slope + separable_slope(at)));
                bracket.narrow(&samples.collect::<Vec<_>>())
            };
            let parts = Sums::parts_with(&[Part::any(lengths.len())], brief.ruler);
            match self.team.sum((&parts, lengths.len()), share, decide).await? {
                Search::Try(next) => lengths = next,
                Search::Endless => return Ok(None),
                Search::Found(length) => {
                    self.team.network.require((0.0..=1.0).contains(&length))?;
                    return Ok(Some(length));
                }
            }
        }
        Err(self.team.network.damaged())
    }
}

/// Lengths up to `longest`: close together near it, and then over many orders of magnitude.
fn trial_lengths(longest: f64) -> Vec<f64> {
    let lengths = (0..LENGTHS_A_SWEEP).scan(longest, |length, index| {
        let factor = FIRST_LENGTH_RATIO + LENGTH_RATIO_GROWTH * index as f64;
        Some(std::mem::replace(length, *length / factor))
    });
    let mut lengths: Vec<f64> = lengths.collect();
    lengths.reverse();
    lengths
}

impl Bracket {
    fn narrow(&mut self, samples: &[Sample]) -> Search {
        self.sweeps += 1;
        // A Newton step looks uphill only by rounding, when it is tiny. It is then taken whole.
        let is_downhill = self.initial < 0.0;
        if self.sweeps == 1 && (!is_downhill || self.whole_step_will_do(samples)) {
            return Search::Found(1.0);
        }
        let downhill = samples.partition_point(|&(_, slope)| slope < 0.0);
        self.low = samples[..downhill].last().copied().unwrap_or(self.low);
        self.high = samples.get(downhill).copied().unwrap_or(self.high);
        let (low, high) = (self.low, self.high);
        let is_narrow = high.1 - low.1 <= -FLAT_SLOPE * self.initial
            || (self.is_smooth && high.0 <= SMOOTH_BRACKET * low.0);
        if is_narrow || self.sweeps == MOST_SEARCH_SWEEPS {
            let part = low.1 / (low.1 - high.1);
            return Search::Found(
                low.0 + (high.0 - low.0) * if part > 0.0 { part.min(1.0) } else { 0.0 },
            );
        }
        if low.0 == 0.0 {
            return Search::Try(trial_lengths(high.0 / 2.0));
        }
        let gap = (high.0 - low.0) / (LENGTHS_A_SWEEP + 1) as f64;
        Search::Try((1..=LENGTHS_A_SWEEP).map(|index| low.0 + gap * index as f64).collect())
    }

    /// Whether the whole step lowers the objective and ends where it is nearly flat. By convexity,
    /// `Σ width·slope` at the right ends bounds the change from above.
    fn whole_step_will_do(&self, samples: &[Sample]) -> bool {
        let (mut bound, mut reached, mut last_slope) = (0.0, 0.0, 0.0);
        for &(length, slope) in samples {
            bound += (length - reached) * slope;
            (reached, last_slope) = (length, slope);
        }
        bound < 0.0 && last_slope <= -2.0 * FLAT_SLOPE * self.initial
    }
}
