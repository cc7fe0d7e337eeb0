//! Each library's own matrix type becomes rows on that library's backend.

use dpf_linalg::{Matrix, Rows};
use fastrand::Rng;

use crate::{assert_acts_as, matrix};

fn assert_converts(name: &str, convert: impl Fn(&Matrix) -> Rows) {
    let mut rng = Rng::with_seed(9);
    for (m, n) in [(5, 3), (0, 2), (2, 0)] {
        let a = matrix(&mut rng, m, n, 1.0);
        let rows = convert(&a);
        assert_eq!(rows.backend().name(), name);
        assert_acts_as(&rows, &a, &mut rng);
    }
}

#[cfg(feature = "faer")]
#[test]
fn from_faer() {
    let own = |a: &Matrix| faer::Mat::from_fn(a.row_count(), a.column_count(), |i, j| a[(i, j)]);
    assert_converts("faer", |a| own(a).into());
    assert_converts("faer", |a| (&own(a)).into());
}

#[cfg(feature = "nalgebra")]
#[test]
fn from_nalgebra() {
    assert_converts("nalgebra", |a| {
        nalgebra::DMatrix::from_row_slice(a.row_count(), a.column_count(), a.as_slice()).into()
    });
}

#[cfg(feature = "ndarray")]
#[test]
fn from_ndarray() {
    use ndarray::{Array2, ShapeBuilder, s};
    let shape = |a: &Matrix| (a.row_count(), a.column_count());
    assert_converts("ndarray", |a| (&Array2::from_shape_fn(shape(a), |at| a[at])).into());
    assert_converts("ndarray", |a| Array2::from_shape_fn(shape(a).f(), |at| a[at]).into());
    assert_converts("ndarray", |a| {
        let (m, n) = shape(a);
        let padded = Array2::from_shape_fn((m + 2, n), |(i, j)| {
            if (1..=m).contains(&i) { a[(i - 1, j)] } else { 9.0 }
        });
        padded.slice_move(s![1..m + 1, ..]).into()
    });
}
