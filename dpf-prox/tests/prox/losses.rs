use std::sync::Arc;

use dpf_prox::RowLoss;
use dpf_prox::loss::{Absolute, Gamma, Hinge, Huber, Logistic, Poisson, Quantile, Squared};
use fastrand::Rng;

use crate::support::*;

type Formula = fn(f64, f64) -> f64;

fn with_formulas() -> [(Arc<dyn RowLoss>, Formula); 8] {
    [
        (Arc::new(Squared), |z, y| (y - z).powi(2) / 2.0),
        (Arc::new(Absolute), |z, y| (y - z).abs()),
        (Arc::new(Quantile::new(0.8).unwrap()), |z, y| f64::max(0.8 * (y - z), -0.2 * (y - z))),
        (Arc::new(Huber::new(0.5).unwrap()), |z, y| match (y - z).abs() {
            r if r <= 0.5 => r * r / 2.0,
            r => 0.5 * (r - 0.25),
        }),
        (Arc::new(Logistic), |z, y| (1.0 + (-y * z).exp()).ln()),
        (Arc::new(Hinge), |z, y| f64::max(0.0, 1.0 - y * z)),
        (Arc::new(Poisson), |z, y| z.exp() - y * z),
        (Arc::new(Gamma), |z, y| y * (-z).exp() + z),
    ]
}

pub(crate) fn all() -> [Arc<dyn RowLoss>; 8] {
    with_formulas().map(|pair| pair.0)
}

/// Targets that the loss accepts.
pub(crate) fn targets(loss: &dyn RowLoss, rng: &mut Rng, m: usize) -> Vec<f64> {
    let allowed = |y: f64| {
        [y, y.signum(), (-y).floor(), -y].into_iter().find(|&y| loss.check_target(y).is_ok())
    };
    vector(rng, m, 4.0).into_iter().map(|y| allowed(y).unwrap()).collect()
}

#[test]
fn values_and_derivatives_match_the_formulas() {
    let (mut rng, h) = (Rng::with_seed(1), 1e-6);
    for (loss, formula) in with_formulas() {
        let (z, y) = (vector(&mut rng, 101, 5.0), targets(&*loss, &mut rng, 101));
        let each = |f: &dyn Fn(f64, f64) -> f64| {
            z.iter().zip(&y).map(|(&z, &y)| f(z, y)).collect::<Vec<_>>()
        };
        let (mut slopes, mut curvatures) = (z.clone(), z.clone());
        loss.slopes(&mut slopes, &y);
        loss.curvatures(&mut curvatures, &y);
        assert_close(&[loss.total(&z, &y)], &[each(&formula).iter().sum()], 1e-13);
        assert_close(
            &slopes,
            &each(&|z, y| (formula(z + h, y) - formula(z - h, y)) / (2.0 * h)),
            1e-8,
        );
        assert_close(
            &curvatures,
            &each(&|z, y| (loss.slope(z + h, y) - loss.slope(z - h, y)) / (2.0 * h)),
            1e-8,
        );
        assert!(curvatures.iter().all(|&curvature| curvature <= loss.max_curvature()));
    }
}

#[test]
fn each_prox_is_where_the_slope_changes_sign() {
    let mut rng = Rng::with_seed(2);
    for loss in all() {
        for _ in 0..300 {
            let (size, rho) = (10.0 * magnitude(&mut rng, 4.0), magnitude(&mut rng, 9.0));
            let (v, y) = (vector(&mut rng, 70, size), targets(&*loss, &mut rng, 70));
            let mut guessed = vector(&mut rng, 70, size);
            loss.proxes(&v, &y, rho, &mut guessed);
            for ((&v, &y), &guessed) in v.iter().zip(&y).zip(&guessed) {
                let excess = |z: f64| loss.slope(z, y) + rho * (z - v);
                for z in [guessed, loss.prox(v, y, rho)] {
                    let h = 1e-12 * (1.0 + z.abs() + v.abs());
                    assert!(
                        excess(z - h) <= 0.0 && excess(z + h) >= 0.0,
                        "{loss:?} {v} {y} {rho}: {z}"
                    );
                }
            }
        }
    }
}

#[test]
fn a_kink_is_hit_exactly() {
    assert_eq!(Absolute.prox(0.7, 0.1, 1.0), 0.1);
    assert_eq!(Quantile::new(0.9).unwrap().prox(-0.7, 0.1, 1.0), 0.1);
    assert_eq!([Hinge.prox(0.3, 1.0, 1.0), Hinge.prox(-0.3, -1.0, 1.0)], [1.0, -1.0]);
}

#[test]
fn huge_predictions_stay_finite() {
    for loss in all() {
        for (z, y) in
            [1e3, -1e3, 1e100, -1e100].into_iter().flat_map(|z| [(z, 1.0), (z, -1.0), (z, 0.0)])
        {
            let found =
                [loss.value(z, y), loss.slope(z, y), loss.curvature(z, y), loss.prox(z, y, 1e-3)];
            assert!(
                loss.check_target(y).is_err() || found.iter().all(|x| x.is_finite()),
                "{loss:?} {z}: {found:?}"
            );
        }
    }
}

#[test]
fn bad_parameters_are_refused() {
    assert!([0.0, 1.0, f64::NAN].into_iter().all(|q| Quantile::new(q).is_err()));
    assert!(Huber::new(0.0).is_err());
}

#[test]
fn a_deviance_is_twice_the_excess_over_the_best_prediction() {
    let mut rng = Rng::with_seed(3);
    for loss in all() {
        let Some(likelihood) = loss.likelihood() else { continue };
        for (z, y) in vector(&mut rng, 50, 3.0).into_iter().zip(targets(&*loss, &mut rng, 50)) {
            let least = loss.value(loss.prox(z, y, 1e-14), y);
            let (found, wanted) = (likelihood.deviance(z, y), 2.0 * (loss.value(z, y) - least));
            assert!((found - wanted).abs() < 1e-9, "{loss:?} {z} {y}: {found} and {wanted}");
        }
    }
}
