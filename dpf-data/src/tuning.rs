//! The thresholds of the readers' guesses, and the sizes of their buffers and messages.
//!
//! Those that find the layout of delimited text are in `delimited/tuning.rs`.

// Reading

/// The first bytes, which show the format and encoding. The furthest magic number is at 257.
pub(crate) const HEAD_BYTES: u64 = 4096;
/// Packed bytes that are read at once: few system calls, and little memory.
pub(crate) const PACKED_BLOCK_BYTES: usize = 32 << 10;
/// Text that is decoded at once, which stays in the cache until it is split.
pub(crate) const TEXT_BLOCK_BYTES: u64 = 256 << 10;
/// The text from which a file's layout is found.
pub(crate) const SAMPLE_BYTES: usize = 1 << 20;
/// In a very wide table, the sample grows to this many lines, or this many times `SAMPLE_BYTES`.
pub(crate) const SAMPLE_LINES: usize = 16;
/// Values of an `.npy` file that are converted at once, and stay in the cache.
pub(crate) const NPY_BLOCK_VALUES: usize = 1 << 15;
/// Rows of a data frame that are transposed at once, and stay in the cache.
pub(crate) const FRAME_BLOCK_ROWS: usize = 64;
/// Rows that are looked at to tell LIBSVM from a table.
pub(crate) const LIBSVM_SAMPLE_ROWS: usize = 100;
/// LIBSVM has more than this many `index:value` pairs for each other word, which may be a typo.
pub(crate) const LIBSVM_PAIRS_PER_OTHER_WORD: usize = 2;

// Numbers or levels

/// A text column with this many different numbers, and fewer different words, is a numeric column
/// with typos. Fewer may be levels such as `1`, `2`, `other`.
pub(crate) const MEASURED_VALUES: usize = 5;
/// A number of this many digits with no separator shows that the writer does not group thousands.
/// Many styles leave four digits ungrouped.
pub(crate) const UNGROUPED_DIGITS: usize = 5;
/// This many levels that are all numbers with one unit are measurements. Fewer may be doses.
pub(crate) const LEVELS_WITH_UNIT: usize = 10;

// Identifiers

/// More levels than these make a column an identifier, however many rows it has.
pub(crate) const MOST_LEVELS: usize = 1000;
/// Rows "nearly all differ" if at most one in this many repeats a level.
pub(crate) const ROWS_PER_REPEAT: usize = 10;
/// The levels from which rows that nearly all differ make an identifier, over all sites.
pub(crate) const UNIQUE_LEVELS_POOLED: usize = 5;
/// The same at one site, whose few rows may all differ by chance.
pub(crate) const UNIQUE_LEVELS_AT_A_SITE: usize = 50;
/// From this many levels or classes, an average of under two rows each is too few to fit.
pub(crate) const THIN_LEVELS: usize = 20;
/// The rows from which a column can look like record numbers. Fewer may count up by chance.
pub(crate) const RECORD_NUMBER_ROWS: usize = 10;
/// The values searched for a repeat before the whole column is, which spares most columns a sort.
pub(crate) const RECORD_NUMBER_SAMPLE: usize = 64;

// Classes

/// The most classes of a multinomial model, whose steps take a Gram matrix for each pair.
pub(crate) const MOST_CLASSES: usize = 200;
/// A two-class target with more labels than these is refused at its site, before the labels are
/// sent: they may be measurements.
pub(crate) const MOST_LABELS: usize = 20;

/// A summary with more groups than these would not fit a page, and they may be measurements.
pub(crate) const MOST_GROUPS: usize = 20;

// Encoding

/// Up to this many features, dense rows are as fast as sparse ones.
pub(crate) const MOST_DENSE_FEATURES: usize = 64;
/// Dense rows are also as fast with up to this many features for each column of the table.
pub(crate) const MOST_DENSE_FEATURES_PER_COLUMN: usize = 4;

// Messages, which must stay readable however large the file is

/// Characters quoted from a name or cell.
pub(crate) const QUOTED_CHARACTERS: usize = 60;
/// Characters quoted from a library's error.
pub(crate) const CAUSE_CHARACTERS: usize = 160;
/// Names in a list.
pub(crate) const LISTED_NAMES: usize = 40;
/// Columns listed with their counts of missing values.
pub(crate) const LISTED_COLUMNS: usize = 12;
/// Sites that get a note of their own for losing all their rows.
pub(crate) const LISTED_SITES: usize = 20;
/// A name is suggested for an unknown one if this share of their characters needs no edit.
pub(crate) const LEAST_LIKENESS: f64 = 0.5;
