use super::bracketed::{self, Bracketed};
use crate::scalar::{clip, exp, ln_1p};
use crate::{Likelihood, RowLoss};

/// `log(1 + exp(−y·z))`, for `y = ±1`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Logistic;

impl Bracketed for Logistic {
    #[inline(always)]
    fn bracket(v: f64, y: f64, rho: f64) -> (f64, f64) {
        // The margin `y·z` grows by at most `1/ρ`. Past 750 the slope is 0, and before −750 it is
        // 1.
        let (start, end) = (y * v, y * v + 1.0 / rho);
        let (low, high) = (y * clip(-750.0, start, end), y * clip(750.0, start, end));
        if y > 0.0 { (low, high) } else { (high, low) }
    }
}

impl RowLoss for Logistic {
    #[inline(always)]
    fn value(&self, z: f64, y: f64) -> f64 {
        (-y * z).max(0.0) + ln_1p(exp(-z.abs()))
    }

    #[inline(always)]
    fn slope(&self, z: f64, y: f64) -> f64 {
        let small = exp(-z.abs());
        -y * (if y * z > 0.0 { small } else { 1.0 }) / (1.0 + small)
    }

    #[inline(always)]
    fn curvature(&self, z: f64, _: f64) -> f64 {
        let small = exp(-z.abs());
        small / ((1.0 + small) * (1.0 + small))
    }

    #[inline(always)]
    fn prox(&self, v: f64, y: f64, rho: f64) -> f64 {
        bracketed::prox::<Self>(v, y, rho, v)
    }

    fn is_smooth(&self) -> bool {
        true
    }

    fn max_curvature(&self) -> f64 {
        0.25
    }

    fn check_target(&self, y: f64) -> Result<(), &'static str> {
        super::check_label(y)
    }

    fn proxes(&self, v: &[f64], y: &[f64], rho: f64, z: &mut [f64]) {
        bracketed::proxes::<Self>(v, y, rho, z);
    }

    fn falls_towards(&self, y: f64) -> f64 {
        y
    }

    fn classifies(&self) -> bool {
        true
    }

    fn probability(&self, z: f64) -> Option<f64> {
        Some(1.0 / (1.0 + (-z).exp()))
    }

    fn null_model(&self, mean: f64) -> f64 {
        ((1.0 + mean) / (1.0 - mean)).ln()
    }

    fn likelihood(&self) -> Option<&dyn Likelihood> {
        Some(self)
    }
}

impl Likelihood for Logistic {
    fn information(&self, z: f64, y: f64) -> f64 {
        self.curvature(z, y)
    }

    fn deviance(&self, z: f64, y: f64) -> f64 {
        2.0 * self.value(z, y)
    }

    fn ratio(&self) -> Option<&'static str> {
        Some("odds ratio")
    }
}
