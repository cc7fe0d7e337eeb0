use crate::forward::forward_prox;
use crate::{ElasticNet, Error};

/// `f(x) = Σ (w_j/2)·x_j²`, whose prox is `v_j·ρ/(ρ + w_j)`.
///
/// ```
/// use dpf_prox::{Prox, Ridge};
///
/// let mut x = [0.0];
/// Ridge::new(3.0)?.prox(&[8.0], 1.0, &mut x);
/// assert_eq!(x, [2.0]);
/// # Ok::<(), dpf_prox::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Ridge(ElasticNet);

impl Ridge {
    /// The same strength for every coordinate.
    pub fn new(strength: f64) -> Result<Self, Error> {
        ElasticNet::new(0.0, strength).map(Self)
    }

    /// A strength for each coordinate.
    pub fn weighted(strengths: Vec<f64>) -> Result<Self, Error> {
        ElasticNet::weighted(vec![0.0; strengths.len()], strengths).map(Self)
    }
}

forward_prox!(Ridge);
