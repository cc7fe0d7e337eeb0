//! When and how the root changes `σ`.

use super::splitting::Habits;
use super::sums;
use super::tuning::{
    BRISK_FALL, EAGER_CHANGE, EAGER_REVIEWS, LARGEST_CHANGE, SMALLEST_CHANGE, SOFTENING,
};

pub(super) struct Reviews {
    period: u64,
    next_review: u64,
    eager_reviews: u32,
    /// How many reviews in a row have raised `σ` by much; negative if they lowered it.
    streak: i64,
    reviewed_residual: f64,
    range: (f64, f64),
    secants_a_factor: f64,
    second_look: u64,
}

impl Reviews {
    /// `usual` runs from the first `σ` to the natural one.
    pub(super) fn new(period: u64, usual: (f64, f64), habits: &Habits) -> Self {
        Self {
            period,
            next_review: period,
            eager_reviews: 0,
            streak: 0,
            reviewed_residual: 0.0,
            range: (usual.0 / habits.farthest, usual.1 * habits.farthest),
            secants_a_factor: habits.secants_a_factor,
            second_look: habits.second_look,
        }
    }

    pub(super) fn is_due(&self, iterations: u64) -> bool {
        iterations >= self.next_review
    }

    /// Whether the sweep after the one at so many `iterations` is due.
    pub(super) fn is_next(&self, iterations: u64) -> bool {
        self.is_due(iterations + self.period)
    }

    /// Has the first review wait so many `periods`.
    pub(super) fn put_off(&mut self, periods: u64) {
        self.next_review = periods * self.period;
    }

    /// Where the losses are flat only `g` moves the point, by its subgradient over `σ` in each
    /// iteration. This `σ` makes that step as long as the point.
    pub(super) fn soften(
        &mut self,
        [values, subgradient]: [f64; 2],
        (sigma, iterations): (f64, u64),
    ) -> Option<f64> {
        let softer =
            Some((subgradient / values).sqrt()).filter(|it| SOFTENING.contains(&(sigma / it)))?;
        self.next_review = iterations + self.period;
        self.range.0 *= softer / sigma;
        Some(softer)
    }

    /// Moves `σ` halfway, on a log scale, to the ratio of how far duals and values have moved,
    /// if that is worth forgetting so many `secants`.
    pub(super) fn review(
        &mut self,
        sum: &[f64],
        (sigma, iterations): (f64, u64),
        residual: f64,
        secants: usize,
    ) -> Option<f64> {
        let ratio = (sum[sums::DUAL_SHIFT] / sum[sums::VALUE_SHIFT]).sqrt();
        let change = (ratio / sigma).sqrt().clamp(1.0 / LARGEST_CHANGE, LARGEST_CHANGE);
        let better = self.limit(change * sigma);
        let factor = (better / sigma).max(sigma / better);
        let is_brisk =
            BRISK_FALL * residual < std::mem::replace(&mut self.reviewed_residual, residual);
        let least = SMALLEST_CHANGE.max(1.0 + secants as f64 / self.secants_a_factor);
        let changes = factor > least && !is_brisk;

        // Reviews grow rare, so that σ settles and the method's guarantee holds.
        let mut wait = self.period.max(iterations / 2);
        let (direction, streak) =
            (if better > sigma { 1 } else { -1 }, std::mem::take(&mut self.streak));
        if changes && factor > EAGER_CHANGE && self.eager_reviews < EAGER_REVIEWS {
            self.streak = direction + if streak * direction > 0 { streak } else { 0 };
            self.eager_reviews += 1;
            // A drifting state calls for the same change under every σ. Only jumps end a drift, and
            // each change discards their secants, so the wait grows with the streak.
            wait = wait.min(self.streak.unsigned_abs().pow(2) * self.period);
        } else if streak != 0 {
            wait = wait.min(self.second_look.saturating_mul(self.period));
        }
        self.next_review = iterations.saturating_add(wait);
        changes.then_some(better)
    }

    /// A lower `σ`, for when the values stand still but the duals are not balanced.
    pub(super) fn lower(&mut self, (sigma, iterations): (f64, u64)) -> Option<f64> {
        self.next_review = self.next_review.max(iterations.saturating_add(iterations / 2));
        Some(self.limit(sigma / LARGEST_CHANGE)).filter(|&lower| lower < sigma)
    }

    fn limit(&self, sigma: f64) -> f64 {
        sigma.clamp(self.range.0, self.range.1)
    }
}
