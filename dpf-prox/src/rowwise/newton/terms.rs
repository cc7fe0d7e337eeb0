//! What Newton's method needs to know of a function.

use dpf_linalg::Rows;

use crate::rowwise::loss_sum::LossSum;

/// A smooth function `c·Σ h_j((Mx)_j)`. Each method takes a block of `Mx` and its first row.
pub(in crate::rowwise) trait Terms {
    fn rows(&self) -> &Rows;

    /// `c`.
    fn weight(&self) -> f64;

    /// Replaces each `z_j` by `h_j′(z_j)`.
    fn slopes(&self, first: usize, z: &mut [f64]);

    /// Replaces each `z_j` by `h_j″(z_j)`.
    fn curvatures(&self, first: usize, z: &mut [f64]);
}

impl Terms for LossSum {
    fn rows(&self) -> &Rows {
        &self.rows
    }

    fn weight(&self) -> f64 {
        self.weight
    }

    fn slopes(&self, first: usize, z: &mut [f64]) {
        self.loss.slopes(z, self.targets(first, z.len()));
        self.view().weigh(first, z);
    }

    fn curvatures(&self, first: usize, z: &mut [f64]) {
        self.loss.curvatures(z, self.targets(first, z.len()));
        self.view().weigh(first, z);
    }
}
