//! The function `c·Σ w_j·loss((Mx)_j, y_j)`, apart from any way to find its prox.

use std::sync::{Arc, OnceLock};

use dpf_linalg::Rows;
use dpf_linalg::kernels::scale;

use crate::spectrum::{largest_eigenvalue, squared_spectral_norm};
use crate::{Error, RowLoss, RowSum, Smooth, Structure, check};

#[derive(Debug, Clone)]
pub(super) struct LossSum {
    pub(super) rows: Rows,
    pub(super) target: Vec<f64>,
    pub(super) loss: Arc<dyn RowLoss>,
    pub(super) weight: f64,
    pub(super) row_weights: Option<Vec<f64>>,
    spectral: OnceLock<f64>,
}

impl LossSum {
    pub(super) fn new(
        rows: impl Into<Rows>,
        target: impl Into<Vec<f64>>,
        loss: Arc<dyn RowLoss>,
    ) -> Result<Self, Error> {
        let (rows, target) = check::rows_and_target(rows, target)?;
        for (i, &value) in target.iter().enumerate() {
            let refuse =
                |expected| Error::Parameter { name: format!("target[{i}]"), value, expected };
            loss.check_target(value).map_err(refuse)?;
        }
        Ok(Self { rows, target, loss, weight: 1.0, row_weights: None, spectral: OnceLock::new() })
    }

    pub(super) fn with_row_weights(self, weights: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let weights = check::POSITIVE.each("row weights", weights)?;
        check::length("row weights", weights.len(), self.target.len())?;
        Ok(Self { row_weights: Some(weights), spectral: OnceLock::new(), ..self })
    }

    #[inline]
    pub(super) fn view(&self) -> RowSum<'_> {
        let sum = RowSum::new(&self.rows, &self.target, &*self.loss);
        RowSum { weight: self.weight, row_weights: self.row_weights.as_deref(), ..sum }
    }

    pub(super) fn structure(&self) -> Structure<'_> {
        Structure::Rows(self.view())
    }

    /// `c·w_j`.
    pub(super) fn weight_of(&self, row: usize) -> f64 {
        self.row_weights.as_ref().map_or(self.weight, |weights| self.weight * weights[row])
    }

    /// `‖W^½·M‖₂²`, or a little more.
    fn squared_spectral_norm(&self) -> f64 {
        if self.row_weights.is_none() {
            return squared_spectral_norm(&self.rows);
        }
        largest_eigenvalue(self.rows.column_count(), |x, out| {
            self.rows.multiply_through(x, out, |first, z| self.view().weigh(first, z))
        })
    }

    /// The targets of a block of `length` rows.
    pub(super) fn targets(&self, first: usize, length: usize) -> &[f64] {
        &self.target[first..][..length]
    }

    pub(super) fn value(&self, x: &[f64]) -> f64 {
        let mut total = 0.0;
        self.rows.multiply_blocks(x, |first, z| total += self.view().total(first, z));
        self.weight * total
    }

    /// Writes a subgradient to `out`. `visit` sees each block of `Mx`, after its first row.
    pub(super) fn subgradient(
        &self,
        x: &[f64],
        out: &mut [f64],
        mut visit: impl FnMut(usize, &[f64]),
    ) {
        self.rows.multiply_through(x, out, |first, z| {
            visit(first, z);
            self.loss.slopes(z, self.targets(first, z.len()));
            self.view().weigh(first, z);
        });
        scale(self.weight, out);
    }

    /// The Hessian's mean eigenvalue where every row has the loss's largest curvature, or its
    /// expected curvature at zero if there is no largest.
    pub(super) fn curvature(&self) -> Option<f64> {
        let first_target = self.target.first().filter(|_| self.loss.is_smooth())?;
        let largest = self.loss.max_curvature();
        let typical = match self.loss.likelihood() {
            _ if largest.is_finite() => largest,
            Some(likelihood) => likelihood.information(0.0, *first_target),
            None => self.loss.curvature(0.0, *first_target),
        };
        let mean_of = |weights: &Vec<f64>| weights.iter().sum::<f64>() / weights.len() as f64;
        let weight = self.weight * self.row_weights.as_ref().map_or(1.0, mean_of);
        let mean = weight * typical * self.rows.squared_norm() / self.rows.column_count() as f64;
        (mean > 0.0).then_some(mean)
    }
}

impl Smooth for LossSum {
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> f64 {
        let mut total = 0.0;
        self.subgradient(x, out, |first, z| total += self.view().total(first, z));
        self.weight * total
    }

    fn lipschitz(&self) -> f64 {
        let curvature = self.loss.max_curvature();
        if self.rows.squared_norm() == 0.0 {
            0.0
        } else if curvature.is_finite() {
            self.weight * curvature * self.spectral.get_or_init(|| self.squared_spectral_norm())
        } else {
            f64::INFINITY
        }
    }
}
