//! What is minimised.

use crate::any_loss::AnyLoss;
use crate::binomial::Binomial;
use crate::{Error, joint};
use dpf_data::Schema;
use dpf_prox::loss;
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
    /// `y·exp(−z) + z`, for `y > 0`.
    Gamma,
    /// `log Σ_k exp(z_k) − z_y`, with coefficients and an intercept for each class. The target is
    /// a position among the schema's [labels](dpf_data::Schema::labels).
    Multinomial,
    /// Minus the log partial likelihood, with each agent's rows as a stratum and Efron's rule for
    /// ties, which include times that differ only by rounding. The target is a time of at least 0,
    /// and the rows need [events](crate::Shard::with_events). There is no intercept.
    Cox,
    /// `log(1 + exp(z)) − y·z`, for a proportion `y` whose weight counts its trials. A logistic fit
    /// turns into this one if its rows were read with weights, and their labels are proportions.
    Binomial,
}

/// Keeps 95% of the efficiency of least squares if the errors are normal with deviation 1.
const HUBER_DELTA: f64 = 1.35;
const MEDIAN: f64 = 0.5;

impl Loss {
    /// Each built-in loss by its name, with these parameters or else the usual ones.
    #[doc(hidden)]
    pub fn named(
        quantile: Option<f64>,
        huber_delta: Option<f64>,
    ) -> impl Iterator<Item = (&'static str, Self)> {
        [
            ("squared", Self::Squared),
            ("absolute", Self::Absolute),
            ("quantile", Self::Quantile(quantile.unwrap_or(MEDIAN))),
            ("huber", Self::Huber(huber_delta.unwrap_or(HUBER_DELTA))),
            ("logistic", Self::Logistic),
            ("binomial", Self::Binomial),
            ("hinge", Self::Hinge),
            ("poisson", Self::Poisson),
            ("gamma", Self::Gamma),
            ("multinomial", Self::Multinomial),
            ("cox", Self::Cox),
        ]
        .into_iter()
    }

    /// Whether the target is one of two classes. Of a custom loss, ask the loss itself.
    pub fn classifies(self) -> bool {
        self.resolve().is_ok_and(|loss| loss.classifies())
    }

    /// Whether the target is one of any number of classes.
    pub fn has_labels(self) -> bool {
        self.resolve().is_ok_and(|loss| loss.has_labels())
    }

    /// Whether a row is compared with the others of its agent, so that the model depends on how the
    /// rows are dealt.
    pub fn is_stratified(self) -> bool {
        self.resolve().is_ok_and(|loss| loss.is_stratified())
    }

    pub(crate) fn resolve(self) -> Result<AnyLoss, Error> {
        Ok(AnyLoss::Rows(match self {
            Self::Squared => Arc::new(loss::Squared),
            Self::Absolute => Arc::new(loss::Absolute),
            Self::Quantile(q) => Arc::new(loss::Quantile::new(q)?),
            Self::Huber(delta) => Arc::new(loss::Huber::new(delta)?),
            Self::Logistic => Arc::new(loss::Logistic),
            Self::Hinge => Arc::new(loss::Hinge),
            Self::Poisson => Arc::new(loss::Poisson),
            Self::Gamma => Arc::new(loss::Gamma),
            Self::Binomial => Arc::new(Binomial),
            Self::Multinomial => return Ok(AnyLoss::Joint(&joint::Multinomial)),
            Self::Cox => return Ok(AnyLoss::Joint(&joint::Cox)),
            Self::Custom => {
                let remedy =
                    "give it to `Fit::with_loss`, or for a stored model to `Model::with_loss`";
                return Err(Error::Custom(format!("the custom loss is not at hand; {remedy}")));
            }
        }))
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
            Self::Gamma => write!(formatter, "gamma"),
            Self::Multinomial => write!(formatter, "multinomial"),
            Self::Binomial => write!(formatter, "binomial"),
            Self::Cox => write!(formatter, "cox"),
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
    /// Whether `l1` weighs `√size·‖x_G‖₂` for the indicators `G` of each text column.
    #[serde(default)]
    pub groups: bool,
}

impl Objective {
    pub(crate) fn new(loss: Loss) -> Self {
        Self {
            loss,
            l1: 0.0,
            l2: 0.0,
            intercept: !loss.is_stratified(),
            standardize: false,
            nonnegative: false,
            groups: false,
        }
    }

    /// The objective as the schema changes it: a logistic loss of proportions becomes binomial, and
    /// a formula may remove the intercept.
    pub(crate) fn for_schema(self, schema: &Schema) -> Self {
        let is_binomial = self.loss == Loss::Logistic && schema.is_proportion();
        let loss = if is_binomial { Loss::Binomial } else { self.loss };
        Self { loss, intercept: self.intercept && !schema.forbids_intercept(), ..self }
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        for (name, value) in [("l1", self.l1), ("l2", self.l2)] {
            if !(value.is_finite() && value >= 0.0) {
                return Err(Error::Option { name, value, expected: "finite and not negative" });
            }
        }
        if self.loss == Loss::Custom { Ok(()) } else { self.loss.resolve().map(drop) }
    }
}
