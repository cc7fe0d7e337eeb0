//! The constants of ADMM on named variables, each with its reason.

// The iteration.

/// Over-relaxation. Constraints make the iterates spiral, which a larger value damps less.
pub(super) const RELAXATION: f64 = 1.5;
/// Iterations between sweeps on a shallow tree. On a deep one, the period is the depth, so that
/// sweeps take no more than half of the rounds.
pub(super) const SHORTEST_PERIOD: u64 = 4;
/// The weight of the edge of a variable that nothing couples. The edge only keeps a prox well
/// defined, and a larger weight would slow the variable down.
pub(super) const IDLE_WEIGHT: f64 = 1e-7;

// Jumps. The reach is the number of periods that one jump stands for.

/// The sweeps remembered. Each stiff coupling is a slow mode, and it takes one secant to remove one.
pub(super) const MEMORY: usize = 100;
/// A ridge on the system for a jump, just above its rounding errors.
pub(super) const RIDGE: f64 = 1e-11;
/// The reach starts short, since the active constraints change often at first.
pub(super) const FIRST_REACH: f64 = 10.0;
/// A longer reach would let a state that drifts for ever grow until its residual seems small.
pub(super) const LONGEST_REACH: f64 = 1e6;
/// The reach is multiplied by this after a jump that is kept.
pub(super) const GROWTH: f64 = 3.0;
/// It is multiplied twice if the squared travel fell to this part of what it was.
pub(super) const GREAT_GAIN: f64 = 0.25;
/// It is divided by this after a jump that is undone.
pub(super) const SHRINKAGE: f64 = 8.0;
/// This part of the secants, the oldest, is then dropped: they may be of other active constraints.
pub(super) const FORGOTTEN: f64 = 0.25;
/// A jump that meets a new constraint raises the squared travel. It is kept up to this factor, if
/// the state still moves the same way.
pub(super) const TOLERATED_RISE: f64 = 100.0;

// Reviews of `σ`. Each change costs new factors and all secants.

/// The most that one review changes `σ`, since the ratio that it follows is noisy.
pub(super) const LARGEST_CHANGE: f64 = 10.0;
/// A smaller change is not worth its cost.
pub(super) const SMALLEST_CHANGE: f64 = 1.5;
/// Nor is one by less than `1 + secants / SECANTS_A_FACTOR`.
pub(super) const SECANTS_A_FACTOR: f64 = 16.0;
/// Nor is any, if the residual fell by this factor since the last review.
pub(super) const BRISK_FALL: f64 = 100.0;
/// After a larger change `σ` is likely to be still far off, so it is reviewed again soon.
pub(super) const EAGER_CHANGE: f64 = 2.0;
/// That happens at most this often, so that `σ` settles.
pub(super) const EAGER_REVIEWS: u32 = 30;
/// Farther than this factor from the functions' curvature, rounding errors swamp a prox.
pub(super) const SIGMA_RANGE: f64 = 1e10;
/// A resumed run has a tried `σ` and its secants, so its first review waits this many periods.
pub(super) const RESUMED_PERIODS: u64 = 30;

// Stopping.

/// A run has not converged while a sweep's step exceeds this many tolerances: a jump that long
/// shows an error that the residual hides.
pub(super) const LAST_STEP: f64 = 10.0;
/// Nor while the residual over the duals exceeds this part of the tolerance. Otherwise a `σ` so
/// large that nothing moves would pass.
pub(super) const DUAL_SHARE: f64 = 1e-2;
/// That bound is never below this, which rounding would not let a run reach.
pub(super) const LEAST_DUAL_RESIDUAL: f64 = 1e-11;
/// Scaled duals below this part of the values lose digits in `z = y + u`, so `σ` is lowered.
pub(super) const LOPSIDED: f64 = 1e-3;
/// A residual this small beside the state is rounding error.
pub(super) const ROUNDING: f64 = 1e-14;

/// How far away any optimum must be shown to lie, as multiples of two sizes.
pub(super) struct Remoteness {
    /// The smaller of the values and the duals.
    pub(super) over_smaller: f64,
    /// The state at the first sweep.
    pub(super) over_first: f64,
}
/// From here on, a run that does not converge reports the likely cause.
pub(super) const SUSPICIOUS: Remoteness = Remoteness { over_smaller: 2.0, over_first: 1e5 };
/// Here the run ends as diverged.
pub(super) const DECISIVE: Remoteness = Remoteness { over_smaller: 1e2, over_first: 1e10 };

// Whether a price is unique.

/// A function is pushed by this part of its state, which is well above the error of a converged run.
pub(super) const PUSH: f64 = 1e-4;
/// It stands still if it moves by less than this part of the push, as rounding may make it.
pub(super) const STILL: f64 = 1e-7;
/// Before that it may move by this part, since a run can end just short of a bound.
pub(super) const FIRST_MOVE: f64 = 0.1;

// The finish.

/// It begins at this relative residual, by which most active constraints are known.
pub(super) const FINISH_RESIDUAL: f64 = 1e-3;
/// Or after this many periods, since it gains most where ADMM is slow.
pub(super) const FINISH_PERIODS: u64 = 20;
