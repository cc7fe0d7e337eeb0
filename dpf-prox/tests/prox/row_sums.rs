//! Sums of losses over rows, by Newton's method and by splitting.

use std::sync::Arc;

use dpf_prox::loss::{Absolute, Hinge, Logistic, Poisson, Squared};
use dpf_prox::{Linearized, Matrix, NewtonProx, Prox, ResidualSplit, RowLoss, Rows, Split};
use fastrand::Rng;

use crate::losses::{all, targets};
use crate::support::*;

fn shapes(rng: &mut Rng) -> Vec<Rows> {
    let shapes = [(0, 3), (4, 0), (3, 100), (50, 30), (12, 20), (400, 9), (30, 90)];
    let mut all: Vec<Rows> = shapes.map(|(m, n)| dense(rng, m, n).into()).into();
    all.extend([sparse(rng, 130, 200, 6), sparse(rng, 300, 30, 3), sparse(rng, 400, 200, 3)]);
    all
}

/// The distance from `x` to the prox is at most `‖∇f(x) + ρ(x − v)‖/ρ`. This is that gradient,
/// relative to the terms that make it up.
fn gradient_left(
    rows: &Rows,
    y: &[f64],
    loss: &dyn RowLoss,
    x: &[f64],
    v: &[f64],
    rho: f64,
) -> f64 {
    let slopes: Vec<_> = image(rows, x).iter().zip(y).map(|(&z, &y)| loss.slope(z, y)).collect();
    let gradient = mix(1.0, &transposed(rows, &slopes), rho, &mix(1.0, x, -1.0, v));
    norm(&gradient) / (1.0 + rows.squared_norm().sqrt() * (norm(&slopes) + norm(x)) + rho * norm(v))
}

#[test]
fn newton_converges_from_far_starts() {
    let mut rng = Rng::with_seed(1);
    for rows in shapes(&mut rng) {
        for loss in all().into_iter().filter(|loss| loss.is_smooth()) {
            let y = targets(&*loss, &mut rng, rows.row_count());
            let mut f =
                NewtonProx::new(&rows, &y[..], loss.clone()).unwrap().weighted(2.0).unwrap();
            for _ in 0..8 {
                let (size, rho) = (10.0 * magnitude(&mut rng, 2.0), magnitude(&mut rng, 3.0));
                let v = vector(&mut rng, rows.column_count(), size);
                let left = gradient_left(&rows, &y, &*loss, &prox(&mut f, &v, 2.0 * rho), &v, rho);
                // The solver takes a step of 1e-11 for rounding, and the Hessian magnifies that.
                assert!(left < 1e-9, "{rows:?} {loss:?} size {size} ρ {rho}: {left:e}");
            }
        }
    }
}

#[test]
fn newton_copes_with_columns_in_wild_units() {
    let mut rng = Rng::with_seed(2);
    let units = [1e-6, 1.0, 1e6, 0.0];
    let rows = Rows::from(Matrix::from_fn(60, 4, |_, j| units[j] * (rng.f64() - 0.3)));
    for loss in all().into_iter().filter(|loss| loss.is_smooth()) {
        let (y, v) = (targets(&*loss, &mut rng, 60), vector(&mut rng, 4, 10.0));
        let x = prox(&mut NewtonProx::new(&rows, &y[..], loss.clone()).unwrap(), &v, 1e-3);
        let slopes: Vec<_> =
            image(&rows, &x).iter().zip(&y).map(|(&z, &y)| loss.slope(z, y)).collect();
        for (j, gradient) in transposed(&rows, &slopes).into_iter().enumerate() {
            assert!(
                (gradient + 1e-3 * (x[j] - v[j])).abs() < 1e-6 * units[j] + 1e-14,
                "{loss:?} {j}"
            );
        }
    }
}

#[test]
fn a_forced_error_is_small_beside_the_move_and_vanishes_at_rest() {
    let mut rng = Rng::with_seed(3);
    for rows in shapes(&mut rng) {
        let (y, n) = (targets(&Logistic, &mut rng, rows.row_count()), rows.column_count());
        let mut exact = NewtonProx::new(&rows, y, Arc::new(Logistic)).unwrap();
        let mut forced = exact.clone().forcing(0.05).unwrap();
        let (mut v, mut last) = (vec![0.0; n], vec![0.0; n]);
        for k in 0..40 {
            if k < 25 {
                v = mix(1.0, &v, 0.7f64.powi(k), &vector(&mut rng, n, 1.0));
            }
            let (x, truth) = (prox(&mut forced, &v, 1.0), prox(&mut exact, &v, 1.0));
            let (error, moved) =
                (norm(&mix(1.0, &x, -1.0, &truth)), norm(&mix(1.0, &x, -1.0, &last)));
            assert!(error <= 0.1 * moved + 1e-11, "{rows:?} call {k}: {error:e} after {moved:e}");
            last = x;
        }
    }
}

#[test]
fn the_inner_iteration_meets_the_optimality_condition() {
    let mut rng = Rng::with_seed(4);
    for (m, n) in [(0, 2), (3, 100), (40, 6), (15, 15)] {
        for loss in all() {
            let y = targets(&*loss, &mut rng, m);
            let mut f =
                ResidualSplit::new(dense(&mut rng, m, n), y, loss).unwrap().weighted(0.3).unwrap();
            assert_is_prox(&mut f, n, &mut rng);
        }
    }
}

#[test]
fn the_split_steps_reach_the_inner_iterations_prox() {
    let mut rng = Rng::with_seed(5);
    for rows in shapes(&mut rng) {
        let (m, n) = (rows.row_count(), rows.column_count());
        for loss in [Arc::new(Absolute) as Arc<dyn RowLoss>, Arc::new(Hinge), Arc::new(Poisson)] {
            let (y, v) = (targets(&*loss, &mut rng, m), vector(&mut rng, n, 1.0));
            let mut f = ResidualSplit::new(&rows, y, loss).unwrap().weighted(0.1).unwrap();
            let expected = prox(&mut f, &v, 1.0);
            let split = f.as_split().unwrap();
            let (mut x, mut z, mut r, mut u) =
                (vec![0.0; n], vec![0.0; m], vec![0.0; m], vec![0.0; m]);
            for _ in 0..20_000 {
                split.project(&v, 1.0, &mix(1.0, &r, -1.0, &u), &mut x, &mut z);
                u = mix(1.0, &u, 1.0, &z);
                split.prox_rows(&u, split.weight(), &mut r);
                u = mix(1.0, &u, -1.0, &r);
                if norm(&mix(1.0, &x, -1.0, &expected)) < 1e-7 {
                    break;
                }
            }
            assert_close(&x, &expected, 1e-7);
        }
    }
}

#[test]
fn a_projection_is_optimal_and_gives_its_image() {
    let mut rng = Rng::with_seed(6);
    let large = [sparse(&mut rng, 1600, 2000, 3), sparse(&mut rng, 2000, 1600, 3)];
    for rows in shapes(&mut rng).into_iter().chain(large) {
        let (m, n) = (rows.row_count(), rows.column_count());
        let mut f = ResidualSplit::new(&rows, vec![0.0; m], Arc::new(Squared))
            .unwrap()
            .edge_weight(0.5)
            .unwrap();
        let (mut x, mut z) = (vec![0.0; n], vec![0.0; m]);
        for d in [1.0, 1.0, 3.0] {
            let (v, target) = (vector(&mut rng, n, 1.0), vector(&mut rng, m, 1.0));
            f.project(&v, d, &target, &mut x, &mut z);
            assert_close(&z, &image(&rows, &x), 1e-11);
            assert_close(
                &transposed(&rows, &mix(0.5, &z, -0.5, &target)),
                &mix(d, &v, -d, &x),
                1e-10,
            );
        }
    }
}

#[test]
fn unsuitable_losses_and_targets_are_refused() {
    let rows = Rows::from(Matrix::zeros(2, 1));
    let message = NewtonProx::new(&rows, [1.0, 1.0], Arc::new(Hinge)).unwrap_err().to_string();
    assert!(message.contains("Hinge") && message.contains("ResidualSplit"));
    let message =
        ResidualSplit::new(&rows, [1.0, 0.0], Arc::new(Logistic)).unwrap_err().to_string();
    assert_eq!(message, "target[1] is 0, but must be −1 or 1");
    assert!(NewtonProx::new(&rows, [1.0, -1.0], Arc::new(Poisson)).is_err());

    struct Steep;
    impl dpf_prox::Smooth for Steep {
        fn gradient(&self, x: &[f64], out: &mut [f64]) -> f64 {
            out[0] = x[0].exp();
            out[0]
        }
        fn lipschitz(&self) -> f64 {
            f64::INFINITY
        }
    }
    assert!(Linearized::new(Steep).is_err());
}

#[test]
fn a_call_with_nan_does_not_spoil_the_next() {
    let mut rng = Rng::with_seed(7);
    let rows = Rows::from(dense(&mut rng, 10, 3));
    for loss in all() {
        let mut f = ResidualSplit::new(&rows, targets(&*loss, &mut rng, 10), loss).unwrap();
        let expected = prox(&mut f, &[1.0; 3], 1.0);
        assert!(prox(&mut f, &[f64::NAN; 3], 1.0)[0].is_nan());
        assert_close(&prox(&mut f, &[1.0; 3], 1.0), &expected, 1e-10);
    }
}

#[test]
fn nearly_parallel_wide_rows_still_reach_the_prox() {
    let mut rng = Rng::with_seed(8);
    let common = vector(&mut rng, 20, 1.0);
    let rows = Rows::from(Matrix::from_fn(5, 20, |_, j| common[j] + 1e-3 * rng.f64()));
    // A weight this large holds every residual at zero, so the prox is a projection.
    let (y, v) = (image(&rows, &vector(&mut rng, 20, 1.0)), vector(&mut rng, 20, 1.0));
    let mut f =
        ResidualSplit::new(&rows, &y[..], Arc::new(Absolute)).unwrap().weighted(1e5).unwrap();
    let expected = prox(&mut dpf_prox::AffineSet::new(&rows, y).unwrap(), &v, 1.0);
    assert_close(&prox(&mut f, &v, 1.0), &expected, 1e-8);
}

#[test]
fn whole_row_weights_equal_repeated_rows() {
    let mut rng = Rng::with_seed(20);
    for (m, n) in [(40, 5), (6, 20)] {
        let rows = Rows::from(dense(&mut rng, m, n));
        let counts: Vec<usize> = (0..m).map(|_| rng.usize(1..5)).collect();
        let weights: Vec<f64> = counts.iter().map(|&count| count as f64).collect();
        let copies: Vec<usize> = (0..m).flat_map(|i| std::iter::repeat_n(i, counts[i])).collect();
        for loss in all() {
            let (y, v) = (targets(&*loss, &mut rng, m), vector(&mut rng, n, 1.0));
            let copied_y: Vec<f64> = copies.iter().map(|&i| y[i]).collect();
            let mut repeated =
                ResidualSplit::new(rows.select_rows(&copies), copied_y, loss.clone()).unwrap();
            let split = ResidualSplit::new(&rows, &y[..], loss.clone()).unwrap();
            assert!(split.clone().row_weights(vec![0.0; m]).is_err());
            assert!(split.clone().row_weights(&weights[1..]).is_err());
            let mut functions: Vec<Box<dyn Prox>> =
                vec![Box::new(split.row_weights(&weights[..]).unwrap())];
            if let Ok(newton) = NewtonProx::new(&rows, &y[..], loss.clone()) {
                functions.push(Box::new(newton.row_weights(&weights[..]).unwrap()));
            }
            let wanted = prox(&mut repeated, &v, 3.0);
            let measures = |f: &dyn Prox| {
                let mut all = vec![0.0; n];
                f.subgradient(&v, &mut all);
                all.push(f.value(&v));
                all
            };
            let bound = |f: &dyn Prox| f.as_smooth().map_or(0.0, |it| it.lipschitz()).min(1e300);
            for mut f in functions {
                for (found, wanted) in
                    [(prox(&mut *f, &v, 3.0), wanted.clone()), (measures(&*f), measures(&repeated))]
                {
                    let error = norm(&mix(1.0, &found, -1.0, &wanted));
                    assert!(error <= 1e-8 * norm(&wanted), "{loss:?}, {m} rows: {error:e}");
                }
                assert!((bound(&*f) - bound(&repeated)).abs() <= 0.01 * bound(&repeated));
            }
        }
    }
}
