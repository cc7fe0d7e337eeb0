//! The faer backend. A row-major upper triangle is faer's column-major lower triangle.

use std::mem::MaybeUninit;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt;
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::{Accum, MatMut, MatRef, Par};

use crate::{Backend, Matrix, MatrixView};

/// The [faer](https://docs.rs/faer) backend.
#[derive(Debug, Clone, Copy, Default)]
pub struct Faer;

fn borrow(a: MatrixView<'_>) -> MatRef<'_, f64> {
    MatRef::from_row_major_slice(a.as_slice(), a.row_count(), a.column_count())
}

fn column(x: &mut [f64]) -> MatMut<'_, f64> {
    let rows = x.len();
    MatMut::from_column_major_slice_mut(x, rows, 1)
}

fn transposed(square: &mut Matrix) -> MatMut<'_, f64> {
    let n = square.row_count();
    MatMut::from_column_major_slice_mut(square.as_mut_slice(), n, n)
}

fn product(a: MatRef<'_, f64>, x: &[f64], out: &mut [f64]) {
    let x = MatRef::from_column_major_slice(x, x.len(), 1);
    matmul(column(out), Accum::Replace, a, x, 1.0, Par::Seq);
}

fn add_outer(a: MatRef<'_, f64>, gram: &mut Matrix) {
    let (half, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    let gram = transposed(gram);
    triangular::matmul(gram, half, Accum::Add, a, full, a.transpose(), full, 1.0, Par::Seq);
}

impl Backend for Faer {
    fn name(&self) -> &'static str {
        "faer"
    }

    fn multiply(&self, a: MatrixView<'_>, x: &[f64], out: &mut [f64]) {
        product(borrow(a), x, out);
    }

    fn multiply_transposed(&self, a: MatrixView<'_>, r: &[f64], out: &mut [f64]) {
        product(borrow(a).transpose(), r, out);
    }

    fn add_gram(&self, a: MatrixView<'_>, gram: &mut Matrix) {
        add_outer(borrow(a).transpose(), gram);
    }

    fn add_outer_gram(&self, a: MatrixView<'_>, gram: &mut Matrix) {
        add_outer(borrow(a), gram);
    }

    fn cholesky(&self, a: &mut Matrix) -> bool {
        let needed = llt::factor::cholesky_in_place_scratch::<f64>(
            a.row_count(),
            Par::Seq,
            Default::default(),
        );
        let mut small = [MaybeUninit::uninit(); 8192];
        let mut large;
        let mut stack = MemStack::new(&mut small);
        if !stack.can_hold(needed) {
            large = MemBuffer::new(needed);
            stack = MemStack::new(&mut large);
        }
        llt::factor::cholesky_in_place(
            transposed(a),
            Default::default(),
            Par::Seq,
            stack,
            Default::default(),
        )
        .is_ok()
    }
}
