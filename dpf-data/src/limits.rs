//! The sizes past which a file is refused, before memory is taken for it.

use crate::{Error, ErrorKind};

/// Features of a sparse file.
pub const FEATURES: usize = 10_000_000;
/// Columns of a table or dense array.
pub const COLUMNS: usize = 1_000_000;
/// Numbers stored for one file, indicators included: 8 GiB of them.
pub const VALUES: usize = 1 << 30;
/// Rows that a Matrix Market header may claim beyond its count of entries.
pub const EMPTY_ROWS: usize = 10_000_000;
/// Levels of one text column, and sites of one file.
pub const LEVELS: usize = 100_000;
/// How deeply the brackets, calls and operators of a formula or a subset may nest.
pub const FORMULA_DEPTH: usize = 32;
/// Terms of a formula, once it is expanded.
pub const TERMS: usize = 5_000;
/// Variables in one interaction.
pub const INTERACTION_ORDER: usize = 8;
/// Features of a formula, counted with every level.
pub const FORMULA_FEATURES: usize = 200_000;
/// Knots of one spline.
pub const KNOTS: usize = 20;
/// Bytes in one line, or in one row whose quoted cells span lines.
pub const LINE_BYTES: usize = 64 << 20;
/// Bytes of a file that [`read_text`](crate::read_text) returns whole.
pub const TEXT_BYTES: usize = 256 << 20;
/// Bytes that any packed file may unpack to. Past them, [`UNPACK_RATIO`] applies.
pub const UNPACKED_BYTES: u64 = 64 << 20;
/// How many times its packed size a large file may unpack to.
pub const UNPACK_RATIO: u64 = 250;
/// Bytes of a zip archive, workbook or Parquet file, each of which is held whole while it is read.
#[cfg(feature = "compression")]
pub(crate) const CONTAINER_BYTES: u64 = 4 << 30;
/// Bytes of history that xz or Zstandard data may ask its decoder to keep.
pub(crate) const WINDOW_BYTES: u64 = 128 << 20;

/// Refuses a `count` of `things` that is past `limit`.
#[inline]
pub(crate) fn check(count: usize, limit: usize, things: &str) -> Result<(), Error> {
    if count <= limit { Ok(()) } else { Err(refusal(count, limit, things)) }
}

#[cold]
fn refusal(count: usize, limit: usize, things: &str) -> Error {
    let message = format!(
        "{count} {things} is past the limit of {limit}; check that the file is sound, or make it \
         smaller"
    );
    Error::new(ErrorKind::Limit, message)
}
