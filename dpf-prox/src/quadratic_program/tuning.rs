//! The constants of a quadratic program's prox, each with its reason.

/// The factors are dense: past this they take gigabytes, and minutes to form.
pub(super) const MOST_VARIABLES: usize = 5000;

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
/// A number below this part of those beside it may be a 0 that a few sums have missed.
pub(super) const ZERO_BY_ROUNDING: f64 = 1e-12;
/// An empty row has no size of its own, so its bounds are judged beside the program's largest, kept
/// in this range. A bound of 1e20 stands for none, and must not excuse a real contradiction.
pub(super) const SIZE_OF_BOUNDS: (f64, f64) = (1.0, 1e4);

// Eliminating the equalities.

/// A sum below this part of its terms is set to zero. Otherwise its rounding error could be a pivot.
pub(super) const CANCELLED: f64 = 1e-12;
/// A row that the equalities fix may miss its bounds by this part of the terms that went into it,
/// since elimination loses digits.
pub(super) const CONSISTENT: f64 = 1e-9;
/// Each pass of Ruiz's equilibration halves the spread of the entries' exponents.
pub(super) const EQUILIBRATIONS: usize = 8;

// Steps.

/// A step leaves rounding errors in proportion to its length. One longer than this part of the
/// point is followed by another, which removes them.
pub(super) const LONG_STEP: f64 = 1e-2;
/// Each step gains about as many digits as the factor holds, so a few suffice from any distance.
pub(super) const MOST_STEPS: usize = 4;
/// The parts by which the diagonal is raised, in turn, until rounding lets it be factored.
pub(super) const RAISES: [f64; 5] = [0.0, 1e-14, 1e-11, 1e-8, 1e-5];

// The active-set method.

/// A violation below this part of the terms behind it is rounding error.
pub(super) const ROUNDING: f64 = 1e-14;
/// A unit normal with less than this outside the active ones depends on them.
pub(super) const DEPENDENT: f64 = 1e-11;
/// Constraints contradict each other only if they miss by this many times their rounding errors.
pub(super) const BEYOND_DOUBT: f64 = 1e5;
/// In practice each constraint joins about once. Far more means that rounding has made a cycle.
pub(super) const MOST_JOINS_EACH: usize = 50;
