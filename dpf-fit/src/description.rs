//! A table of who was studied: means and counts over all sites, in groups of rows.

use serde::{Deserialize, Serialize};

/// What a private plan hides is `None`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Description {
    /// The column whose values are the groups, if there is one.
    pub by: Option<String>,
    /// Each column's name, and its levels if it is text.
    pub columns: Vec<(String, Option<Vec<String>>)>,
    /// Each with its value. One more has any rows whose value is missing, or is named by no site.
    pub groups: Vec<(Option<String>, Group)>,
    /// All rows together.
    pub overall: Group,
}

/// The figures of some rows.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Group {
    /// Their number.
    pub rows: Option<u64>,
    /// For each of the description's columns.
    pub figures: Vec<Figures>,
}

/// The figures of one column in some rows.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Figures {
    /// For a text column, the rows of each level.
    pub counts: Vec<Option<u64>>,
    /// The rows with no value, or with a level that no site names.
    pub missing: Option<u64>,
    /// For a numeric column, the mean and the sample deviation. They are NaN with too few rows.
    pub moments: Option<[f64; 2]>,
}
