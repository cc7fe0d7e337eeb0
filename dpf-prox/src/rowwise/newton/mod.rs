mod hessian;
mod line_search;
mod solver;
mod terms;

use std::sync::Arc;

use dpf_linalg::Rows;

pub(super) use self::solver::Newton;
pub(super) use self::terms::Terms;
use super::loss_sum::LossSum;
use crate::check::{FRACTION, POSITIVE};
use crate::{Error, Prox, RowLoss, Smooth, Structure};

/// `f(x) = c·Σ loss((Mx)_j, y_j)` for a smooth loss, with a prox by Newton's method.
///
/// Each call starts from the last point, whose gradient is kept, and reuses the Hessian's factor
/// for as long as that pays; a new Hessian is the only allocation. Sparse and wide rows use
/// conjugate gradients instead. A line search makes it converge from any start.
///
/// ```
/// use std::sync::Arc;
/// use dpf_prox::{Matrix, NewtonProx, Prox, loss::Logistic};
///
/// let rows = Matrix::new(2, 1, vec![1.0, -2.0])?;
/// let mut f = NewtonProx::new(rows, [1.0, -1.0], Arc::new(Logistic))?;
/// let (mut x, mut gradient) = ([0.0], [0.0]);
/// f.prox(&[-5.0], 0.1, &mut x);
/// f.subgradient(&x, &mut gradient);
/// assert!((gradient[0] + 0.1 * (x[0] + 5.0)).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct NewtonProx {
    sum: LossSum,
    forcing: f64,
    newton: Option<Newton>,
}

impl NewtonProx {
    /// The function with `c = 1`, for finite rows `M` with one target `y` each.
    pub fn new(
        rows: impl Into<Rows>,
        target: impl Into<Vec<f64>>,
        loss: Arc<dyn RowLoss>,
    ) -> Result<Self, Error> {
        if !loss.is_smooth() {
            let what = format!("Newton's method needs a smooth loss, and {loss:?} is not");
            return Err(Error::Unsuitable { what, remedy: "use ResidualSplit" });
        }
        Ok(Self { sum: LossSum::new(rows, target, loss)?, forcing: 0.0, newton: None })
    }

    /// Sets `c > 0`.
    pub fn weighted(mut self, c: f64) -> Result<Self, Error> {
        self.sum.weight = POSITIVE.one("the weight", c)?;
        Ok(Self { newton: None, ..self })
    }

    /// Multiplies the loss of row `j` by `weights[j] > 0`.
    pub fn row_weights(self, weights: impl Into<Vec<f64>>) -> Result<Self, Error> {
        Ok(Self { sum: self.sum.with_row_weights(weights)?, newton: None, ..self })
    }

    /// Stops once the estimated error is below `0 < η < 1` times the distance that the answer moved
    /// in this call, and not near machine accuracy. A solver's fixed points stay exact.
    pub fn forcing(self, eta: f64) -> Result<Self, Error> {
        Ok(Self { forcing: FRACTION.one("the forcing term", eta)?, ..self })
    }
}

impl Prox for NewtonProx {
    fn value(&self, x: &[f64]) -> f64 {
        self.sum.value(x)
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        let newton = self.newton.get_or_insert_with(|| Newton::new(&self.sum));
        newton.prox(&self.sum, v, rho, self.forcing, out);
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.sum.rows.column_count())
    }

    fn cost(&self) -> usize {
        hessian::typical_cost(&self.sum.rows)
    }

    fn curvature(&self) -> Option<f64> {
        self.sum.curvature()
    }

    fn structure(&self) -> Structure<'_> {
        self.sum.structure()
    }

    fn as_smooth(&self) -> Option<&dyn Smooth> {
        Some(&self.sum)
    }

    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> bool {
        self.sum.subgradient(x, out, |_, _| ());
        true
    }
}
