//! Why a model could not be fitted, applied, saved or loaded.

use std::path::PathBuf;

/// Bad input. Stopping short of the optimum is a [`Status`](crate::Status), not an error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An option lies outside its range.
    #[error("{name} is {value}, but must be {expected}")]
    #[non_exhaustive]
    Option {
        /// The option.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What is allowed.
        expected: &'static str,
    },
    /// Two sizes that must agree do not.
    #[error("there are {found} {what}, but {expected} are needed")]
    #[non_exhaustive]
    Size {
        /// What was counted.
        what: &'static str,
        /// The count.
        found: usize,
        /// The count that the rest of the input calls for.
        expected: usize,
    },
    /// No agent has any rows of a weight above zero.
    #[error("there are no rows to fit, or all have a weight of 0")]
    NoRows,
    /// One value cannot be used.
    #[error("{place}, column {column:?}: {value} is {fault}{}", .expected.map_or(String::new(), |it| format!(": it must be {it}")))]
    #[non_exhaustive]
    Value {
        /// Its line in a file, or its agent and row.
        place: String,
        /// Its column.
        column: String,
        /// The value.
        value: f64,
        /// What is wrong with it.
        fault: &'static str,
        /// What the loss takes, if that is what is wrong.
        expected: Option<&'static str>,
    },
    /// A column's squares overflow or vanish.
    #[error("the values of column {0:?} lie beyond 1e145 or below 1e-145; change their unit")]
    Range(String),
    /// A path was asked for, but no `l1` changes the fit.
    #[error("every coefficient is zero even with no penalty, so there is no path to follow")]
    FlatPath,
    /// A model file could not be read or written.
    #[error("{}: {source}", .path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: std::io::Error,
    },
    /// A model is not one that this version can use.
    #[error("{0}")]
    Model(String),
    /// A custom loss is missing, or a custom penalty does not fit.
    #[error("{0}")]
    Custom(String),
    /// The options do not go together, or do not suit the rows.
    #[error("{0}")]
    Mismatch(String),
    /// A site in this process takes no part in a [private](crate::Privacy) fit.
    #[error("site {site} refuses a private fit: {reason}")]
    #[non_exhaustive]
    Refused {
        /// Its name.
        site: String,
        /// Its node.
        node: usize,
        /// Which of its limits is not met. Other sites never learn this.
        reason: String,
        /// The names of all sites that refuse, which every site learns.
        all: Vec<String>,
    },
    /// The solver given to [`Fit::solve_with`](crate::Fit::solve_with) failed.
    #[error(transparent)]
    Solver(Box<dyn std::error::Error + Send + Sync>),
    /// Rows could not be read or encoded.
    #[error(transparent)]
    Data(#[from] dpf_data::Error),
    /// A matrix is not well formed.
    #[error(transparent)]
    Matrix(#[from] dpf_linalg::Error),
    /// The engine refused its input, or the network failed.
    #[error(transparent)]
    Engine(#[from] dpf_core::Error),
}

impl From<dpf_prox::Error> for Error {
    fn from(error: dpf_prox::Error) -> Self {
        Self::Engine(error.into())
    }
}

impl From<dpf_core::network::Fault> for Error {
    fn from(fault: dpf_core::network::Fault) -> Self {
        Self::Engine(fault.into())
    }
}

pub(crate) fn same_size(what: &'static str, found: usize, expected: usize) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::Size { what, found, expected }) }
}
