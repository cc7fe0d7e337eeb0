use std::fmt::Debug;

use dpf_linalg::dispatch;

/// A convex loss of one row's prediction `z`, given its target `y`. Module [`loss`](crate::loss)
/// has the usual ones.
///
/// Callers use the methods on slices, so that a dynamic call covers a block of rows. Those are
/// vectorised if the methods on one row are inlined. Their slices are equally long.
///
/// ```
/// use dpf_prox::RowLoss;
///
/// /// `max(z − y, 0)²/2`: only overshooting costs.
/// #[derive(Debug)]
/// struct Overshoot;
///
/// impl RowLoss for Overshoot {
///     fn value(&self, z: f64, y: f64) -> f64 { 0.5 * (z - y).max(0.0).powi(2) }
///     fn slope(&self, z: f64, y: f64) -> f64 { (z - y).max(0.0) }
///     fn curvature(&self, z: f64, y: f64) -> f64 { f64::from(z > y) }
///     fn prox(&self, v: f64, y: f64, rho: f64) -> f64 { v - (v - y).max(0.0) / (1.0 + rho) }
///     fn is_smooth(&self) -> bool { true }
///     fn max_curvature(&self) -> f64 { 1.0 }
/// }
///
/// assert_eq!(Overshoot.total(&[3.0, 0.0], &[1.0, 1.0]), 2.0);
/// ```
pub trait RowLoss: Debug + Send + Sync {
    /// `loss(z, y)`.
    fn value(&self, z: f64, y: f64) -> f64;

    /// A subgradient in `z`.
    fn slope(&self, z: f64, y: f64) -> f64;

    /// The second derivative in `z`, which is 0 on linear pieces and at their kinks.
    fn curvature(&self, z: f64, y: f64) -> f64;

    /// `argmin loss(z, y) + (ρ/2)(z − v)²`, for `ρ > 0`.
    fn prox(&self, v: f64, y: f64, rho: f64) -> f64;

    /// Whether the slope is continuous.
    fn is_smooth(&self) -> bool;

    /// A Lipschitz constant of the slope; infinite if there is none.
    fn max_curvature(&self) -> f64;

    /// Accepts the finite target `y`, or says what a target must be, as in `"at least 0"`.
    fn check_target(&self, y: f64) -> Result<(), &'static str> {
        let _ = y;
        Ok(())
    }

    /// `Σ loss(z_j, y_j)`.
    fn total(&self, z: &[f64], y: &[f64]) -> f64 {
        z.iter().zip(y).fold(0.0, |total, (&z, &y)| total + self.value(z, y))
    }

    /// Replaces each `z_j` by its [`slope`](Self::slope).
    fn slopes(&self, z: &mut [f64], y: &[f64]) {
        dispatch!(|simd| for (z, &y) in z.iter_mut().zip(y) {
            *z = self.slope(*z, y);
        })
    }

    /// Replaces each `z_j` by its [`curvature`](Self::curvature).
    fn curvatures(&self, z: &mut [f64], y: &[f64]) {
        dispatch!(|simd| for (z, &y) in z.iter_mut().zip(y) {
            *z = self.curvature(*z, y);
        })
    }

    /// Writes the [`prox`](Self::prox) of each `v_j` to `z`, which holds a guess on entry.
    fn proxes(&self, v: &[f64], y: &[f64], rho: f64, z: &mut [f64]) {
        dispatch!(|simd| for ((z, &v), &y) in z.iter_mut().zip(v).zip(y) {
            *z = self.prox(v, y, rho);
        })
    }
}
