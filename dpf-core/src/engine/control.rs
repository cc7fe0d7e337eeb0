//! The root's decision at each sweep: stop, change `σ`, or jump.

use super::judge::{Finding, Judge};
use super::reviews::Reviews;
use super::secants::{Jump, Secants};
use super::splitting::{Habits, Step};
use super::start::Setup;
use super::tuning::{CONVINCING, NEARER, PATIENCE, PROMISING, RISE_IN_PURSUIT, TOLERATED_RISE};
use crate::{Diagnosis, Settings, Status};
use serde::{Deserialize, Serialize};

/// What every agent does to its state before it iterates again.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Adjustment {
    None,
    Sigma(f64),
    /// A lower `σ` that leaves `z` as it is. `Sigma` would keep the unscaled duals, which a `σ` far
    /// too large has inflated.
    Soften(f64),
    Jump(Jump),
}

impl Adjustment {
    pub(super) fn sigma(&self) -> Option<f64> {
        match *self {
            Self::Sigma(sigma) | Self::Soften(sigma) => Some(sigma),
            Self::None | Self::Jump(_) => None,
        }
    }

    pub(super) fn moves_the_state(&self) -> bool {
        match self {
            Self::None => false,
            Self::Sigma(_) | Self::Soften(_) => true,
            Self::Jump(jump) => !jump.stays(),
        }
    }
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Decision {
    pub(super) status: Option<Status>,
    pub(super) suspicion: Option<Diagnosis>,
    pub(super) residual: f64,
    /// Whether `σ` was reviewed, so that shifts are measured from here on.
    pub(super) is_reviewed: bool,
    /// Whether the next sweep must sum those shifts.
    pub(super) next_may_review: bool,
    /// Whether the agents are to look for a proof that there is no optimum.
    pub(super) seeks_proof: bool,
    pub(super) adjustment: Adjustment,
}

impl Decision {
    pub(super) fn is_sound(&self) -> bool {
        match &self.adjustment {
            Adjustment::Jump(jump) => jump.coefficients.iter().all(|value| value.is_finite()),
            other => other.sigma().is_none_or(|sigma| sigma.is_normal() && sigma > 0.0),
        }
    }
}

/// Where the run stands at a sweep.
#[derive(Debug, Clone, Copy)]
pub(super) struct Moment {
    pub(super) step: Step,
    pub(super) iterations: u64,
    /// `‖y‖²` and `g`'s squared subgradient there, if `σ` may be taken from them.
    pub(super) g_squares: Option<[f64; 2]>,
    /// Why the run must stop if it has not converged.
    pub(super) limit: Option<Status>,
}

pub(super) struct Control {
    judge: Judge,
    /// `None` if `σ` is fixed.
    pub(super) reviews: Option<Reviews>,
    /// `None` if the run does not extrapolate.
    pub(super) secants: Option<Secants>,
    /// While a proof that there is no optimum seems near: the most times the usual size that a search
    /// has shown any optimum to be, and the searches since that one.
    pursuit: Option<(f64, u32)>,
}

impl Control {
    pub(super) fn new(habits: &Habits, settings: &Settings, setup: &Setup, period: u64) -> Self {
        let usual = (setup.sigma.min(setup.natural_sigma), setup.sigma.max(setup.natural_sigma));
        Self {
            judge: Judge::new(settings.tolerance, habits, setup),
            reviews: (!settings.plain).then(|| Reviews::new(period, usual, habits)),
            secants: setup.extrapolates.then(|| Secants::new(habits)),
            pursuit: None,
        }
    }

    /// Takes the result of a search that fell short of a proof. While searches come nearer, each sweep
    /// makes one and `σ` stays. A proof needs a state that is far larger than its residual, and a
    /// review would rescale the state.
    pub(super) fn note_remoteness(&mut self, cause: Diagnosis, times: f64) {
        if times > CONVINCING {
            self.judge.suspicion = Some(cause);
        }
        self.pursuit = match self.pursuit {
            Some((best, idle)) if times < NEARER * best => {
                (idle < PATIENCE).then_some((best, idle + 1))
            }
            _ => (times > PROMISING).then_some((times, 0)),
        };
    }

    pub(super) fn decide(&mut self, sum: &[f64], moment: Moment) -> Decision {
        let (status, review, adjustment) = self.choose(sum, moment);
        let Judge { suspicion, residual, .. } = self.judge;
        let seeks_proof = (std::mem::take(&mut self.judge.wants_proof) || self.pursuit.is_some())
            && status != Some(Status::Converged);
        let next_may_review = self.reviews.as_ref().is_some_and(|it| it.is_next(moment.iterations));
        Decision {
            status,
            suspicion,
            residual,
            is_reviewed: review,
            next_may_review,
            seeks_proof,
            adjustment,
        }
    }

    /// How the run ends, whether `σ` was reviewed, and the adjustment.
    fn choose(&mut self, sum: &[f64], moment: Moment) -> (Option<Status>, bool, Adjustment) {
        let Moment { step, iterations, limit, .. } = moment;
        let rise = match self.pursuit {
            Some((_, idle)) if idle >= PATIENCE / 2 => RISE_IN_PURSUIT,
            _ => TOLERATED_RISE,
        };
        if let Some(jump) = self.secants.as_mut().and_then(|secants| secants.retreat(sum, rise)) {
            return (limit, false, Adjustment::Jump(jump));
        }
        if !sum.iter().all(|value| value.is_finite()) {
            self.judge.suspicion.get_or_insert(Diagnosis::Overflow);
            return (Some(Status::Diverged), false, Adjustment::None);
        }
        let finding = match step.is_measured {
            true => self.judge.assess(sum, step.sigma, iterations),
            false => Finding::Open,
        };
        let status = match finding {
            Finding::Converged => Some(Status::Converged),
            Finding::NoOptimum => Some(Status::Diverged),
            Finding::Stuck | Finding::Open => limit,
        };
        let review = if status.is_none() && self.pursuit.is_none() {
            self.review(sum, moment, finding)
        } else {
            None
        };
        let adjustment = match (review.clone(), &mut self.secants) {
            (None | Some(Adjustment::None), None) => Adjustment::None,
            (None | Some(Adjustment::None), Some(secants)) => {
                Adjustment::Jump(secants.advance(sum))
            }
            (Some(change), secants) => {
                secants.iter_mut().for_each(Secants::forget);
                change
            }
        };
        (status, review.is_some(), adjustment)
    }

    /// The outcome of a review of `σ`, if this sweep holds one.
    fn review(&mut self, sum: &[f64], moment: Moment, finding: Finding) -> Option<Adjustment> {
        let (reviews, now) = (self.reviews.as_mut()?, (moment.step.sigma, moment.iterations));
        if let Some(sigma) = moment.g_squares.and_then(|squares| reviews.soften(squares, now)) {
            return Some(Adjustment::Soften(sigma));
        }
        let remembered = self.secants.as_ref().map_or(0, Secants::count);
        let sigma = match finding {
            Finding::Stuck => reviews.lower(now),
            _ if reviews.is_due(now.1) => reviews.review(sum, now, self.judge.residual, remembered),
            _ => return None,
        };
        Some(sigma.map_or(Adjustment::None, Adjustment::Sigma))
    }
}
