//! The constants of ADMM on a shared vector, each with its reason.

use std::ops::Range;

// The iteration.

/// Over-relaxation. Any value below 2 converges, and one near it takes fewer iterations.
pub(super) const RELAXATION: f64 = 1.7;
/// Iterations between sweeps on a shallow tree. On a deep one, a sweep's rounds set the period.
pub(super) const SHORTEST_PERIOD: u64 = 10;
/// Up to this many multiply-adds, one thread visits neighbours one after another. A larger problem
/// leaves the cache anyway, and is faster in the order of memory.
pub(super) const MOST_COST_IN_TURN: usize = 300_000;

// Anderson extrapolation.

/// The sweeps remembered. Each adds two numbers to a sweep, and two vectors to every agent.
pub(super) const MEMORY: usize = 10;
/// A ridge on the scaled least-squares problem, just above its rounding errors.
pub(super) const RIDGE: f64 = 1e-11;
/// A ridge relative to the squared travel. Where the state drifts at a steady speed the travel
/// hardly changes, and a jump would be huge without it.
pub(super) const DRIFT_RIDGE: f64 = 1e-12;

// Reviews of `σ`.

/// The most that one review changes `σ`, since the ratio that it follows is noisy.
pub(super) const LARGEST_CHANGE: f64 = 10.0;
/// A smaller change is not worth new factors and the loss of the remembered sweeps.
pub(super) const SMALLEST_CHANGE: f64 = 1.5;
/// After a larger change `σ` is likely to be still far off, so the next sweep reviews it again.
pub(super) const EAGER_CHANGE: f64 = 2.0;
/// That happens only within this many periods, so that `σ` settles.
pub(super) const EAGER_PERIODS: u64 = 30;
/// The first review takes `σ` from the penalty if that lowers it by a factor in this range. Later
/// reviews mend a smaller error soon enough, and a larger one may be the rounding error of a prox.
pub(super) const SOFTENING: Range<f64> = 1e2..1e10;
/// A residual below this part of the scaled duals no longer changes them when it is added.
pub(super) const LOST_IN_DUALS: f64 = 4.0 * f64::EPSILON;

// Stopping.

/// Slow modes leave an error far larger than the residual. So the residual times a horizon must be
/// within the tolerance. The horizon is the largest of this, the iterations so far, and the
/// iterations in which the residual now falls by a factor of `e`.
pub(super) const LEAST_HORIZON: f64 = 1e4;
/// A residual this small beside the state is rounding error.
pub(super) const ROUNDING: f64 = 1e-14;
/// The dual residual only guards against a `σ` so large that nothing moves, so it may exceed the
/// tolerance by this factor.
pub(super) const DUAL_SLACK: f64 = 100.0;

// Factors by which `σ` has left its usual range. It rises for ever if no point is feasible, and
// falls for ever if the objective does.

/// Norms that are seen within this factor are the usual ones.
pub(super) const USUAL_FACTOR: f64 = 1e2;
/// Past this, the residual is judged beside the usual norms too. Constraints that meet at a narrow
/// angle send `σ` far off for a while, and beside the norms of that time any residual looks small.
pub(super) const STRAYED_FACTOR: f64 = 1e4;
/// Past this, a run that does not converge reports the likely cause.
pub(super) const SUSPICIOUS_FACTOR: f64 = 1e8;
/// Past this, the run ends as diverged.
pub(super) const DECISIVE_FACTOR: f64 = 1e20;
