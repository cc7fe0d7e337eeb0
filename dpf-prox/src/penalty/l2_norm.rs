use dpf_linalg::kernels::squared_norm;

use crate::check::NONNEGATIVE;
use crate::{Error, Prox, Statement};

/// `f(x) = λ‖x‖₂`, whose prox is `max(0, 1 − λ/(ρ‖v‖))·v`.
///
/// ```
/// use dpf_prox::{L2Norm, Prox};
///
/// let mut f = L2Norm::new(2.5)?;
/// let mut x = [0.0; 2];
/// f.prox(&[3.0, 4.0], 1.0, &mut x);
/// assert_eq!(x, [1.5, 2.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct L2Norm {
    strength: f64,
}

impl L2Norm {
    /// Needs `λ ≥ 0`.
    pub fn new(strength: f64) -> Result<Self, Error> {
        Ok(Self { strength: NONNEGATIVE.one("the strength", strength)? })
    }
}

/// The factor that shortens a vector of length `norm` by `threshold`, or to zero.
pub(super) fn shrinkage(norm: f64, threshold: f64) -> f64 {
    if norm <= threshold { 0.0 } else { 1.0 - threshold / norm }
}

/// The factor that turns a vector of length `norm` into a subgradient of `strength·‖x‖₂`.
pub(super) fn steepness(norm: f64, strength: f64) -> f64 {
    if norm > 0.0 { strength / norm } else { 0.0 }
}

impl Prox for L2Norm {
    fn value(&self, x: &[f64]) -> f64 {
        self.strength * squared_norm(x).sqrt()
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        let factor = shrinkage(squared_norm(v).sqrt(), self.strength / rho);
        out.iter_mut().zip(v).for_each(|(out, v)| *out = factor * v + 0.0);
    }

    fn holds_zeros(&self) -> bool {
        self.strength > 0.0
    }

    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> bool {
        let factor = steepness(squared_norm(x).sqrt(), self.strength);
        out.iter_mut().zip(x).for_each(|(out, x)| *out = factor * x);
        true
    }

    fn statement(&self, length: usize) -> Option<Statement> {
        let mut stated = Statement::new(length);
        if self.strength > 0.0 {
            let norm = stated.add_variable(self.strength);
            stated.bound_norm(0..length, 0.0, Some(norm));
        }
        Some(stated)
    }
}
