use super::adjusted::{Adjusted, Adjustment};
use crate::check::NONNEGATIVE;
use crate::forward::forward_prox;
use crate::{Error, Prox};

/// `f(x) + (μ/2)‖x‖²`, whose prox is `prox_f(ρv/(ρ + μ), ρ + μ)`.
///
/// ```
/// use dpf_prox::{NonNegative, PlusRidge, Prox};
///
/// let mut f = PlusRidge::new(NonNegative, 1.0)?;
/// let mut x = [0.0; 2];
/// f.prox(&[4.0, -4.0], 1.0, &mut x);
/// assert_eq!(x, [2.0, 0.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct PlusRidge<P>(Adjusted<P>);

impl<P: Prox> PlusRidge<P> {
    /// Needs `μ ≥ 0`.
    pub fn new(f: P, mu: f64) -> Result<Self, Error> {
        let ridge = NONNEGATIVE.one("the ridge strength", mu)?;
        Ok(Self(Adjustment { ridge, ..Adjustment::NONE }.of(f)))
    }
}

forward_prox!(PlusRidge<P>);
