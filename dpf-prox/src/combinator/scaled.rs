use super::adjusted::{Adjusted, Adjustment};
use crate::check::POSITIVE;
use crate::forward::forward_prox;
use crate::{Error, Prox};

/// `c·f(x)`, whose prox is `prox_f(v, ρ/c)`.
///
/// ```
/// use dpf_prox::{L1, Prox, Scaled};
///
/// let mut f = Scaled::new(L1::new(1.0)?, 2.0)?;
/// let mut x = [0.0; 1];
/// f.prox(&[5.0], 1.0, &mut x);
/// assert_eq!(x, [3.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Scaled<P>(Adjusted<P>);

impl<P: Prox> Scaled<P> {
    /// Needs `c > 0`.
    pub fn new(f: P, c: f64) -> Result<Self, Error> {
        let factor = POSITIVE.one("the factor", c)?;
        Ok(Self(Adjustment { factor, ..Adjustment::NONE }.of(f)))
    }
}

forward_prox!(Scaled<P>);
