use crate::forward::forward_prox;
use crate::{ElasticNet, Error};

/// `f(x) = Σ w_j·|x_j|`, whose prox is the soft threshold `sign(v_j)·max(|v_j| − w_j/ρ, 0)`.
///
/// ```
/// use dpf_prox::{L1, Prox};
///
/// let mut x = [0.0; 3];
/// L1::new(1.0)?.prox(&[3.0, -0.25, -2.0], 2.0, &mut x);
/// assert_eq!(x, [2.5, 0.0, -1.5]);
/// # Ok::<(), dpf_prox::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct L1(ElasticNet);

impl L1 {
    /// The same strength for every coordinate.
    pub fn new(strength: f64) -> Result<Self, Error> {
        ElasticNet::new(strength, 0.0).map(Self)
    }

    /// A strength for each coordinate.
    pub fn weighted(strengths: Vec<f64>) -> Result<Self, Error> {
        let zeros = vec![0.0; strengths.len()];
        ElasticNet::weighted(strengths, zeros).map(Self)
    }
}

forward_prox!(L1);
