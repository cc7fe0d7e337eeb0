//! The backend of the rows is the one that the root uses too.

use crate::support::{Table, assert_close, parameters};
use dpf_fit::{Fit, Loss};
use dpf_graph::Graph;
use dpf_linalg::{Backend, Matrix, MatrixView, default_backend};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The default backend, with a record of the largest matrix that it has factored.
#[derive(Debug)]
struct Watched(AtomicUsize);

impl Backend for Watched {
    fn name(&self) -> &'static str {
        "watched"
    }

    fn multiply(&self, a: MatrixView<'_>, x: &[f64], out: &mut [f64]) {
        default_backend().multiply(a, x, out);
    }

    fn multiply_transposed(&self, a: MatrixView<'_>, r: &[f64], out: &mut [f64]) {
        default_backend().multiply_transposed(a, r, out);
    }

    fn add_gram(&self, a: MatrixView<'_>, gram: &mut Matrix) {
        default_backend().add_gram(a, gram);
    }

    fn add_outer_gram(&self, a: MatrixView<'_>, gram: &mut Matrix) {
        default_backend().add_outer_gram(a, gram);
    }

    fn cholesky(&self, a: &mut Matrix) -> bool {
        self.0.fetch_max(a.row_count(), Relaxed);
        default_backend().cholesky(a)
    }
}

#[test]
fn the_root_factors_with_the_backend_of_the_rows() {
    static BACKEND: Watched = Watched(AtomicUsize::new(0));
    // An agent has 20 rows, so only the root has a matrix of all columns to factor.
    let table = Table::random(1, 200, 80, Loss::Squared);
    let fit = || Fit::new(Loss::Squared).l2(0.01);
    let data = table.data(10).with_backend(&BACKEND);
    let fitted = fit().solve(&data, &Graph::ring(10).unwrap()).unwrap();
    assert!(BACKEND.0.load(Relaxed) >= 80);
    assert_close(&parameters(&fitted), &parameters(&table.fit(fit(), 10)), 1e-9);
}
