//! Rows as numbers, ready to fit or predict.

use crate::{Origin, Schema};

/// A matrix of finite numbers, with a row for each observation.
#[derive(Clone, Debug, PartialEq)]
pub enum Features {
    /// Every value, row after row.
    Dense {
        /// The number of rows.
        rows: usize,
        /// The number of columns.
        columns: usize,
        /// The value in row `i` and column `j` is `values[i * columns + j]`.
        values: Vec<f64>,
    },
    /// Compressed sparse rows.
    Sparse {
        /// The number of columns.
        columns: usize,
        /// Row `i` has the entries `offsets[i]..offsets[i + 1]`.
        offsets: Vec<usize>,
        /// Each entry's column, counted from 0, strictly ascending within a row.
        indices: Vec<u32>,
        /// Each entry's value.
        values: Vec<f64>,
    },
}

impl Features {
    /// The number of rows.
    pub fn rows(&self) -> usize {
        match self {
            Self::Dense { rows, .. } => *rows,
            Self::Sparse { offsets, .. } => offsets.len().saturating_sub(1),
        }
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        let (Self::Dense { columns, .. } | Self::Sparse { columns, .. }) = self;
        *columns
    }
}

/// Which site holds each row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sites {
    /// The names, in order of appearance. A site stays listed if all its rows were dropped.
    pub names: Vec<String>,
    /// For each row, its site's position in `names`.
    pub of_row: Vec<usize>,
}

/// Rows as numbers. The fields are public so that each can be moved out without a copy.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dataset {
    /// The features, in the order of [`Schema::feature_names`].
    pub features: Features,
    /// Each row's target, ±1 for two classes, or its position among [`Schema::labels`].
    /// Only [`Dataset::read_for`] can give none.
    pub target: Option<Vec<f64>>,
    /// The schema that the rows were encoded by.
    pub schema: Schema,
    /// The sites, if [`ReadOptions::site`](crate::ReadOptions::site) named a column and the rows
    /// were read for fitting, or if they can score a Cox model and have its column of sites.
    pub sites: Option<Sites>,
    /// Each row's weight, finite and not negative, from a column or from SVMlight's `cost:`.
    pub weights: Option<Vec<f64>>,
    /// Each row's offset plus the logarithm of its exposure, if there is either.
    pub offsets: Option<Vec<f64>>,
    /// Whether each row's time ended in an event, and not in censoring.
    pub events: Option<Vec<bool>>,
    /// What the user should know about how the file was read.
    pub notes: Vec<String>,
    /// Where each row stood in the file, and which rows were dropped.
    pub origin: Origin,
}
