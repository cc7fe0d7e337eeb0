//! The sizes of batches, and what counts towards the limits.

/// A batch has about this many values, and so stays in the cache.
pub(super) const BATCH_VALUES: usize = 1 << 15;
/// A wide file still gets this many rows in a batch, since the first shows what text columns hold.
pub(super) const LEAST_BATCH_ROWS: usize = 64;
/// A value counts as much towards the limit on unpacking as `0,` does in a CSV file.
pub(super) const VALUE_BYTES: u64 = 2;
/// Longer text counts as unpacked in each row that has it, though a dictionary holds it once.
pub(super) const SHORT_TEXT_BYTES: usize = 64;
/// Levels of nested columns: more than real files have, and too few to overflow the stack.
pub(super) const MOST_GROUP_LEVELS: usize = 100;
/// The same for the footer's own structures, which nest less than ten deep.
pub(super) const MOST_THRIFT_LEVELS: usize = 32;
/// The first guess at how many times its size an LZ4 block unpacks to.
pub(super) const LZ4_FIRST_RATIO: usize = 4;
/// The Brotli decoder's input buffer, at the library's own default.
pub(super) const BROTLI_BUFFER_BYTES: usize = 4096;
/// The month of an interval, as DuckDB and PostgreSQL count it.
pub(super) const DAYS_A_MONTH: u8 = 30;
