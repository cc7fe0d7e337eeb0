//! What is minimised.

use crate::Error;
use dpf_prox::{RowLoss, loss};
use serde::{Deserialize, Serialize};
use std::fmt;
use std::sync::Arc;

/// The loss of one row, with `z = a·x + intercept` and `r = y − z`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Loss {
    /// `r²/2`
    #[default]
    Squared,
    /// `|r|`
    Absolute,
    /// `max(q·r, (q − 1)·r)`, for `0 < q < 1`.
    Quantile(f64),
    /// `r²/2` up to `|r| = d`, then `d·(|r| − d/2)`, for `d > 0`.
    Huber(f64),
    /// `log(1 + exp(−y·z))`, for `y = ±1`.
    Logistic,
    /// `max(0, 1 − y·z)`, for `y = ±1`.
    Hinge,
    /// `exp(z) − y·z`, for `y ≥ 0`.
    Poisson,
}

impl Loss {
    /// Whether the target is one of two classes.
    pub fn classifies(self) -> bool {
        matches!(self, Self::Logistic | Self::Hinge)
    }

    /// Whether the loss depends on `y − z` alone.
    pub(crate) fn is_of_residual(self) -> bool {
        !self.classifies() && self != Self::Poisson
    }

    /// For a loss that is linear on both sides of `z = y`: its slopes in `z`, left and right.
    #[inline]
    pub(crate) fn kink(self, y: f64) -> Option<(f64, f64)> {
        match self {
            Self::Absolute => Some((-1.0, 1.0)),
            Self::Quantile(q) => Some((-q, 1.0 - q)),
            Self::Hinge => Some(((-y).min(0.0), (-y).max(0.0))),
            _ => None,
        }
    }

    pub(crate) fn has_kink(self) -> bool {
        self.kink(1.0).is_some()
    }

    /// The first target that this loss cannot take.
    pub(crate) fn check(self, target: &[f64]) -> Result<(), (usize, &'static str)> {
        let (is_bad, fault): (fn(&f64) -> bool, _) = match self {
            Self::Logistic | Self::Hinge => (|y| y.abs() != 1.0, "neither class: use -1 and 1"),
            Self::Poisson => (|y| *y < 0.0, "negative, which a Poisson count cannot be"),
            _ => return Ok(()),
        };
        target.iter().position(is_bad).map_or(Ok(()), |row| Err((row, fault)))
    }

    pub(crate) fn of_rows(self) -> Result<Arc<dyn RowLoss>, Error> {
        Ok(match self {
            Self::Squared => Arc::new(loss::Squared),
            Self::Absolute => Arc::new(loss::Absolute),
            Self::Quantile(q) => Arc::new(loss::Quantile::new(q)?),
            Self::Huber(delta) => Arc::new(loss::Huber::new(delta)?),
            Self::Logistic => Arc::new(loss::Logistic),
            Self::Hinge => Arc::new(loss::Hinge),
            Self::Poisson => Arc::new(loss::Poisson),
        })
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Squared => write!(formatter, "squared"),
            Self::Absolute => write!(formatter, "absolute"),
            Self::Quantile(q) => write!(formatter, "quantile {q}"),
            Self::Huber(delta) => write!(formatter, "huber {delta}"),
            Self::Logistic => write!(formatter, "logistic"),
            Self::Hinge => write!(formatter, "hinge"),
            Self::Poisson => write!(formatter, "poisson"),
        }
    }
}

/// `(1/N) Σ loss + l1·‖x‖₁ + (l2/2)·‖x‖²` over all `N` rows. The intercept is never penalised.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Objective {
    /// The loss of a row.
    pub loss: Loss,
    /// The strength of the ℓ1 penalty.
    pub l1: f64,
    /// The strength of the ridge penalty.
    pub l2: f64,
    /// Whether there is an intercept.
    pub intercept: bool,
    /// Whether the penalties apply to `s_j·x_j`, with `s_j` the population deviation of column `j`.
    pub standardize: bool,
    /// Whether the coefficients must not be negative.
    pub nonnegative: bool,
}

impl Objective {
    pub(crate) fn new(loss: Loss) -> Self {
        Self { loss, l1: 0.0, l2: 0.0, intercept: true, standardize: false, nonnegative: false }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        for (name, value) in [("l1", self.l1), ("l2", self.l2)] {
            if !(value.is_finite() && value >= 0.0) {
                return Err(Error::Option { name, value, expected: "finite and not negative" });
            }
        }
        self.loss.of_rows().map(drop)
    }
}
