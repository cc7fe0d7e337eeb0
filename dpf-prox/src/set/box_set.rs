use super::indicator;
use crate::scalar::clip;
use crate::tolerance::{RELATIVE, largest};
use crate::{Coordinate, Error, Prox, Separable, Structure, check};

/// The set `lower_j ≤ x_j ≤ upper_j`. The projection clips each coordinate.
///
/// ```
/// use dpf_prox::{BoxSet, Prox};
///
/// let mut f = BoxSet::new([0.0, f64::NEG_INFINITY], [1.0, 1.0])?;
/// let mut x = [0.0; 2];
/// f.prox(&[2.0, -9.0], 1.0, &mut x);
/// assert_eq!(x, [1.0, -9.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct BoxSet {
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl BoxSet {
    /// A lower bound may be −∞ and an upper bound ∞.
    pub fn new(lower: impl Into<Vec<f64>>, upper: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let (lower, upper) = (lower.into(), upper.into());
        check::length("upper", upper.len(), lower.len())?;
        for (j, (&low, &high)) in lower.iter().zip(&upper).enumerate() {
            let (name, value, expected) = if low.is_nan() || low == f64::INFINITY {
                ("lower", low, "finite or −∞")
            } else if high.is_nan() || high < low || high == f64::NEG_INFINITY {
                ("upper", high, "finite or ∞, and at least the lower bound")
            } else {
                continue;
            };
            return Err(Error::Parameter { name: format!("{name}[{j}]"), value, expected });
        }
        Ok(Self { lower, upper })
    }

    fn bounds(&self) -> impl Iterator<Item = (&f64, &f64)> {
        self.lower.iter().zip(&self.upper)
    }
}

impl Prox for BoxSet {
    fn value(&self, x: &[f64]) -> f64 {
        let slack = RELATIVE * largest(x);
        indicator(
            x.iter()
                .zip(self.bounds())
                .all(|(x, (low, high))| (low - slack..=high + slack).contains(x)),
        )
    }

    fn prox(&mut self, v: &[f64], _: f64, out: &mut [f64]) {
        for ((out, &v), (&low, &high)) in out.iter_mut().zip(v).zip(self.bounds()) {
            *out = clip(v, low, high) + 0.0;
        }
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.lower.len())
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Separable(self)
    }

    fn holds_zeros(&self) -> bool {
        self.lower.contains(&0.0) || self.upper.contains(&0.0)
    }
}

impl Separable for BoxSet {
    fn coordinate(&self, j: usize) -> Coordinate {
        Coordinate { lower: self.lower[j], upper: self.upper[j], ..Coordinate::FREE }
    }
}
