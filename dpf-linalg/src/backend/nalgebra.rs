//! The nalgebra backend. It stores columns, so it sees each of our matrices transposed.

use nalgebra::{DMatrix, DMatrixView, DMatrixViewMut, DVectorView, DVectorViewMut};

use super::panels::panels;
use crate::{Backend, Matrix, MatrixView};

/// The [nalgebra](https://docs.rs/nalgebra) backend.
#[derive(Debug, Clone, Copy, Default)]
pub struct Nalgebra;

fn transposed(a: MatrixView<'_>) -> DMatrixView<'_, f64> {
    DMatrixView::from_slice(a.as_slice(), a.column_count(), a.row_count())
}

fn vector(x: &mut [f64]) -> DVectorViewMut<'_, f64> {
    let length = x.len();
    DVectorViewMut::from_slice(x, length)
}

/// Adds the lower triangle of `left · right`, as nalgebra sees it.
fn add_half<'a>(left: DMatrixView<'a, f64>, right: DMatrixView<'a, f64>, gram: &mut Matrix) {
    let n = gram.row_count();
    let mut gram = DMatrixViewMut::from_slice(gram.as_mut_slice(), n, n);
    for panel in panels(n) {
        let (left, right) = (left.rows_range(panel.start..), right.columns_range(panel.clone()));
        gram.view_range_mut(panel.start.., panel).gemm(1.0, &left, &right, 1.0);
    }
}

/// A column-major copy, since nalgebra's small products assume contiguous columns.
fn copy(a: MatrixView<'_>) -> DMatrix<f64> {
    transposed(a).transpose()
}

impl Backend for Nalgebra {
    fn name(&self) -> &'static str {
        "nalgebra"
    }

    fn multiply(&self, a: MatrixView<'_>, x: &[f64], out: &mut [f64]) {
        vector(out).gemv_tr(1.0, &transposed(a), &DVectorView::from_slice(x, x.len()), 0.0);
    }

    fn multiply_transposed(&self, a: MatrixView<'_>, r: &[f64], out: &mut [f64]) {
        vector(out).gemv(1.0, &transposed(a), &DVectorView::from_slice(r, r.len()), 0.0);
    }

    fn add_gram(&self, a: MatrixView<'_>, gram: &mut Matrix) {
        add_half(transposed(a), copy(a).as_view(), gram);
    }

    fn add_outer_gram(&self, a: MatrixView<'_>, gram: &mut Matrix) {
        add_half(copy(a).as_view(), transposed(a), gram);
    }

    fn cholesky(&self, a: &mut Matrix) -> bool {
        // The storage is lent to nalgebra and taken back, so that nothing is allocated.
        let n = a.row_count();
        let factor = DMatrix::from_vec(n, n, std::mem::take(a).into_vec()).cholesky();
        let factor =
            factor.and_then(|factor| Matrix::new(n, n, factor.unpack_dirty().data.into()).ok());
        let found = factor.is_some();
        *a = factor.unwrap_or_else(|| Matrix::zeros(n, n));
        found
    }
}
