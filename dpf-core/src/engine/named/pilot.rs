//! The root's decision at each sweep: stop, change `σ`, or jump.

use super::judge::{Finding, Judge};
use super::penalty::Penalty;
use super::secants::{Jump, Secants};
use crate::{Diagnosis, Status};
use serde::{Deserialize, Serialize};

/// What every agent does to its state before it iterates again.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(super) enum Move {
    Stay,
    Sigma(f64),
    Jump(Jump),
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Course {
    pub(super) status: Option<Status>,
    pub(super) suspicion: Option<Diagnosis>,
    pub(super) residual: f64,
    /// Whether `σ` was reviewed, so that shifts are measured from here on.
    pub(super) is_reviewed: bool,
    pub(super) next: Move,
}

impl Course {
    pub(super) fn is_sound(&self) -> bool {
        match &self.next {
            Move::Stay => true,
            Move::Sigma(sigma) => sigma.is_normal() && *sigma > 0.0,
            Move::Jump(jump) => jump.coefficients.iter().all(|value| value.is_finite()),
        }
    }
}

pub(super) struct Pilot {
    pub(super) judge: Judge,
    /// `None` if `σ` is fixed.
    pub(super) penalty: Option<Penalty>,
    /// `None` if the run does not extrapolate.
    pub(super) secants: Option<Secants>,
}

impl Pilot {
    /// `limit` is why the run must stop if it has not converged.
    pub(super) fn decide(
        &mut self,
        sum: &[f64],
        (sigma, iterations): (f64, u64),
        limit: Option<Status>,
    ) -> Course {
        if let Some(jump) = self.secants.as_mut().and_then(|secants| secants.retreat(sum)) {
            return self.course(limit, Move::Jump(jump));
        }
        if !sum.iter().all(|value| value.is_finite()) {
            self.judge.suspicion.get_or_insert(Diagnosis::Overflow);
            return self.course(Some(Status::Diverged), Move::Stay);
        }
        let finding = self.judge.hear(sum, sigma, iterations);
        let status = match finding {
            Finding::Converged => Some(Status::Converged),
            Finding::NoOptimum => Some(Status::Diverged),
            Finding::Stuck | Finding::Open => limit,
        };
        let remembered = self.secants.as_ref().map_or(0, Secants::count);
        let review = self.penalty.as_mut().filter(|_| status.is_none()).and_then(|penalty| {
            if finding == Finding::Stuck {
                return Some(penalty.lower(sigma, iterations));
            }
            let (is_due, residual) = (penalty.is_due(iterations), self.judge.residual);
            is_due.then(|| penalty.review(sum, (sigma, iterations), residual, remembered))
        });
        let next = match (review.flatten(), &mut self.secants) {
            (Some(sigma), secants) => {
                secants.iter_mut().for_each(|secants| *secants = Secants::default());
                Move::Sigma(sigma)
            }
            (None, Some(secants)) => Move::Jump(secants.advance(sum)),
            (None, None) => Move::Stay,
        };
        Course { is_reviewed: review.is_some(), ..self.course(status, next) }
    }

    fn course(&self, status: Option<Status>, next: Move) -> Course {
        let Judge { suspicion, residual, .. } = self.judge;
        Course { status, suspicion, residual, is_reviewed: false, next }
    }
}
