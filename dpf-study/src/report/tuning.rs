//! How much a page shows.

use std::time::Duration;

/// A fit that took longer is not run again to chart its error.
pub(super) const LONGEST_REPLAY: Duration = Duration::from_secs(5);
/// Smaller errors are drawn as this one. The last is nearly zero, and would stretch the log axis.
pub(super) const SMALLEST_ERROR: f64 = 1e-7;
/// A race's axis ends here, so that a diverging method does not flatten the other curves.
pub(super) const LARGEST_ERROR: f64 = 1e2;
/// A forest plot's axis ends at this ratio and its inverse, so that one huge interval does not
/// shrink all others to dots.
pub(super) const WIDEST_RATIO: f64 = 1e3;

/// The largest coefficients that get a bar. The table has the others.
pub(super) const MOST_COEFFICIENT_BARS: usize = 20;
/// More agents than this are drawn as a curve, not as bars.
pub(super) const MOST_AGENT_BARS: usize = 16;
/// More coefficient paths than this cannot be told apart.
pub(super) const MOST_LINES: usize = 60;
/// Keeps the page small enough to open.
pub(super) const MOST_TABLE_ROWS: usize = 5000;
/// More models side by side would not fit a page.
pub(super) const MODELS_IN_A_TABLE: usize = 4;
