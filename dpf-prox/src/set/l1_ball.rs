use super::indicator;
use super::water_level::WaterLevel;
use crate::check::NONNEGATIVE;
use crate::tolerance::RELATIVE;
use crate::{Error, Prox, Statement};

/// The set `‖x‖₁ ≤ radius`. From outside, the projection is the soft threshold that reaches it.
///
/// ```
/// use dpf_prox::{L1Ball, Prox};
///
/// let mut f = L1Ball::new(3.0)?;
/// let mut x = [0.0; 3];
/// f.prox(&[4.0, -3.0, 1.0], 1.0, &mut x);
/// assert_eq!(x, [2.0, -1.0, 0.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct L1Ball {
    radius: f64,
}

impl L1Ball {
    /// Needs `radius ≥ 0`.
    pub fn new(radius: f64) -> Result<Self, Error> {
        Ok(Self { radius: NONNEGATIVE.one("the radius", radius)? })
    }
}

impl Prox for L1Ball {
    fn value(&self, x: &[f64]) -> f64 {
        indicator(x.iter().map(|x| x.abs()).sum::<f64>() <= (1.0 + RELATIVE) * self.radius)
    }

    fn prox(&mut self, v: &[f64], _: f64, out: &mut [f64]) {
        let level = WaterLevel::find(v, f64::abs, self.radius);
        if level.height() <= 0.0 {
            return out.copy_from_slice(v);
        }
        out.iter_mut().zip(v).for_each(|(out, &v)| *out = level.excess(v.abs()).copysign(v) + 0.0);
    }

    fn holds_zeros(&self) -> bool {
        true
    }

    fn statement(&self, length: usize) -> Option<Statement> {
        let mut stated = Statement::new(length);
        let sizes = Vec::from_iter((0..length).map(|_| stated.add_variable(0.0)));
        sizes.iter().enumerate().for_each(|(j, &size)| stated.bound_size(&[(j, 1.0)], size));
        stated.bound(sizes.into_iter().map(|size| (size, 1.0)), f64::NEG_INFINITY, self.radius);
        Some(stated)
    }
}
