//! The constants of the comparison of sites, each with its reason.

// Units. A level is the mean of `ln|x|`, and a shift is the difference of two levels.

/// A sample of this size gives a site's levels well enough, at a small part of a fit's cost.
pub(super) const MOST_ROWS: usize = 500;
pub(super) const MOST_CELLS: usize = 2_000_000;
/// Fewer values than this say nothing of a site's unit.
pub(super) const FEWEST_VALUES: f64 = 5.0;
/// A column whose deviation is below this part of its mean counts as constant at the site.
pub(super) const CONSTANT_SPREAD: f64 = 1e-12;
/// Where `ln|x|` has a deviation below this, all values but zeros have one size.
pub(super) const ONE_SIZE: f64 = 1e-9;
/// Sites whose levels fall in one bin of this width are pooled, which keeps the message short.
pub(super) const BIN: f64 = 0.1;
/// The least factor that is reported: just below the 2.2 pounds of a kilogram.
pub(super) const SMALL_FACTOR: f64 = 1.9;
/// Such a factor counts only if the shift is this many deviations, so that values hardly overlap.
pub(super) const APART: f64 = 2.8;
/// Well below the step from one metric unit to the next. Such a factor counts despite any overlap.
pub(super) const LARGE_FACTOR: f64 = 6.0;
/// A shift of this many deviations counts whatever the shapes, as from Celsius to Fahrenheit.
pub(super) const FAR_APART: f64 = 10.0;
/// The deviations of two sites with one shape differ by less than this factor.
pub(super) const SAME_SHAPE: f64 = 1.35;
/// This many times `√(1/n₁ + 1/n₂)` is added to the logarithm of that factor, so that the error of
/// sampling does not hide a small site's other unit.
pub(super) const SHAPE_NOISE: f64 = 2.5;
/// A shift must exceed this many standard errors, and this many typical shifts between sites.
pub(super) const BEYOND_CHANCE: f64 = 5.0;

// Codes.

/// In fewer rows, a count or a grade can take just one pair of values by chance.
pub(super) const FEWEST_ROWS: usize = 5;
/// Likewise for the rows of all sites that take the usual pair.
pub(super) const FEWEST_USUAL_ROWS: u64 = 10;
/// The rounding error allowed in the variance of a column with two values.
pub(super) const VARIANCE_ERROR: f64 = 1e-9;

// Digests.

/// Moments are rounded to this part of their size, since their last digits depend on the machine
/// and on the order of the rows.
pub(super) const GRAIN: f64 = 1e-6;
/// Two sites with different rows may have one digest by chance once in two to this power runs.
pub(super) const SAFETY_BITS: f64 = 16.0;
/// Values with fractions are taken to be written to this part of their deviation.
pub(super) const RESOLUTION: f64 = 0.01;
