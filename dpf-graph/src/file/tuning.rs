//! How much of a file the readers look at to guess its layout, and their tolerances.

/// The first bytes, which are enough to tell UTF-16 and binary files from other text.
pub(super) const HEAD_BYTES: usize = 4096;
/// The first words, which show the format. GML may have a few keys ahead of `graph [`.
pub(super) const HEAD_WORDS: usize = 64;
/// The first rows, which are searched for a header. Titles above it are fewer.
pub(super) const HEAD_ROWS: usize = 30;
/// The lines that vote on the separator: enough to outnumber the titles.
pub(super) const SAMPLE_LINES: usize = 200;
/// The rows searched for fractions, which show a list of positions given as an edge list.
pub(super) const POSITION_SAMPLE_ROWS: usize = 1000;
/// Fewer rows of zeros and ones may be an edge list, and are not refused as an adjacency matrix.
pub(super) const LEAST_MATRIX_ROWS: usize = 3;
/// Scales the radius, so that rounding does not unlink two nodes exactly that far apart.
pub(super) const RADIUS_SLACK: f64 = 1.0 + 1e-9;
