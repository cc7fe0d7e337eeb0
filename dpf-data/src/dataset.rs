//! Rows as numbers, ready to fit or predict.

use crate::input::{Bytes, name_of};
use crate::plan::{Purpose, Request};
use crate::raw::no_rows;
use crate::{Error, Origin, ReadOptions, Schema, Table, encode, table};
use std::path::Path;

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
    /// Each row's target, ±1 for classes. Only [`Dataset::read_for`] can give none.
    pub target: Option<Vec<f64>>,
    /// The schema that the rows were encoded by.
    pub schema: Schema,
    /// The sites, if [`ReadOptions::site`] named a column and the rows were read for fitting.
    pub sites: Option<Sites>,
    /// What the user should know about how the file was read.
    pub notes: Vec<String>,
    /// Where each row stood in the file, and which rows were dropped.
    pub origin: Origin,
}

impl Dataset {
    /// Reads one file that holds all the rows to fit. `-` is standard input.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("trial.csv");
    /// std::fs::write(&path, "dose,y\n0.5,1\n1.5,4\n")?;
    /// let data = dpf_data::Dataset::read(&path, &dpf_data::ReadOptions::new())?;
    /// assert_eq!(data.target, Some(vec![1.0, 4.0]));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Self, Error> {
        let (table, name) = (Table::read(&path, options)?, name_of(path.as_ref()));
        if table.rows() == 0 {
            return Err(nothing_left(table.notes()).in_file(&name));
        }
        let schema = table.summary().schema().map_err(|error| error.in_file(&name))?;
        table.encode(&schema)
    }

    /// Reads rows to be predicted by a model that has this schema.
    ///
    /// Columns are matched by name, and others are ignored whatever they hold. The target is read
    /// if every row has one. The schema overrides the options `ignore`, `site`, `categorical` and
    /// `classes`, and supplies the means that fill missing values.
    ///
    /// ```
    /// use dpf_data::{Dataset, Features, ReadOptions, Schema};
    /// # let folder = tempfile::tempdir()?;
    /// # let path = folder.path().join("new.csv");
    ///
    /// std::fs::write(&path, "name,age,dose\nAda,36,0.5\n")?;
    /// let schema = Schema::numeric(["dose", "age"], "y")?;
    /// let data = Dataset::read_for(&path, &schema, &ReadOptions::new())?;
    /// assert_eq!(data.features, Features::Dense { rows: 1, columns: 2, values: vec![0.5, 36.0] });
    /// assert_eq!(data.target, None);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn read_for(
        path: impl AsRef<Path>,
        schema: &Schema,
        options: &ReadOptions,
    ) -> Result<Self, Error> {
        let (path, request) =
            (path.as_ref(), Request { options, purpose: Purpose::Predict(schema) });
        let (raw, origin) = table::load(&name_of(path), Bytes::open(path), &request)?;
        if raw.rows == 0 {
            return Err(nothing_left(&raw.notes).in_file(origin.file()));
        }
        encode::dataset(raw, origin, schema)
    }
}

/// The error for a file with no rows, which says so if they were all dropped.
fn nothing_left(notes: &[String]) -> Error {
    match notes.last().filter(|note| note.starts_with("dropped")) {
        Some(note) => Error::new(
            crate::ErrorKind::Empty,
            format!("no rows are left: {note}; leave such columns out with --ignore"),
        ),
        None => no_rows(),
    }
}
