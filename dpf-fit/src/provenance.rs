//! Whose rows a model was fitted to.

use serde::{Deserialize, Serialize};

/// Whose rows a [`Model`](crate::Model) was fitted to. It is saved with the model.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Provenance {
    /// The rows of all sites, without those of weight 0.
    pub rows: u64,
    /// The sites that took part. Blocks of one table are no sites.
    pub sites: Vec<String>,
    /// The agents that were lost, whose rows the model leaves out.
    pub missing: Vec<String>,
}

impl Provenance {
    pub(crate) fn of_rows(rows: u64) -> Self {
        Self { rows, ..Self::default() }
    }
}
