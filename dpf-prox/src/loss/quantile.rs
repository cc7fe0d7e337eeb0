use crate::check::FRACTION;
use crate::{Error, Kink, RowLoss};

/// `max(q·r, (q − 1)·r)` with `r = y − z`, whose minimiser is the `q` quantile.
#[derive(Debug, Clone, Copy)]
pub struct Quantile {
    q: f64,
}

impl Quantile {
    /// Needs `0 < q < 1`.
    pub fn new(q: f64) -> Result<Self, Error> {
        Ok(Self { q: FRACTION.one("the quantile", q)? })
    }
}

/// The prox of two lines that meet at `kink`, with slopes `ρ·left` and `ρ·right`. Between them it
/// is exactly `kink`.
#[inline(always)]
pub(super) fn prox_of_kink(v: f64, kink: f64, left: f64, right: f64) -> f64 {
    if v - left < kink {
        v - left
    } else if v - right <= kink {
        kink
    } else {
        v - right
    }
}

impl RowLoss for Quantile {
    #[inline(always)]
    fn value(&self, z: f64, y: f64) -> f64 {
        self.slope(z, y) * (z - y)
    }

    #[inline(always)]
    fn slope(&self, z: f64, y: f64) -> f64 {
        (1.0 - self.q) * f64::from(z > y) - self.q * f64::from(z < y)
    }

    #[inline(always)]
    fn curvature(&self, _: f64, _: f64) -> f64 {
        0.0
    }

    #[inline(always)]
    fn prox(&self, v: f64, y: f64, rho: f64) -> f64 {
        prox_of_kink(v, y, -self.q / rho, (1.0 - self.q) / rho)
    }

    fn is_smooth(&self) -> bool {
        false
    }

    fn max_curvature(&self) -> f64 {
        f64::INFINITY
    }

    fn kink(&self, y: f64) -> Option<Kink> {
        Some(Kink::new(y, -self.q, 1.0 - self.q))
    }

    fn is_of_residual(&self) -> bool {
        true
    }
}
