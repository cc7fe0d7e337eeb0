//! The constants of a program's prox, each with its reason.

// Rounding errors in the input.

/// A negative eigenvalue of `P` down to this part of the largest is taken for 0. Six digits, which
/// many files keep, leave errors of up to half as much in each entry.
pub(super) const NEGATIVE_BY_ROUNDING: f64 = 1e-5;
/// The search for the shift that mends `P` starts at this part of its range, where a factor no
/// longer feels it.
pub(super) const LEAST_SHIFT: f64 = 1e-12;
/// So many halvings of that range's exponent find the shift to within 3%.
pub(super) const BISECTIONS: usize = 10;
/// A shift beyond this part of a diagonal entry would change that variable's answer visibly.
pub(super) const SWAMPING: f64 = 1e-4;
/// Mending is dense. With more variables in `P` than this, it would take minutes.
pub(super) const MOST_MENDED: usize = 2000;
/// A number below this part of those beside it may be a 0 that a few sums have missed.
pub(super) const ZERO_BY_ROUNDING: f64 = 1e-12;
/// An empty row has no size of its own, so its bounds are compared with the program's largest
/// bound, clamped to this range. Otherwise a bound of 1e20, which stands for none, would excuse a
/// real contradiction.
pub(super) const SIZE_OF_BOUNDS: (f64, f64) = (1.0, 1e4);

// Sizes.

/// A bound of this size or more stands for none.
pub(super) const NO_BOUND: f64 = 1e19;
/// A bound that 0 meets may stand for none if it is at least 1e12. So it may from 9.9e5 on, if it
/// is a single digit to within 1e-4, as 5e9 and 999999 are.
pub(super) const HUGE_BOUND: (f64, f64, f64) = (1e12, 9.9e5, 1e-4);
/// Where a tiny or a huge bound counts at all, it has this weight, so that any other evidence
/// overrules it.
pub(super) const WEIGHT_OF_A_DOUBTFUL_BOUND: f64 = 1e-6;
/// A term that misses the others by more than `exp` of this counts for less.
pub(super) const OUTLYING: f64 = 3.0;
/// How often those weights are worked out again. Each pass about squares an outlier's weight.
pub(super) const REWEIGHTINGS: usize = 3;
/// The weight of the size 1 for every variable. It only keeps the system regular.
pub(super) const PRIOR: f64 = 1e-13;
/// A size is not determined by the data if moving the prior by 1 moves it by more than this.
pub(super) const UNDETERMINED: f64 = 1e-2;
/// The weight of the size that other programs have found for the cost. It is low, since this
/// program's own terms are better evidence.
pub(super) const WEIGHT_OF_A_HINT: f64 = 0.1;

// The stiffness of hard rows, as a multiple of the natural one.

/// The first firmness, and the least. With rows this soft, one step passes many kinks.
pub(super) const SOFTEST: f64 = 10.0;
/// Each update of the multipliers raises it by this factor.
pub(super) const FIRMING: f64 = 300.0;
/// The usual firmness, at which each update gains about six digits.
pub(super) const FIRM: f64 = 1e6;
/// If an update does not shrink the errors by this factor, the firmness rises further.
pub(super) const SLOW: f64 = 1e-2;
/// The greatest firmness. At it, the factors have hardly a correct digit left.
pub(super) const FIRMEST: f64 = 1e11;
/// After so many steps in a row that were cut short, the firmness is divided by [`SOFTENING`].
pub(super) const MOST_CUT_STEPS: usize = 4;
pub(super) const SOFTENING: f64 = 1e3;
/// That happens at most this often in a solve, so that it ends.
pub(super) const MOST_SOFTENINGS: usize = 2;
/// A cone's firmness is at most this times the square root of the other rows' firmness.
pub(super) const CONE_SOFTNESS: f64 = 10.0;
/// The proximal term's stiffness is a variable's curvature times this, over the firmness. A smaller
/// one would spoil the factors.
pub(super) const DAMPING: f64 = 0.1;

// The system.

/// The part of its stiffness that a row keeps while it does not pull. It stays in the matrix, so
/// that switching it changes only one diagonal entry.
pub(super) const SWITCHED_OFF: f64 = 1e-50;
/// The part of a cone's stiffness that stays along its ray, so that the pivot there is not zero.
pub(super) const LEAST_BEND: f64 = 1e-14;

// Steps.

/// A step counts as whole if the rows that switch change the slope at its end by less than this
/// part.
pub(super) const CLOSE_TO_MODEL: f64 = 0.1;
/// A length will do once the slope there is this small beside the one at the start.
pub(super) const FLAT_SLOPE: f64 = 1e-2;
/// Bisection alone would find all digits of a length in so many trials.
pub(super) const MOST_TRIALS: usize = 100;
/// An exact Newton step has a slope and a curvature of equal size. If they differ by more than this
/// factor, rounding has spoilt it.
pub(super) const SPOILT: f64 = 0.25;
/// A step is exempt from that test if both are below this part of the energy in the stretched rows,
/// since the point then hardly moves.
pub(super) const STANDSTILL: f64 = 1e-5;

// Ending.

/// The rounding error of a row's level, relative to its terms.
pub(super) const LEVEL_ERROR: f64 = 2.0 * f64::EPSILON;
/// Errors below this part of their terms are rounding.
pub(super) const ROUNDING: f64 = 1e-15;
/// Errors below this part of their terms count as rounding too, once they stop falling.
pub(super) const NOISE: f64 = 1e-13;
/// A solve that can get no further still succeeds with errors below this part of their terms. Rows
/// that repeat each other may differ by that much, if their data were computed.
pub(super) const CONSISTENT: f64 = 1e-9;
/// Errors that fall by less than this factor are taken not to fall.
pub(super) const IDLE: f64 = 0.5;
/// After so many such updates with the firmest rows, more will not help.
pub(super) const MOST_IDLE_UPDATES: usize = 8;
/// An exact solve starts its multipliers afresh if they have grown by this factor beside the forces
/// that they balance.
pub(super) const BLOATED: f64 = 3.0;
/// Within one iteration of ADMM the errors need only fall by this factor. They start at the size of
/// ADMM's step, and so vanish as it converges.
pub(super) const FORCING: f64 = 1e-3;
/// A hard linear program takes about as many steps as it has rows.
pub(super) const MOST_STEPS: usize = 20_000;
/// The multiply-adds that a program may take in one iteration of ADMM: about a twentieth of a
/// second. It always gets [`FEWEST_STEPS`].
pub(super) const WORK_A_CALL: usize = 50_000_000;
pub(super) const FEWEST_STEPS: usize = 4;

// Evidence.

/// A proof that there is no optimum must rule out points and multipliers up to this many times
/// their usual size.
pub(super) const REMOTE: f64 = 1e6;
/// Its gain must also exceed this part of its terms, so that rounding in the data cannot explain
/// it.
pub(super) const BEYOND_ROUNDING: f64 = 1e-8;
