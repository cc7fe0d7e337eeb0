//! Products of rows with vectors. Only those that skip zeros allocate.

use super::dense::Summand;
use super::tuning::LARGEST_BLOCK;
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
    pub fn multiply_blocks(&self, x: &[f64], visit: impl FnMut(usize, &mut [f64])) {
        self.blocks(x, None, visit);
    }

    fn blocks(
        &self,
        x: &[f64],
        terms: Option<&[Summand]>,
        mut visit: impl FnMut(usize, &mut [f64]),
    ) {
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
            match (&self.0.storage, terms) {
                (Storage::Dense(dense), Some(terms)) => {
                    dense.multiply_terms(first, terms, common, z)
                }
                _ => self.multiply_block(first, x, common, z),
            }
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
        change: impl FnMut(usize, &mut [f64]),
    ) {
        self.through(x, None, out, change);
    }

    /// [`multiply`](Self::multiply) for an `x` that may be mostly zeros.
    #[doc(hidden)]
    pub fn multiply_skipping(&self, x: &[f64], out: &mut [f64]) {
        let Some(terms) = self.few_terms(x) else { return self.multiply(x, out) };
        self.blocks(x, Some(&terms), |first, z| out[first..][..z.len()].copy_from_slice(z));
    }

    /// [`multiply_through`](Self::multiply_through) for an `x` that may be mostly zeros.
    #[doc(hidden)]
    pub fn multiply_through_skipping(
        &self,
        x: &[f64],
        out: &mut [f64],
        change: impl FnMut(usize, &mut [f64]),
    ) {
        self.through(x, self.few_terms(x).as_deref(), out, change);
    }

    fn few_terms(&self, x: &[f64]) -> Option<Vec<Summand>> {
        match &self.0.storage {
            Storage::Dense(dense) => dense.few_terms(x),
            Storage::Sparse(_) => None,
        }
    }

    fn through(
        &self,
        x: &[f64],
        terms: Option<&[Summand]>,
        out: &mut [f64],
        mut change: impl FnMut(usize, &mut [f64]),
    ) {
        assert_eq!(out.len(), self.column_count(), "the vector does not fit the rows");
        out.fill(0.0);
        let mut total = 0.0;
        self.blocks(x, terms, |first, z| {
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
