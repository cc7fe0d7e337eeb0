//! How well a model predicts.

use serde::Serialize;

/// How well a model fits some rows. With no rows, the figures are NaN.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// The rows scored, without those of weight 0.
    pub rows: usize,
    /// The mean of the model's loss, without the penalty.
    pub loss: f64,
    /// For classes: the share of rows that get the right one.
    pub accuracy: Option<f64>,
    /// For a numeric target: the root of the mean squared error.
    pub rmse: Option<f64>,
    /// For a numeric target that varies: one minus the squared error over its variance.
    pub r_squared: Option<f64>,
    /// For times to an event: of the pairs of rows in which one is known to fail first, the share
    /// in which that one has the higher hazard (Harrell's C).
    pub concordance: Option<f64>,
}
