//! The constants of a private fit's limits and first sums, each with its reason.

/// The multiply-adds that take as long as an agent's key agreements.
pub(super) const COST_OF_KEYS: usize = 1 << 22;
/// A mean of the sites' means is wrong by up to this part. A constant column then seems to vary.
pub(super) const MEAN_ERROR: f64 = 4.0 * f64::EPSILON;
/// If no site has a column or a total weight smaller than these, the sums need no digits further
/// down, and travel in a fifth of the bytes.
pub(super) const SMALL_COLUMN: f64 = 1e-15;
pub(super) const SMALL_WEIGHT: f64 = 1e-6;
/// The sizes that the rings of sums and of squares are chosen for. Far larger ones cost another
/// sweep, in a larger ring.
pub(super) const USUAL_SUM: f64 = 1e12;
pub(super) const USUAL_SQUARES: f64 = 1e17;
/// After an overflow, a column is named if a site's squares come within this factor of the ring's
/// end. Squares about the pooled mean can be that much larger, as `(a − b)² ≤ 4·max(a², b²)`.
pub(super) const OVERFLOW_MARGIN: f64 = 4.0;
/// With fewer rows for each coefficient, a site's sums come near to its rows. DataSHIELD's default
/// is the same.
pub(super) const ROWS_A_COEFFICIENT: usize = 3;
/// More warnings than this would bury the result.
pub(super) const MOST_WARNINGS: usize = 10;
