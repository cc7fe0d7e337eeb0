//! Rows, dealt to agents.

use crate::error::same_size;
use crate::{Error, Shard};
use dpf_data::{Dataset, Schema};
use dpf_linalg::{Backend, Rows};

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
        Self::deal(&Shard::from_dataset(dataset)?, schema, None, agents)
    }

    /// Gives each row of a file to the agent that `owners` names for it.
    pub fn from_sites(dataset: Dataset, owners: &[usize], agents: usize) -> Result<Self, Error> {
        let schema = dataset.schema.clone();
        Self::deal(&Shard::from_dataset(dataset)?, schema, Some(owners), agents)
    }

    /// Deals `all` rows to their `owners`, or else in blocks.
    #[doc(hidden)]
    pub fn deal(
        all: &Shard,
        schema: Schema,
        owners: Option<&[usize]>,
        agents: usize,
    ) -> Result<Self, Error> {
        let Some(owners) = owners else { return Ok(Self { shards: blocks(all, agents)?, schema }) };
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
