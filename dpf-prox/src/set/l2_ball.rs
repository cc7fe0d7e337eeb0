use dpf_linalg::kernels::{scale, squared_norm};

use super::indicator;
use crate::check::NONNEGATIVE;
use crate::tolerance::RELATIVE;
use crate::{Error, Prox, Statement};

/// The set `‖x‖₂ ≤ radius`. The projection is `min(1, radius/‖v‖)·v`.
///
/// ```
/// use dpf_prox::{L2Ball, Prox};
///
/// let mut f = L2Ball::new(2.5)?;
/// let mut x = [0.0; 2];
/// f.prox(&[3.0, 4.0], 1.0, &mut x);
/// assert_eq!(x, [1.5, 2.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct L2Ball {
    radius: f64,
}

impl L2Ball {
    /// Needs `radius ≥ 0`.
    pub fn new(radius: f64) -> Result<Self, Error> {
        Ok(Self { radius: NONNEGATIVE.one("the radius", radius)? })
    }
}

impl Prox for L2Ball {
    fn value(&self, x: &[f64]) -> f64 {
        indicator(squared_norm(x).sqrt() <= (1.0 + RELATIVE) * self.radius)
    }

    fn prox(&mut self, v: &[f64], _: f64, out: &mut [f64]) {
        let norm = squared_norm(v).sqrt();
        out.copy_from_slice(v);
        if norm > self.radius {
            scale(self.radius / norm, out);
        }
    }

    fn statement(&self, length: usize) -> Option<Statement> {
        let mut stated = Statement::new(length);
        stated.bound_norm(0..length, self.radius, None);
        Some(stated)
    }
}
