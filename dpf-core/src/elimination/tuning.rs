//! The constants of the interior-point steps, each with its reason. All are in units in which each
//! variable, each row and a term of the cost have the size 1.

// The system.

/// An inequality with at most so many entries gets no node, and adds to its variables' block.
pub(super) const MOST_FOLDED_ENTRIES: usize = 3;
/// So does a cone on at most so many variables.
pub(super) const MOST_FOLDED_COLUMNS: usize = 8;
/// The regularisation of each node, beside the ratio of its terms to its value. It is about the root of
/// the rounding error: a smaller one would be lost in the factors, and a larger would slow the steps.
pub(super) const SOFTNESS: f64 = 1e-8;
/// In that ratio, what is near zero counts as this size.
pub(super) const SOFTNESS_FLOOR: f64 = 1e-2;
/// The weight of a total with no bound, which only keeps its pivot finite.
pub(super) const LEAST_WEIGHT: f64 = 1e-100;
/// The work of a step beside its factors, in multiply-adds for each entry, row and variable.
pub(super) const COST_OF_AN_ENTRY: usize = 60;

// Steps.

/// The first slacks and multipliers are at least these. Multipliers tend to exceed the terms of the
/// cost, which they sum, and slacks to lie below their bounds.
pub(super) const FIRST_SLACK: f64 = 0.3;
pub(super) const FIRST_MULTIPLIER: f64 = 3.0;
/// A step stays this part of its length short of the cones' edge: the relative gap, kept in this range.
pub(super) const MARGINS: (f64, f64) = (1e-4, 1e-2);
/// Near the edge of a curved cone the scaling loses its digits, so it always gets this margin too.
pub(super) const CONE_MARGIN: f64 = 1e-2;
/// A predictor that can go this far needs no corrector, which saves a pass.
pub(super) const WHOLE_STEP: f64 = 0.995;
/// Where a slack and its multiplier both tend to 0, a predictor only halves them. So once the gap is
/// below the first of these, with predictors as long as the second and some pair above the third, the
/// corrector's second-order term is taken so many times.
pub(super) const LATE_GAP: f64 = 1e-5;
pub(super) const LATE_STEP: f64 = 0.9;
pub(super) const LATE_PAIR: f64 = 1e-4;
pub(super) const OVERCORRECTION: f64 = 2.0;
/// A step with no entry above this cannot prove that there is no optimum, and is not tested.
pub(super) const SUSPECT_SIZE: f64 = 1e3;

// Ending.

/// The objective counts as at least this part of its terms, which may cancel.
pub(super) const CANCELLED: f64 = 1e-3;
/// The steps aim at residuals and a gap of this part of the tolerance, and at pairs of so many times it.
/// That leaves the point about as near to the optimum as the tolerance.
pub(super) const WANTED: (f64, f64) = (0.1, 3.0);
/// If rounding keeps them from that, these will do.
pub(super) const ENOUGH: (f64, f64) = (1.0, 1e3);
/// They settle for it after so many steps that have not halved the errors.
pub(super) const LAST_TRIES: usize = 3;
/// They give up after so many in which no error has halved, or after so many in all.
pub(super) const MOST_IDLE_STEPS: usize = 30;
pub(super) const MOST_STEPS: usize = 200;
/// Residuals above this are too large for the pairs of slacks and multipliers to be worth testing.
pub(super) const FAR: f64 = 1e-2;
/// A variable within this part of the tolerance from a bound or a kink is put on it.
pub(super) const SNAP: f64 = 0.1;
/// One that its last step has brought most of the way may be so many times farther off.
pub(super) const ARRIVING: f64 = 1e3;
/// A price is not unique if a small change of the total would move it by this many times as much.
pub(super) const LOOSE_PRICE: f64 = 1e5;
/// A bound this many times beyond its row's terms counts as none in a proof.
pub(super) const REMOTE_BOUND: f64 = 1e6;
