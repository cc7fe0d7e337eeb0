//! Anderson acceleration whose memory outlives a solve.
//!
//! From one outer iteration to the next the inner map is only shifted, so the secants of the last
//! solve still describe it, and the first step of the next one is already a quasi-Newton step.

use crate::kernels;
use crate::tuning::{MEMORY, RIDGE};
use dpf_linalg::buffer::{self, Buffer};
use dpf_linalg::kernels::dot;

pub(super) struct AndersonMemory {
    /// Changes of the residual, and of the plain step's end point.
    residuals: [Buffer; MEMORY],
    images: [Buffer; MEMORY],
    gram: [[f64; MEMORY]; MEMORY],
    count: usize,
}

impl AndersonMemory {
    pub(super) fn new(length: usize) -> Self {
        let buffers = || std::array::from_fn(|_| buffer::zeros(length));
        Self { residuals: buffers(), images: buffers(), gram: Default::default(), count: 0 }
    }

    pub(super) fn clear(&mut self) {
        self.count = 0;
    }

    /// Takes the residual and the image at two points, the newer first.
    pub(super) fn push(&mut self, residuals: [&[f64]; 2], images: [&[f64]; 2]) {
        let slot = self.count % MEMORY;
        self.count += 1;
        kernels::combine([(1.0, residuals[0]), (-1.0, residuals[1])], &mut self.residuals[slot]);
        kernels::combine([(1.0, images[0]), (-1.0, images[1])], &mut self.images[slot]);
        for other in 0..self.count.min(MEMORY) {
            let product = dot(&self.residuals[slot], &self.residuals[other]);
            (self.gram[slot][other], self.gram[other][slot]) = (product, product);
        }
    }

    /// Writes the point whose residual the secants predict to be least, and returns whether that
    /// differs from the plain step's `image`.
    pub(super) fn extrapolate(&self, residual: &[f64], image: &[f64], out: &mut [f64]) -> bool {
        let Some(gamma) = self.coefficients(residual) else {
            out.copy_from_slice(image);
            return false;
        };
        let terms: [_; MEMORY + 1] = std::array::from_fn(|k| match k {
            k if k < self.count.min(MEMORY) => (-gamma[k], &self.images[k][..]),
            k => (f64::from(k == MEMORY), image),
        });
        kernels::combine(terms, out);
        true
    }

    /// Solves the normal equations by elimination, which needs no pivoting for a Gram matrix.
    fn coefficients(&self, residual: &[f64]) -> Option<[f64; MEMORY]> {
        let (filled, mut gram, mut gamma) = (self.count.min(MEMORY), self.gram, [0.0; MEMORY]);
        for k in 0..filled {
            gram[k][k] *= 1.0 + RIDGE;
            gamma[k] = dot(&self.residuals[k], residual);
        }
        let mut inverses = [0.0; MEMORY];
        for k in 0..filled {
            let pivot = gram[k];
            inverses[k] = 1.0 / pivot[k];
            for row in k + 1..filled {
                let factor = gram[row][k] * inverses[k];
                gram[row].iter_mut().zip(pivot).for_each(|(entry, pivot)| *entry -= factor * pivot);
                gamma[row] -= factor * gamma[k];
            }
        }
        for k in (0..filled).rev() {
            let known: f64 = (k + 1..filled).map(|j| gram[k][j] * gamma[j]).sum();
            gamma[k] = (gamma[k] - known) * inverses[k];
        }
        (filled > 0 && gamma.iter().all(|gamma| gamma.is_finite())).then_some(gamma)
    }
}
