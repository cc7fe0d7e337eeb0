//! The ndarray backend. ndarray has no Cholesky factor, so a blocked one is built on its products.

use ndarray::linalg::{general_mat_mul, general_mat_vec_mul};
use ndarray::{ArrayView2, ArrayViewMut2, Axis, aview_mut1, aview1, s};

use super::panels::panels;
use crate::{Backend, Matrix, MatrixView};

/// The [ndarray](https://docs.rs/ndarray) backend.
#[derive(Debug, Clone, Copy, Default)]
pub struct Ndarray;

pub(crate) const FILLED: &str = "a matrix's values fill its shape";

fn borrow(a: MatrixView<'_>) -> ArrayView2<'_, f64> {
    ArrayView2::from_shape((a.row_count(), a.column_count()), a.as_slice()).expect(FILLED)
}

pub(crate) fn borrow_mut(a: &mut Matrix) -> ArrayViewMut2<'_, f64> {
    ArrayViewMut2::from_shape((a.row_count(), a.column_count()), a.as_mut_slice()).expect(FILLED)
}

/// Adds the upper triangle of `sign · AᵀA`.
fn add_half(sign: f64, a: ArrayView2<'_, f64>, mut gram: ArrayViewMut2<'_, f64>) {
    for panel in panels(a.ncols()) {
        let (left, right) = (a.slice(s![.., panel.clone()]), a.slice(s![.., panel.start..]));
        let mut part = gram.slice_mut(s![panel.clone(), panel.start..]);
        general_mat_mul(sign, &left.t(), &right, 1.0, &mut part);
    }
}

/// Turns the first rows of what is left to factor into rows of `U`.
fn factor_panel(mut panel: ArrayViewMut2<'_, f64>) -> bool {
    for k in 0..panel.nrows() {
        let (mut pivot_row, below) = panel.slice_mut(s![k.., k..]).split_at(Axis(0), 1);
        let pivot = pivot_row[(0, 0)];
        if pivot.is_nan() || pivot <= 0.0 {
            return false;
        }
        pivot_row /= pivot.sqrt();
        let pivot_row = pivot_row.row(0);
        for (i, mut row) in below.into_outer_iter_mut().enumerate() {
            row.scaled_add(-pivot_row[i + 1], &pivot_row);
        }
    }
    true
}

impl Backend for Ndarray {
    fn name(&self) -> &'static str {
        "ndarray"
    }

    fn multiply(&self, a: MatrixView<'_>, x: &[f64], out: &mut [f64]) {
        general_mat_vec_mul(1.0, &borrow(a), &aview1(x), 0.0, &mut aview_mut1(out));
    }

    fn multiply_transposed(&self, a: MatrixView<'_>, r: &[f64], out: &mut [f64]) {
        let mut out = aview_mut1(out);
        out.fill(0.0);
        for (row, &r) in borrow(a).outer_iter().zip(r) {
            out.scaled_add(r, &row);
        }
    }

    fn add_gram(&self, a: MatrixView<'_>, gram: &mut Matrix) {
        add_half(1.0, borrow(a), borrow_mut(gram));
    }

    fn add_outer_gram(&self, a: MatrixView<'_>, gram: &mut Matrix) {
        add_half(1.0, borrow(a).t(), borrow_mut(gram));
    }

    fn cholesky(&self, a: &mut Matrix) -> bool {
        let mut a = borrow_mut(a);
        for panel in panels(a.nrows()) {
            let (start, width) = (panel.start, panel.len());
            let (mut top, mut rest) = a.slice_mut(s![start.., start..]).split_at(Axis(0), width);
            if !factor_panel(top.view_mut()) {
                return false;
            }
            add_half(-1.0, top.slice(s![.., width..]), rest.slice_mut(s![.., width..]));
        }
        true
    }
}
