use super::quantile::prox_of_kink;
use crate::{Kink, RowLoss};

/// `max(0, 1 − y·z)`, for `y = ±1`.
#[derive(Debug, Clone, Copy, Default)]
pub struct Hinge;

impl RowLoss for Hinge {
    #[inline(always)]
    fn value(&self, z: f64, y: f64) -> f64 {
        if y * z >= 1.0 { 0.0 } else { 1.0 - y * z }
    }

    #[inline(always)]
    fn slope(&self, z: f64, y: f64) -> f64 {
        if y * z < 1.0 { -y } else { 0.0 }
    }

    #[inline(always)]
    fn curvature(&self, _: f64, _: f64) -> f64 {
        0.0
    }

    #[inline(always)]
    fn prox(&self, v: f64, y: f64, rho: f64) -> f64 {
        y * prox_of_kink(y * v, 1.0, -1.0 / rho, 0.0)
    }

    fn is_smooth(&self) -> bool {
        false
    }

    fn max_curvature(&self) -> f64 {
        f64::INFINITY
    }

    fn check_target(&self, y: f64) -> Result<(), &'static str> {
        super::check_label(y)
    }

    fn kink(&self, y: f64) -> Option<Kink> {
        Some(Kink::new(y, (-y).min(0.0), (-y).max(0.0)))
    }

    fn classifies(&self) -> bool {
        true
    }
}
