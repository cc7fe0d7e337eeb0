//! The constants of ADMM, each with its reason.

use super::splitting::{Balance, Habits, Reach};
use std::ops::Range;

pub(super) const ONE_VECTOR: Habits = Habits {
    // Any value below 2 converges, and one near it takes fewer iterations.
    relaxation: 1.7,
    // Each secant adds two vectors to every agent, and those may be long. With 20, a loss with a kink
    // takes up to twice the iterations.
    memory: 30,
    // While a sparse point still gains and loses nonzeros, long jumps overshoot. With the reach of
    // `NAMED`, the paper's ℓ1+ℓ1 takes a tenth more iterations to its first digit.
    reach: Reach { first: 1.0, growth: 1.2 },
    // A better `σ` gains more than the secants that it costs.
    secants_a_factor: f64::INFINITY,
    // A change of `σ` shakes the duals for a period or two, which can hide that it is still far too large.
    second_look: 3,
    // An iteration is so quick that more sweeps would be most of the time.
    shortest_period: 10,
    period_over_depth: 2,
    balance: Balance::LargestDuals,
    // A robust loss looks like an endless slope until the point nears a huge target.
    farthest: 1e20,
};

/// For one vector on poor links. A step takes several iterations there, so more frequent sweeps and a
/// longer memory repay their cost.
pub(super) const ON_POOR_LINKS: Habits = Habits { memory: 60, shortest_period: 8, ..ONE_VECTOR };
/// A rounded vector is refined by further packets while its error exceeds this part of its change. Twice
/// as much can keep a run from converging.
pub(super) const TOLERATED_ROUNDING: f64 = 0.25;
/// Those packets carry at most this many bits of each number in all.
pub(super) const MOST_BITS: u32 = 128;

pub(super) const NAMED: Habits = Habits {
    // Constraints make the iterates spiral, which a value nearer to 2 damps less.
    relaxation: 1.7,
    // Each stiff coupling is a slow mode, and it takes one secant to remove one. More would be most of the
    // memory and the bytes, and half as many let a grid of a thousand buses crawl.
    memory: 64,
    // Programs drift for many periods while the wrong constraints hold, and only long jumps end that.
    reach: Reach { first: 10.0, growth: 3.0 },
    secants_a_factor: 16.0,
    // The first `σ` follows from the programs' sizes, and is seldom far off.
    second_look: u64::MAX,
    // With these two, sweeps take no more than half of the rounds.
    shortest_period: 4,
    period_over_depth: 1,
    balance: Balance::PresentDuals,
    // Beyond it, rounding errors swamp a program's prox.
    farthest: 1e10,
};

/// Up to this many multiply-adds, one thread visits neighbours one after another. A larger problem
/// leaves the cache anyway, and is faster in the order of memory.
pub(super) const MOST_COST_IN_TURN: usize = 300_000;

// Jumps. The reach is the number of periods that one jump stands for.

/// A ridge on the system for a jump, just above its rounding errors.
pub(super) const RIDGE: f64 = 1e-11;
/// A longer reach would let a state that drifts for ever grow until its residual seems small.
pub(super) const LONGEST_REACH: f64 = 1e6;
/// A jump is a great gain if the squared travel fell to this part of what it was.
pub(super) const GREAT_GAIN: f64 = 0.25;
/// The secants then describe the iteration well, so the reach is multiplied by this.
pub(super) const GROWTH_AFTER_GREAT_GAIN: f64 = 9.0;
/// The reach is divided by this after a jump that is undone.
pub(super) const SHRINKAGE: f64 = 8.0;
/// This part of the secants, the oldest, is then dropped, as other constraints may have held for them.
pub(super) const FORGOTTEN: f64 = 0.25;
/// A jump that meets a new constraint raises the squared travel. It is kept up to this factor, if
/// the state still moves the same way.
pub(super) const TOLERATED_RISE: f64 = 100.0;

// Reviews of `σ`. Each change costs new factors and all secants.

/// The most that one review changes `σ`, since the ratio that it follows is noisy.
pub(super) const LARGEST_CHANGE: f64 = 10.0;
/// A smaller change is not worth its cost.
pub(super) const SMALLEST_CHANGE: f64 = 1.5;
/// Nor is any, if the residual fell by this factor since the last review.
pub(super) const BRISK_FALL: f64 = 100.0;
/// After a larger change `σ` is likely to be still far off, so it is reviewed again soon.
pub(super) const EAGER_CHANGE: f64 = 2.0;
/// That happens at most this often, so that `σ` settles.
pub(super) const EAGER_REVIEWS: u32 = 30;
/// A resumed run has a tried `σ`, so its first review waits this many periods.
pub(super) const RESUMED_PERIODS: u64 = 30;
/// The first review takes `σ` from the penalty if that lowers it by a factor in this range. Later
/// reviews mend a smaller error soon enough, and a larger one may be the rounding error of a prox.
pub(super) const SOFTENING: Range<f64> = 1e2..1e10;

// Stopping.

/// Slow modes leave an error far larger than the residual. So the residual times a horizon must be
/// within the tolerance. The horizon is the largest of this, the iterations so far, and the
/// iterations in which the residual now falls by a factor of `e`.
pub(super) const LEAST_HORIZON: f64 = 1e4;
/// The least horizon where all functions are programs. It can be shorter, since each of their
/// optimality conditions is checked as well.
pub(super) const CHECKED_HORIZON: f64 = 1e2;
/// For programs, the values' norm counts as at least this part of the first state's. Otherwise an
/// optimum at zero would never pass a relative test.
pub(super) const LEAST_VALUES: f64 = 1e-4;
/// A run has not converged while a sweep's step exceeds this many tolerances: a jump that long
/// shows an error that the residual hides.
pub(super) const LAST_STEP: f64 = 10.0;
/// Nor while the residual over the present duals exceeds this part of the tolerance.
pub(super) const DUAL_SHARE: f64 = 1e-2;
/// That bound is never below this, which rounding would not let a run reach.
pub(super) const LEAST_DUAL_RESIDUAL: f64 = 1e-11;
/// Where the dual residual is judged beside the largest duals so far, it may be this many tolerances.
pub(super) const DUAL_SLACK: f64 = 100.0;
/// But the present duals judge too once `σ` is this many times the usual one. Constraints that meet
/// at a narrow angle send it far off for a while, and beside the duals of that time any residual
/// looks small.
pub(super) const STRAYED: f64 = 1e4;
/// Scaled duals below this part of the values lose digits in `z = y + u`, so `σ` is lowered.
pub(super) const LOPSIDED: f64 = 1e-3;
/// A residual this small beside the state is rounding error.
pub(super) const ROUNDING: f64 = 1e-14;

/// Programs are asked for a proof that there is no optimum, if the residual has kept this part of
/// its size while the iterations grew by half.
pub(super) const STAGNANT: f64 = 0.7;
/// Once a search shows that any optimum is this many times the usual size, every sweep searches again.
/// That is a *pursuit*.
pub(super) const PROMISING: f64 = 10.0;
/// A pursuit ends after this many searches in a row that have come no nearer to a proof.
pub(super) const PATIENCE: u32 = 60;
/// A search is nearer if it shows this many times the size that the best so far did.
pub(super) const NEARER: f64 = 1.5;
/// After half of the patience, this takes the place of [`TOLERATED_RISE`]. A proof needs a state that
/// is far out, which rough jumps give, and a steady direction of drift, which only gentle ones give.
pub(super) const RISE_IN_PURSUIT: f64 = 2.0;
/// A search that shows this many times the usual size does not end the run. But if the run stops short,
/// and the residual has stagnated ever since, it gives the diagnosis. Hard programs that do have an
/// optimum show up to 10.
pub(super) const CONVINCING: f64 = 1e3;
/// With no optimum the residual has a floor. A fall to this part of it shows that there is one.
pub(super) const REFUTING: f64 = 1e-2;
/// For functions that are not programs: a run that stops short reports a likely cause if any optimum
/// must be this far out. The first factor is over the smaller of the values and the duals, and the
/// second over the first state.
pub(super) const SUSPICIOUS: (f64, f64) = (2.0, 1e5);
/// The run ends as diverged once the first factor reaches this, and the second [`Habits::farthest`].
pub(super) const DECISIVE: f64 = 1e2;
