//! The constants of the rival methods, each with its reason.

/// How near a default step goes to the bound that theory gives. At the bound it may not converge.
pub(crate) const SAFETY: f64 = 0.95;
/// The residual of a stable method never grows to this many times the size of its early state.
pub(crate) const BLOW_UP: f64 = 1e10;
/// Two agents' proxes this close, relative to their argument, differ only by rounding.
pub(crate) const SAME_PROX: f64 = 1e-12;

// The check of a method that has come to rest.

/// The check's solve keeps to the run's tolerance within these bounds. A looser one would vouch for
/// little, and rounding may keep it from a tighter one.
pub(crate) const EXAMINER_TOLERANCES: (f64, f64) = (1e-9, 1e-6);
/// An estimate can rest while the duals behind it grow. So a method has stalled only after it has
/// rested for half of the run, and for so many iterations in which a message would have got
/// through.
pub(crate) const LEAST_REST: f64 = 1000.0;
/// An estimate this small beside the largest of the run is zero.
pub(crate) const VANISHED: f64 = 1e-12;
/// Two objectives this close, relative to their size, differ only by rounding.
pub(crate) const OBJECTIVE_ROUNDING: f64 = 1e-14;

// The inner solver of edge ADMM and D-ADMM.

/// On compressed sensing, tighter saves no outer iterations, and 0.6 begins to add some.
pub(crate) const DEFAULT_FORCING: f64 = 0.1;
/// Anything below 2 converges, and 2 itself would be exact where `f` is flat.
pub(crate) const RELAXATION: f64 = 1.95;
/// A residual this small beside the state is rounding error.
pub(crate) const ROUNDING: f64 = 1e-15;
/// The steps of one solve. To stop there is safe: the next solve goes on from the same state, and
/// its residual counts in the stopping test.
pub(crate) const MOST_STEPS: usize = 200;
/// The usual steps of a solve, which decide whether threads are used.
pub(crate) const TYPICAL_STEPS: usize = 4;
/// The secants remembered. An `f` of few rows needs about one for each.
pub(crate) const MEMORY: usize = 5;
/// Keeps nearly parallel secants from giving huge coefficients.
pub(crate) const RIDGE: f64 = 1e-8;
