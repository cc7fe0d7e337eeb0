//! When ADMM hands over to the finish, and when it gives up.

use crate::engine::Pause;

/// At this relative residual the variables in use have more or less settled. ADMM is given few
/// iterations to get there, since the finish does well from a rough point too.
pub(super) const FIRST_PAUSE: Pause = Pause { residual: 1e-2, iterations: 20 };
/// Each later pause comes after twice as many, or once the residual has fallen by this factor. So
/// the pauses grow rare.
pub(super) const RESIDUAL_FALL: f64 = 30.0;
/// After a finish that failed, the next waits for this many times the iterations, so that failed
/// ones stay a small part of the run.
pub(super) const RETRY_FACTOR: u64 = 3;
/// After a gap that was too large, the next is summed only once the iterations have grown by one
/// in this many. ADMM's own rule would otherwise ask for it at every sweep.
pub(super) const GAP_WAIT_DIVISOR: u64 = 4;
/// ADMM has stalled once its gap has not halved in this many pauses past its own stopping rule.
pub(super) const GAP_PATIENCE: usize = 3;
/// Rounding errors exceed a smaller tolerance, so the finish is not tried, and a run goes on to its
/// limit.
pub(super) const LEAST_TOLERANCE: f64 = 1e-15;

/// Interior-point steps send a dense triangle on the variables and totals that cross a link. At
/// this width that is 16 MB a step, and a tenth of a second to eliminate.
pub(super) const WIDEST_LINK: usize = 2000;
/// They seldom end in fewer steps than this, and they use no start. So a run that has a start and a
/// lower limit would lose its good point, and takes ADMM's steps from there instead.
pub(super) const FEWEST_INTERIOR_STEPS: u64 = 10;
/// With named variables, Newton's steps begin at this relative residual, by which most active
/// constraints are known.
pub(super) const NAMED_RESIDUAL: f64 = 1e-3;
/// They begin after this many periods at the latest, since they gain most where ADMM is slow.
pub(super) const NAMED_PERIODS: u64 = 20;

// The opening of a fit.

/// The iterations of an opening. Half as many often cost a Newton step, and twice as many seldom
/// save one.
pub(super) const OPENING_ITERATIONS: u64 = 4;
/// With more columns a prox is itself iterative, and a second iteration costs more than it saves.
pub(super) const MOST_COLUMNS_TO_ITERATE: usize = 2000;
/// `σ` is this part of an agent's share of the typical curvature. It is below 1 because that
/// curvature is mostly the loss's largest.
pub(super) const SIGMA_OVER_CURVATURE: f64 = 0.2;
/// The sample has at least one row in this many. A thinner one would save hardly any more time.
pub(super) const LONGEST_STRIDE: usize = 16;
/// It also has this many rows for each agent and for each column. The optimum of fewer would be
/// mostly noise.
pub(super) const ROWS_AN_AGENT: usize = 256;
pub(super) const ROWS_A_COLUMN: usize = 8;

/// ADMM keeps some twenty vectors of all columns for each agent. Where one such vector for all
/// agents has more entries than this, and outweighs the rows, those would be most of a fit's
/// memory.
pub(super) const MOST_OPENING_ENTRIES: usize = 1 << 16;

// Working sets and the finish.

/// With fewer columns, iterating on all of them costs less than choosing a working set.
pub(super) const FEWEST_COLUMNS: usize = 256;
/// After this many working sets they only grow, so that no column can come and go for ever.
pub(super) const FREE_WORKING_SETS: usize = 12;
/// The finish takes a penalty that it knows only by its prox as an envelope around a multiplier. A
/// first attempt has no multiplier and may give up, but it leaves one for the next.
pub(super) const ATTEMPTS_WITH_MULTIPLIERS: usize = 3;
