//! The rows' Hessian as the root learns it from their gradients, where the agents sum only a
//! [stand-in](crate::finish::term::RowTerm::pool) that lies above it.
//!
//! The stand-in is the first model. Each step corrects the model by the BFGS formula, after
//! shrinking all of it if the rows were flatter than it said (Al-Baali 1998). Without that, a Huber
//! loss with few rows within its delta takes two to three times the steps.

use super::hessian::PooledHessian;
use crate::finish::tuning::{GRADIENT_ERROR, MOST_SHRINKING};
use dpf_linalg::Matrix;
use dpf_linalg::kernels::{axpy, dot, scale, squared_norm};

#[derive(Debug, Default)]
pub(super) struct Learnt {
    /// Ascending. Both matrices are on these.
    columns: Vec<usize>,
    stand_in: Matrix,
    model: Matrix,
    /// The last point, and the rows' gradient there.
    last: Option<(Vec<f64>, Vec<f64>)>,
}

impl Learnt {
    pub(super) fn covers(&self, columns: &[usize]) -> bool {
        columns.iter().all(|j| self.columns.binary_search(j).is_ok())
    }

    /// Starts anew from the stand-in on these `columns`, shrunk as far as the last model was.
    pub(super) fn restart(&mut self, columns: &[usize], stand_in: impl Fn(usize, usize) -> f64) {
        let trace = |matrix: &Matrix| (0..self.columns.len()).map(|k| matrix[(k, k)]).sum::<f64>();
        let shrunk = (trace(&self.model) / trace(&self.stand_in)).min(1.0);
        let size = columns.len();
        self.model = Matrix::from_fn(size, size, |i, j| shrunk * stand_in(i, j));
        (self.stand_in, self.columns) = (Matrix::from_fn(size, size, stand_in), columns.to_vec());
    }

    /// Takes in the rows' `gradient` at `x`. `pull` is the size of the terms that were summed in
    /// it.
    pub(super) fn observe(&mut self, x: &[f64], gradient: &[f64], pull: f64) {
        if !gradient.iter().all(|entry| entry.is_finite()) {
            return;
        }
        let Some((from, before)) = self.last.replace((x.to_vec(), gradient.to_vec())) else {
            return;
        };
        if !self.covers(&Vec::from_iter((0..x.len()).filter(|&j| x[j] != from[j]))) {
            return;
        }
        let change = |to: &[f64], from: &[f64]| {
            Vec::from_iter(self.columns.iter().map(|&j| to[j] - from[j]))
        };
        let (step, found) = (change(x, &from), change(gradient, &before));
        let mut foreseen = vec![0.0; step.len()];
        self.model.multiply(&step, &mut foreseen);
        let (measured, modelled) = (dot(&step, &found), dot(&step, &foreseen));
        if modelled <= GRADIENT_ERROR * pull * squared_norm(&step).sqrt() {
            return;
        }
        let shrinking = (measured / modelled).clamp(MOST_SHRINKING, 1.0);
        // A step over which no row was curved would make the model singular.
        let is_curved = measured > MOST_SHRINKING * shrinking * modelled;
        for k in 0..step.len() {
            let row = self.model.row_mut(k);
            if is_curved {
                axpy(-foreseen[k] / modelled, &foreseen, row);
            }
            scale(shrinking, row);
            if is_curved {
                axpy(found[k] / measured, &found, row);
            }
        }
    }

    /// The `summed` Hessian on these `columns`, with the model in place of the stand-in.
    pub(super) fn corrected(
        &self,
        summed: &PooledHessian,
        columns: &[usize],
    ) -> Option<PooledHessian> {
        let places = columns.iter().map(|j| self.columns.binary_search(j).ok());
        let places: Vec<usize> = places.collect::<Option<_>>()?;
        let entry = |i: usize, j: usize| {
            let at = (places[i], places[j]);
            (summed.row(i)[j] - self.stand_in[at]) + self.model[at]
        };
        let lower = (0..places.len()).flat_map(|i| (0..=i).map(move |j| entry(i, j)));
        let rounding = (0..places.len()).map(|k| summed.rounding(k)).collect();
        Some(PooledHessian::new(&Vec::from_iter(lower), rounding))
    }
}
