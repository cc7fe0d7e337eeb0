use crate::check::NONNEGATIVE;
use crate::loss::Huber;
use crate::{Error, Prox, RowLoss, Smooth};

/// `f(x) = λ Σ h(x_j)`, where `h(t)` is `t²/2` up to `|t| = d`, and then `d·(|t| − d/2)`.
///
/// For the same function of residuals, see [`loss::Huber`](crate::loss::Huber).
///
/// ```
/// use dpf_prox::{HuberPenalty, Prox};
///
/// let mut f = HuberPenalty::new(1.0, 1.0)?;
/// let mut x = [0.0; 2];
/// f.prox(&[1.0, 5.0], 1.0, &mut x);
/// assert_eq!(x, [0.5, 4.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct HuberPenalty {
    strength: f64,
    shape: Huber,
}

impl HuberPenalty {
    /// Needs `λ ≥ 0` and `d > 0`.
    pub fn new(strength: f64, delta: f64) -> Result<Self, Error> {
        Ok(Self { strength: NONNEGATIVE.one("the strength", strength)?, shape: Huber::new(delta)? })
    }
}

impl Prox for HuberPenalty {
    fn value(&self, x: &[f64]) -> f64 {
        self.strength * x.iter().fold(0.0, |sum, &x| sum + self.shape.value(x, 0.0))
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        let (shape, rho) = (self.shape, rho / self.strength);
        dpf_linalg::dispatch!(|simd| for (out, &v) in out.iter_mut().zip(v) {
            *out = shape.prox(v, 0.0, rho);
        })
    }

    fn curvature(&self) -> Option<f64> {
        (self.strength > 0.0).then_some(self.strength)
    }

    fn as_smooth(&self) -> Option<&dyn Smooth> {
        Some(self)
    }
}

impl Smooth for HuberPenalty {
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> f64 {
        out.iter_mut().zip(x).for_each(|(out, &x)| *out = self.strength * self.shape.slope(x, 0.0));
        self.value(x)
    }

    fn lipschitz(&self) -> f64 {
        self.strength
    }
}
