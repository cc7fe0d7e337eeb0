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
/// An empty row has no size of its own, so its bounds are judged beside the program's largest, kept
/// in this range. A bound of 1e20 stands for none, and must not excuse a real contradiction.
pub(super) const SIZE_OF_BOUNDS: (f64, f64) = (1.0, 1e4);

// Sizes.

/// A bound from here on only stands for none.
pub(super) const NO_BOUND: f64 = 1e19;
/// A bound that 0 meets may stand for none from the first of these on, and from the second if it has one
/// digit to within the third, as 5e9 and 999999 have.
pub(super) const HUGE_BOUND: (f64, f64, f64) = (1e12, 9.9e5, 1e-4);
/// Where a tiny or a huge bound counts at all, it has this weight, so that any other evidence overrules it.
pub(super) const WEIGHT_OF_A_DOUBTFUL_BOUND: f64 = 1e-6;
/// A term that misses the others by more than `exp` of this counts for less.
pub(super) const OUTLYING: f64 = 3.0;
/// So many times are those weights worked out again. Each about squares an outlier's.
pub(super) const REWEIGHTINGS: usize = 3;
/// The weight of the size 1 for every variable. It only keeps the system regular.
pub(super) const PRIOR: f64 = 1e-13;
/// A size that follows that prior by this part is not determined by the data.
pub(super) const UNDETERMINED: f64 = 1e-2;
/// The weight of a cost's size that other programs have found. Their own terms know better.
pub(super) const WEIGHT_OF_A_HINT: f64 = 0.1;

// The stiffness of hard rows, as a multiple of the natural one.

/// A solve starts with this, and falls back to it. A step then passes many kinks.
pub(super) const SOFTEST: f64 = 10.0;
/// Each update of the multipliers raises it by this factor.
pub(super) const FIRMING: f64 = 300.0;
/// It rises to this, at which an update gains about so many digits.
pub(super) const FIRM: f64 = 1e6;
/// If an update gains less than this factor, it rises further.
pub(super) const SLOW: f64 = 1e-2;
/// But no further than this, where the factors have hardly a digit left.
pub(super) const FIRMEST: f64 = 1e11;
/// After so many steps in a row that were cut short, it falls by the factor below.
pub(super) const MOST_CUT_STEPS: usize = 4;
pub(super) const SOFTENING: f64 = 1e3;
/// That happens at most this often in a solve, so that it ends.
pub(super) const MOST_SOFTENINGS: usize = 2;
/// A cone's is at most this times the square root of the other rows'.
pub(super) const CONE_SOFTNESS: f64 = 10.0;
/// The proximal term's stiffness is this over the rows'. A smaller one would spoil the factors.
pub(super) const DAMPING: f64 = 0.1;

// The system.

/// The part of its stiffness that a row keeps while it does not pull. Its entries stay, so that only
/// one column of the matrix changes.
pub(super) const SWITCHED_OFF: f64 = 1e-50;
/// The part of a cone's stiffness that stays along its ray.
pub(super) const LEAST_BEND: f64 = 1e-14;

// Steps.

/// A step counts as whole if the rows that switch change the slope at its end by less than this part.
pub(super) const CLOSE_TO_MODEL: f64 = 0.1;
/// A length will do once the slope there is this small beside the one at the start.
pub(super) const FLAT_SLOPE: f64 = 1e-2;
/// Bisection alone would find all digits of a length in so many trials.
pub(super) const MOST_TRIALS: usize = 100;
/// A step whose slope and curvature differ by more than this factor does not solve its system.
pub(super) const SPOILT: f64 = 0.25;
/// Unless both are below this part of the energy in the stretched rows: the point then hardly moves.
pub(super) const STANDSTILL: f64 = 1e-5;

// Ending.

/// The rounding error of a row's level, relative to its terms.
pub(super) const LEVEL_ERROR: f64 = 2.0 * f64::EPSILON;
/// Errors below this part of their terms are rounding.
pub(super) const ROUNDING: f64 = 1e-15;
/// Those below this part may be, if they do not fall.
pub(super) const NOISE: f64 = 1e-13;
/// Rows that repeat each other may differ by this part, since their data were computed.
pub(super) const CONSISTENT: f64 = 1e-9;
/// Errors that fall by less than this factor are taken not to fall.
pub(super) const IDLE: f64 = 0.5;
/// After so many such updates with the firmest rows, more will not help.
pub(super) const MOST_IDLE_UPDATES: usize = 8;
/// An exact solve starts its multipliers afresh if they have grown by this factor beside the forces
/// that they balance.
pub(super) const BLOATED: f64 = 3.0;
/// Between two iterations of ADMM the errors need only fall by this factor. They start from the
/// size of its step, and so vanish with that.
pub(super) const FORCING: f64 = 1e-3;
/// A hard linear program takes about as many steps as it has rows.
pub(super) const MOST_STEPS: usize = 20_000;
/// One iteration of ADMM gets so many multiply-adds, or about a twentieth of a second, and at least
/// the steps below.
pub(super) const WORK_A_CALL: usize = 50_000_000;
pub(super) const FEWEST_STEPS: usize = 4;

// Evidence.

/// A proof that there is no optimum must cover points and multipliers of this many times the usual.
pub(super) const REMOTE: f64 = 1e6;
/// And must gain this part of its terms, which errors in the data could not.
pub(super) const BEYOND_ROUNDING: f64 = 1e-8;
