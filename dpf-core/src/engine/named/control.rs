//! The root's decision at each sweep: stop, change `σ`, or jump.

use super::judge::{Finding, Judge};
use super::reviews::Reviews;
use super::secants::{Jump, Secants};
use crate::{Diagnosis, Status};
use serde::{Deserialize, Serialize};

/// What every agent does to its state before it iterates again.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Adjustment {
    None,
    Sigma(f64),
    Jump(Jump),
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Decision {
    pub(super) status: Option<Status>,
    pub(super) suspicion: Option<Diagnosis>,
    pub(super) residual: f64,
    /// Whether `σ` was reviewed, so that shifts are measured from here on.
    pub(super) is_reviewed: bool,
    pub(super) adjustment: Adjustment,
}

impl Decision {
    pub(super) fn is_sound(&self) -> bool {
        match &self.adjustment {
            Adjustment::None => true,
            Adjustment::Sigma(sigma) => sigma.is_normal() && *sigma > 0.0,
            Adjustment::Jump(jump) => jump.coefficients.iter().all(|value| value.is_finite()),
        }
    }
}

pub(super) struct Control {
    pub(super) judge: Judge,
    /// `None` if `σ` is fixed.
    pub(super) reviews: Option<Reviews>,
    /// `None` if the run does not extrapolate.
    pub(super) secants: Option<Secants>,
}

impl Control {
    /// `limit` is why the run must stop if it has not converged.
    pub(super) fn decide(
        &mut self,
        sum: &[f64],
        (sigma, iterations): (f64, u64),
        limit: Option<Status>,
    ) -> Decision {
        if let Some(jump) = self.secants.as_mut().and_then(|secants| secants.retreat(sum)) {
            return self.decision(limit, Adjustment::Jump(jump));
        }
        if !sum.iter().all(|value| value.is_finite()) {
            self.judge.suspicion.get_or_insert(Diagnosis::Overflow);
            return self.decision(Some(Status::Diverged), Adjustment::None);
        }
        let finding = self.judge.assess(sum, sigma, iterations);
        let status = match finding {
            Finding::Converged => Some(Status::Converged),
            Finding::NoOptimum => Some(Status::Diverged),
            Finding::Stuck | Finding::Open => limit,
        };
        let remembered = self.secants.as_ref().map_or(0, Secants::count);
        let review = self.reviews.as_mut().filter(|_| status.is_none()).and_then(|reviews| {
            if finding == Finding::Stuck {
                return Some(reviews.lower(sigma, iterations));
            }
            let (is_due, residual) = (reviews.is_due(iterations), self.judge.residual);
            is_due.then(|| reviews.review(sum, (sigma, iterations), residual, remembered))
        });
        let adjustment = match (review.flatten(), &mut self.secants) {
            (Some(sigma), secants) => {
                secants.iter_mut().for_each(|secants| *secants = Secants::default());
                Adjustment::Sigma(sigma)
            }
            (None, Some(secants)) => Adjustment::Jump(secants.advance(sum)),
            (None, None) => Adjustment::None,
        };
        Decision { is_reviewed: review.is_some(), ..self.decision(status, adjustment) }
    }

    fn decision(&self, status: Option<Status>, adjustment: Adjustment) -> Decision {
        let Judge { suspicion, residual, .. } = self.judge;
        Decision { status, suspicion, residual, is_reviewed: false, adjustment }
    }
}
