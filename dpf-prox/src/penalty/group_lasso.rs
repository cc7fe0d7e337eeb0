use crate::forward::forward_prox;
use crate::{Error, SparseGroupLasso};

/// `f(x) = Σ_g λ_g‖x_g‖₂`, whose prox shrinks each group as [`L2Norm`](crate::L2Norm)'s does.
///
/// ```
/// use dpf_prox::{GroupLasso, Prox};
///
/// let mut f = GroupLasso::new(vec![0, 1, 0], vec![2.5, 2.5])?;
/// let mut x = [0.0; 3];
/// f.prox(&[3.0, 2.0, 4.0], 1.0, &mut x);
/// assert_eq!(x, [1.5, 0.0, 2.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct GroupLasso(SparseGroupLasso);

impl GroupLasso {
    /// Coordinate `j` is in group `groups[j]`, and group `g` has the strength `strengths[g]`.
    pub fn new(groups: Vec<usize>, strengths: Vec<f64>) -> Result<Self, Error> {
        SparseGroupLasso::new(groups, strengths, 0.0).map(Self)
    }
}

forward_prox!(GroupLasso);
