use super::adjusted::{Adjusted, Adjustment};
use crate::forward::forward_prox;
use crate::{Error, Prox};

/// `f(x) + qᵀx`, whose prox is `prox_f(v − q/ρ, ρ)`.
///
/// ```
/// use dpf_prox::{NonNegative, PlusLinear, Prox};
///
/// let mut f = PlusLinear::new(NonNegative, [1.0, 4.0])?;
/// let mut x = [0.0; 2];
/// f.prox(&[3.0, 3.0], 1.0, &mut x);
/// assert_eq!(x, [2.0, 0.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct PlusLinear<P>(Adjusted<P>);

impl<P: Prox> PlusLinear<P> {
    /// Adds `qᵀx` to `f`.
    pub fn new(f: P, q: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let linear = Adjustment::vector("the linear term", q, &f)?;
        Ok(Self(Adjustment { linear, ..Adjustment::NONE }.of(f)))
    }
}

forward_prox!(PlusLinear<P>);
