use crate::{Coordinate, Prox, Separable, Smooth, Structure};

/// `f(x) = 0`, for an agent that has nothing to add.
///
/// ```
/// use dpf_prox::{Prox, Zero};
///
/// let mut x = [0.0; 2];
/// Zero.prox(&[1.0, 2.0], 1.0, &mut x);
/// assert_eq!(x, [1.0, 2.0]);
/// ```
#[derive(Debug, Clone, Copy, Default)]
pub struct Zero;

impl Prox for Zero {
    fn value(&self, _: &[f64]) -> f64 {
        0.0
    }

    fn prox(&mut self, v: &[f64], _: f64, out: &mut [f64]) {
        out.copy_from_slice(v);
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Separable(self)
    }

    fn as_smooth(&self) -> Option<&dyn Smooth> {
        Some(self)
    }
}

impl Smooth for Zero {
    fn gradient(&self, _: &[f64], out: &mut [f64]) -> f64 {
        out.fill(0.0);
        0.0
    }

    fn lipschitz(&self) -> f64 {
        0.0
    }
}

impl Separable for Zero {
    fn coordinate(&self, _: usize) -> Coordinate {
        Coordinate::FREE
    }
}
