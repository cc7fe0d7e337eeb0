//! The constants of the joint losses and their prox, each with its reason.

/// The curvature of a logistic loss at zero. On scaled columns, these losses have about as much.
pub(crate) const TYPICAL_CURVATURE: f64 = 0.25;
/// While no prediction has moved by more than this, no curvature has changed by much over a fifth,
/// and the last Hessian is used again.
pub(crate) const SMALL_MOVE: f64 = 0.05;
/// A Hessian is cached only if it has at most this many entries for each entry of the agent's rows
/// and predictions. Otherwise many small agents would each hold a matrix of all variables.
pub(super) const KEPT_HESSIAN_ENTRIES: usize = 32;
/// The steps that L-BFGS remembers, which is the usual number.
pub(super) const REMEMBERED_STEPS: usize = 10;

// The prox.

/// The most variables for which the prox forms a Hessian. With more, it costs more gradients than
/// it saves.
pub(super) const MOST_FACTORED: usize = 300;
/// Steps on one Hessian, within a call, after which it is formed anew.
pub(super) const STEPS_A_HESSIAN: usize = 8;
/// The most steps in one call. The next call goes on from there, so ADMM's fixed points stay exact.
pub(super) const MOST_STEPS: usize = 200;
/// The error, relative to the answer, at which it counts as exact.
pub(super) const ACCURACY: f64 = 1e-13;
/// With no Hessian and no secant, the first step is this part of `−∇φ/ρ`, which overshoots since
/// `φ` has a curvature of at least `ρ`.
pub(super) const FIRST_STEP: f64 = 0.5;
/// A step past the minimum is taken if its slope has risen to at most this part of the first
/// slope's size, as in Wolfe's strong condition.
pub(super) const WOLFE_SLOPE: f64 = 0.9;
/// A step that is refused is cut to the interpolated minimum, but to a part between these.
pub(super) const LEAST_BACKTRACK: f64 = 0.1;
pub(super) const MOST_BACKTRACK: f64 = 0.5;
/// The most cuts of one step. After these it is shorter than rounding error.
pub(super) const MOST_TRIALS: usize = 60;

// The multinomial loss.

/// A class whose prediction is this far below the greatest has a probability below rounding, which
/// counts as 0. So the gradient of separable rows vanishes after dozens of steps, and not hundreds.
pub(super) const NEGLIGIBLE_MARGIN: f64 = 40.0;
/// A class with no rows starts as if it had this part of the weight. Its best intercept is minus
/// infinity, which the fit then reports.
pub(super) const LEAST_CLASS_SHARE: f64 = 1e-9;
/// So many entries of the rows stay in the cache while all classes use them.
pub(super) const BLOCK_ENTRIES: usize = 16_384;
/// Each block also costs a pass over the columns, so it has at least so many entries for each.
pub(super) const BLOCK_ENTRIES_A_COLUMN: usize = 8;
/// With many classes, the predictions of so many rows stay in the cache from one pass to the next.
pub(super) const CLASS_BLOCK_ROWS: usize = 128;

// Both losses.

/// The vectors whose outer products are added by one matrix product.
pub(super) const OUTER_BLOCK: usize = 256;
/// Times that differ by this part are tied. It is R's tolerance, the root of the machine's epsilon.
pub(super) const TIED: f64 = 1.49e-8;
