//! A step of the finish, and what the root expects of it.

use serde::{Deserialize, Serialize};

/// A change of some variables.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Move {
    /// Ascending.
    pub(super) columns: Vec<usize>,
    pub(super) change: Vec<f64>,
}

impl Move {
    /// The way from one point to another.
    pub(super) fn between(from: &[f64], to: &[f64]) -> Self {
        let changed = (0..from.len()).filter(|&j| from[j] != to[j]);
        let (columns, change) = changed.map(|j| (j, to[j] - from[j])).unzip();
        Self { columns, change }
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.columns.iter().copied().zip(self.change.iter().copied())
    }

    pub(super) fn is_sound(&self, dimension: usize) -> bool {
        super::are_columns(&self.columns, dimension)
            && self.change.len() == self.columns.len()
            && self.change.iter().all(|value| value.is_finite())
    }
}

/// The minimiser of the model.
pub(super) struct Proposal {
    pub(super) step: Move,
    /// How much lower the model is there.
    pub(super) decrement: f64,
    /// Whether the step is the exact minimiser of the model with no more damping than was asked
    /// for.
    pub(super) is_exact: bool,
    /// Whether the products ran out first.
    pub(super) is_exhausted: bool,
    pub(super) damping: f64,
    /// How far the usual rounding errors of the gradient and the predictions move the minimiser.
    pub(super) uncertainty: f64,
    /// How far an error of unit length in the gradient does; infinite if that is unknown.
    pub(super) sensitivity: f64,
}
