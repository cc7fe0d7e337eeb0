//! What standard errors need to know of a loss.

/// A [`RowLoss`](crate::RowLoss) that is minus a log-likelihood, up to a constant and a dispersion.
///
/// ```
/// use dpf_prox::{RowLoss, loss::Poisson};
///
/// let poisson = Poisson.likelihood().unwrap();
/// assert_eq!((poisson.information(0.0, 3.0), poisson.deviance(0.0, 1.0)), (1.0, 0.0));
/// ```
pub trait Likelihood: Send + Sync {
    /// The curvature at `z`, averaged over the targets that `z` predicts. Where that is not known,
    /// the curvature at `y` will do.
    fn information(&self, z: f64, y: f64) -> f64;

    /// Twice the loss's excess over its least value for this `y`.
    fn deviance(&self, z: f64, y: f64) -> f64;

    /// Whether the targets' variance has a factor that must be estimated from the residuals.
    fn has_dispersion(&self) -> bool {
        false
    }

    /// What the exponential of a coefficient is called, as in `"odds ratio"`, if it means anything.
    fn ratio(&self) -> Option<&'static str> {
        None
    }
}
