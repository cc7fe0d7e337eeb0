//! When `σ` is reviewed.

use super::tuning::{EAGER_CHANGE, EAGER_PERIODS};

#[derive(Debug)]
pub(super) struct Reviews {
    period: u64,
    next: u64,
}

impl Reviews {
    /// With no `first` iteration, `σ` is never reviewed.
    pub(super) fn new(period: u64, first: Option<u64>) -> Self {
        Self { period, next: first.unwrap_or(u64::MAX) }
    }

    /// Whether the sweep after so many iterations holds a review.
    pub(super) fn is_due(&mut self, iterations: u64) -> bool {
        let is_due = iterations >= self.next;
        if is_due {
            // Reviews grow rare, so that σ settles and the method's guarantee holds.
            self.next = iterations + self.period.max(iterations / 2);
        }
        is_due
    }

    /// Takes note that `σ` was multiplied by `factor`.
    pub(super) fn note_change(&mut self, factor: f64, iterations: u64) {
        if factor.max(1.0 / factor) > EAGER_CHANGE && iterations < EAGER_PERIODS * self.period {
            self.next = iterations + self.period;
        }
    }
}
