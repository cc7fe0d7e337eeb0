use crate::{Likelihood, RowLoss};

/// `(y − z)²/2`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Squared;

impl RowLoss for Squared {
    #[inline(always)]
    fn value(&self, z: f64, y: f64) -> f64 {
        0.5 * (z - y) * (z - y)
    }

    #[inline(always)]
    fn slope(&self, z: f64, y: f64) -> f64 {
        z - y
    }

    #[inline(always)]
    fn curvature(&self, _: f64, _: f64) -> f64 {
        1.0
    }

    #[inline(always)]
    fn prox(&self, v: f64, y: f64, rho: f64) -> f64 {
        v + (y - v) * (1.0 / (1.0 + rho))
    }

    fn is_smooth(&self) -> bool {
        true
    }

    fn max_curvature(&self) -> f64 {
        1.0
    }

    fn is_quadratic(&self) -> bool {
        true
    }

    fn is_of_residual(&self) -> bool {
        true
    }

    fn likelihood(&self) -> Option<&dyn Likelihood> {
        Some(self)
    }
}

impl Likelihood for Squared {
    fn information(&self, _: f64, _: f64) -> f64 {
        1.0
    }

    fn deviance(&self, z: f64, y: f64) -> f64 {
        (z - y) * (z - y)
    }

    fn has_dispersion(&self) -> bool {
        true
    }
}
