//! The constants of the finish and the verdict, each with its reason.

// Size.

/// The root factors a matrix of this size in about a second, and its triangle takes 16 MB.
pub const MOST_COLUMNS: usize = 2000;
/// Up to this size the whole Hessian travels with the gradient, which saves a sweep a step.
pub(super) const FEW_COLUMNS: usize = 48;
/// Up to this size the first one does too, if every variable is in use.
pub(super) const MOST_EAGER_COLUMNS: usize = 256;
/// A step brings in this many new columns, or as many as are in use.
pub(crate) const LEAST_ADDED_COLUMNS: usize = 64;
/// Once this part of the last step's columns is in use,
pub(super) const CROWDED: f64 = 0.8;
/// the next brings in this many times those in use,
pub(super) const CROWDED_GROWTH: usize = 7;
/// but no more than this on dense rows, whose Hessian costs the square of its size.
pub(super) const MOST_DENSE_GUESSES: usize = 192;
/// A zero that is pulled with less than this part of its ℓ1 weight seldom comes into use next.
pub(super) const NEARLY_IN_USE: f64 = 0.9;

// Evidence.

/// The relative gap may be this part of the tolerance. Beside a kink the objective rises as fast
/// as the distance, so a gap equal to the tolerance would add no evidence.
pub(super) const GAP_OVER_TOLERANCE: f64 = 1e-2;
/// Summing an objective loses the digits below this.
pub(super) const LEAST_GAP: f64 = 1e-11;
/// A point smaller than this part of the ruler's unit counts as that large, or an optimum of zero
/// could never be reached in relative terms.
pub(super) const LEAST_SIZE: f64 = 1e-4;
/// An entry within this part of the point's size from a kink is there but for rounding.
pub(super) const SNAP: f64 = 1e-12;

/// A quadratic's step ends the run unchecked if its errors are this many times below the tolerance,
pub(super) const FORESEEN_MARGIN: f64 = 100.0;
/// and it leaves this part of the value that was last summed. A smaller one has lost digits.
pub(super) const LEAST_FORESEEN_VALUE: f64 = 1e-3;

// Rounding.

/// A sure bound on the error of a gradient, relative to the terms that were summed.
pub(super) const GRADIENT_ERROR: f64 = 64.0 * f64::EPSILON;
/// The error that such a sum usually has.
pub(super) const USUAL_ERROR: f64 = 0.25 * f64::EPSILON;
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
/// The method of multipliers takes several steps for each update.
pub(super) const MOST_ENVELOPE_STEPS: usize = 1500;
/// Steps in a row that gain nothing, after which rounding has had the last word.
pub(super) const PATIENCE: usize = 6;
/// A step that the line search cuts to less than this raises the damping.
pub(super) const SHORT_STEP: f64 = 0.1;
/// Any other step divides the damping by this.
pub(super) const DAMPING_DECAY: f64 = 100.0;
/// Damping, relative to the Hessian's diagonal, where there are no rows to measure a weak direction
/// on. It lies above the errors of a Hessian by differences.
pub(super) const LEAST_BLIND_DAMPING: f64 = 1e-10;
/// Damping below this is dropped.
pub(super) const NEGLIGIBLE_DAMPING: f64 = 1e-13;
/// The first damping for a model that is flat along a slope.
pub(super) const FIRST_DAMPING: f64 = 1e-6;

/// So many steps are taken whole, and undone if the next sweep shows no gain. Later ones must halve
/// in length to be spared the line search, which also finds out an objective that falls for ever.
pub(super) const TRUSTED_STEPS: usize = 8;
/// Such a step must gain this part of what the model promised.
pub(super) const LEAST_GAIN: f64 = 1e-2;
/// A Hessian serves until the point has moved by this part of the ruler's unit,
pub(super) const HESSIAN_REACH: f64 = 0.1;
/// a step is not this many times shorter than the last,
pub(super) const LEAST_CONTRACTION: f64 = 5.0;
/// or some row's curvature is off by this factor, which so bounds the error of a step's length.
pub(super) const STRAYED: f64 = 2.0;

// Steps from products with the Hessian.

/// The least and the most that is left of a step's first residual.
pub(super) const FORCING: (f64, f64) = (1e-6, 0.25);
/// The products of one step. Nobody can interrupt it.
pub(super) const MOST_PRODUCTS: usize = 400;
/// After so many steps that ran out of products, ADMM is the better method.
pub(super) const MOST_EXHAUSTED_STEPS: usize = 10;
/// The least eigenvalue may be this many times below the estimate, which only approaches it.
pub(super) const EIGENVALUE_MARGIN: f64 = 4.0;
/// The products that do the work of one Hessian in a typical run.
pub(super) const TYPICAL_PRODUCTS: f64 = 40.0;
/// Factoring a Hessian takes as long as reading the cube of its size in entries, over this.
pub(super) const FACTOR_SPEED: f64 = 48.0;

// The method of multipliers.

/// The first `ρ` is at most this many times ADMM's `σ`,
pub(crate) const RHO_OVER_SIGMA: f64 = 10.0;
/// and this many times a multiplier's length over the point's. With the first bound alone, the
/// paper's lasso takes nine times the steps.
pub(super) const RHO_OVER_SLOPE: f64 = 3.0;
/// Multipliers are updated once the gradient is this small beside the change in them.
pub(super) const INNER_ACCURACY: f64 = 0.03;
/// Each update multiplies `ρ` by this.
pub(super) const RHO_GROWTH: f64 = 4.0;
/// `ρ` grows by no more in all, since it magnifies the rounding errors of a prox.
pub(super) const MOST_RHO_GROWTH: f64 = 1e5;
/// How far the optimum is taken to move, for each unit by which a prox differs from the point.
pub(super) const OFFSET_SENSITIVITY: f64 = 1e3;

// The interior-point method.

/// With no more columns than this, all take part from the start. One that joins late, when the
/// barrier is low, holds up the next few steps.
pub(super) const ALL_COLUMNS: usize = 256;
/// The same where all would be in use anyway. Beyond it, a long run of ADMM costs less than the
/// Hessians that it saves.
pub(super) const ALL_SMOOTH_COLUMNS: usize = 1000;
/// Hard problems take about 60.
pub(super) const MOST_INTERIOR_STEPS: usize = 200;
/// The first barrier weight, as a part of the mean loss.
pub(super) const FIRST_BARRIER: f64 = 0.3;
/// The mean residual counts as at least this part of the mean prediction, so that a start which
/// fits every row exactly still has room to move.
pub(super) const LEAST_SPREAD: f64 = 0.01;
/// Where the optimum is not bounded, residuals settle near this many times their first mean.
pub(super) const REACH: f64 = 30.0;
/// The part of the way to the boundary that a step goes.
pub(super) const TO_BOUNDARY: f64 = 0.99;
/// Near the end, rounding errors spoil the slopes. A gap this many times the allowed one will do if
/// a few more steps bring no better.
pub(super) const LAST_RESORT: f64 = 10.0;

// Leaps along the central path.

/// Most problems take 15 to 30.
pub(super) const MOST_LEAPS: usize = 45;
/// The part of the way to the end of its range that a row's slope goes.
pub(super) const LEAP_TO_BOUNDARY: f64 = 0.9;
/// `μ` is multiplied by `√(caution·decrement/μ)`, but by no less than this.
pub(super) const STEEPEST_FALL: f64 = 0.1;
/// The caution is the rows for each column over this. With a fixed one, a fifth of the tall problems
/// that were tried lost the path.
pub(super) const LEAP_ROWS_A_COLUMN: f64 = 15.0;
pub(super) const LEAST_CAUTION: f64 = 20.0;
/// A Hessian from so many rows for each column costs hardly any more steps than an exact one.
pub(super) const SAMPLED_ROWS_A_COLUMN: usize = 50;

// Problems with no finite optimum.

/// A part of a direction this small is the rest of the point still settling.
pub(super) const NEGLIGIBLE_PART: f64 = 1e-9;
/// A loss with a slope below this, `exp(−20)`, is too flat for a residual to show that it falls.
pub(super) const SATURATED_SLOPE: f64 = 2e-9;
