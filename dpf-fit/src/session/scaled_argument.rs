//! A penalty on coefficients, as a function of the scaled variables.

use dpf_linalg::kernels::scale;
use dpf_prox::{Coordinate, Failure, Prox, Separable, Structure};

/// `h(c·θ)`, whose prox is `prox_h(c·v, ρ/c²)/c`.
pub(super) struct ScaledArgument {
    inner: Box<dyn Prox>,
    factor: f64,
    argument: Vec<f64>,
}

impl ScaledArgument {
    pub(super) fn new(inner: Box<dyn Prox>, factor: f64) -> Self {
        Self { inner, factor, argument: Vec::new() }
    }
}

impl Prox for ScaledArgument {
    fn value(&self, theta: &[f64]) -> f64 {
        self.inner.value(&theta.iter().map(|theta| self.factor * theta).collect::<Vec<_>>())
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        v.clone_into(&mut self.argument);
        scale(self.factor, &mut self.argument);
        self.inner.prox(&self.argument, rho / (self.factor * self.factor), out);
        scale(1.0 / self.factor, out);
    }

    fn dimension(&self) -> Option<usize> {
        self.inner.dimension()
    }

    fn cost(&self) -> usize {
        self.inner.cost()
    }

    /// A user's penalty is taken to give exact zeros even if it does not say so, since losing them
    /// would defeat its purpose.
    fn holds_zeros(&self) -> bool {
        true
    }

    fn lag(&self) -> Option<f64> {
        self.inner.lag().map(|lag| self.factor * lag)
    }

    fn structure(&self) -> Structure<'_> {
        match self.inner.structure() {
            Structure::Separable(_) => Structure::Separable(self),
            _ => Structure::Opaque,
        }
    }

    fn failure(&self) -> Option<Failure> {
        self.inner.failure()
    }
}

impl Separable for ScaledArgument {
    fn coordinate(&self, j: usize) -> Coordinate {
        let Structure::Separable(inner) = self.inner.structure() else { return Coordinate::FREE };
        let (mut term, c) = (inner.coordinate(j), self.factor);
        (term.l1, term.l2, term.linear) = (c * term.l1, c * c * term.l2, c * term.linear);
        (term.lower, term.upper) = (term.lower / c, term.upper / c);
        term
    }
}
