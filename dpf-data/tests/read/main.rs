//! The readers, tested through the public API on files that the tests make.

mod advice;
mod arrays;
mod codings;
mod columns;
mod comments;
mod encodings;
mod formulas;
mod fuzz;
mod layouts;
mod limits;
mod missing_words;
mod notation_fuzz;
mod numbers;
#[cfg(feature = "compression")]
mod packed;
mod pandas;
#[cfg(feature = "parquet")]
mod parquet;
mod prediction;
mod properties;
mod quotes;
mod sites;
mod summary_rows;
mod support;
#[cfg(feature = "workbooks")]
mod workbooks;
