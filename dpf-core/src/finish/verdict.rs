//! How a run ended, and the evidence.

use super::Gap;
use crate::{Diagnosis, Status};

/// The outcome of a run.
#[derive(Debug, Clone)]
pub struct Verdict {
    /// How the run ended.
    pub status: Status,
    /// Why it did not converge, where that is known.
    pub diagnosis: Option<Diagnosis>,
    /// A bound on the objective's relative excess.
    pub gap: Option<f64>,
    /// The objective, if it came with the gap.
    pub objective: Option<f64>,
    /// The variables to blame for the diagnosis; with none, those whose columns are collinear.
    pub columns: Vec<usize>,
    /// A direction along which the objective falls for ever, if one was found. Otherwise empty.
    pub descent: Vec<f64>,
}

impl Verdict {
    /// A status and no more.
    pub fn of(status: Status) -> Self {
        let (columns, descent) = Default::default();
        Self { status, diagnosis: None, gap: None, objective: None, columns, descent }
    }

    pub(crate) fn because(status: Status, diagnosis: Diagnosis) -> Self {
        Self { diagnosis: Some(diagnosis), ..Self::of(status) }
    }

    pub(crate) fn converged(gap: Option<Gap>) -> Self {
        Self::of(Status::Converged).with(gap)
    }

    pub(crate) fn unbounded(columns: Vec<usize>, descent: Vec<f64>) -> Self {
        Self { columns, descent, ..Self::because(Status::Diverged, Diagnosis::Unbounded) }
    }

    pub(crate) fn with(self, gap: Option<Gap>) -> Self {
        Self {
            gap: gap.and_then(|gap| gap.relative),
            objective: gap.map(|gap| gap.objective),
            ..self
        }
    }
}
