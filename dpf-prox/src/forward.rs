//! Functions that are special cases of another.

/// Implements [`Prox`](crate::Prox) for a wrapper around a function with no split.
macro_rules! forward_prox {
    ($wrapper:ident $(<$inner:ident>)?) => {
        impl $(<$inner: $crate::Prox>)? $crate::Prox for $wrapper $(<$inner>)? {
            fn value(&self, x: &[f64]) -> f64 {
                self.0.value(x)
            }

            fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
                self.0.prox(v, rho, out);
            }

            fn dimension(&self) -> Option<usize> {
                self.0.dimension()
            }

            fn cost(&self) -> usize {
                self.0.cost()
            }

            fn lag(&self) -> Option<f64> {
                self.0.lag()
            }

            fn curvature(&self) -> Option<f64> {
                self.0.curvature()
            }

            fn holds_zeros(&self) -> bool {
                self.0.holds_zeros()
            }

            fn as_smooth(&self) -> Option<&dyn $crate::Smooth> {
                self.0.as_smooth()
            }

            fn subgradient(&self, x: &[f64], out: &mut [f64]) -> bool {
                self.0.subgradient(x, out)
            }

            fn statement(&self, length: usize) -> Option<$crate::Statement> {
                self.0.statement(length)
            }

            fn structure(&self) -> $crate::Structure<'_> {
                self.0.structure()
            }

            fn failure(&self) -> Option<$crate::Failure> {
                self.0.failure()
            }
        }
    };
}

pub(crate) use forward_prox;
