use crate::check::POSITIVE;
use crate::scalar::clip;
use crate::{Error, RowLoss};

/// `r²/2` up to `|r| = d`, and then `d·(|r| − d/2)`, with `r = y − z`.
#[derive(Debug, Clone, Copy)]
pub struct Huber {
    delta: f64,
}

impl Huber {
    /// Needs `d > 0`.
    pub fn new(delta: f64) -> Result<Self, Error> {
        Ok(Self { delta: POSITIVE.one("the Huber delta", delta)? })
    }
}

impl RowLoss for Huber {
    #[inline(always)]
    fn value(&self, z: f64, y: f64) -> f64 {
        let slope = self.slope(z, y);
        slope * (z - y - 0.5 * slope)
    }

    #[inline(always)]
    fn slope(&self, z: f64, y: f64) -> f64 {
        clip(z - y, -self.delta, self.delta)
    }

    #[inline(always)]
    fn curvature(&self, z: f64, y: f64) -> f64 {
        f64::from((z - y).abs() <= self.delta)
    }

    #[inline(always)]
    fn prox(&self, v: f64, y: f64, rho: f64) -> f64 {
        let reach = self.delta / rho;
        v - clip((v - y) * (1.0 / (1.0 + rho)), -reach, reach)
    }

    fn is_smooth(&self) -> bool {
        true
    }

    fn max_curvature(&self) -> f64 {
        1.0
    }

    fn curvature_jumps(&self) -> bool {
        true
    }

    fn is_of_residual(&self) -> bool {
        true
    }
}
