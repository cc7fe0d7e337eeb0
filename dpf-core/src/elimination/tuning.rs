//! The constants of the interior-point steps, each with its reason. All are in units in which each
//! variable, each row and a term of the cost have the size 1.

// The system.

/// An inequality with at most so many entries is no unknown of the system, and is folded into its
/// variables' block.
pub(super) const MOST_FOLDED_ENTRIES: usize = 3;
/// So does a cone on at most so many variables.
pub(super) const MOST_FOLDED_COLUMNS: usize = 8;
/// The regularisation of each node, relative to the size of its terms over its value. It is about
/// the square root of the precision: a smaller one would be lost in the factors, and a larger one
/// would slow the steps.
pub(super) const SOFTNESS: f64 = 1e-8;
/// Added to both sides of that ratio, so that it is sound where either is near zero.
pub(super) const SOFTNESS_FLOOR: f64 = 1e-2;
/// The weight of a total with no bound, which only keeps its pivot finite.
pub(super) const LEAST_WEIGHT: f64 = 1e-100;
/// The work of a step beside its factors, in multiply-adds for each entry, row and variable.
pub(super) const COST_OF_AN_ENTRY: usize = 60;

// Steps.

/// The least starting slack and multiplier. Multipliers tend to be above 1, since they balance
/// several terms of the cost, and slacks tend to be below their bounds.
pub(super) const FIRST_SLACK: f64 = 0.3;
pub(super) const FIRST_MULTIPLIER: f64 = 3.0;
/// A step stops short of the cones' boundary by a part of its length. That part is the relative
/// gap, clamped to this range.
pub(super) const MARGINS: (f64, f64) = (1e-4, 1e-2);
/// Near the edge of a curved cone the scaling loses its digits, so it always gets this margin too.
pub(super) const CONE_MARGIN: f64 = 1e-2;
/// A predictor that can go this far needs no corrector, which saves a pass.
pub(super) const WHOLE_STEP: f64 = 0.995;
/// Where a slack and its multiplier both tend to 0, a predictor only halves them. So the
/// corrector's second-order term is multiplied by [`OVERCORRECTION`] once the gap is below this,
/// the predictor reaches [`LATE_STEP`], and some pair is still above [`LATE_PAIR`].
pub(super) const LATE_GAP: f64 = 1e-5;
pub(super) const LATE_STEP: f64 = 0.9;
pub(super) const LATE_PAIR: f64 = 1e-4;
pub(super) const OVERCORRECTION: f64 = 2.0;
/// A step with no entry above this cannot prove that there is no optimum, and is not tested.
pub(super) const SUSPECT_SIZE: f64 = 1e3;

// Ending.

/// The objective counts as at least this part of its terms, which may cancel.
pub(super) const CANCELLED: f64 = 1e-3;
/// The goals, in multiples of the tolerance: for the residuals and the gap, and for the worst pair.
/// They leave the point about as near to the optimum as the tolerance.
pub(super) const WANTED: (f64, f64) = (0.1, 3.0);
/// Looser goals, which are accepted if rounding keeps the steps from reaching [`WANTED`].
pub(super) const ENOUGH: (f64, f64) = (1.0, 1e3);
/// A point that meets [`ENOUGH`] is accepted after so many further steps that have not halved its
/// errors.
pub(super) const LAST_TRIES: usize = 3;
/// The method gives up after so many steps in which no error has halved, or after [`MOST_STEPS`] in
/// all.
pub(super) const MOST_IDLE_STEPS: usize = 30;
pub(super) const MOST_STEPS: usize = 200;
/// Residuals above this are too large for the pairs of slacks and multipliers to be worth testing.
pub(super) const FAR: f64 = 1e-2;
/// A variable within this part of the tolerance from a bound or a kink is put on it.
pub(super) const SNAP: f64 = 0.1;
/// A variable that is nearer to the bound than its last step was long is still on its way there.
/// For it, the least size counts so many times more.
pub(super) const ARRIVING: f64 = 1e3;
/// A price is not unique if a small change of the total would move it by this many times as much.
pub(super) const LOOSE_PRICE: f64 = 1e5;
/// A bound this many times beyond its row's terms counts as none in a proof.
pub(super) const REMOTE_BOUND: f64 = 1e6;
