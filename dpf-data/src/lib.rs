#![doc = include_str!("../README.md")]

mod arrays;
mod cells;
mod column;
mod dataset;
mod delimited;
mod encode;
mod error;
mod format;
// Shared with the Python package, and no part of the lasting API.
#[doc(hidden)]
pub mod frame;
mod input;
mod levels;
pub mod limits;
mod missing;
mod missing_words;
mod number;
mod one_file;
mod options;
mod origin;
#[cfg(any(feature = "parquet", feature = "workbooks"))]
mod panics;
#[cfg(feature = "parquet")]
mod parquet;
mod plan;
mod profile;
mod raw;
mod record_numbers;
mod refine;
mod schema;
mod side;
mod site_column;
mod summary;
mod table;
mod target_file;
mod truth;
mod tuning;
mod unfit;
mod words;
#[cfg(feature = "workbooks")]
mod workbook;

pub use dataset::{Dataset, Features, Sites};
pub use error::{Error, ErrorKind, Mismatch};
pub use input::read_text;
pub use options::{Decimal, Missing, ReadOptions, Separator};
pub use origin::Origin;
pub use schema::Schema;
pub use summary::Summary;
pub use table::Table;
