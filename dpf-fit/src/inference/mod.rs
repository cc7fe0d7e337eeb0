//! Standard errors, and what follows from them.

pub(crate) mod basis;
pub(crate) mod criterion;
pub(crate) mod distribution;
pub(crate) mod information;
pub(crate) mod null_deviance;
mod tuning;

use dpf_text::spelling::Setting::{Finish, Nonnegative, Plain, Robust};
use serde::{Deserialize, Serialize};
use std::fmt;

/// A coefficient with its standard error, Wald test and 95% interval.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The coefficient.
    pub value: f64,
    /// Its standard error.
    pub standard_error: f64,
    /// The value over its standard error: `t` where a dispersion was estimated, and otherwise `z`.
    pub statistic: f64,
    /// Of the two-sided test that it is zero.
    pub p_value: f64,
    /// The ends of its 95% interval.
    pub interval: [f64; 2],
}

/// The uncertainty of an unpenalised smooth fit, as R's `glm` and `coxph` give it for the pooled
/// rows.
///
/// A fit whose loss falls for ever has it too, if some coefficients stay finite, as when one level
/// has no events. It is then that of the limit, in which the separated rows take no part.
///
/// ```
/// use dpf_fit::{Data, Fit, Loss};
///
/// let rows = dpf_linalg::Matrix::new(4, 1, vec![0.0, 0.0, 1.0, 1.0])?;
/// let data = Data::split(rows, [1.0, 3.0, 6.0, 8.0], 2)?;
/// let fitted = Fit::new(Loss::Squared).solve(&data, &dpf_graph::Graph::line(2)?)?;
/// let slope = fitted.inference?.coefficients[0].unwrap();
/// assert!((slope.standard_error - 2f64.sqrt()).abs() < 1e-6 && slope.p_value > 0.05);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Inference {
    /// In the order of [`Model::coefficients`](crate::Model::coefficients). There is none for one
    /// that the data cannot identify, nor for those of a multinomial model's first class.
    pub coefficients: Vec<Option<Estimate>>,
    /// Likewise, one for each of [`Model::vectors`](crate::Model::vectors).
    pub intercepts: Vec<Option<Estimate>>,
    /// Twice the log-likelihood's shortfall from that of a perfect fit, with a dispersion of 1. For
    /// a Cox model, minus twice the log partial likelihood.
    pub deviance: f64,
    /// The deviance of the model with only its intercept and offsets, if that has a finite one.
    #[serde(default)]
    pub null_deviance: Option<f64>,
    /// Akaike's criterion, as R's `glm` gives it if each row stands as often as its weight says.
    /// A custom loss has none, nor does a fit whose loss falls for ever.
    #[serde(default)]
    pub aic: Option<f64>,
    /// The rows' weight, or with robust errors their number, less the model's rank.
    pub degrees_of_freedom: f64,
    /// Pearson's estimate, for a loss that has one. Tests then use Student's t, and not the normal.
    pub dispersion: Option<f64>,
    /// Whether the errors are [sandwich estimates](crate::Fit::robust).
    pub is_robust: bool,
    /// What the exponential of a coefficient is called, as in `odds ratio`, if it means anything.
    pub ratio: Option<String>,
    /// Whether some row's weight is no whole number, and so no count of rows.
    #[doc(hidden)]
    #[serde(default)]
    pub has_fractional_weights: bool,
    /// Pearson's statistic, for a loss of single rows.
    #[doc(hidden)]
    #[serde(default)]
    pub pearson: f64,
    /// The number of estimates that the data identify.
    #[serde(default)]
    pub(crate) rank: usize,
    /// The lower triangle of the correlations of the coefficients and then the intercepts.
    /// Covariances are not stored, since they could overflow.
    #[serde(default)]
    pub(crate) correlations: Vec<f64>,
}

/// Why a fit has no standard errors.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum NoInference {
    /// They were [turned off](crate::Fit::standard_errors).
    #[default]
    NotWanted,
    /// The loss is not a smooth likelihood.
    Loss,
    /// A penalty shrinks the coefficients.
    Penalized,
    /// The coefficients must not be negative.
    Nonnegative,
    /// The method sums no Hessian.
    NoHessian,
    /// There are more than 2,000 coefficients.
    TooWide,
    /// The fit did not converge.
    NotConverged,
    /// The rows are too few to estimate their scatter.
    NoDegreesOfFreedom,
    /// A sum was too large for the arithmetic.
    Overflow,
}

impl fmt::Display for NoInference {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let reason = match self {
            Self::NotWanted => "they were turned off",
            Self::Loss => "this loss is not a smooth likelihood",
            Self::Penalized => "the fit is penalised",
            Self::Nonnegative => &format!("{Nonnegative} bounds the coefficients"),
            Self::NoHessian => &format!(
                "they need a summed Hessian, which {no_finish}, {Plain} and the rivals do not send",
                no_finish = Finish.off()
            ),
            Self::TooWide => "they need a summed Hessian, which is limited to 2,000 columns",
            Self::NotConverged => "the fit did not converge",
            Self::NoDegreesOfFreedom => &format!(
                "the rows are no more than the coefficients; weights count as rows, unless \
                 {Robust} makes them sampling weights"
            ),
            Self::Overflow => "their sums overflow; give the target or the weights another unit",
        };
        write!(formatter, "no standard errors, as {reason}")
    }
}

impl std::error::Error for NoInference {}

/// The default when a `Fitted` of release 0.1.0, which has no such field, is deserialised.
pub(crate) fn none() -> Result<Inference, NoInference> {
    Err(NoInference::default())
}
