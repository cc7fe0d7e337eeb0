//! Block sizes, and when rows are copied. Each is chosen for the caches or for digits.

/// The most rows in a block of a fused pass, whose products live on the stack.
pub(super) const LARGEST_BLOCK: usize = 128;
/// Entries in a block of a fused pass, which stays in the first-level cache between its two uses.
pub(super) const BLOCK_ENTRIES: usize = 3072;
/// Rows in a block of a Gram matrix: enough to repay reading and writing the result.
pub(super) const GRAM_BLOCK: usize = 256;
/// Entries that fit in the second-level cache, with room to spare.
pub(super) const CACHED_ENTRIES: usize = 1 << 15;
/// Entries between the ones in use and the ones being fetched, enough to cover memory's latency.
pub(super) const READ_AHEAD: usize = 1024;

/// Below this many entries, a standardised copy costs little and a call to the backend costs much.
pub(super) const LARGE: usize = 1 << 16;
/// A product picks out single entries if it needs no more than one in this many. With more it would
/// touch nearly every cache line anyway.
pub(super) const LEAST_SKIPPED: usize = 12;
/// With this many columns that are mostly filled, as the numbers beside a table's indicators are,
/// the backend multiplies those several times faster than a loop over their entries.
pub(super) const LEAST_FULL_COLUMNS: usize = 12;

/// The moments are summed about the mean of this many rows. About zero, a column far from it would
/// lose the digits of its variance.
pub(super) const PIVOT_ROWS: usize = 64;
/// A centre beyond this would cancel digits in every product, so it is subtracted from the stored
/// values. A column that far from zero, in deviations, is nearly full anyway.
pub(super) const LARGEST_IMPLICIT_CENTRE: f64 = 10.0;
