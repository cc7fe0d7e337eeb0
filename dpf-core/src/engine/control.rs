//! The root's decision at each sweep: stop, change `σ`, or extrapolate.

use super::anderson::{Anderson, Ring};
use super::history::sums;
use super::stopping::{Norms, Stopping};
use super::tuning::*;
use crate::{Diagnosis, Status};
use serde::{Deserialize, Serialize};

/// What every agent does to its state before it iterates again.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) enum Adjustment {
    None,
    Sigma(f64),
    Jump([f64; MEMORY]),
    Retreat,
    /// A lower `σ` that leaves `z` as it is. `Sigma` would keep the unscaled duals, which a `σ` far
    /// too large has inflated.
    Soften(f64),
}

impl Adjustment {
    pub(super) fn sigma(self) -> Option<f64> {
        match self {
            Self::Sigma(sigma) | Self::Soften(sigma) => Some(sigma),
            Self::None | Self::Jump(_) | Self::Retreat => None,
        }
    }
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Decision {
    pub(super) status: Option<Status>,
    pub(super) suspicion: Option<Diagnosis>,
    pub(super) residual: f64,
    pub(super) adjustment: Adjustment,
}

impl Decision {
    pub(super) fn is_sound(&self) -> bool {
        match self.adjustment {
            Adjustment::Sigma(sigma) | Adjustment::Soften(sigma) => {
                sigma.is_finite() && sigma > 0.0
            }
            Adjustment::Jump(gamma) => gamma.iter().all(|value| value.is_finite()),
            Adjustment::None | Adjustment::Retreat => true,
        }
    }
}

/// Where the run stands at a sweep.
#[derive(Debug, Clone, Copy)]
pub(super) struct Moment {
    pub(super) sigma: f64,
    pub(super) iterations: u64,
    pub(super) ring: Ring,
    pub(super) reviews_sigma: bool,
    /// `‖y‖²` and `g`'s squared subgradient there, if this review may take `σ` from them.
    pub(super) g_squares: Option<[f64; 2]>,
    /// False if the period was cut short, before its residual was taken.
    pub(super) is_measured: bool,
    /// Why the run must stop if it has not converged.
    pub(super) limit: Option<Status>,
}

#[derive(Debug)]
pub(super) struct Control {
    stopping: Stopping,
    tolerance: f64,
    /// The `σ` that the functions' curvature suggests.
    natural_sigma: f64,
    /// What the dual residual is relative to. The present duals will not do, as they may tend to
    /// zero.
    largest_duals: f64,
    /// The largest values and duals under a usual `σ`.
    usual_norms: (f64, f64),
    has_strayed: bool,
    anderson: Anderson,
    /// From the first `σ` to the natural one.
    usual_sigmas: (f64, f64),
    /// The squared travel before the last sweep's jump, if it made one.
    before_jump: Option<f64>,
}

impl Control {
    pub(super) fn new(tolerance: f64, natural_sigma: f64, sigma: f64) -> Self {
        Self {
            stopping: Stopping::new(tolerance),
            tolerance,
            natural_sigma,
            largest_duals: 0.0,
            usual_norms: (0.0, 0.0),
            has_strayed: false,
            anderson: Anderson::default(),
            usual_sigmas: (sigma.min(natural_sigma), sigma.max(natural_sigma)),
            before_jump: None,
        }
    }

    pub(super) fn decide(&mut self, sum: &[f64], moment: Moment) -> Decision {
        let travel = sum[sums::TRAVEL];
        let is_finite = sum.iter().all(|value| value.is_finite());
        if self.before_jump.take().is_some_and(|before| !is_finite || travel > before) {
            let residual = (sum[sums::RESIDUAL] / sum[sums::VALUES]).sqrt().min(1.0);
            let (status, adjustment) = (moment.limit, Adjustment::Retreat);
            return Decision {
                status,
                suspicion: self.runaway(moment.sigma).0,
                residual,
                adjustment,
            };
        }
        if !is_finite {
            let (status, suspicion) = (Some(Status::Diverged), Some(Diagnosis::Overflow));
            return Decision { status, suspicion, residual: 1.0, adjustment: Adjustment::None };
        }
        let (residual, converged) = match moment.is_measured {
            true => self.judge(sum, moment),
            false => (1.0, false),
        };
        let (is_loose, may_hide_slope) = self.doubts(sum, moment.sigma);
        let must_lower_sigma = converged && may_hide_slope && moment.sigma > self.usual_sigmas.1;
        let converged = converged && !is_loose && !must_lower_sigma;
        let (suspicion, is_decisive) = self.runaway(moment.sigma);
        let status = match () {
            () if converged => Some(Status::Converged),
            () if is_decisive => Some(Status::Diverged),
            () => moment.limit,
        };
        let adjustment = if let Some(sigma) = Self::softer_sigma(moment) {
            self.usual_sigmas.0 = self.usual_sigmas.0.min(sigma);
            Adjustment::Soften(sigma)
        } else if must_lower_sigma {
            Adjustment::Sigma(moment.sigma / LARGEST_CHANGE)
        } else if self.is_lost_in_duals(sum, moment) {
            Adjustment::Sigma(moment.sigma * LARGEST_CHANGE)
        } else if let Some(sigma) = Self::better_sigma(sum, moment) {
            Adjustment::Sigma(sigma)
        } else if sum.len() == sums::ALL {
            let (row, projections) = (&sum[sums::GRAM..], &sum[sums::PROJECTIONS..]);
            let gamma = self.anderson.coefficients(moment.ring, row, projections, travel);
            self.before_jump = gamma.map(|_| travel);
            gamma.map_or(Adjustment::None, Adjustment::Jump)
        } else {
            Adjustment::None
        };
        Decision { status, suspicion: suspicion.filter(|_| !converged), residual, adjustment }
    }

    /// The relative residual, and whether the run has converged.
    fn judge(&mut self, sum: &[f64], Moment { sigma, iterations, .. }: Moment) -> (f64, bool) {
        let (residual, values) = (sum[sums::RESIDUAL].sqrt(), sum[sums::VALUES].sqrt());
        let (duals, dual_residual) = (sigma * sum[sums::DUALS].sqrt(), sigma * residual);
        self.largest_duals = self.largest_duals.max(duals);
        let is_stuck =
            dual_residual / self.largest_duals.max(dual_residual) > DUAL_SLACK * self.tolerance;
        // The duals in the units of `x`. Divided by a tiny σ, they would make any residual look
        // small.
        let duals = duals / sigma.max(self.natural_sigma);
        self.stopping.judge(Norms { residual, values, duals }, iterations, is_stuck)
    }

    /// Reasons to doubt the stopping rule, both false unless `σ` has strayed: the residual is large
    /// beside the values, and the dual residual is large beside the duals.
    fn doubts(&mut self, sum: &[f64], sigma: f64) -> (bool, bool) {
        let (values, duals) = (sum[sums::VALUES].sqrt(), sigma * sum[sums::DUALS].sqrt());
        let (usual_values, usual_duals) = self.usual_norms;
        let factor = (self.usual_sigmas.0 / sigma).max(sigma / self.usual_sigmas.1);
        if factor <= USUAL_FACTOR && !self.has_strayed {
            self.usual_norms = (usual_values.max(values), usual_duals.max(duals));
        }
        self.has_strayed |= factor > STRAYED_FACTOR;
        let residual = sum[sums::RESIDUAL].sqrt();
        // Under a huge σ a step can be smaller than the values' last digit, and the residual is
        // then zero far from the optimum.
        let dual_residual = sigma * residual.max(f64::EPSILON * values);
        // At an optimum of zero only the duals have a size.
        let noise = ROUNDING * duals / sigma.max(self.natural_sigma);
        let is_loose = residual > self.tolerance * values.max(usual_values) + noise;
        // Under a huge `σ` the dual residual is the only measure of the error, so it gets no slack.
        let may_hide_slope = dual_residual > self.tolerance * duals.max(usual_duals);
        (self.has_strayed && is_loose, self.has_strayed && may_hide_slope)
    }

    /// Whether a low `σ` has made the scaled duals so large that the residual no longer changes them.
    /// Reviews lower `σ` for as long as the duals stand still, and the residual could then never
    /// fall far enough to end the run.
    fn is_lost_in_duals(&self, sum: &[f64], moment: Moment) -> bool {
        let (residual, duals) = (sum[sums::RESIDUAL].sqrt(), sum[sums::DUALS].sqrt());
        let adapts = sum.len() == sums::ALL && moment.is_measured;
        let is_low = moment.sigma * LARGEST_CHANGE <= self.natural_sigma;
        adapts && is_low && residual > 0.0 && residual <= LOST_IN_DUALS * duals
    }

    /// Where the losses are flat only `g` moves the point, by its subgradient over `σ` in each
    /// iteration. This `σ` makes that step as long as the point.
    fn softer_sigma(moment: Moment) -> Option<f64> {
        let [values, subgradient] = moment.g_squares?;
        let sigma = (subgradient / values).sqrt();
        SOFTENING.contains(&(moment.sigma / sigma)).then_some(sigma)
    }

    /// Moves `σ` halfway, on a log scale, to the ratio of how far duals and values have moved.
    fn better_sigma(sum: &[f64], moment: Moment) -> Option<f64> {
        let ratio = (sum[sums::DUAL_SHIFT] / sum[sums::VALUE_SHIFT]).sqrt();
        let change = (ratio / moment.sigma).sqrt().clamp(1.0 / LARGEST_CHANGE, LARGEST_CHANGE);
        let sigma = change * moment.sigma;
        let matters = change.max(1.0 / change) > SMALLEST_CHANGE;
        (moment.reviews_sigma && matters && sigma.is_normal()).then_some(sigma)
    }

    /// What a `σ` far from its usual range suggests, and whether that is beyond doubt.
    fn runaway(&self, sigma: f64) -> (Option<Diagnosis>, bool) {
        let (fall, rise) = (self.usual_sigmas.0 / sigma, sigma / self.usual_sigmas.1);
        let diagnosis = if rise > fall { Diagnosis::Infeasible } else { Diagnosis::Unbounded };
        let factor = rise.max(fall);
        ((factor > SUSPICIOUS_FACTOR).then_some(diagnosis), factor > DECISIVE_FACTOR)
    }
}
