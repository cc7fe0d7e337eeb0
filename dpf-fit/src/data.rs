//! Rows, dealt to agents.

use crate::Error;
use crate::error::same_size;
use dpf_data::{Dataset, Features, Origin, Schema};
use dpf_linalg::{Backend, Matrix, Rows, SparseMatrix};
use dpf_prox::RowLoss;
use std::sync::Arc;

/// One agent's rows and their targets. Clones share them.
#[derive(Debug, Clone)]
pub struct Shard {
    pub(crate) rows: Rows,
    pub(crate) target: Arc<[f64]>,
    /// The file that the rows came from, and their numbers among its rows.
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
        Ok(Self { rows, target: target.into(), source: None })
    }

    /// Takes over the rows of a file without a copy. With no target column, the targets are NaN.
    pub fn from_dataset(dataset: Dataset) -> Result<Self, Error> {
        if let Some(weights @ [first, ..]) = dataset.weights.as_deref() {
            require_weight(weights, if *first > 0.0 { *first } else { 1.0 })?;
        }
        let target = dataset.target.unwrap_or_else(|| vec![f64::NAN; dataset.features.rows()]);
        let rows: Rows = match dataset.features {
            Features::Dense { rows, columns, values } => Matrix::new(rows, columns, values)?.into(),
            Features::Sparse { columns, offsets, indices, values } => {
                SparseMatrix::new(columns, offsets, indices, values)?.into()
            }
        };
        let source = Some((Arc::new(dataset.origin), Numbers::From(0)));
        Ok(Self { source, ..Self::new(rows, target)? })
    }

    /// The features.
    pub fn rows(&self) -> &Rows {
        &self.rows
    }

    /// The targets.
    pub fn target(&self) -> &[f64] {
        &self.target
    }

    /// The given rows, which ascend. A contiguous run of them is not copied.
    pub(crate) fn select(&self, rows: &[usize]) -> Self {
        let first = rows.first().copied().unwrap_or(0);
        if rows.last().is_none_or(|last| last - first + 1 == rows.len()) {
            return self.slice(first..first + rows.len());
        }
        let number =
            |numbers: &Numbers| Numbers::Each(rows.iter().map(|&row| numbers.of(row)).collect());
        Self {
            rows: self.rows.select_rows(rows),
            target: rows.iter().map(|&row| self.target[row]).collect(),
            source: self.source.as_ref().map(|(origin, numbers)| (origin.clone(), number(numbers))),
        }
    }

    fn slice(&self, rows: std::ops::Range<usize>) -> Self {
        let number = |numbers: &Numbers| match numbers {
            Numbers::From(first) => Numbers::From(first + rows.start),
            Numbers::Each(numbers) => Numbers::Each(numbers[rows.clone()].into()),
        };
        Self {
            source: self.source.as_ref().map(|(origin, numbers)| (origin.clone(), number(numbers))),
            target: self.target[rows.clone()].into(),
            rows: self.rows.slice(rows),
        }
    }

    /// The multiply-adds of a pass over these shards, and of the loss of each row.
    pub(crate) fn cost(shards: &[Self]) -> usize {
        shards
            .iter()
            .map(|shard| {
                shard.rows.nonzeros() + 16 * shard.target.len() + shard.rows.column_count()
            })
            .sum()
    }

    fn refuse(
        &self,
        agent: usize,
        row: usize,
        column: &str,
        value: f64,
        expected: Option<&'static str>,
    ) -> Error {
        let place = match &self.source {
            Some((origin, numbers)) => origin.target_place(numbers.of(row)),
            None => format!("agent {agent}, row {row}"),
        };
        let fault = if expected.is_some() { "no target for this loss" } else { "not finite" };
        Error::Value { place, column: column.to_owned(), value, fault, expected }
    }

    pub(crate) fn check_target(
        &self,
        agent: usize,
        loss: &dyn RowLoss,
        schema: &Schema,
    ) -> Result<(), Error> {
        for (row, &y) in self.target.iter().enumerate() {
            let checked =
                if y.is_finite() { loss.check_target(y).map_err(Some) } else { Err(None) };
            checked.map_err(|expected| self.refuse(agent, row, schema.target(), y, expected))?;
        }
        Ok(())
    }

    /// Why the pooled moments of `column` are of no use.
    pub(crate) fn blame(shards: &[Self], schema: &Schema, column: usize) -> Error {
        let mut names = schema.feature_names();
        names.push(schema.target().to_owned());
        for (agent, shard) in shards.iter().enumerate() {
            if let Some((row, column)) = shard.rows.first_non_finite() {
                let mut values = vec![0.0; shard.rows.column_count()];
                shard.rows.copy_row(row, &mut values);
                return shard.refuse(agent, row, &names[column], values[column], None);
            }
        }
        Error::Range(names.swap_remove(column))
    }
}

/// A fit weighs all rows alike, so any other weights are refused.
pub(crate) fn require_weight(weights: &[f64], common: f64) -> Result<(), Error> {
    let expected = "the same in every row of every site, since a fit takes no weights; remove the \
                    `cost:` entries";
    match weights.iter().find(|&&weight| weight != common) {
        Some(&value) => Err(Error::Option { name: "a row's cost", value, expected }),
        None => Ok(()),
    }
}

impl Numbers {
    fn of(&self, row: usize) -> usize {
        match self {
            Self::From(first) => first + row,
            Self::Each(numbers) => numbers[row],
        }
    }
}

/// The shards of all agents: shard `i` belongs to node `i` of the graph.
#[derive(Debug, Clone)]
pub struct Data {
    pub(crate) shards: Vec<Shard>,
    pub(crate) schema: Schema,
}

impl Data {
    /// One shard for each agent. The columns are named `1`, `2`, …
    pub fn new(shards: Vec<Shard>) -> Result<Self, Error> {
        let columns = shards.first().ok_or(Error::NoRows)?.rows.column_count();
        for shard in &shards {
            same_size("columns in a shard", shard.rows.column_count(), columns)?;
        }
        Ok(Self { shards, schema: Schema::numbered(columns, "target")? })
    }

    /// Deals the rows to `agents` in contiguous blocks, without a copy. Where they do not divide
    /// evenly, the first agents get one more.
    pub fn split(
        rows: impl Into<Rows>,
        target: impl AsRef<[f64]>,
        agents: usize,
    ) -> Result<Self, Error> {
        Self::new(blocks(&Shard::new(rows, target)?, agents)?)
    }

    /// Deals a file's rows as [`split`](Self::split) does.
    pub fn from_dataset(dataset: Dataset, agents: usize) -> Result<Self, Error> {
        let schema = dataset.schema.clone();
        Ok(Self { shards: blocks(&Shard::from_dataset(dataset)?, agents)?, schema })
    }

    /// Gives each row of a file to the agent that `owners` names for it.
    pub fn from_sites(dataset: Dataset, owners: &[usize], agents: usize) -> Result<Self, Error> {
        let (schema, all) = (dataset.schema.clone(), Shard::from_dataset(dataset)?);
        same_size("owners of rows", owners.len(), all.target.len())?;
        let mut owned = vec![Vec::new(); agents];
        for (row, &owner) in owners.iter().enumerate() {
            let too_few =
                || Error::Size { what: "agents", found: agents, expected: owner.saturating_add(1) };
            owned.get_mut(owner).ok_or_else(too_few)?.push(row);
        }
        Ok(Self { shards: owned.iter().map(|rows| all.select(rows)).collect(), schema })
    }

    /// Names the columns and classes.
    pub fn with_schema(self, schema: Schema) -> Result<Self, Error> {
        same_size("named features", schema.feature_count(), self.schema.feature_count())?;
        Ok(Self { schema, ..self })
    }

    /// Does the matrix arithmetic with another backend.
    #[must_use]
    pub fn with_backend(mut self, backend: &'static dyn Backend) -> Self {
        self.shards.iter_mut().for_each(|shard| shard.rows = shard.rows.with_backend(backend));
        self
    }

    /// Each agent's rows.
    pub fn shards(&self) -> &[Shard] {
        &self.shards
    }

    /// The names of the columns and classes.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }
}

fn blocks(all: &Shard, agents: usize) -> Result<Vec<Shard>, Error> {
    if agents == 0 {
        return Err(Error::Option {
            name: "the number of agents",
            value: 0.0,
            expected: "at least 1",
        });
    }
    let rows = all.target.len();
    let start = |agent: usize| agent * (rows / agents) + agent.min(rows % agents);
    Ok((0..agents).map(|agent| all.slice(start(agent)..start(agent + 1))).collect())
}
