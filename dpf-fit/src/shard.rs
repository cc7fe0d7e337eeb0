//! One agent's rows.

use crate::Error;
use crate::error::same_size;
use crate::tuning::WEIGHTS;
use dpf_core::stages::COST_OF_A_LOSS;
use dpf_data::{Dataset, Features, Origin, Schema};
use dpf_linalg::{Matrix, Rows, SparseMatrix};
use dpf_memory::{self as memory, or_unwind};
use dpf_prox::{RowLoss, RowSum};
use std::ops::Range;
use std::sync::Arc;

pub(crate) const NOT_FINITE: (&str, Option<&str>) = ("not finite", None);

/// One agent's rows and their targets. Clones share them.
#[derive(Debug, Clone)]
pub struct Shard {
    pub(crate) rows: Rows,
    pub(crate) target: Arc<[f64]>,
    pub(crate) weights: Option<Arc<[f64]>>,
    pub(crate) offsets: Option<Arc<[f64]>>,
    pub(crate) events: Option<Arc<[bool]>>,
    /// The file that the rows came from, and their numbers among its rows, for errors to name.
    source: Option<(Arc<Origin>, Numbers)>,
}

#[derive(Debug, Clone)]
enum Numbers {
    From(usize),
    Each(Arc<[usize]>),
}

impl Shard {
    /// Takes a matrix of any backend, or sparse rows. Classes are -1 and 1.
    pub fn new(rows: impl Into<Rows>, target: impl AsRef<[f64]>) -> Result<Self, Error> {
        let (rows, target) = (rows.into(), target.as_ref());
        same_size("targets", target.len(), rows.row_count())?;
        Ok(Self {
            rows,
            target: target.into(),
            weights: None,
            offsets: None,
            events: None,
            source: None,
        })
    }

    /// Gives each row a weight in place of 1, so that the mean loss is `Σ w·loss / Σ w` over all
    /// agents. A whole weight equals as many copies of the row, and a row of weight 0 takes no
    /// part.
    ///
    /// ```
    /// use dpf_fit::{Data, Fit, Loss, Shard};
    ///
    /// let rows = dpf_linalg::Matrix::new(3, 1, vec![1.0; 3])?;
    /// let data = Data::new(vec![Shard::new(rows, [1.0, 5.0, 90.0])?.with_weights([3.0, 1.0, 0.0])?])?;
    /// let fitted = Fit::new(Loss::Squared).intercept(false).solve(&data, &dpf_graph::Graph::line(1)?)?;
    /// assert!((fitted.model.coefficients()[0] - 2.0).abs() < 1e-6);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn with_weights(self, weights: impl AsRef<[f64]>) -> Result<Self, Error> {
        let weights = weights.as_ref();
        same_size("weights", weights.len(), self.target.len())?;
        match weights.iter().find(|&&weight| weight != 0.0 && !WEIGHTS.contains(&weight)) {
            Some(&value) => Err(Error::Option {
                name: "a row's weight",
                value,
                expected: "0, or from 1e-100 to 1e100",
            }),
            None => Ok(Self { weights: Some(weights.into()), ..self }),
        }
    }

    /// Adds a known number to each row's linear predictor, such as the logarithm of an exposure.
    pub fn with_offsets(self, offsets: impl AsRef<[f64]>) -> Result<Self, Error> {
        let offsets = offsets.as_ref();
        same_size("offsets", offsets.len(), self.target.len())?;
        match offsets.iter().find(|offset| !offset.is_finite()) {
            Some(&value) => {
                Err(Error::Option { name: "a row's offset", value, expected: "finite" })
            }
            None => Ok(Self { offsets: Some(offsets.into()), ..self }),
        }
    }

    /// For a [Cox model](crate::Loss::Cox): whether each row's time ended in an event, and not in
    /// censoring.
    pub fn with_events(self, events: impl AsRef<[bool]>) -> Result<Self, Error> {
        same_size("events", events.as_ref().len(), self.target.len())?;
        Ok(Self { events: Some(events.as_ref().into()), ..self })
    }

    /// Takes over the rows of a file without a copy. With no target column, the targets are NaN.
    pub fn from_dataset(dataset: Dataset) -> Result<Self, Error> {
        let target = dataset.target.unwrap_or_else(|| vec![f64::NAN; dataset.features.rows()]);
        let rows: Rows = match dataset.features {
            Features::Dense { rows, columns, values } => Matrix::new(rows, columns, values)?.into(),
            Features::Sparse { columns, offsets, indices, values } => {
                SparseMatrix::new(columns, offsets, indices, values)?.into()
            }
        };
        let source = Some((Arc::new(dataset.origin), Numbers::From(0)));
        let shard = Self { source, ..Self::new(rows, target)? };
        let shard = dataset.weights.into_iter().try_fold(shard, Self::with_weights)?;
        let shard = dataset.offsets.into_iter().try_fold(shard, Self::with_offsets)?;
        dataset.events.into_iter().try_fold(shard, Self::with_events)
    }

    /// Replaces the features with others of the same shape, such as [lent](Rows::lent) ones.
    #[doc(hidden)]
    pub fn with_rows(self, rows: Rows) -> Result<Self, Error> {
        same_size("rows", rows.row_count(), self.rows.row_count())?;
        same_size("columns", rows.column_count(), self.rows.column_count())?;
        Ok(Self { rows, ..self })
    }

    /// The features.
    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    /// The targets.
    pub fn target(&self) -> &[f64] {
        &self.target
    }

    /// The number of rows whose weight is above zero.
    #[doc(hidden)]
    pub fn weighted_row_count(&self) -> usize {
        (0..self.target.len()).filter(|&row| self.weight(row) > 0.0).count()
    }

    /// The features of a row that were missing in its file, and have been filled in.
    pub(crate) fn filled_features(
        &self,
        row: usize,
    ) -> impl Iterator<Item = &Range<usize>> + Clone {
        self.source.iter().flat_map(move |(origin, numbers)| origin.filled(numbers.of(row)))
    }

    /// The cell of one of a formula's [crossings](Schema::crossings) that a row is in.
    pub(crate) fn cell(&self, row: usize, crossing: usize) -> Option<usize> {
        let (origin, numbers) = self.source.as_ref()?;
        origin.cells(numbers.of(row)).get(crossing)?.map(|cell| cell as usize)
    }

    /// Drops the rows of weight 0, which take no part in a fit.
    pub(crate) fn without_weightless_rows(&self) -> Self {
        let Some(weights) = &self.weights else { return self.clone() };
        self.select(&(0..weights.len()).filter(|&row| weights[row] > 0.0).collect::<Vec<_>>())
    }

    /// The same rows, each of weight 1.
    pub(crate) fn unweighted(&self) -> Self {
        Self { weights: None, ..self.clone() }
    }

    /// `Σ w·value`, with a value for each row.
    pub(crate) fn weighted_sum(&self, values: impl Iterator<Item = f64>) -> f64 {
        match &self.weights {
            Some(weights) => values.zip(&**weights).map(|(value, weight)| value * weight).sum(),
            None => values.sum(),
        }
    }

    pub(crate) fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    pub(crate) fn offset(&self, row: usize) -> f64 {
        self.offsets.as_ref().map_or(0.0, |offsets| offsets[row])
    }

    pub(crate) fn add_offsets(&self, z: &mut [f64]) {
        if let Some(offsets) = &self.offsets {
            z.iter_mut().zip(&**offsets).for_each(|(z, offset)| *z += offset);
        }
    }

    /// `a·x + intercept + offset` of all rows for the first vector of coefficients, then for the
    /// next.
    pub(crate) fn linear(&self, coefficients: &[f64], intercepts: &[f64]) -> Vec<f64> {
        let mut z = linear(&self.rows, coefficients, intercepts);
        self.add_offsets(&mut z);
        z
    }

    pub(crate) fn total_weight(&self) -> f64 {
        self.weights.as_ref().map_or(self.target.len() as f64, |weights| weights.iter().sum())
    }

    /// `Σ w·loss` at the predictions `z`.
    pub(crate) fn total_loss(&self, loss: &dyn RowLoss, z: &[f64]) -> f64 {
        let mut sum = RowSum::new(&self.rows, &self.target, loss);
        sum.row_weights = self.weights.as_deref();
        sum.total(0, z)
    }

    /// The given rows, which ascend. A contiguous run of them is not copied.
    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        let first = rows.first().copied().unwrap_or(0);
        if rows.last().is_none_or(|last| last - first + 1 == rows.len()) {
            return self.slice(first..first + rows.len());
        }
        let number =
            |numbers: &Numbers| Numbers::Each(rows.iter().map(|&row| numbers.of(row)).collect());
        let pick = |values: &[f64]| rows.iter().map(|&row| values[row]).collect();
        Self {
            rows: self.rows.select_rows(rows),
            target: pick(&self.target),
            weights: self.weights.as_deref().map(pick),
            offsets: self.offsets.as_deref().map(pick),
            events: self
                .events
                .as_ref()
                .map(|events| rows.iter().map(|&row| events[row]).collect()),
            source: self.source.as_ref().map(|(origin, numbers)| (origin.clone(), number(numbers))),
        }
    }

    pub(crate) fn slice(&self, rows: Range<usize>) -> Self {
        let number = |numbers: &Numbers| match numbers {
            Numbers::From(first) => Numbers::From(first + rows.start),
            Numbers::Each(numbers) => Numbers::Each(numbers[rows.clone()].into()),
        };
        Self {
            source: self.source.as_ref().map(|(origin, numbers)| (origin.clone(), number(numbers))),
            target: self.target[rows.clone()].into(),
            weights: self.weights.as_ref().map(|weights| weights[rows.clone()].into()),
            offsets: self.offsets.as_ref().map(|offsets| offsets[rows.clone()].into()),
            events: self.events.as_ref().map(|events| events[rows.clone()].into()),
            rows: self.rows.slice(rows),
        }
    }

    /// The multiply-adds of a pass over these shards, and of the loss of each row.
    pub(crate) fn cost(shards: &[Self]) -> usize {
        shards
            .iter()
            .map(|shard| {
                shard.rows.nonzeros()
                    + COST_OF_A_LOSS * shard.target.len()
                    + shard.rows.column_count()
            })
            .sum()
    }

    /// The error for one value, placed by its line if the rows came from a file. `fault` is what is
    /// wrong with it, and `expected` what the loss takes instead.
    pub(crate) fn value_error(
        &self,
        agent: usize,
        row: usize,
        column: &str,
        value: f64,
        (fault, expected): (&'static str, Option<&'static str>),
    ) -> Error {
        let place = match &self.source {
            Some((origin, numbers)) => origin.target_place(numbers.of(row)),
            None => format!("agent {agent}, row {row}"),
        };
        Error::Value { place, column: column.to_owned(), value, fault, expected }
    }

    /// The error for a `column` whose pooled moments are unusable. It names the first hosted value
    /// that is not finite; with none, `out_of_range` gets the column's name. The target and the
    /// offsets count as columns after the features.
    pub(crate) fn column_error(
        shards: &[Self],
        schema: &Schema,
        column: usize,
        out_of_range: fn(String) -> Error,
    ) -> Error {
        let mut names = schema.feature_names();
        names.extend([schema.target(), schema.offset().unwrap_or("offset")].map(String::from));
        for (agent, shard) in shards.iter().enumerate() {
            if let Some((row, column)) = shard.rows.first_non_finite() {
                let mut values = vec![0.0; shard.rows.column_count()];
                shard.rows.copy_row(row, &mut values);
                return shard.value_error(agent, row, &names[column], values[column], NOT_FINITE);
            }
        }
        out_of_range(names.swap_remove(column.min(names.len() - 1)))
    }
}

/// `a·x + intercept` of all rows, for one intercept and its coefficients after another.
pub(crate) fn linear(rows: &Rows, coefficients: &[f64], intercepts: &[f64]) -> Vec<f64> {
    let (count, width) = (rows.row_count(), rows.column_count());
    let mut all = or_unwind(memory::zeros(intercepts.len() * count));
    for (vector, intercept) in intercepts.iter().enumerate() {
        let z = &mut all[vector * count..][..count];
        rows.multiply(&coefficients[vector * width..][..width], z);
        z.iter_mut().for_each(|z| *z += intercept);
    }
    all
}

impl Numbers {
    fn of(&self, row: usize) -> usize {
        match self {
            Self::From(first) => first + row,
            Self::Each(numbers) => numbers[row],
        }
    }
}
