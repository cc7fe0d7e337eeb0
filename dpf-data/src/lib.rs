#![doc = include_str!("../README.md")]

mod arrays;
mod column;
mod dataset;
mod delimited;
mod encode;
mod error;
mod input;
mod levels;
pub mod limits;
mod missing;
mod number;
mod options;
mod origin;
mod plan;
mod raw;
mod schema;
mod summary;
mod table;
mod words;

pub use dataset::{Dataset, Features, Sites};
pub use error::{Error, ErrorKind, Mismatch};
pub use input::read_text;
pub use options::{Decimal, Missing, ReadOptions, Separator};
pub use origin::Origin;
pub use schema::Schema;
pub use summary::Summary;
pub use table::Table;
