//! The private edge `Mx = r` of a function that is taken apart.

use crate::kernels;
use dpf_linalg::buffer::{self, Buffer};
use dpf_linalg::kernels::squared_distance;
use dpf_prox::{Prox, Split};

pub(crate) struct RowEdge {
    rows: usize,
    /// `√κ`, which turns rows into the units of `x`.
    scale: f64,
    image: Buffer,
    r: Buffer,
    /// `r + u` in central ADMM.
    sum: Buffer,
    scratch: Buffer,
    squared_gap: f64,
}

impl RowEdge {
    pub(crate) fn of(f: &mut dyn Prox) -> Option<Self> {
        let split = f.as_split()?;
        let (rows, scale) = (split.rows(), split.weight().sqrt());
        let [image, r, sum, scratch] = std::array::from_fn(|_| buffer::zeros(rows));
        Some(Self { rows, scale, image, r, sum, scratch, squared_gap: 0.0 })
    }

    pub(super) fn rows(&self) -> usize {
        self.rows
    }

    /// One two-block ADMM step, in place of `x = prox_f(v, σ)`.
    pub(crate) fn iterate(&mut self, split: &mut dyn Split, v: &[f64], sigma: f64, x: &mut [f64]) {
        let m = self.rows;
        kernels::combine([(2.0, &self.r), (-1.0, &self.sum)], &mut self.scratch);
        split.project(v, 1.0, &self.scratch[..m], x, &mut self.image[..m]);
        self.squared_gap = squared_distance(&self.image, &self.r);
        kernels::add([(1.0, &self.image), (-1.0, &self.r)], &mut self.sum);
        split.prox_rows(&self.sum[..m], sigma * self.scale.powi(2), &mut self.r[..m]);
    }

    /// `κ‖Mx − r‖²` in the last [`iterate`](Self::iterate).
    pub(crate) fn squared_residual(&self) -> f64 {
        self.scale.powi(2) * self.squared_gap
    }

    /// The rows' part of a Douglas–Rachford step from `state`, in which `v` has the weight 2.
    /// Writes `x`, and `√κ(r − Mx)` to `residual`.
    pub(super) fn reflect(
        &mut self,
        split: &mut dyn Split,
        (v, rho): (&[f64], f64),
        state: &[f64],
        x: &mut [f64],
        residual: &mut [f64],
    ) {
        let (m, scale) = (self.rows, self.scale);
        kernels::combine([(1.0 / scale, state)], &mut self.scratch);
        split.project(v, 2.0, &self.scratch[..m], x, &mut self.image[..m]);
        kernels::combine([(2.0, &self.image), (-1.0, &self.scratch)], &mut self.sum);
        split.prox_rows(&self.sum[..m], rho * scale * scale, &mut self.r[..m]);
        kernels::combine([(scale, &self.r), (-scale, &self.image)], residual);
    }
}
