//! The constants of standard errors, each with its reason.

// The curvature `vᵀMv` along a direction loses digits where it is far below `Σ v_j²·M_jj`.

/// A curvature below this fraction of that sum has fewer than six digits, so a second sweep
/// measures it on the rows.
pub(super) const RESOLVED: f64 = 1e-10;
/// A joint loss has no such second sweep, so for it five digits will do.
pub(super) const RESOLVED_IN_ONE_SWEEP: f64 = 1e-11;
/// A curvature below this fraction of that sum is all rounding error.
pub(super) const LOST: f64 = 1e-13;
/// In that sum, each `M_jj` counts as at least this part of the largest. All columns are scaled
/// alike, so a far smaller one is itself the result of cancellation.
pub(super) const LEAST_DIAGONAL: f64 = 1e-4;
/// If a joint loss has no finite optimum, directions with less curvature than this are taken for
/// those that lead to infinity. On scaled columns, the finish leaves them far below it.
pub(super) const VANISHED: f64 = 1e-8;
/// A coefficient is identified if its component in every flat direction of unit length is below
/// this.
pub(super) const NEGLIGIBLE: f64 = 1e-6;

/// The null model's intercept is found once a Newton step would lower its deviance by less than
/// this fraction.
pub(super) const SETTLED: f64 = 1e-12;
/// With offsets, the best intercept differs from its guess. The deviance is also summed at this
/// many points within this distance of the guess and interpolated, which usually saves the sweeps
/// of a search.
pub(super) const PROBES: usize = 12;
pub(super) const PROBE_REACH: f64 = 0.5;
/// With more coefficients and intercepts, their covariance would outweigh the rest of a result.
pub(super) const MOST_COVARIED: usize = 500;

// Tests.

/// With more degrees of freedom the beta function loses digits, while a normal approximation
/// (Wallace 1959) has an error of order `1/df²`.
pub(super) const MANY_DEGREES: f64 = 1e5;
/// The critical value is sought up to here. Weights can leave a fraction of a degree of freedom,
/// which puts it very far out.
pub(super) const MOST_CRITICAL: f64 = 1e150;
/// This many bisections of the critical value's logarithm find every digit. The search between the
/// null model's probes takes as many steps.
pub(super) const BISECTIONS: usize = 64;
