use super::bracketed::{self, Bracketed};
use crate::scalar::{clip, exp};
use crate::{Likelihood, RowLoss};

/// `exp(z) − y·z`, for `y ≥ 0`.
///
/// Beyond `z = 300` the exponential goes on along its tangent, so that sums of squared slopes stay
/// finite.
#[derive(Debug, Clone, Copy, Default)]
pub struct Poisson;

const LARGEST_EXPONENT: f64 = 300.0;

#[inline(always)]
fn capped_exp(z: f64) -> f64 {
    exp(clip(z, f64::NEG_INFINITY, LARGEST_EXPONENT))
}

impl Bracketed for Poisson {
    #[inline(always)]
    fn bracket(v: f64, y: f64, rho: f64) -> (f64, f64) {
        // The root has `z + exp(z)/ρ = w`, and the exponential is 0 below −750.
        let w = v + y / rho;
        let (low, high) = (w - capped_exp(w) / rho, w);
        (clip(-750.0, low, high), clip(LARGEST_EXPONENT, low, high))
    }
}

impl RowLoss for Poisson {
    #[inline(always)]
    fn value(&self, z: f64, y: f64) -> f64 {
        let tangent = 1.0 + (z - LARGEST_EXPONENT).max(0.0);
        (capped_exp(z) * tangent).min(f64::MAX) - (y * z).clamp(-0.5 * f64::MAX, 0.5 * f64::MAX)
    }

    #[inline(always)]
    fn slope(&self, z: f64, y: f64) -> f64 {
        capped_exp(z) - y
    }

    #[inline(always)]
    fn curvature(&self, z: f64, _: f64) -> f64 {
        capped_exp(z)
    }

    #[inline(always)]
    fn prox(&self, v: f64, y: f64, rho: f64) -> f64 {
        bracketed::prox::<Self>(v, y, rho, v)
    }

    fn is_smooth(&self) -> bool {
        true
    }

    fn max_curvature(&self) -> f64 {
        f64::INFINITY
    }

    fn check_target(&self, y: f64) -> Result<(), &'static str> {
        if y >= 0.0 { Ok(()) } else { Err("at least 0, as a count is never negative") }
    }

    fn proxes(&self, v: &[f64], y: &[f64], rho: f64, z: &mut [f64]) {
        bracketed::proxes::<Self>(v, y, rho, z);
    }

    fn falls_towards(&self, y: f64) -> f64 {
        if y == 0.0 { -1.0 } else { 0.0 }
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

impl Likelihood for Poisson {
    fn information(&self, z: f64, _: f64) -> f64 {
        capped_exp(z)
    }

    fn deviance(&self, z: f64, y: f64) -> f64 {
        if y == 0.0 {
            return 2.0 * capped_exp(z);
        }
        let excess = z - y.ln();
        2.0 * y * (excess.exp_m1() - excess)
    }

    fn ratio(&self) -> Option<&'static str> {
        Some("rate ratio")
    }
}
