use super::Poisson;
use crate::scalar::{clip, exp};
use crate::{Likelihood, RowLoss};

/// `y·exp(−z) + z`, for `y > 0`: a gamma distribution with the mean `exp(z)`.
///
/// Beyond `y·exp(−z) = exp(300)` it goes on along its tangent, as [`Poisson`] does.
#[derive(Debug, Clone, Copy, Default)]
pub struct Gamma;

/// `exp(300)`.
const LARGEST_RATIO: f64 = 1.942_426_395_241_255_8e130;

/// The target over its predicted mean.
#[inline(always)]
fn ratio(z: f64, y: f64) -> f64 {
    clip(y * exp(clip(-z, f64::NEG_INFINITY, 700.0)), 0.0, LARGEST_RATIO)
}

// With `u = ln y − z`, the loss is Poisson's of `u` for a count of 1, plus `ln y`.
impl RowLoss for Gamma {
    #[inline(always)]
    fn value(&self, z: f64, y: f64) -> f64 {
        match ratio(z, y) {
            ratio if ratio < LARGEST_RATIO => ratio + z,
            _ => Poisson.value(y.ln() - z, 1.0),
        }
    }

    #[inline(always)]
    fn slope(&self, z: f64, y: f64) -> f64 {
        1.0 - ratio(z, y)
    }

    #[inline(always)]
    fn curvature(&self, z: f64, y: f64) -> f64 {
        ratio(z, y)
    }

    fn prox(&self, v: f64, y: f64, rho: f64) -> f64 {
        y.ln() - Poisson.prox(y.ln() - v, 1.0, rho)
    }

    fn is_smooth(&self) -> bool {
        true
    }

    fn max_curvature(&self) -> f64 {
        f64::INFINITY
    }

    fn check_target(&self, y: f64) -> Result<(), &'static str> {
        if y > 0.0 { Ok(()) } else { Err("above 0, as a gamma distribution has no other values") }
    }

    fn prediction(&self, z: f64) -> f64 {
        z.exp()
    }

    fn null_model(&self, mean: f64) -> f64 {
        mean.ln()
    }

    fn likelihood(&self) -> Option<&dyn Likelihood> {
        Some(self)
    }
}

impl Likelihood for Gamma {
    fn information(&self, _: f64, _: f64) -> f64 {
        1.0
    }

    fn deviance(&self, z: f64, y: f64) -> f64 {
        let excess = y.ln() - z;
        2.0 * (excess.exp_m1() - excess)
    }

    fn has_dispersion(&self) -> bool {
        true
    }

    fn ratio(&self) -> Option<&'static str> {
        Some("mean ratio")
    }
}
