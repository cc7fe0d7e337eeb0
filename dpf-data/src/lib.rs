#![doc = include_str!("../README.md")]

// A row's way from a file to numbers:
//
// 1. `input` unpacks and decodes the file, and `format` hands it to a reader: `delimited`,
//    `workbook`, `parquet` or `arrays`.
// 2. `assignment` gives each column its role, and `column` turns each cell into a number or a
//    level's code. The result is a `Raw`.
// 3. `refine` attaches a target file, has `derived` apply a subset and a formula, and drops rows
//    with missing values. The result is a `Table`.
// 4. The sites' tables each give a `Summary`, and these merge into one `Schema`.
// 5. `encode` orders the columns by the schema, fills in means, and makes the indicators and a
//    formula's terms.

mod arrays;
mod cells;
mod cohort;
mod column;
mod dataset;
mod delimited;
mod derived;
mod encode;
mod error;
mod event_codes;
mod format;
// Shared with the Python package, and no part of the lasting API.
mod assignment;
mod column_names;
#[doc(hidden)]
pub mod frame;
mod header;
mod input;
mod levels;
pub mod limits;
mod missing;
mod missing_words;
mod notation;
mod number;
mod one_file;
mod options;
mod origin;
#[cfg(any(feature = "parquet", feature = "workbooks"))]
mod panics;
#[cfg(feature = "parquet")]
mod parquet;
mod profile;
mod proportion;
mod raw;
mod record_numbers;
mod refine;
mod request;
mod role;
mod schema;
mod side;
mod side_names;
mod site_column;
mod spline;
mod summary;
mod table;
mod target_file;
mod truth;
mod tuning;
mod unfit;
mod words;
#[cfg(feature = "workbooks")]
mod workbook;

pub use cohort::Cohort;
pub use dataset::{Dataset, Features, Sites};
pub use error::{Error, ErrorKind, Mismatch};
pub use input::read_text;
pub use notation::{Formula, Subset};
pub use options::{Decimal, Missing, ReadOptions, Separator};
pub use origin::Origin;
pub use schema::Schema;
pub use summary::Summary;
pub use table::Table;
#[doc(hidden)]
pub use words::nearest;
