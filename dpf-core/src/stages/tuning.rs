//! When ADMM hands over to the finish, and when it gives up.

/// The relative residual at which the variables in use have more or less settled.
pub(super) const SETTLED: f64 = 1e-2;
/// ADMM is given this many iterations to get there. The finish does well from a rough point too.
pub(super) const FIRST_STAGE: u64 = 20;
/// Each later stage is twice as long, or ends once the residual has fallen by this factor. So the
/// sweeps between stages grow rare.
pub(super) const RESIDUAL_FALL: f64 = 30.0;
/// After a finish that failed, the next waits for this many times the iterations, so that failed
/// ones stay a small part of the run.
pub(super) const RETRY_FACTOR: u64 = 3;
/// After a gap that was too large, the next is summed only once the iterations have grown by one
/// in this many. ADMM's own rule would otherwise ask for it at every sweep.
pub(super) const GAP_WAIT_DIVISOR: u64 = 4;
/// ADMM has stalled once its gap has not halved in this many stages past its own stopping rule.
pub(super) const GAP_PATIENCE: usize = 3;
/// Rounding errors exceed a smaller tolerance, so the finish is not tried, and a run goes on to its
/// limit.
pub(super) const LEAST_TOLERANCE: f64 = 1e-15;
