//! The thresholds that find the layout of delimited text, and the sizes of its batches.

use std::ops::Range;

// The separator

/// Rows that are split by each candidate: enough to outnumber any titles and comments.
pub(super) const SAMPLE_ROWS: usize = 1000;
/// One in this many of those rows, from the top, may be titles and have no say in the width.
pub(super) const TITLE_SHARE: usize = 3;
/// What a header over numbers adds to a separator's score. The share of rows of the usual width,
/// and the share of cells that are numbers, add up to 1 each.
pub(super) const HEADER_SCORE: f64 = 0.25;

// A first row of numbers

/// Fewer rows than these cannot show that the first is unlike them.
pub(super) const LEAST_ROWS_TO_COMPARE: usize = 4;
/// Any two numbers are evenly spaced, so it takes this many for that to suggest names.
pub(super) const LEAST_SEQUENCE: usize = 3;
/// Steps that differ by less are equal but for rounding.
pub(super) const STEP_TOLERANCE: f64 = 1e-9;
/// Whole numbers in this range may be years that name columns.
pub(super) const YEARS: Range<f64> = 1900.0..2100.0;

// The last rows

/// A longer run of bad rows is not taken for a footer, and gets no advice to skip it.
pub(super) const LONGEST_FOOTER: usize = 50;
/// In a shorter table, the last row may be the sum of the others by chance.
pub(super) const LEAST_ROWS_FOR_TOTALS: usize = 5;
/// The relative error allowed in a total, which may have been rounded for export.
pub(super) const TOTAL_TOLERANCE: f64 = 1e-6;
/// One column may add up by chance, so a row of totals needs this many that do.
pub(super) const LEAST_TOTAL_COLUMNS: usize = 2;
/// The last rows that may be summaries: twice as many as pandas' `describe` gives.
pub(super) const MOST_SUMMARY_ROWS: usize = 16;
/// Rows that are set apart count as summaries if the probability that data would match as well is
/// below this. It is lenient, since the blank row or label is evidence too.
pub(super) const CHANCE_WHEN_APART: f64 = 0.02;
/// The same bound for a row that is not set apart, which only gets a note. It is strict, so that
/// few rows of data do.
pub(super) const CHANCE_WHEN_ADJACENT: f64 = 1e-3;
/// One row of data may equal a summary, by holding the extremes of all columns. If more than this
/// many do, the supposed summary is a common row of data.
pub(super) const MOST_TWINS: usize = 1;
/// The relative error of a statistic that was written with six digits.
pub(super) const STATISTIC_TOLERANCE: f64 = 5e-6;

// The two threads

/// Small enough to stay in the cache, and large enough to repay a hand-over.
pub(super) const BATCH_BYTES: usize = 256 << 10;
/// Batches in flight: one for each thread, and two so that neither waits for the other.
pub(super) const BATCHES: usize = 4;
