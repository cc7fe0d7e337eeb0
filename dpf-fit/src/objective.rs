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
    /// The one given to [`Fit::with_loss`](crate::Fit::with_loss).
    Custom,
}

impl Loss {
    /// Whether the target is one of two classes. Of a custom loss, ask the loss itself.
    pub fn classifies(self) -> bool {
        self.of_rows().is_ok_and(|loss| loss.classifies())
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
            Self::Custom => {
                let remedy =
                    "give it to `Fit::with_loss`, or for a stored model to `Model::with_loss`";
                return Err(Error::Custom(format!("the custom loss is not at hand; {remedy}")));
            }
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
            Self::Custom => write!(formatter, "custom"),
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
        if self.loss == Loss::Custom { Ok(()) } else { self.loss.of_rows().map(drop) }
    }
}
