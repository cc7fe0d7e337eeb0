use super::adjusted::{Adjusted, Adjustment};
use crate::forward::forward_prox;
use crate::{Error, Prox};

/// `f(x − a)`, whose prox is `a + prox_f(v − a, ρ)`.
///
/// ```
/// use dpf_prox::{L2Ball, Prox, Translated};
///
/// let mut f = Translated::new(L2Ball::new(1.0)?, [5.0, 0.0])?;
/// let mut x = [0.0; 2];
/// f.prox(&[1.0, 0.0], 1.0, &mut x);
/// assert_eq!(x, [4.0, 0.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Translated<P>(Adjusted<P>);

impl<P: Prox> Translated<P> {
    /// Moves the origin of `f` to `a`.
    pub fn new(f: P, a: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let offset = Adjustment::vector("the offset", a, &f)?;
        Ok(Self(Adjustment { offset, ..Adjustment::NONE }.of(f)))
    }
}

forward_prox!(Translated<P>);
