//! One agent's two functions.

use dpf_prox::{Prox, Zero};
use std::any::Any;

/// A function that can be handed back as its own type.
trait Stored: Prox + Any {}

impl<P: Prox + Any> Stored for P {}

/// One agent's private `f` and `g`.
pub struct Functions {
    f: Box<dyn Stored>,
    g: Box<dyn Stored>,
}

impl Functions {
    pub(crate) fn new(f: impl Prox + 'static, g: impl Prox + 'static) -> Self {
        Self { f: Box::new(f), g: Box::new(g) }
    }

    pub(crate) fn with_g(self, g: impl Prox + 'static) -> Self {
        Self { g: Box::new(g), ..self }
    }

    /// Takes `f` and `g` out, until they are put back by assignment.
    pub(crate) fn take(&mut self) -> Self {
        std::mem::replace(self, Self::new(Zero, Zero))
    }

    /// Whether one of them failed because its own constraints contradict each other.
    pub(crate) fn has_no_point(&self) -> bool {
        let mut failures = [self.f.failure(), self.g.failure()].into_iter().flatten();
        failures.any(|it| matches!(it.downcast_ref(), Some(dpf_prox::Error::Infeasible { .. })))
    }

    /// The squared error of any inexact prox under this `σ`, in the units of `x`.
    pub(crate) fn lag_squares(&self, sigma: f64) -> f64 {
        [self.f.lag(), self.g.lag()].into_iter().flatten().map(|lag| (lag / sigma).powi(2)).sum()
    }

    /// The function of the first block, usually a loss.
    pub fn f(&self) -> &dyn Prox {
        self.f.as_ref()
    }

    /// The function of the second block, usually a penalty or a set.
    pub fn g(&self) -> &dyn Prox {
        self.g.as_ref()
    }

    /// `f` and `g`, ready for their prox to be called.
    pub fn both_mut(&mut self) -> (&mut dyn Prox, &mut dyn Prox) {
        (self.f.as_mut(), self.g.as_mut())
    }

    /// The first of `f` and `g` that has the type `P`.
    pub(crate) fn find_mut<P: Any>(&mut self) -> Option<&mut P> {
        let both: [&mut dyn Any; 2] = [self.f.as_mut(), self.g.as_mut()];
        both.into_iter().find_map(<dyn Any>::downcast_mut)
    }

    /// The name and dimension of a function that does not take `dimension` numbers.
    pub(crate) fn misfit(&self, dimension: usize) -> Option<(&'static str, usize)> {
        [("f", self.f.dimension()), ("g", self.g.dimension())]
            .into_iter()
            .find_map(|(name, found)| Some((name, found.filter(|&found| found != dimension)?)))
    }

    pub(crate) fn value(&self, x: &[f64]) -> f64 {
        self.f.value(x) + self.g.value(x)
    }
}
