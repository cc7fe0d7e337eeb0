//! A fitted model, and what it predicts.

use crate::any_loss::AnyLoss;
use crate::custom::CustomParts;
use crate::error::same_size;
use crate::joint::Cox;
use crate::shard::linear;
use crate::{Error, Loss, Objective, Provenance, Score, Shard};
use dpf_data::Schema;
use dpf_linalg::{Matrix, Rows};
use dpf_prox::RowLoss;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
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
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Model {
    pub(crate) objective: Objective,
    pub(crate) schema: Schema,
    pub(crate) intercept: f64,
    pub(crate) coefficients: Vec<f64>,
    #[serde(default)]
    pub(crate) custom: CustomParts,
    /// Empty unless each class has coefficients of its own.
    #[serde(default)]
    pub(crate) class_intercepts: Vec<f64>,
    #[serde(default)]
    pub(crate) provenance: Option<Provenance>,
}

/// The provenance is not compared, so models of the same rows are equal however those were spread
/// over sites.
impl PartialEq for Model {
    fn eq(&self, other: &Self) -> bool {
        let Self {
            objective,
            schema,
            intercept,
            coefficients,
            custom,
            class_intercepts,
            provenance: _,
        } = self;
        (objective, schema, custom) == (&other.objective, &other.schema, &other.custom)
            && (intercept, coefficients) == (&other.intercept, &other.coefficients)
            && *class_intercepts == other.class_intercepts
    }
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

    /// The intercept; 0 if there is none, or [one for each class](Self::vectors).
    pub fn intercept(&self) -> f64 {
        self.intercept
    }

    /// One coefficient for each feature of the schema. A multinomial model has those of one class
    /// after another.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients
    }

    /// The intercept and coefficients of each of a multinomial model's [labels](Schema::labels), or
    /// the one such pair of any other model.
    pub fn vectors(&self) -> impl ExactSizeIterator<Item = (f64, &[f64])> {
        let width = self.schema.feature_count();
        let intercepts = self.intercepts().iter().enumerate();
        intercepts
            .map(move |(at, &intercept)| (intercept, &self.coefficients[at * width..][..width]))
    }

    pub(crate) fn intercepts(&self) -> &[f64] {
        match self.class_intercepts.is_empty() {
            true => std::slice::from_ref(&self.intercept),
            false => &self.class_intercepts,
        }
    }

    /// The names that were given to [`Fit::unpenalized`](crate::Fit::unpenalized), sorted.
    pub fn unpenalized(&self) -> &[String] {
        &self.custom.unpenalized
    }

    /// Whose rows it was fitted to. A file of release 0.1.0 does not say.
    pub fn provenance(&self) -> Option<&Provenance> {
        self.provenance.as_ref()
    }

    /// The [provenance](Self::provenance), for a driver to fill in the sites and those that it
    /// lost.
    pub fn provenance_mut(&mut self) -> &mut Provenance {
        self.provenance.get_or_insert_default()
    }

    /// `z = a·x + intercept` for each row `a`. A multinomial model gives those of one class after
    /// another.
    pub fn linear(&self, rows: impl Into<Rows>) -> Result<Vec<f64>, Error> {
        let rows = rows.into();
        same_size("columns", rows.column_count(), self.schema.feature_count())?;
        Ok(linear(&rows, &self.coefficients, self.intercepts()))
    }

    /// [`linear`](Self::linear) with the shard's offsets.
    #[doc(hidden)]
    pub fn linear_with_offsets(&self, shard: &Shard) -> Result<Vec<f64>, Error> {
        self.loss()?.check_offsets(shard)?;
        same_size("columns", shard.rows.column_count(), self.schema.feature_count())?;
        Ok(shard.linear(&self.coefficients, self.intercepts()))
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

    fn loss(&self) -> Result<AnyLoss, Error> {
        match &self.custom.loss {
            Some(own) => Ok(AnyLoss::Rows(Arc::clone(own))),
            None => self.objective.loss.resolve(),
        }
    }

    /// Each row's predicted target: its class, -1 or 1; its label's position; a mean `exp(z)`; a
    /// proportion; or else `z`, which for a Cox model is the log of the relative hazard. Offsets
    /// count as 0.
    pub fn predict(&self, rows: impl Into<Rows>) -> Result<Vec<f64>, Error> {
        self.predictions(self.linear(rows)?)
    }

    /// Like [`predict`](Self::predict), with the shard's [offsets](Shard::with_offsets). Its
    /// targets are not read.
    pub fn predict_shard(&self, shard: &Shard) -> Result<Vec<f64>, Error> {
        self.predictions(self.linear_with_offsets(shard)?)
    }

    fn predictions(&self, z: Vec<f64>) -> Result<Vec<f64>, Error> {
        let rows = z.len() / self.intercepts().len();
        Ok(match self.loss()? {
            AnyLoss::Rows(loss) => z.into_iter().map(|z| loss.prediction(z)).collect(),
            AnyLoss::Joint(loss) => loss.predictions(z, rows),
        })
    }

    /// For a logistic model, each row's probability of class 1: `1/(1 + exp(−z))`.
    pub fn probabilities(&self, rows: impl Into<Rows>) -> Result<Option<Vec<f64>>, Error> {
        let loss = self.loss()?;
        let Some(loss) = loss.of_rows().filter(|loss| loss.probability(0.0).is_some()) else {
            return Ok(None);
        };
        Ok(self.linear(rows)?.into_iter().map(|z| loss.probability(z)).collect())
    }

    /// For a logistic or multinomial model, each row's probability of each class, with the shard's
    /// offsets. The columns are in the order of the schema's classes or labels.
    pub fn class_probabilities(&self, shard: &Shard) -> Result<Option<Matrix>, Error> {
        let z = self.linear_with_offsets(shard)?;
        Ok(match self.loss()? {
            AnyLoss::Joint(loss) => loss.probabilities(&z, self.intercepts().len()),
            AnyLoss::Rows(loss) => loss.probability(0.0).map(|_| {
                let positive = |row: usize| loss.probability(z[row]).unwrap_or(f64::NAN);
                Matrix::from_fn(z.len(), 2, |row, class| {
                    [1.0 - positive(row), positive(row)][class]
                })
            }),
        })
    }

    /// Compares the predictions with the shard's targets. Each row counts by its weight. For a Cox
    /// model, the shard is one stratum; see [`score_by_site`](Self::score_by_site).
    pub fn score(&self, shard: &Shard) -> Result<Score, Error> {
        let loss = self.loss()?;
        loss.check_shard(shard, 0, &self.schema)?;
        let shard = shard.without_weightless_rows();
        let y = shard.target();
        let (z, count) = (self.linear_with_offsets(&shard)?, shard.total_weight());
        let (accuracy, rmse, r_squared, concordance) = Default::default();
        let mut score = Score {
            rows: y.len(),
            loss: loss.total(&shard, &z) / count,
            accuracy,
            rmse,
            r_squared,
            concordance,
        };
        let loss = match loss {
            AnyLoss::Rows(loss) => loss,
            AnyLoss::Joint(loss) => {
                loss.add_scores(&shard, &z, &mut score);
                return Ok(score);
            }
        };
        let errors = || z.iter().zip(y).map(|(&z, y)| loss.prediction(z) - y);
        if loss.classifies() {
            let is_right = errors().map(|error| f64::from(error == 0.0));
            score.accuracy = Some(shard.weighted_sum(is_right) / count);
        } else {
            let squared_error = shard.weighted_sum(errors().map(|error| error * error)) / count;
            let mean = shard.weighted_sum(y.iter().copied()) / count;
            let variance = shard.weighted_sum(y.iter().map(|y| (y - mean).powi(2))) / count;
            score.rmse = Some(squared_error.sqrt());
            score.r_squared = (variance > 0.0).then(|| 1.0 - squared_error / variance);
        }
        Ok(score)
    }

    /// Like [`score`](Self::score), for rows of several sites, with the number of each row's site.
    /// A Cox model then compares a row only with the others at its site, as its fit did.
    pub fn score_by_site(&self, shard: &Shard, sites: &[usize]) -> Result<Score, Error> {
        same_size("sites", sites.len(), shard.target.len())?;
        let (loss, score) = (self.loss()?, self.score(shard)?);
        if !loss.is_stratified() {
            return Ok(score);
        }
        let mut rows = BTreeMap::<usize, Vec<usize>>::new();
        for (row, &site) in sites.iter().enumerate().filter(|&(row, _)| shard.weight(row) > 0.0) {
            rows.entry(site).or_default().push(row);
        }
        let strata = rows.values().map(|rows| {
            let stratum = shard.select(rows);
            (stratum.linear(&self.coefficients, self.intercepts()), stratum)
        });
        let strata: Vec<_> = strata.collect();
        let total: f64 = strata.iter().map(|(z, stratum)| loss.total(stratum, z)).sum();
        let concordance = Cox::concordance(strata.iter().map(|(z, stratum)| (stratum, &z[..])));
        Ok(Score { loss: total / shard.total_weight(), concordance, ..score })
    }
}
