//! One suite for every backend.

use dpf_linalg::{Cholesky, Error, Matrix, Rows, backends, kernels};
use fastrand::Rng;

use crate::{assert_acts_as, assert_close, both_forms, matrix, vector};

#[test]
fn rows_of_every_shape_match_plain_loops() {
    let mut rng = Rng::with_seed(1);
    let small = (0..=9).flat_map(|m| (0..=18).map(move |n| (m, n)));
    for (m, n) in small.chain([(3, 100), (40, 10), (257, 53), (1300, 51), (60, 300)]) {
        let a = matrix(&mut rng, m, n, 0.6);
        for &backend in backends() {
            for rows in both_forms(&a) {
                assert_acts_as(&rows.with_backend(backend), &a, &mut rng);
            }
        }
    }
}

#[test]
fn a_factor_solves_its_system() {
    let mut rng = Rng::with_seed(2);
    for &backend in backends() {
        let mut factor = Cholesky::new(backend);
        for n in [0, 1, 2, 7, 32, 33, 48, 64, 150] {
            let gram = Rows::from(matrix(&mut rng, n / 2 + 1, n, 1.0)).gram(None);
            for shift in [3.0, 0.1] {
                let b = vector(&mut rng, n);
                let mut x = b.clone();
                factor.factor(&gram, shift).unwrap();
                factor.solve(&mut x);
                let row = |i| shift * x[i] + (0..n).map(|j| gram[(i, j)] * x[j]).sum::<f64>();
                assert_close(&(0..n).map(row).collect::<Vec<_>>(), &b, backend.name());
            }
        }
    }
}

#[test]
fn a_singular_matrix_solves_what_is_in_its_range() {
    let mut rng = Rng::with_seed(3);
    for &backend in backends() {
        for n in [6, 90] {
            let a = matrix(&mut rng, 3, n, 0.5);
            let gram = Rows::from(a.clone()).gram(None);
            let (mut factor, mut x, mut b) =
                (Cholesky::new(backend), a.row(0).to_vec(), vec![0.0; n]);
            factor.factor(&gram, 0.0).unwrap();
            factor.solve(&mut x);
            gram.multiply(&x, &mut b);
            assert!(kernels::squared_distance(&b, a.row(0)).sqrt() < 1e-9, "{backend:?}");
        }
    }
}

#[test]
fn an_indefinite_matrix_is_refused() {
    for &backend in backends() {
        for entries in [[1.0, 2.0, 2.0, 1.0], [f64::NAN; 4], [f64::INFINITY, 0.0, 0.0, 1.0]] {
            let matrix = Matrix::new(2, 2, entries.to_vec()).unwrap();
            assert_eq!(Cholesky::new(backend).factor(&matrix, 0.0), Err(Error::Indefinite));
        }
        assert_eq!(
            Cholesky::new(backend).factor(&Matrix::zeros(2, 3), 1.0),
            Err(Error::Indefinite)
        );
    }
}

#[test]
fn kernels_match_plain_loops_at_every_length() {
    let mut rng = Rng::with_seed(4);
    for n in 0..80 {
        let (x, y) = (vector(&mut rng, n), vector(&mut rng, n));
        let each = |f: fn(f64, f64) -> f64| x.iter().zip(&y).map(move |(&x, &y)| f(x, y));
        let found =
            [kernels::dot(&x, &y), kernels::squared_norm(&x), kernels::squared_distance(&x, &y)];
        let expected = [
            each(|x, y| x * y).sum(),
            each(|x, _| x * x).sum(),
            each(|x, y| (x - y).powi(2)).sum(),
        ];
        assert_close(&found, &expected, "sums");
        let mut z = y.clone();
        kernels::axpy(2.0, &x, &mut z);
        kernels::axpby(1.0, &y, 3.0, &mut z);
        kernels::scale(0.5, &mut z);
        assert_close(&z, &each(|x, y| 3.0 * x + 2.0 * y).collect::<Vec<_>>(), "updates");
    }
}
