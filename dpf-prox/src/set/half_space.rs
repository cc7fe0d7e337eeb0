use dpf_linalg::kernels::{axpy, dot, squared_norm};

use super::indicator;
use crate::check::{FINITE, POSITIVE};
use crate::tolerance::RELATIVE;
use crate::{Error, Prox, Statement};

/// The set `aᵀx ≤ b`. The projection is `v − max(0, aᵀv − b)·a/‖a‖²`.
///
/// ```
/// use dpf_prox::{HalfSpace, Prox};
///
/// let mut f = HalfSpace::new([1.0, 1.0], 1.0)?;
/// let mut x = [0.0; 2];
/// f.prox(&[3.0, 2.0], 1.0, &mut x);
/// assert_eq!(x, [1.0, 0.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct HalfSpace {
    normal: Vec<f64>,
    squared_norm: f64,
    bound: f64,
}

impl HalfSpace {
    /// Needs `a ≠ 0`.
    pub fn new(a: impl Into<Vec<f64>>, b: f64) -> Result<Self, Error> {
        let (normal, bound) = (FINITE.each("a", a)?, FINITE.one("b", b)?);
        let squared_norm = POSITIVE.one("the squared length of a", squared_norm(&normal))?;
        Ok(Self { normal, squared_norm, bound })
    }
}

impl Prox for HalfSpace {
    fn value(&self, x: &[f64]) -> f64 {
        let slack = RELATIVE * self.squared_norm.sqrt() * squared_norm(x).sqrt();
        indicator(dot(&self.normal, x) <= self.bound + slack)
    }

    fn prox(&mut self, v: &[f64], _: f64, out: &mut [f64]) {
        out.copy_from_slice(v);
        // From far away the first step can fall short by more than the answer's size. A second
        // step, of rounding size, ends inside.
        for stretch in [1.0, 2.0] {
            let excess = dot(&self.normal, out) - self.bound;
            if excess <= 0.0 {
                return;
            }
            axpy(-stretch * excess / self.squared_norm, &self.normal, out);
        }
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.normal.len())
    }

    fn statement(&self, length: usize) -> Option<Statement> {
        let mut stated = Statement::new(length);
        stated.bound(self.normal.iter().copied().enumerate(), f64::NEG_INFINITY, self.bound);
        Some(stated)
    }
}
