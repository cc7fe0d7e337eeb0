use super::quantile::prox_of_kink;
use crate::scalar::sign;
use crate::{Kink, RowLoss};

/// `|y − z|`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Absolute;

impl RowLoss for Absolute {
    #[inline(always)]
    fn value(&self, z: f64, y: f64) -> f64 {
        (z - y).abs()
    }

    #[inline(always)]
    fn slope(&self, z: f64, y: f64) -> f64 {
        sign(z - y)
    }

    #[inline(always)]
    fn curvature(&self, _: f64, _: f64) -> f64 {
        0.0
    }

    #[inline(always)]
    fn prox(&self, v: f64, y: f64, rho: f64) -> f64 {
        prox_of_kink(v, y, -1.0 / rho, 1.0 / rho)
    }

    fn is_smooth(&self) -> bool {
        false
    }

    fn max_curvature(&self) -> f64 {
        f64::INFINITY
    }

    fn kink(&self, y: f64) -> Option<Kink> {
        Some(Kink::new(y, -1.0, 1.0))
    }

    fn is_of_residual(&self) -> bool {
        true
    }
}
