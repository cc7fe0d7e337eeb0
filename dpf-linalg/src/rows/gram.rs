//! Gram matrices of rows. The unweighted ones are formed once and shared by clones.

use super::{Rows, Storage, dense_kernels};
use crate::{Matrix, MatrixView};

impl Rows {
    /// `AᵀWA` for a diagonal `W ≥ 0`, or else a copy of [`shared_gram`](Self::shared_gram). Rows of
    /// weight zero cost nothing.
    pub fn gram(&self, weights: Option<&[f64]>) -> Matrix {
        let Some(weights) = weights else { return self.shared_gram().clone() };
        assert_eq!(weights.len(), self.row_count(), "each row needs a weight");
        self.form_gram(Some(weights), |_| ())
    }

    /// `AᵀA`, formed at the first call.
    pub fn shared_gram(&self) -> &Matrix {
        self.0.gram.get_or_init(|| self.form_gram(None, |_| ()))
    }

    /// `AᵀA`, if it has been formed.
    pub fn formed_gram(&self) -> Option<&Matrix> {
        self.0.gram.get()
    }

    /// Returns [`shared_gram`](Self::shared_gram) and writes `Aᵀ b` to `out`, in one pass over
    /// dense rows.
    pub fn normal_equations(&self, b: &[f64], out: &mut [f64]) -> &Matrix {
        assert_eq!((b.len(), out.len()), self.0.shape, "the vectors do not fit the rows");
        out.fill(0.0);
        let mut done = 0;
        let gram = self.0.gram.get_or_init(|| {
            self.form_gram(None, |block| {
                dense_kernels::add_transposed(block, None, &b[done..][..block.row_count()], out);
                done += block.row_count();
            })
        });
        if done < b.len() {
            self.multiply_transposed(b, out);
        }
        gram
    }

    /// A copy of [`shared_outer_gram`](Self::shared_outer_gram).
    pub fn outer_gram(&self) -> Matrix {
        self.shared_outer_gram().clone()
    }

    /// `AAᵀ`, formed at the first call.
    pub fn shared_outer_gram(&self) -> &Matrix {
        self.0.outer_gram.get_or_init(|| {
            let mut gram = match &self.0.storage {
                _ if self.is_empty() => Matrix::zeros(self.row_count(), self.row_count()),
                Storage::Dense(dense) => dense.outer_gram(self.backend()),
                Storage::Sparse(sparse) => sparse.outer_gram(self.backend()),
            };
            gram.mirror_upper();
            gram
        })
    }

    fn is_empty(&self) -> bool {
        self.row_count() == 0 || self.column_count() == 0
    }

    fn form_gram(&self, weights: Option<&[f64]>, visit: impl FnMut(MatrixView<'_>)) -> Matrix {
        let mut gram = match &self.0.storage {
            _ if self.is_empty() => Matrix::zeros(self.column_count(), self.column_count()),
            Storage::Dense(dense) => dense.gram(self.backend(), None, weights, visit),
            Storage::Sparse(sparse) => sparse.gram(self.backend(), weights),
        };
        gram.mirror_upper();
        gram
    }
}
