use std::sync::Arc;

use dpf_linalg::Rows;

use super::dual_ascent::DualAscent;
use super::loss_sum::LossSum;
use super::multipliers::Multipliers;
use super::newton::Newton;
use super::system::{System, Target};
use super::tuning::EDGE_STRENGTH;
use crate::check::{FRACTION, POSITIVE};
use crate::{Error, Prox, RowLoss, Smooth, Split, Structure};

/// `f(x) = c·Σ loss((Mx)_j, y_j)` for any loss, taken apart along a private edge `Mx = r`.
///
/// An ADMM uses it through [`Split`]: one least-squares solve, whose factor does not depend on `σ`,
/// and one scalar prox for each row. For other solvers, [`Prox::prox`] is a warm-started inner
/// iteration to high accuracy, which costs far more.
///
/// ```
/// use std::sync::Arc;
/// use dpf_prox::{Matrix, Prox, ResidualSplit, loss::Absolute};
///
/// // A weak pull towards zero leaves the median.
/// let ones = Matrix::new(3, 1, vec![1.0; 3])?;
/// let mut f = ResidualSplit::new(ones, [1.0, 2.0, 90.0], Arc::new(Absolute))?;
/// let mut x = [0.0];
/// f.prox(&[0.0], 0.1, &mut x);
/// assert!((x[0] - 2.0).abs() < 1e-9);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct ResidualSplit {
    sum: LossSum,
    /// One over the mean of the rows' squared singular values.
    unit: f64,
    edge_weight: f64,
    system: System,
    inner: Option<Box<Inner>>,
}

/// The state of the function's own prox.
#[derive(Debug, Clone)]
enum Inner {
    Smooth(Newton),
    Wide(DualAscent),
    Nonsmooth(Multipliers),
}

impl ResidualSplit {
    /// The function with `c = 1`, for finite rows `M` with one target `y` each.
    pub fn new(
        rows: impl Into<Rows>,
        target: impl Into<Vec<f64>>,
        loss: Arc<dyn RowLoss>,
    ) -> Result<Self, Error> {
        let sum = LossSum::new(rows, target, loss)?;
        let rank = sum.rows.row_count().min(sum.rows.column_count());
        let unit = Some(rank as f64 / sum.rows.squared_norm())
            .filter(|unit| unit.is_normal())
            .unwrap_or(1.0);
        let system = System::new(&sum.rows);
        Ok(Self { sum, unit, edge_weight: EDGE_STRENGTH * unit, system, inner: None })
    }

    /// Sets `c > 0`.
    pub fn weighted(mut self, c: f64) -> Result<Self, Error> {
        self.sum.weight = POSITIVE.one("the weight", c)?;
        Ok(Self { inner: None, ..self })
    }

    /// Multiplies the loss of row `j` by `weights[j] > 0`.
    pub fn row_weights(self, weights: impl Into<Vec<f64>>) -> Result<Self, Error> {
        Ok(Self { sum: self.sum.with_row_weights(weights)?, inner: None, ..self })
    }

    /// Sets the edge's weight `κ > 0`. For `m × n` rows the default is `4·min(m, n)/Σ M_ij²`.
    pub fn edge_weight(self, kappa: f64) -> Result<Self, Error> {
        Ok(Self { edge_weight: POSITIVE.one("the edge weight", kappa)?, ..self })
    }

    /// As [`LeastSquares::forcing`](crate::LeastSquares::forcing), for [`Split::project`].
    pub fn forcing(mut self, eta: f64) -> Result<Self, Error> {
        self.system.set_forcing(FRACTION.one("the forcing term", eta)?);
        Ok(self)
    }
}

impl Prox for ResidualSplit {
    fn value(&self, x: &[f64]) -> f64 {
        self.sum.value(x)
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        let sum = &self.sum;
        let general = || Inner::Nonsmooth(Multipliers::new(sum));
        let start = || match sum.loss.is_smooth() {
            true => Inner::Smooth(Newton::new(sum)),
            false => DualAscent::new(&sum.rows).map_or_else(general, Inner::Wide),
        };
        let inner = self.inner.get_or_insert_with(|| Box::new(start()));
        match &mut **inner {
            Inner::Smooth(newton) => newton.prox(sum, v, rho, 0.0, out),
            Inner::Nonsmooth(multipliers) => multipliers.prox(sum, self.unit, v, rho, out),
            Inner::Wide(ascent) => {
                if !ascent.prox(sum, v, rho, out) {
                    **inner = general();
                    self.prox(v, rho, out);
                }
            }
        }
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.sum.rows.column_count())
    }

    fn cost(&self) -> usize {
        let products = if self.system.is_tall() { 2 * self.sum.rows.nonzeros() } else { 0 };
        self.system.cost() + products + 8 * self.sum.target.len()
    }

    fn curvature(&self) -> Option<f64> {
        self.sum.curvature()
    }

    fn structure(&self) -> Structure<'_> {
        self.sum.structure()
    }

    fn as_smooth(&self) -> Option<&dyn Smooth> {
        self.sum.loss.is_smooth().then_some(&self.sum)
    }

    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> bool {
        self.sum.subgradient(x, out, |_, _| ());
        true
    }

    fn as_split(&mut self) -> Option<&mut dyn Split> {
        Some(self)
    }
}

impl Split for ResidualSplit {
    fn rows(&self) -> usize {
        self.sum.target.len()
    }

    fn weight(&self) -> f64 {
        self.edge_weight
    }

    fn project(&mut self, v: &[f64], d: f64, target: &[f64], x: &mut [f64], image: &mut [f64]) {
        self.system.solve(v, d / self.edge_weight, Target::New(target), x, Some(image));
    }

    fn prox_rows(&self, z: &[f64], rho: f64, r: &mut [f64]) {
        let sum = &self.sum;
        if sum.row_weights.is_none() {
            return sum.loss.proxes(z, &sum.target, rho / sum.weight, r);
        }
        for (row, r) in r.iter_mut().enumerate() {
            *r = sum.loss.prox(z[row], sum.target[row], rho / sum.weight_of(row));
        }
    }

    fn image(&self, x: &[f64], image: &mut [f64]) {
        self.sum.rows.multiply(x, image);
    }
}
