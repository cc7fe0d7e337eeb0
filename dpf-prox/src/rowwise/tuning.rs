//! The constants of the proxes of sums over rows, each with its reason.

// Choosing between a factor and conjugate gradients.

/// The largest Gram matrix of dense rows: it and its factor take 1 GB.
pub(super) const LARGEST_DENSE_GRAM: usize = 8192;
/// The largest Gram matrix of sparse rows: it and its factor take 36 MB.
pub(super) const LARGEST_SPARSE_GRAM: usize = 1500;
/// Entries of a factor that a solve reads in the time that conjugate gradients spend on one entry
/// of sparse rows.
pub(super) const FACTOR_ENTRIES_PER_NONZERO: usize = 100;
/// A Hessian this small is always factored, since that takes microseconds.
pub(super) const SMALL_HESSIAN: usize = 64;
/// A larger one never is. Unlike a Gram matrix it must be formed again and again.
pub(super) const LARGEST_HESSIAN: usize = 2000;
/// A dense solve runs about this many times faster, entry for entry, than a sparse product.
pub(super) const DENSE_SPEEDUP: usize = 8;

// Estimates of cost, which decide on threads and on when a Gram matrix or a Hessian repays itself.

/// Forming `MᵀM` costs about one pass over the rows for each this many columns.
pub(super) const COLUMNS_PER_PASS: usize = 16;
/// Passes over the rows that conjugate gradients typically make.
pub(super) const TYPICAL_PASSES: usize = 20;
/// The Gram matrix is formed in the first prox. Its cost is spread over this many, a typical run's.
pub(super) const TYPICAL_CALLS: usize = 100;

// Least squares.

/// A value from the Gram matrix is used if it is at least this part of the terms that cancel in it,
/// which leaves it about eleven digits.
pub(super) const LEAST_UNCANCELLED: f64 = 1e-5;
/// Least squares on more entries is not stated as a program, which would take ten times their
/// memory.
pub(super) const MOST_STATED_ENTRIES: usize = 1 << 20;
/// The relative error at which an iterative solve counts as exact: a little above rounding, so that
/// it can be reached.
pub(super) const ACCURACY: f64 = 1e-14;

// Newton's method.

/// A step this small, relative to the answer, that gains nothing with a new Hessian is rounding.
pub(super) const NOISE: f64 = 1e-11;
/// A full step must shrink the gradient by this factor. Otherwise the line search takes over.
pub(super) const CONTRACTION: f64 = 0.5;
/// The error left by a step is estimated from the last contraction, times this: the next step
/// contracts less, as the slow directions come to dominate.
pub(super) const CAUTION: f64 = 10.0;
/// Conjugate gradients never cut the residual further than this, as the Hessian is only local.
pub(super) const DEEPEST_CUT: f64 = 1e-3;
/// They always cut it this far, so that the step can meet [`CONTRACTION`].
pub(super) const SHALLOWEST_CUT: f64 = 0.4;
/// Between the two, they may leave this part of the allowed error. The model's own error takes the
/// rest.
pub(super) const LINEAR_PART_OF_ERROR: f64 = 0.7;
/// A bound that only guards against a loss that is not convex or not smooth.
pub(super) const MOST_NEWTON_STEPS: usize = 1000;
/// The line search accepts a length once the slope has risen to this part of its start, but not
/// above zero.
pub(super) const FLAT: f64 = 0.02;
/// Enough trials to cover every scale that a step can be wrong by.
pub(super) const MOST_TRIALS: usize = 200;

// The method of multipliers. Penalties are in units of `ρ/c` over the rows' mean squared singular
// value.

/// The gap `‖Mx − r‖` at which the prox counts as exact, relative to the size of `Mx` and the
/// targets. It lies above [`ACCURACY`], which the inner solves have.
pub(super) const EXACT_GAP: f64 = 1e-12;
/// The starting penalty: large enough that a few updates suffice from a near start.
pub(super) const FIRST_PENALTY: f64 = 1e2;
/// The penalty grows by this factor whenever the gap fails to shrink by it.
pub(super) const PENALTY_GROWTH: f64 = 10.0;
/// Beyond this penalty, the Hessian would hide `ρ` in its rounding errors.
pub(super) const LARGEST_PENALTY: f64 = 1e10;
/// Ends a solve that rounding keeps from reaching [`EXACT_GAP`].
pub(super) const MOST_UPDATES: usize = 100;

// Coordinate ascent on the dual.

/// It needs `MMᵀ`, which takes 8 MB for this many rows.
pub(super) const MOST_ASCENT_ROWS: usize = 1000;
/// Rows that have not settled after this many passes are left to the method of multipliers.
pub(super) const MOST_ASCENT_PASSES: usize = 1000;

// Splitting.

/// The default `κ` gives `κ·MᵀM` this mean nonzero eigenvalue, a little above the weight of an
/// agent's other edges.
pub(super) const EDGE_STRENGTH: f64 = 4.0;
