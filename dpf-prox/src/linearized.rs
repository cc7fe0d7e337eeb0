use dpf_linalg::kernels::{axpby, axpy, squared_distance};

use crate::check::NONNEGATIVE;
use crate::{Error, Prox, Smooth};

/// A smooth function with no prox, replaced at each call by its quadratic upper bound at the last
/// answer: `x ← (L·x + ρ·v − ∇f(x)) / (L + ρ)`, from `x = 0`.
///
/// Repeated calls approach the true prox. [`Prox::lag`] is `L·‖x_new − x_old‖`.
///
/// ```
/// use dpf_prox::{Linearized, Prox, Smooth};
///
/// struct SoftAbsolute;
/// impl Smooth for SoftAbsolute {
///     fn gradient(&self, x: &[f64], out: &mut [f64]) -> f64 {
///         out[0] = x[0].tanh();
///         x[0].cosh().ln()
///     }
///     fn lipschitz(&self) -> f64 {
///         1.0
///     }
/// }
///
/// let (mut f, mut x) = (Linearized::new(SoftAbsolute)?, [0.0]);
/// (0..60).for_each(|_| f.prox(&[2.0], 1.0, &mut x));
/// assert!((x[0].tanh() + x[0] - 2.0).abs() < 1e-12);
/// # Ok::<(), dpf_prox::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Linearized<S> {
    smooth: S,
    lipschitz: f64,
    dimension: Option<usize>,
    last: Vec<f64>,
    lag: f64,
}

impl<S: Smooth> Linearized<S> {
    /// Needs a finite Lipschitz constant `L`.
    pub fn new(smooth: S) -> Result<Self, Error> {
        let lipschitz = NONNEGATIVE.one("the gradient's Lipschitz constant", smooth.lipschitz())?;
        Ok(Self { smooth, lipschitz, dimension: None, last: Vec::new(), lag: 0.0 })
    }

    /// States the length of `x`, so that solvers can check it.
    #[must_use]
    pub fn with_dimension(self, dimension: usize) -> Self {
        Self { dimension: Some(dimension), ..self }
    }
}

impl<S: Smooth> Prox for Linearized<S> {
    fn value(&self, x: &[f64]) -> f64 {
        self.smooth.gradient(x, &mut vec![0.0; x.len()])
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        self.last.resize(v.len(), 0.0);
        let step = 1.0 / (self.lipschitz + rho);
        self.smooth.gradient(&self.last, out);
        axpby(rho * step, v, -step, out);
        axpy(self.lipschitz * step, &self.last, out);
        self.lag = self.lipschitz * squared_distance(out, &self.last).sqrt();
        self.last.copy_from_slice(out);
    }

    fn dimension(&self) -> Option<usize> {
        self.dimension
    }

    fn curvature(&self) -> Option<f64> {
        (self.lipschitz > 0.0).then_some(self.lipschitz)
    }

    fn lag(&self) -> Option<f64> {
        Some(self.lag)
    }

    fn as_smooth(&self) -> Option<&dyn Smooth> {
        Some(&self.smooth)
    }
}
