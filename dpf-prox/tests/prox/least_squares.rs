use dpf_linalg::backends;
use dpf_prox::{LeastSquares, Matrix, Prox, Rows, Smooth};
use fastrand::Rng;

use crate::support::*;

/// Checks `c·Mᵀ(Mx − b) = ρ(v − x)`.
#[track_caller]
fn assert_optimal(rows: &Rows, rng: &mut Rng) {
    let (b, c) = (vector(rng, rows.row_count(), 1.0), magnitude(rng, 1.0));
    let mut f = LeastSquares::new(rows, &b[..]).unwrap().weighted(c).unwrap();
    for rho in [1.0, 1.0, 0.05, 30.0] {
        let v = vector(rng, rows.column_count(), 1.0);
        let x = prox(&mut f, &v, rho);
        let residual = mix(1.0, &image(rows, &x), -1.0, &b);
        assert_close(&mix(rho / c, &v, -rho / c, &x), &transposed(rows, &residual), 1e-9);
        assert_close(&[f.value(&x)], &[0.5 * c * dot(&residual, &residual)], 1e-11);
    }
}

#[test]
fn every_route_meets_the_optimality_condition_on_every_backend() {
    let mut rng = Rng::with_seed(1);
    let small = (0..=10).flat_map(|m| [0, 1, 7, 8, 9, 16, 23, 24, 100].map(|n| (m, n)));
    for (m, n) in small.chain([(200, 70), (70, 200)]) {
        let rows = Rows::from(dense(&mut rng, m, n));
        backends()
            .iter()
            .for_each(|&backend| assert_optimal(&rows.with_backend(backend), &mut rng));
    }
    for (m, n) in [(3, 40), (60, 90), (90, 60), (2500, 1600), (1600, 2500)] {
        assert_optimal(&sparse(&mut rng, m, n, 4), &mut rng);
    }
}

#[test]
fn gradients_and_values_agree_with_the_prox() {
    for rows in [2, 20, 150] {
        assert_all_are_proxes(|rng, n| {
            LeastSquares::new(dense(rng, rows, n), vector(rng, rows, 1.0)).unwrap()
        });
    }
}

#[test]
fn woodbury_equals_the_direct_solve() {
    let mut rng = Rng::with_seed(2);
    for (m, n) in [(3, 100), (2, 5), (20, 30)] {
        let (a, mut b, v) =
            (dense(&mut rng, m, n), vector(&mut rng, m, 1.0), vector(&mut rng, n, 1.0));
        let mut wide = LeastSquares::new(a.clone(), &b[..]).unwrap();
        // Rows of zeros make the same function tall.
        b.resize(n, 0.0);
        let padded = Matrix::from_fn(n, n, |i, j| if i < m { a[(i, j)] } else { 0.0 });
        let mut tall = LeastSquares::new(padded, b).unwrap();
        assert_close(&prox(&mut wide, &v, 0.3), &prox(&mut tall, &v, 0.3), 1e-12);
        assert!(wide.gram().is_none() && tall.gram().is_some());
    }
}

#[test]
fn a_singular_gram_with_a_tiny_rho_still_minimises() {
    let mut rng = Rng::with_seed(3);
    for (m, n) in [(4, 20), (12, 20), (20, 6), (160, 80), (80, 160)] {
        // Each row and each column comes twice.
        let (half, b) = (dense(&mut rng, m / 2, n / 2), vector(&mut rng, m, 1.0));
        let rows = Rows::from(Matrix::from_fn(m, n, |i, j| half[(i / 2, j / 2)]));
        let mut f = LeastSquares::new(rows, b).unwrap();
        let v = vector(&mut rng, n, 1.0);
        let nearly_least = prox(&mut f, &v, 1e-7);
        for rho in [1e-14, 1e-30, 1e-300] {
            let x = prox(&mut f, &v, rho);
            assert_close(&[f.value(&x)], &[f.value(&nearly_least)], 1e-4);
        }
    }
}

#[test]
fn a_near_perfect_fit_keeps_its_small_value() {
    let mut rng = Rng::with_seed(4);
    let (rows, x) = (Rows::from(dense(&mut rng, 50, 4)), vector(&mut rng, 4, 1e3));
    let f = LeastSquares::new(&rows, image(&rows, &x).iter().map(|z| z + 1e-6).collect::<Vec<_>>())
        .unwrap();
    rows.shared_gram();
    assert!((f.value(&x) / 25e-12 - 1.0).abs() < 1e-5);
}

#[test]
fn the_lipschitz_constant_is_tight() {
    let mut rng = Rng::with_seed(5);
    for (m, n) in [(1, 1), (3, 100), (300, 120)] {
        let rows = Rows::from(dense(&mut rng, m, n));
        let mut x = vector(&mut rng, n, 1.0);
        for _ in 0..2000 {
            x = transposed(&rows, &image(&rows, &mix(1.0 / norm(&x), &x, 0.0, &x)));
        }
        let ratio = LeastSquares::new(rows, vec![0.0; m]).unwrap().lipschitz() / norm(&x);
        assert!((1.0 - 1e-12..1.006).contains(&ratio), "{ratio}");
    }
}

#[test]
fn forced_conjugate_gradients_have_the_exact_fixed_point() {
    let mut rng = Rng::with_seed(6);
    for (m, n) in [(2000, 1600), (1600, 2000)] {
        let mut exact =
            LeastSquares::new(sparse(&mut rng, m, n, 3), vector(&mut rng, m, 1.0)).unwrap();
        let (mut forced, v) = (exact.clone().forcing(0.1).unwrap(), vector(&mut rng, n, 1.0));
        let last = (0..15).map(|_| prox(&mut forced, &v, 1.0)).last().unwrap();
        assert_close(&last, &prox(&mut exact, &v, 1.0), 1e-10);
    }
}

#[test]
fn bad_input_is_named() {
    let message = |entry: f64, target: &[f64]| {
        let rows = Matrix::new(2, 1, vec![1.0, entry]).unwrap();
        LeastSquares::new(rows, target).unwrap_err().to_string()
    };
    assert!(message(f64::NAN, &[1.0, 1.0]).starts_with("rows[1, 0] is NaN"));
    assert!(message(1e200, &[1.0, 1.0]).contains("overflow"));
    assert!(message(1.0, &[f64::INFINITY, 1.0]).starts_with("target[0] is inf"));
    assert!(message(1.0, &[1.0]).starts_with("target has length 1"));
}
