//! The constants of scaling and of paths, each with its reason. The folders have their own.

use std::ops::RangeInclusive;

// Sizes.

/// Outside this range, sums of weighted squares could overflow or vanish.
pub(crate) const WEIGHTS: RangeInclusive<f64> = 1e-100..=1e100;
/// A column's squared size must lie between these, so that sums and products of its values neither
/// overflow nor vanish.
pub(crate) const LEAST_SQUARE: f64 = 1e-290;
pub(crate) const MOST_SQUARE: f64 = 1e290;
/// A column whose deviation is no more than this part of its mean varies by rounding alone, even if
/// it was written out with only 15 digits.
pub(crate) const ROUNDING_SPREAD: f64 = 64.0 * f64::EPSILON;

// Costs, which decide only whether to use threads.

/// An iteration takes about this many passes over the rows, as a Newton prox needs several.
pub(crate) const PASSES_AN_ITERATION: usize = 4;

// Paths.

/// The first `l1` is this many times the least that zeroes every coefficient, so that rounding
/// cannot let one in.
pub(crate) const FIRST_L1_MARGIN: f64 = 1.0 + 1e-9;
/// Every value keeps a model, so a mistyped number could fill the memory.
pub(crate) const MOST_VALUES: usize = 10_000;
/// The default of [`PathOptions::ratio`](crate::PathOptions::ratio).
pub(crate) const RATIO: f64 = 1e-3;
/// Its default with fewer rows than features, where the last models would only fit noise.
pub(crate) const WIDE_RATIO: f64 = 1e-2;
/// A Hessian costs about one pass over the rows for each so many columns.
pub(crate) const COLUMNS_A_PASS: usize = 32;
/// In a joint test, an estimate adds a degree of freedom only if the earlier ones leave more than
/// this fraction of its variance unexplained.
pub(crate) const LEAST_UNEXPLAINED: f64 = 1e-12;

// Messages.

/// More names or warnings than this would bury the result.
pub(crate) const MOST_LISTED: usize = 8;
