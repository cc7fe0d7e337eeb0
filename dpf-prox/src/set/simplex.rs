use super::indicator;
use super::water_level::WaterLevel;
use crate::check::POSITIVE;
use crate::tolerance::{RELATIVE, all_nonnegative};
use crate::{Error, Prox, Statement};

/// The set `x ≥ 0, Σ x_j = total`. The projection is `max(v_j − τ, 0)`, for the `τ` that fits.
///
/// ```
/// use dpf_prox::{Prox, Simplex};
///
/// let mut f = Simplex::new(1.0)?;
/// let mut x = [0.0; 3];
/// f.prox(&[2.0, 1.5, 0.0], 1.0, &mut x);
/// assert_eq!(x, [0.75, 0.25, 0.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Simplex {
    total: f64,
}

impl Simplex {
    /// Needs `total > 0`.
    pub fn new(total: f64) -> Result<Self, Error> {
        Ok(Self { total: POSITIVE.one("the total", total)? })
    }
}

impl Prox for Simplex {
    fn value(&self, x: &[f64]) -> f64 {
        let gap = x.iter().sum::<f64>() - self.total;
        indicator(gap.abs() <= RELATIVE * self.total && all_nonnegative(x, x.len()))
    }

    fn prox(&mut self, v: &[f64], _: f64, out: &mut [f64]) {
        let level = WaterLevel::find(v, |v| v, self.total);
        out.iter_mut().zip(v).for_each(|(out, &v)| *out = level.excess(v));
    }

    fn holds_zeros(&self) -> bool {
        true
    }

    fn statement(&self, length: usize) -> Option<Statement> {
        let mut stated = super::NonNegative.statement(length)?;
        stated.bound((0..length).map(|j| (j, 1.0)), self.total, self.total);
        Some(stated)
    }
}
