//! Products of rows with vectors. None allocates.

use super::dense::LARGEST_BLOCK;
use super::{Rows, Storage};

impl Rows {
    /// Writes `A x` to `out`.
    pub fn multiply(&self, x: &[f64], out: &mut [f64]) {
        assert_eq!((out.len(), x.len()), self.0.shape, "the vectors do not fit the rows");
        match self.for_backend() {
            Some(a) => self.backend().multiply(a, x, out),
            None => self.multiply_block(0, x, self.common_term(x), out),
        }
    }

    /// Writes `Aᵀ r` to `out`.
    pub fn multiply_transposed(&self, r: &[f64], out: &mut [f64]) {
        assert_eq!((r.len(), out.len()), self.0.shape, "the vectors do not fit the rows");
        if let Some(a) = self.for_backend() {
            return self.backend().multiply_transposed(a, r, out);
        }
        out.fill(0.0);
        let total = self.add_transposed(0, r, out);
        self.finish_transposed(total, out);
    }

    /// Forms `z = A x` block by block, in order, and calls `visit(first_row, z)` on each block.
    pub fn multiply_blocks(&self, x: &[f64], mut visit: impl FnMut(usize, &mut [f64])) {
        assert_eq!(x.len(), self.column_count(), "the vector does not fit the rows");
        let block_rows = match &self.0.storage {
            Storage::Dense(dense) => dense.block_rows(),
            Storage::Sparse(_) => LARGEST_BLOCK,
        };
        let common = self.common_term(x);
        let mut block = [0.0; LARGEST_BLOCK];
        let mut first = 0;
        while first < self.row_count() {
            let z = &mut block[..block_rows.min(self.row_count() - first)];
            self.multiply_block(first, x, common, z);
            visit(first, z);
            first += z.len();
        }
    }

    /// Writes `Aᵀ r` to `out` in one pass over the rows, where `change(first_row, z)` turns each
    /// block of `z = A x` into `r` in place.
    ///
    /// ```
    /// # use dpf_linalg::{Matrix, Rows};
    /// // The gradient Aᵀ(Ax − b) of least squares.
    /// let (rows, b) = (Rows::from(Matrix::new(2, 1, vec![1.0, 2.0])?), [0.0, 1.0]);
    /// let mut gradient = [0.0];
    /// rows.multiply_through(&[3.0], &mut gradient, |first, z| {
    ///     z.iter_mut().zip(&b[first..]).for_each(|(z, b)| *z -= b);
    /// });
    /// assert_eq!(gradient, [13.0]);
    /// # Ok::<(), dpf_linalg::Error>(())
    /// ```
    pub fn multiply_through(
        &self,
        x: &[f64],
        out: &mut [f64],
        mut change: impl FnMut(usize, &mut [f64]),
    ) {
        assert_eq!(out.len(), self.column_count(), "the vector does not fit the rows");
        out.fill(0.0);
        let mut total = 0.0;
        self.multiply_blocks(x, |first, z| {
            change(first, z);
            total += self.add_transposed(first, z, out);
        });
        self.finish_transposed(total, out);
    }

    fn for_backend(&self) -> Option<crate::MatrixView<'_>> {
        match &self.0.storage {
            Storage::Dense(dense) => dense.large_and_plain(),
            Storage::Sparse(_) => None,
        }
    }

    fn common_term(&self, x: &[f64]) -> f64 {
        match &self.0.storage {
            Storage::Dense(dense) => dense.common_term(x),
            Storage::Sparse(sparse) => sparse.common_term(x),
        }
    }

    fn multiply_block(&self, first: usize, x: &[f64], common: f64, z: &mut [f64]) {
        match &self.0.storage {
            Storage::Dense(dense) => dense.multiply(first, x, common, z),
            Storage::Sparse(sparse) => sparse.multiply(first, x, common, z),
        }
    }

    /// Returns the sum of `r` where the storage needs it to finish.
    fn add_transposed(&self, first: usize, r: &[f64], out: &mut [f64]) -> f64 {
        match &self.0.storage {
            Storage::Dense(dense) => {
                dense.add_transposed(first, r, out);
                0.0
            }
            Storage::Sparse(sparse) => sparse.add_transposed(first, r, out),
        }
    }

    fn finish_transposed(&self, total: f64, out: &mut [f64]) {
        match &self.0.storage {
            Storage::Dense(dense) => dense.finish_transposed(out),
            Storage::Sparse(sparse) => sparse.finish_transposed(total, out),
        }
    }
}
