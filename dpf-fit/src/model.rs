//! A fitted model, and what it predicts.

use crate::custom::CustomParts;
use crate::error::same_size;
use crate::{Error, Loss, Objective, Shard};
use dpf_data::Schema;
use dpf_linalg::Rows;
use dpf_prox::RowLoss;
use serde::{Deserialize, Serialize};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

/// Coefficients in the data's own units, with the names and encodings that go with them.
///
/// To store a model, use [`save`](Self::save) or [`to_json`](Self::to_json), whose format is
/// versioned. The serde form is for messages between agents of one version.
///
/// ```
/// use dpf_fit::{Data, Fit, Loss, Model};
/// use dpf_linalg::Matrix;
///
/// let data = Data::split(Matrix::new(3, 1, vec![0.0, 1.0, 2.0])?, [1.0, 3.0, 5.0], 2)?;
/// let fitted = Fit::new(Loss::Squared).solve(&data, &dpf_graph::Graph::line(2)?)?;
/// let model = Model::from_json(&fitted.model.to_json()?)?;
/// assert!((model.predict(Matrix::new(1, 1, vec![10.0])?)?[0] - 21.0).abs() < 1e-6);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Model {
    pub(crate) objective: Objective,
    pub(crate) schema: Schema,
    pub(crate) intercept: f64,
    pub(crate) coefficients: Vec<f64>,
    #[serde(default)]
    pub(crate) custom: CustomParts,
}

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
}

pub(crate) fn linear(rows: &Rows, coefficients: &[f64], intercept: f64) -> Vec<f64> {
    let mut z = vec![0.0; rows.row_count()];
    rows.multiply(coefficients, &mut z);
    z.iter_mut().for_each(|z| *z += intercept);
    z
}

impl Model {
    /// What was minimised.
    pub fn objective(&self) -> &Objective {
        &self.objective
    }

    /// The features' names, the category levels and the class labels.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The intercept; 0 if there is none.
    pub fn intercept(&self) -> f64 {
        self.intercept
    }

    /// One coefficient for each feature of the schema.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// `z = a·x + intercept` for each row `a`.
    pub fn linear(&self, rows: impl Into<Rows>) -> Result<Vec<f64>, Error> {
        let rows = rows.into();
        same_size("columns", rows.column_count(), self.coefficients.len())?;
        Ok(linear(&rows, &self.coefficients, self.intercept))
    }

    /// Hands a model with a [custom loss](Loss::Custom) that loss, which no file or message holds.
    /// Any other model stays as it is.
    #[must_use]
    pub fn with_loss(mut self, loss: impl RowLoss + 'static) -> Self {
        if self.objective.loss == Loss::Custom {
            self.custom.loss = Some(AssertUnwindSafe(Arc::new(loss)));
        }
        self
    }

    fn loss(&self) -> Result<Arc<dyn RowLoss>, Error> {
        self.custom
            .loss
            .as_ref()
            .map_or_else(|| self.objective.loss.of_rows(), |loss| Ok(Arc::clone(loss)))
    }

    /// Each row's predicted target: its class, -1 or 1; a mean count `exp(z)`; or else `z`.
    pub fn predict(&self, rows: impl Into<Rows>) -> Result<Vec<f64>, Error> {
        let loss = self.loss()?;
        Ok(self.linear(rows)?.into_iter().map(|z| loss.prediction(z)).collect())
    }

    /// For a logistic model, each row's probability of class 1: `1/(1 + exp(−z))`.
    pub fn probabilities(&self, rows: impl Into<Rows>) -> Result<Option<Vec<f64>>, Error> {
        let loss = self.loss()?;
        if loss.probability(0.0).is_none() {
            return Ok(None);
        }
        Ok(self.linear(rows)?.into_iter().map(|z| loss.probability(z)).collect())
    }

    /// Compares the predictions with the shard's targets. Each row counts by its weight.
    pub fn score(&self, shard: &Shard) -> Result<Score, Error> {
        let loss = self.loss()?;
        shard.check_target(0, &*loss, &self.schema)?;
        let shard = shard.counted();
        let y = shard.target();
        let (z, count) = (self.linear(shard.rows())?, shard.total_weight());
        let errors = || z.iter().zip(y).map(|(&z, y)| loss.prediction(z) - y);
        let squared_error = shard.weighted_sum(errors().map(|error| error * error)) / count;
        let mean = shard.weighted_sum(y.iter().copied()) / count;
        let variance = shard.weighted_sum(y.iter().map(|y| (y - mean).powi(2))) / count;
        let is_numeric = !loss.classifies();
        Ok(Score {
            rows: y.len(),
            loss: shard.total_loss(&*loss, &z) / count,
            accuracy: (!is_numeric)
                .then(|| shard.weighted_sum(errors().map(|error| f64::from(error == 0.0))) / count),
            rmse: is_numeric.then(|| squared_error.sqrt()),
            r_squared: (is_numeric && variance > 0.0).then(|| 1.0 - squared_error / variance),
        })
    }
}
