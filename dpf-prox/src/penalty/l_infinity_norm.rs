use crate::check::NONNEGATIVE;
use crate::scalar::{clip, sign};
use crate::set::water_level::WaterLevel;
use crate::tolerance::largest;
use crate::{Error, Prox, Statement};

/// `f(x) = λ·max |x_j|`, whose prox cuts `v` off at the level above which it has `λ/ρ` in all.
///
/// ```
/// use dpf_prox::{LInfinityNorm, Prox};
///
/// let mut f = LInfinityNorm::new(3.0)?;
/// let mut x = [0.0; 3];
/// f.prox(&[5.0, -4.0, 1.0], 1.0, &mut x);
/// assert_eq!(x, [3.0, -3.0, 1.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct LInfinityNorm {
    strength: f64,
}

impl LInfinityNorm {
    /// Needs `λ ≥ 0`.
    pub fn new(strength: f64) -> Result<Self, Error> {
        Ok(Self { strength: NONNEGATIVE.one("the strength", strength)? })
    }
}

impl Prox for LInfinityNorm {
    fn value(&self, x: &[f64]) -> f64 {
        self.strength * largest(x)
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        let level = WaterLevel::find(v, f64::abs, self.strength / rho).height().max(0.0);
        out.iter_mut().zip(v).for_each(|(out, &v)| *out = clip(v, -level, level) + 0.0);
    }

    fn holds_zeros(&self) -> bool {
        self.strength > 0.0
    }

    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> bool {
        let top = largest(x);
        out.fill(0.0);
        if let Some(j) = x.iter().position(|x| x.abs() == top) {
            out[j] = self.strength * sign(x[j]);
        }
        true
    }

    fn statement(&self, length: usize) -> Option<Statement> {
        let mut stated = Statement::new(length);
        if self.strength > 0.0 {
            let norm = stated.add_variable(self.strength);
            (0..length).for_each(|j| stated.bound_size(&[(j, 1.0)], norm));
        }
        Some(stated)
    }
}
