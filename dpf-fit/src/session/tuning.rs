//! The constants of a session, each with its reason.

// The agents' functions.

/// An iterative prox stops once its error is this part of the distance that its answer moved.
pub(super) const FORCING: f64 = 0.05;
/// The edge `Mx = r` of a split loss weighs this much, over the mean number of rows of an agent.
pub(super) const ROW_EDGE_WEIGHT: f64 = 4.0;
/// With at least this many columns for each dense row, a Newton prox is slower than splitting.
pub(super) const SPLIT_COLUMNS_A_ROW: usize = 4;
/// With fewer rows than this, a Newton prox is quick however wide they are.
pub(super) const FEWEST_SPLIT_ROWS: usize = 16;
/// The rows whose offsets are looked up at once, in a buffer on the stack.
pub(super) const OFFSET_BLOCK: usize = 256;

// Far targets.

/// A loss ends in straight lines if its slopes are the same at both these distances from the
/// target.
pub(super) const TAIL_PROBES: [f64; 2] = [1e150, 1e151];
/// The bulk's spread is measured on the nearest one in this many rows, so it holds even if most
/// targets are far.
pub(super) const BULK_PARTS: f64 = 16.0;
/// A crowd has at least so many targets, or most of an agent's. Fewer often lie close by chance.
pub(super) const LEAST_CROWD: usize = 6;
/// An agent looks for a crowd among so many of its targets, which bounds the cost of sorting them.
pub(super) const SAMPLED_TARGETS: usize = 1024;
/// Far targets are sought if the pooled deviation is this many times a crowd's width. Of a normal
/// target it is 6 times.
pub(super) const CROWDED_WIDTHS: f64 = 128.0;
/// Equal targets have no spread. If all others are over this many times their size away, that size
/// stands in for the spread, or 1 if it is smaller. A wrong guess only costs time, since the fences
/// then widen.
pub(super) const TIES_GAP: f64 = 1e6;
/// The centre's quantile lies between this and 1 less this. A more extreme one could be a far
/// target itself.
pub(super) const LEAST_LEVEL: f64 = 0.125;
/// The centre is known well enough once this part of the rows shares its digits. More digits would
/// cost sweeps, and tell one row's target.
pub(super) const FEW_TARGETS: f64 = 1.0 / 64.0;
/// The first fences stand so many spreads from the centre. Predictions seldom get there, and rows
/// at that distance cost the tolerance at most a digit.
pub(super) const FENCE_OVER_SPREAD: f64 = 32.0;
/// A prediction must stay this part of the radius short of its fence, which is far beyond its
/// error.
pub(super) const CLEARANCE: f64 = 0.125;
/// Fences widen by this factor. A larger one would save fits, but could overshoot by as much.
pub(super) const FENCE_GROWTH: f64 = 64.0;
/// The fences widen to at most this many typical distances. Beyond that, centring the targets would
/// leave the bulk hardly a digit.
pub(super) const WIDEST_FENCES: f64 = 1e13;
/// The error that rounding leaves in a fit's predictions, as a part of the targets' deviation.
pub(super) const TARGET_ROUNDING: f64 = 1e3 * f64::EPSILON;
/// A fit that follows a far target has stalled, if the mean residual that it vouches for is off by
/// more than this part of the bulk's typical distance.
pub(super) const MOST_BLUR: f64 = 1e-3;

// The first `l1` of a path with a user's own penalty.

/// It is sought within this factor of the ℓ1 norm's. Beyond, the penalty is taken to have none.
pub(super) const L1_SEARCH_FACTOR: f64 = 1e9;
/// This many bisections of its logarithm find every digit.
pub(super) const L1_BISECTIONS: usize = 60;

// A joint loss with no finite optimum.

/// By the time that the finish gives up on such a loss, some predictions lie this far apart. Only
/// then are Hessians summed to test for it.
pub(super) const WIDE_MARGIN: f64 = 15.0;
/// Past this margin the slopes are so small that ADMM seems to converge, as with a loss of single
/// rows.
pub(super) const SATURATED_MARGIN: f64 = 20.0;
/// A direction is tested if its curvature is below this part of the largest of a variable at zero.
pub(super) const WEAK_CURVATURE: f64 = 1e-6;
/// The loss falls for ever along it if it has less than this part of its own curvature at zero.
pub(super) const VANISHED_CURVATURE: f64 = 1e-9;
/// A column with less than this part of such a direction's largest entry is not named.
pub(super) const NAMED_PART: f64 = 1e-2;

// L-BFGS for many classes.

/// With fewer variables Newton's method is as quick, and takes fewer rounds.
pub(super) const FEWEST_LBFGS_VARIABLES: usize = 100;
/// The root factors a matrix of the columns for each class.
pub(super) const MOST_COLUMNS_A_CLASS: usize = 1000;
/// With more columns, the classes' own blocks of the Hessian cost more gradients than they save.
pub(super) const MOST_BLOCK_COLUMNS: usize = 64;
/// The blocks are summed again once the point has moved by this part of its size.
pub(super) const BLOCKS_REACH: f64 = 0.05;
/// Most fits take 10 to 30 steps. After these, or one for each class, Newton's method takes over.
pub(super) const MOST_LBFGS_STEPS: usize = 60;
/// The test for convergence costs a Gram matrix, so it waits until a step is this many times
/// shorter than the tolerance.
pub(super) const TEST_MARGIN: f64 = 2.0;
/// Where that test cannot be made, Newton's method takes over once a step is this many times
/// shorter. Its first Hessian is then its last, and serves the standard errors too.
pub(super) const HANDOVER_MARGIN: f64 = 1e3;
/// On scaled columns, a curvature below this may be rounding error.
pub(super) const LEAST_CURVATURE: f64 = 1e-10;
/// A rise in the objective below this part of it may be rounding error.
pub(super) const VALUE_ERROR: f64 = 1e-13;
/// A step that raised the objective is cut to this part.
pub(super) const BACKTRACK: f64 = 0.3;

// Standard errors.

/// In a prediction, a column's values are wrong by at most this many times their rounding error.
pub(super) const ROUNDING_ERRORS: f64 = 16.0;
/// A bound on a row's Pearson term, and on an agent's sums for the null model. Any number of such
/// terms add up to a sum that a mask can hold.
pub(super) const MOST_PEARSON: f64 = 1e200;
/// The rows that are projected on other directions at once, which bounds the copy's size.
pub(super) const PROJECTED_BLOCK: usize = 512;
/// The finish's last Hessian serves if no prediction has since moved by more. No standard error
/// then changes by a greater part of itself.
pub(super) const UNSEEN_MOVE: f64 = 5e-7;
/// A row is separated if the direction of unbounded descent moves its prediction by more than this
/// fraction of that direction's length. Other rows move by a hundredth of that at most.
pub(super) const SEPARATED_MOVE: f64 = 1e-7;
/// So is a row whose loss falls for ever and has a slope below this, which is a margin of 23.
pub(super) const SEPARATED_SLOPE: f64 = 1e-10;
/// A fit ends once it has shown that the loss falls for ever, whatever the tolerance. The finite
/// coefficients are then about this near their limit.
pub(super) const LEAST_LIMIT_TOLERANCE: f64 = 1e-6;

// The null model beside offsets.

/// An exponential loss could overflow after a longer step of the intercept.
pub(super) const LONGEST_NULL_STEP: f64 = 8.0;
/// Enough to cross the range of `exp` in such steps, and then to converge.
pub(super) const MOST_NULL_STEPS: usize = 120;
