use super::indicator;
use crate::scalar::clip;
use crate::tolerance::all_nonnegative;
use crate::{Coordinate, Prox, Separable, Structure};

/// The set `x ≥ 0`. The projection is `max(v_j, 0)`.
///
/// ```
/// use dpf_prox::{NonNegative, Prox};
///
/// let mut f = NonNegative;
/// let mut x = [0.0; 2];
/// f.prox(&[2.0, -1.0], 1.0, &mut x);
/// assert_eq!(x, [2.0, 0.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone, Copy, Default)]
pub struct NonNegative;

impl Prox for NonNegative {
    fn value(&self, x: &[f64]) -> f64 {
        indicator(all_nonnegative(x, x.len()))
    }

    fn prox(&mut self, v: &[f64], _: f64, out: &mut [f64]) {
        out.iter_mut().zip(v).for_each(|(out, &v)| *out = clip(v, 0.0, f64::INFINITY) + 0.0);
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Separable(self)
    }

    fn holds_zeros(&self) -> bool {
        true
    }
}

impl Separable for NonNegative {
    fn coordinate(&self, _: usize) -> Coordinate {
        Coordinate { lower: 0.0, ..Coordinate::FREE }
    }
}
