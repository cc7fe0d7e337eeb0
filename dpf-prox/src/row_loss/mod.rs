mod bisection;

use std::fmt::Debug;

use dpf_linalg::dispatch;

/// A convex loss of one row's prediction `z`, given its target `y`. Module [`loss`](crate::loss)
/// has the usual ones.
///
/// Only the derivatives are required. The other methods tell solvers and models what more they may
/// rely on, so that none of them needs to know a loss by name.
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
///     fn curvature_jumps(&self) -> bool { true }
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
    /// The default finds it from the slopes.
    fn prox(&self, v: f64, y: f64, rho: f64) -> f64 {
        bisection::prox(|z| self.slope(z, y), |z| self.curvature(z, y), v, rho)
    }

    /// Whether the slope is continuous.
    fn is_smooth(&self) -> bool;

    /// A Lipschitz constant of the slope; infinite if there is none.
    fn max_curvature(&self) -> f64;

    /// Accepts the finite target `y`, or says what a target must be, as in `"at least 0"`.
    fn check_target(&self, y: f64) -> Result<(), &'static str> {
        let _ = y;
        Ok(())
    }

    /// Whether the curvature is the same everywhere, so that one Hessian serves for good.
    fn is_quadratic(&self) -> bool {
        false
    }

    /// Whether the loss is smooth but its curvature changes in steps, as Huber's does. Two Hessians
    /// then differ by the few rows that crossed a step, so a private fit sums none of them. It uses
    /// [`max_curvature`](Self::max_curvature), which must be finite, for every row.
    fn curvature_jumps(&self) -> bool {
        false
    }

    /// For a loss that is two straight lines at every target: where they meet. Such a loss gets an
    /// interior-point finish.
    fn kink(&self, y: f64) -> Option<Kink> {
        let _ = y;
        None
    }

    /// 1 or −1 if the loss keeps falling as `z` goes to infinity on that side, and otherwise 0. It
    /// lets a solver tell that a problem has no finite optimum.
    fn falls_towards(&self, y: f64) -> f64 {
        let _ = y;
        0.0
    }

    /// Whether the loss depends on `y − z` alone, so that the target may be centred.
    fn is_of_residual(&self) -> bool {
        false
    }

    /// Whether the target is one of two classes, −1 and 1.
    fn classifies(&self) -> bool {
        false
    }

    /// The target that `z` predicts: the inverse of the link. The default is the class of `z`, or
    /// `z` itself.
    fn prediction(&self, z: f64) -> f64 {
        match self.classifies() {
            true if z > 0.0 => 1.0,
            true => -1.0,
            false => z,
        }
    }

    /// The probability of class 1, if `z` gives one.
    fn probability(&self, z: f64) -> Option<f64> {
        let _ = z;
        None
    }

    /// The best constant `z` for targets with this mean, or a guess at it. A fit starts there.
    fn null_model(&self, mean: f64) -> f64 {
        if self.is_of_residual() { mean } else { 0.0 }
    }

    /// The loss as a likelihood, if it is one. An unpenalised fit then has standard errors.
    fn likelihood(&self) -> Option<&dyn crate::Likelihood> {
        None
    }

    /// `Σ loss(z_j, y_j)`.
    fn total(&self, z: &[f64], y: &[f64]) -> f64 {
        // A running sum would keep the values from being vectorised.
        const BLOCK: usize = 64;
        let (mut values, mut total) = ([0.0; BLOCK], 0.0);
        for (z, y) in z.chunks(BLOCK).zip(y.chunks(BLOCK)) {
            dispatch!(|simd| for (value, (&z, &y)) in values.iter_mut().zip(z.iter().zip(y)) {
                *value = self.value(z, y);
            });
            total += values[..z.len()].iter().sum::<f64>();
        }
        total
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

/// Where the two lines of a loss meet, and their slopes.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Kink {
    /// The `z` of the kink.
    pub at: f64,
    /// The slope below it.
    pub left: f64,
    /// The slope above it, which is greater.
    pub right: f64,
}

impl Kink {
    /// A kink at `z = at`.
    #[inline]
    pub fn new(at: f64, left: f64, right: f64) -> Self {
        Self { at, left, right }
    }
}
