//! The constants of ADMM on named variables.

/// Over-relaxation. Constraints make the iterates spiral, which a larger value damps less.
pub(super) const RELAXATION: f64 = 1.5;
/// Iterations between sweeps on a shallow tree. On a deep one, the period is the depth, so that
/// sweeps take no more than half of the rounds.
pub(super) const SHORTEST_PERIOD: u64 = 4;
/// The weight of an edge that only keeps a prox well defined, on a variable that nothing couples.
pub(super) const IDLE_WEIGHT: f64 = 1e-7;

/// The sweeps remembered. Each stiff coupling is a slow mode, and each slow mode takes one.
pub(super) const MEMORY: usize = 100;
/// A ridge on the system for a jump, just above its rounding errors.
pub(super) const RIDGE: f64 = 1e-11;
/// A jump stands for this many periods at first. The reach is short while constraints come and go.
pub(super) const FIRST_REACH: f64 = 10.0;
/// A longer reach would let a state that drifts for ever grow until its residual seems small.
pub(super) const LONGEST_REACH: f64 = 1e6;
/// The reach grows by this after a jump that stands, and twice if the squared travel fell to
/// [`GREAT_GAIN`] of what it was.
pub(super) const GROWTH: f64 = 3.0;
pub(super) const GREAT_GAIN: f64 = 0.25;
/// It shrinks by this after a jump that is undone.
pub(super) const SHRINKAGE: f64 = 8.0;
/// And this share of the secants, the oldest, is then forgotten.
pub(super) const FORGOTTEN: f64 = 0.25;
/// A jump that meets a new constraint raises the squared travel. It stands up to this factor, if
/// the state still moves the same way.
pub(super) const TOLERATED_RISE: f64 = 100.0;

/// The most that one review changes `σ`, and the least that is worth new factors.
pub(super) const LARGEST_CHANGE: f64 = 10.0;
pub(super) const SMALLEST_CHANGE: f64 = 1.5;
/// A change by more than this factor is reviewed again soon, but only so many times in a run.
pub(super) const EAGER_CHANGE: f64 = 2.0;
pub(super) const EAGER_REVIEWS: u32 = 30;
/// Farther than this factor from the functions' curvature, rounding errors swamp a prox.
pub(super) const SIGMA_RANGE: f64 = 1e10;
/// `σ` stays if the residual fell by this factor since its last review: a change costs the memory.
pub(super) const BRISK_FALL: f64 = 100.0;
/// Each so many secants raise by one the factor by which `σ` must be off before it changes.
pub(super) const SECANTS_A_FACTOR: f64 = 16.0;
/// A run that resumes an earlier one first reviews its `σ` after this many periods.
pub(super) const RESUMED_PERIODS: u64 = 30;

/// A run has not converged while a sweep moves the state by more than this many tolerances,
pub(super) const LAST_STEP: f64 = 10.0;
/// or while the residual, relative to the duals, is above this share of the tolerance and this floor.
pub(super) const DUAL_SHARE: f64 = 1e-2;
pub(super) const LEAST_DUAL_RESIDUAL: f64 = 1e-11;
/// Scaled duals below this share of the values drown in the values' rounding errors.
pub(super) const LOPSIDED: f64 = 1e-3;
/// A residual this small beside the state is rounding error.
pub(super) const ROUNDING: f64 = 1e-14;
/// For a diagnosis, any optimum must lie so many times beyond the smaller of values and duals, and
/// beyond the first state.
pub(super) const SUSPICIOUS: (f64, f64) = (2.0, 1e5);
pub(super) const DECISIVE: (f64, f64) = (1e2, 1e10);

/// The finish begins at this relative residual, or else after so many periods.
pub(super) const FINISH_RESIDUAL: f64 = 1e-3;
pub(super) const FINISH_PERIODS: u64 = 20;
