//! The constants of the finish and the verdict, each with its reason. Those that only decide
//! how fast an agent reads its rows are in `term/tuning.rs`.

// Size.

/// The root factors a matrix of this size in about a second, and its triangle takes 16 MB.
pub const MOST_COLUMNS: usize = 2000;
/// Up to this size the whole Hessian travels with the gradient, which saves a sweep a step.
pub(super) const FEW_COLUMNS: usize = 48;
/// Up to this size the first one does too, if every variable is in use.
pub(super) const MOST_EAGER_COLUMNS: usize = 256;
/// A step brings in this many new columns, or as many as are in use.
pub(crate) const LEAST_ADDED_COLUMNS: usize = 64;
/// If this part of the last step's columns is in use, many more are likely to come into use.
pub(super) const CROWDED: f64 = 0.8;
/// The next step then brings in this many times those in use, which saves several sweeps.
pub(super) const CROWDED_GROWTH: usize = 7;
/// On dense rows it brings in at most this many, since their Hessian costs the square of its size.
pub(super) const MOST_DENSE_GUESSES: usize = 192;
/// A zero that is pulled with less than this part of its ℓ1 weight seldom comes into use next.
pub(super) const NEARLY_IN_USE: f64 = 0.9;
/// A quadratic's Hessian is extended by whole rows only if at most one column in this many is new.
/// The rows cost twice their part of a triangle.
pub(super) const COLUMNS_A_NEW_ONE: usize = 4;
/// The extended Hessian may also have at most this many times the columns that are wanted, since
/// the others slow every step.
pub(super) const MOST_KEPT_COLUMNS: usize = 2;

// Evidence.

/// The relative gap may be this part of the tolerance. Beside a kink the objective rises as fast
/// as the distance, so a gap equal to the tolerance would add no evidence.
pub(super) const GAP_OVER_TOLERANCE: f64 = 1e-2;
/// Summing an objective loses the digits below this.
pub(super) const LEAST_GAP: f64 = 1e-11;
/// A point smaller than this part of the ruler's unit counts as that large, or an optimum of zero
/// could never be reached in relative terms.
pub(super) const LEAST_SIZE: f64 = 1e-4;
/// An entry within this part of the point's size from a kink is moved onto it. Otherwise rounding
/// would leave zeros that are not exact.
pub(super) const SNAP: f64 = 1e-12;
/// A step on a quadratic ends the run with no further sweep, if its error bound is this many times
/// below the tolerance.
pub(super) const FORESEEN_MARGIN: f64 = 100.0;
/// It must also leave this part of the value that was last summed. The new value is a difference,
/// and a smaller one has lost digits.
pub(super) const LEAST_FORESEEN_VALUE: f64 = 1e-3;
/// The part of the allowed gap that smoothing, or an inexact solve, may use up. The rest is left
/// for the distance to the optimum.
pub(super) const INEXACT_PART_OF_GAP: f64 = 0.5;
/// The certificate compares slopes at least this far apart, relative to the prediction. Nearer ones
/// could differ by rounding alone.
pub(super) const LEAST_SLOPE_DISTANCE: f64 = 1e-9;

// Rounding.

/// A sure bound on the error of a gradient, relative to the terms that were summed.
pub(super) const GRADIENT_ERROR: f64 = 64.0 * f64::EPSILON;
/// The error that such a sum usually has. With the sure bound, sound fits would count as stalled.
pub(super) const USUAL_ERROR: f64 = 0.25 * f64::EPSILON;
/// The part of a gradient that is dropped where the optimum need not be unique, relative to the
/// terms that were summed. A flat direction would turn that error into a long step.
pub(super) const DROPPED_ERROR: f64 = 8.0 * f64::EPSILON;
/// The error of a prediction, relative to the terms that were summed.
pub(super) const PREDICTION_ERROR: f64 = 4.0 * f64::EPSILON;
/// The error of a column of a triangular factor, relative to its length.
pub(super) const FACTOR_ERROR: f64 = 8.0 * f64::EPSILON;
/// A summed Hessian resolves eigenvalues down to this part of its diagonal, to about four digits.
/// Weaker directions are measured on the rows.
pub(super) const RESOLVED: f64 = 1e-11;
/// A pivot of a summed Hessian below this part of its diagonal entry may be all rounding error.
pub(super) const LOST_PIVOT: f64 = 1e-12;
/// Pivots down to this part of their diagonal entry keep half of their digits.
pub(super) const SOUND_PIVOT: f64 = 1e-8;
/// Each measurement on the rows gains eight digits, so three exhaust the arithmetic.
pub(super) const MOST_REFINEMENTS: usize = 3;

// Newton's method.

/// Far from the optimum, an exponential loss gains only a factor of `e` a step.
pub(super) const MOST_STEPS: usize = 400;
/// The method of multipliers takes several steps for each update, and a Hessian that is learnt from
/// gradients takes several for each variable.
pub(super) const MOST_SLOW_STEPS: usize = 1500;
/// After this many steps in a row that gain nothing, rounding hides the optimum: the run has
/// stalled.
pub(super) const MOST_IDLE_STEPS: usize = 6;
/// A step gains if its decrement or its length is below this part of the least so far. Even an
/// exponential loss far from its optimum does better.
pub(super) const GAINING_RATIO: f64 = 0.7;
/// A step that the line search cuts to less than this was far too long, so the damping rises.
pub(super) const SHORT_STEP: f64 = 0.1;
/// Any other step divides the damping by this, since only a step without it can end the run.
pub(super) const DAMPING_DECAY: f64 = 100.0;
/// Damping, relative to the Hessian's diagonal, where there are no rows to measure a weak direction
/// on. It lies above the errors of a Hessian by differences.
pub(super) const LEAST_BLIND_DAMPING: f64 = 1e-10;
/// Damping below this is lost in the Hessian's rounding errors, and is dropped.
pub(super) const NEGLIGIBLE_DAMPING: f64 = 1e-13;
/// The damping that is tried first if the model has no minimum: enough to make the step finite.
pub(super) const FIRST_DAMPING: f64 = 1e-6;

/// This many steps skip the line search, which saves a sweep each, and are undone if they gain too
/// little. Later ones skip it only if they halve in length. Otherwise an objective that falls for
/// ever, which the line search detects, would go unnoticed.
pub(super) const TRUSTED_STEPS: usize = 8;
/// A step that skipped the line search must gain this part of what the model promised.
pub(super) const LEAST_GAIN: f64 = 1e-2;
/// A Hessian costs far more than a gradient, so it is reused until the point has moved by this part
/// of the ruler's unit.
pub(super) const HESSIAN_REACH: f64 = 0.1;
/// It is also formed again if a step is not this many times shorter than the last.
pub(super) const LEAST_CONTRACTION: f64 = 5.0;
/// It is formed again too if some row's curvature is off by this factor. A step's length, which
/// measures the error, is then off by no more than that.
pub(super) const STRAYED: f64 = 2.0;

// A Hessian that is learnt from gradients.

/// One step shrinks it to no less than this part, since it measures only one direction.
pub(super) const MOST_SHRINKING: f64 = 0.1;
/// Its step must be this many times below the tolerance. In a direction that no step has measured
/// it is too steep, so the step understates the error.
pub(super) const LEARNT_MARGIN: f64 = 100.0;

// The line search.

/// The lengths tried in one sweep. A slope costs far less than a sweep does.
pub(super) const LENGTHS_A_SWEEP: usize = 24;
/// Each sweep narrows the bracket 25 times, so more would gain nothing that matters.
pub(super) const MOST_SEARCH_SWEEPS: usize = 6;
/// A length will do once the slope there is this small beside the one at the start.
pub(super) const FLAT_SLOPE: f64 = 0.1;
/// With no kinks, a bracket whose ends differ by this factor will do too: interpolation is
/// accurate.
pub(super) const SMOOTH_BRACKET: f64 = 1.5;
/// The ratio of the two longest lengths tried. Most steps are nearly whole, so it is near 1.
pub(super) const FIRST_LENGTH_RATIO: f64 = 1.2;
/// Each further ratio is larger by this, so that one sweep spans ten orders of magnitude.
pub(super) const LENGTH_RATIO_GROWTH: f64 = 0.15;

// The root's active-set method.

/// Passes of coordinate descent, which are cheap and leave few changes to the active set.
pub(super) const WARM_UP_PASSES: usize = 8;
/// From this many columns on, the backend's blocked factorisation is several times faster.
pub(super) const BLOCKED_COLUMNS: usize = 64;
/// Inverse iterations for the least eigenvalue. Only its order of magnitude is needed.
pub(super) const INVERSE_ITERATIONS: usize = 3;

// Steps from products with the Hessian.

/// A step is solved until its residual has fallen by a factor in this range: roughly at first,
/// since an early model is not worth an exact solve.
pub(super) const FORCING: (f64, f64) = (1e-6, 0.25);
/// The products of one step. Limits and interrupts are checked only between steps.
pub(super) const MOST_PRODUCTS: usize = 400;
/// After so many steps that ran out of products, ADMM is the better method.
pub(super) const MOST_EXHAUSTED_STEPS: usize = 10;
/// The estimate of the least eigenvalue comes from above, so the error bound is multiplied by this.
pub(super) const EIGENVALUE_MARGIN: f64 = 4.0;
/// Below this, an eigenvalue of the Hessian scaled to a unit diagonal is lost to rounding.
pub(super) const LEAST_EIGENVALUE: f64 = 1e-14;
/// A step that was cut back to the bounds is taken whole if it keeps this part of its first-order
/// gain (Armijo's condition).
pub(super) const KEPT_GAIN: f64 = 0.1;
/// If it does not, later solves stop at an overshoot this many times smaller.
pub(super) const MORE_CAUTION: f64 = 16.0;
/// The products that do the work of one Hessian in a typical run.
pub(super) const TYPICAL_PRODUCTS: f64 = 40.0;
/// Factoring a Hessian of size `n` takes as long as reading `n³ / FACTOR_SPEED` entries of the
/// rows.
pub(super) const FACTOR_SPEED: f64 = 48.0;

// The method of multipliers.

/// The first `ρ` is at most this many times ADMM's `σ`, which has been adapted to the problem's
/// scale.
pub(crate) const RHO_OVER_SIGMA: f64 = 10.0;
/// It is also at most this many times a multiplier's length over the point's. Without this bound,
/// the paper's lasso takes nine times the steps.
pub(super) const RHO_OVER_SLOPE: f64 = 3.0;
/// Multipliers are updated once the gradient is this small beside the change in them. The update
/// then moves the optimum by more than further steps would gain.
pub(super) const INNER_ACCURACY: f64 = 0.03;
/// Each update multiplies `ρ` by this. The multipliers converge faster as it grows, but steps get
/// harder.
pub(super) const RHO_GROWTH: f64 = 4.0;
/// `ρ` grows by no more in all, since it magnifies the rounding errors of a prox.
pub(super) const MOST_RHO_GROWTH: f64 = 1e5;
/// A smoothed function counts as exact once its prox is within `tolerance / OFFSET_SENSITIVITY` of
/// the point. The optimum can move by many times that offset.
pub(super) const OFFSET_SENSITIVITY: f64 = 1e3;
/// The offset is compared with the one this many updates before, once `ρ` has stopped growing.
pub(super) const OFFSET_WINDOW: usize = 6;
/// If it has changed by less than this part, the problem is infeasible: sets that do not meet keep
/// their distance, whatever the multipliers.
pub(super) const STEADY_OFFSET: f64 = 1e-3;
/// After this many such updates, an offset that has not halved in the window leaves the rest to
/// ADMM.
pub(super) const MOST_SLOW_UPDATES: usize = 24;

// Hessians by differences.

/// The step for a gradient, relative to the point. It is near the square root of the precision,
/// where the errors of rounding and of truncation balance.
pub(super) const GRADIENT_STEP: f64 = 1e-7;
/// The step for a prox, as a part of `λ/ρ`, so that it seldom crosses a kink of the prox.
pub(super) const PROX_STEP_OVER_SHIFT: f64 = 1e-4;
/// Its limits, as parts of the prox's argument, between which the difference keeps enough digits.
pub(super) const PROX_STEPS_OVER_POINT: (f64, f64) = (1e-9, 1e-6);
/// An entry of a prox's Jacobian within this many rounding errors of 0 or 1 is set to that.
/// Otherwise a large `ρ` would give curvature to a flat direction.
pub(super) const JACOBIAN_ERRORS: f64 = 8.0;
/// The step for a row's loss, as a part of the width over which its kink is rounded off.
pub(super) const ROW_STEP: f64 = 1e-5;

// The interior-point method.

/// With no more columns than this, all take part from the start. One that joins late, when the
/// barrier is low, holds up the next few steps.
pub(super) const ALL_COLUMNS: usize = 256;
/// The same where all would be in use anyway. Beyond it, a long run of ADMM costs less than the
/// Hessians that it saves.
pub(super) const ALL_SMOOTH_COLUMNS: usize = 1000;
/// The most interior-point steps. Hard problems take about 60.
pub(super) const MOST_INTERIOR_STEPS: usize = 200;
/// The first barrier weight, as a part of the mean loss. That keeps the path's start near the
/// point.
pub(super) const FIRST_BARRIER: f64 = 0.3;
/// The mean residual counts as at least this part of the mean prediction, so that a start which
/// fits every row exactly still has room to move.
pub(super) const LEAST_SPREAD: f64 = 0.01;
/// Where the optimum is not bounded, residuals settle near this many times their first mean, and do
/// not run off to infinity.
pub(super) const RESIDUAL_CEILING: f64 = 30.0;
/// The part of the way to the boundary that a step goes. On it, the next step would be singular.
pub(super) const TO_BOUNDARY: f64 = 0.99;
/// Near the end, this much centring lets a whole step be taken.
pub(super) const LEAST_CENTRING: f64 = 0.01;
/// The gap is looked for once the barrier's own is within this factor of the allowed one, since a
/// step to the optimum removes most of it.
pub(super) const LOW_BARRIER: f64 = 100.0;
/// An objective within this factor of the barrier's gap may be falling with it, as it does where
/// every row can be fitted exactly. The barrier would then never be low beside it.
pub(super) const VANISHING_OBJECTIVE: f64 = 10.0;
/// After this many steps near the end, the best point so far is taken.
pub(super) const ENOUGH_NEAR_STEPS: usize = 3;
/// After this many with no good point, Newton's method takes over.
pub(super) const MOST_NEAR_STEPS: usize = 12;
/// Near the end, rounding errors spoil the slopes. A gap this many times the allowed one will do if
/// a few more steps bring no better.
pub(super) const LAST_RESORT: f64 = 10.0;

// Leaps along the central path.

/// The most leaps. Most problems take 15 to 30.
pub(super) const MOST_LEAPS: usize = 45;
/// After this many in a row that do not lower `μ`, the path is lost.
pub(super) const MOST_IDLE_LEAPS: usize = 12;
/// The part of the way to the end of its range that a row's slope goes. At the end, the row would
/// drop out of the Hessian for good.
pub(super) const LEAP_TO_BOUNDARY: f64 = 0.9;
/// `μ` is multiplied by `√(caution·decrement/μ)`, but by no less than this.
pub(super) const STEEPEST_FALL: f64 = 0.1;
/// `caution = max(rows / columns / LEAP_ROWS_A_COLUMN, LEAST_CAUTION)`, since a step moves more
/// rows across their kinks in a tall problem. A fixed caution loses the path on a fifth of those.
pub(super) const LEAP_ROWS_A_COLUMN: f64 = 15.0;
pub(super) const LEAST_CAUTION: f64 = 20.0;
/// A Hessian from so many rows for each column costs hardly any more steps than an exact one.
pub(super) const SAMPLED_ROWS_A_COLUMN: usize = 50;

// Problems with no finite optimum.

/// A part of a direction this small is ignored. It comes from the bounded variables, which still
/// move a little while the others run off.
pub(super) const NEGLIGIBLE_PART: f64 = 1e-9;
/// A loss with a slope below this, `exp(−20)`, is too flat for a residual to show that it falls.
pub(super) const SATURATED_SLOPE: f64 = 2e-9;
/// The parts of the way from the anchor that are tried for a point that has run off. They thin out
/// towards the anchor, since an exponential loss may need to go nearly all the way back.
pub(super) const PARTS_FROM_ANCHOR: [f64; 8] = [1.0, 0.75, 0.5, 0.25, 0.1, 0.01, 0.001, 0.0];
/// A gain this small, relative to the objective, may be rounding, and is no reason to go back.
pub(super) const WORTH_GOING_BACK: f64 = 1e-9;

// Naming the columns to blame.

/// A column with less than this part of a direction's largest entry is not named.
pub(super) const NAMED_PART: f64 = 1e-3;
/// How many of the strongest columns are tried on their own, all in one sweep.
pub(super) const SEPARATING_COUNTS: [usize; 8] = [1, 2, 3, 4, 6, 8, 12, 16];
/// Columns are nearly collinear if a combination of them cancels to this part of its terms. If it
/// does not, the direction is weak because of the rows' weights, and no column is named.
pub(super) const NEARLY_COLLINEAR: f64 = 1e-3;
/// Flat directions are mixed into at most this many, which bounds the size of their sweep.
pub(super) const MOST_FLAT_DIRECTIONS: usize = 8;

// Threads.

/// A row's loss and slope take about as long as this many multiply-adds.
pub const COST_OF_A_LOSS: usize = 16;
