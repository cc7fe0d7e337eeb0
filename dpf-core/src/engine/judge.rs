//! What a sweep shows: that the run has converged, or that there is no optimum.
//!
//! Jumps can carry the state far out and back, so no scale is taken from the largest value seen.

use super::splitting::{Balance, Habits};
use super::start::Setup;
use super::sums;
use super::tuning::{
    DECISIVE, DUAL_SHARE, DUAL_SLACK, LAST_STEP, LEAST_DUAL_RESIDUAL, LEAST_VALUES, LOPSIDED,
    REFUTING, ROUNDING, STAGNANT, STRAYED, SUSPICIOUS,
};
use super::{Norms, Stopping};
use crate::Diagnosis;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Finding {
    Converged,
    /// The values stand still, but perhaps only because `σ` is too large.
    Stuck,
    /// The problem is infeasible or unbounded; `suspicion` says which.
    NoOptimum,
    Open,
}

pub(super) struct Judge {
    stopping: Stopping,
    tolerance: f64,
    /// The `σ` that the functions' curvature suggests.
    natural_sigma: f64,
    /// The larger of that and the first `σ`.
    usual_sigma: f64,
    balance: Balance,
    farthest: f64,
    largest_duals: f64,
    /// The size of the state at the first sweep. A state that tends to zero, or to infinity, is
    /// judged beside it.
    first_size: Option<f64>,
    /// If all functions are programs: the iterations and the residual when progress was last checked.
    progress: Option<(u64, f64)>,
    /// The least residual while there was no suspicion.
    least_residual: f64,
    pub(super) wants_proof: bool,
    pub(super) residual: f64,
    pub(super) suspicion: Option<Diagnosis>,
}

impl Judge {
    pub(super) fn new(tolerance: f64, habits: &Habits, setup: &Setup) -> Self {
        let (natural_sigma, usual_sigma) =
            (setup.natural_sigma, setup.natural_sigma.max(setup.sigma));
        let has_only_programs = setup.has_only_programs;
        Self {
            stopping: if has_only_programs {
                Stopping::checked(tolerance)
            } else {
                Stopping::new(tolerance)
            },
            progress: has_only_programs.then_some((0, f64::INFINITY)),
            least_residual: f64::INFINITY,
            wants_proof: false,
            tolerance,
            natural_sigma,
            usual_sigma,
            balance: habits.balance,
            farthest: habits.farthest,
            largest_duals: 0.0,
            first_size: None,
            residual: 1.0,
            suspicion: None,
        }
    }

    pub(super) fn assess(&mut self, sum: &[f64], sigma: f64, iterations: u64) -> Finding {
        let [residual_norm, values, duals, step] =
            [sums::RESIDUAL, sums::VALUES, sums::DUALS, sums::STEP].map(|place| sum[place].sqrt());
        // The duals in the units of `x`. Divided by a tiny σ, they would make any residual look
        // small.
        let length = duals * (sigma / self.natural_sigma).min(1.0);
        let first_size = *self.first_size.get_or_insert(values + length + residual_norm);
        // An optimum at the origin has no size of its own. A floor is safe for programs, since each of
        // their values is also checked by itself.
        let values = self.progress.map_or(values, |_| values.max(LEAST_VALUES * first_size));
        let norms = Norms { residual: residual_norm, values, duals: length };
        self.largest_duals = self.largest_duals.max(sigma * duals);
        let imbalance = sigma * residual_norm / self.largest_duals.max(sigma * residual_norm);
        let is_stuck =
            self.balance == Balance::LargestDuals && imbalance > DUAL_SLACK * self.tolerance;
        let (residual, is_small) = self.stopping.judge(norms, iterations, is_stuck);
        self.residual = residual;

        let noise = ROUNDING * (first_size + length);
        let has_settled = residual_norm <= self.tolerance * values + noise
            && (residual_norm == 0.0
                || step <= LAST_STEP * self.tolerance * (values + duals) + noise);
        let dual_tolerance = LEAST_DUAL_RESIDUAL.max(DUAL_SHARE * self.tolerance);
        let is_balanced = (self.balance == Balance::LargestDuals
            && sigma <= STRAYED * self.usual_sigma)
            || residual_norm
                <= dual_tolerance * duals + ROUNDING * first_size * self.natural_sigma / sigma;
        if is_small && has_settled && is_balanced && sum[sums::UNSETTLED] == 0.0 {
            self.suspicion = None;
            Finding::Converged
        } else if !self.checks_progress(residual_norm, iterations)
            && self.has_no_optimum(sum, sigma, [values, duals, first_size])
        {
            Finding::NoOptimum
        } else if is_small && has_settled && duals < LOPSIDED * values {
            Finding::Stuck
        } else {
            Finding::Open
        }
    }

    /// Whether all functions are programs, so that only a proof may end a run with no optimum. A search
    /// for one is then asked for each time the iterations grow by half, if the residual hardly fell.
    fn checks_progress(&mut self, residual: f64, iterations: u64) -> bool {
        if self.suspicion.is_none() {
            self.least_residual = self.least_residual.min(residual);
        }
        if let Some((then, earlier)) =
            self.progress.as_mut().filter(|it| iterations >= it.0 + it.0 / 2)
        {
            self.wants_proof = residual >= STAGNANT * *earlier;
            self.suspicion = self.suspicion.filter(|_| residual >= REFUTING * self.least_residual);
            (*then, *earlier) = (iterations, residual);
        }
        self.progress.is_some()
    }

    /// A period never moves the state away from a fixed point, so none lies nearer to the origin
    /// than `start·travel/‖travel‖`. If that is far beyond the values, the duals must be huge: the
    /// constraints do not meet. If it is far beyond the duals, the values must be.
    fn has_no_optimum(
        &mut self,
        sum: &[f64],
        sigma: f64,
        [values, duals, first_size]: [f64; 3],
    ) -> bool {
        let travel = sum[sums::TRAVEL].sqrt();
        if travel <= ROUNDING * (values + duals) {
            return false;
        }
        let distance = sum[sums::OUTWARDS] / travel;
        let (diagnosis, smaller, length) = if duals > values {
            (Diagnosis::Infeasible, values, distance * sigma / self.usual_sigma)
        } else {
            (Diagnosis::Unbounded, duals, distance)
        };
        let reaches = |(over_smaller, over_first): (f64, f64)| {
            distance > over_smaller * (smaller + travel) && length > over_first * first_size
        };
        if reaches(SUSPICIOUS) {
            self.suspicion = Some(diagnosis);
        }
        reaches((DECISIVE, self.farthest))
    }
}
