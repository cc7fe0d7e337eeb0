use dpf_prox::{ElasticNet, Error, L1, LeastSquares, Linearized, Prox, Ridge, Smooth, Zero};
use fastrand::Rng;

use crate::support::*;

#[test]
fn separable_penalties_meet_their_optimality_conditions() {
    assert_all_are_proxes(|_, _| Zero);
    assert_all_are_proxes(|rng, _| L1::new(rng.f64()).unwrap());
    assert_all_are_proxes(|rng, n| L1::weighted(positive(rng, n)).unwrap());
    assert_all_are_proxes(|rng, _| Ridge::new(rng.f64()).unwrap());
    assert_all_are_proxes(|rng, n| Ridge::weighted(positive(rng, n)).unwrap());
    assert_all_are_proxes(|rng, n| {
        ElasticNet::new(rng.f64(), rng.f64()).unwrap().nonnegative(n / 2)
    });
    assert_all_are_proxes(|rng, n| {
        let f = ElasticNet::weighted(positive(rng, n), positive(rng, n)).unwrap();
        Box::new(f.nonnegative(rng.usize(..=n + 1))) as Box<dyn Prox>
    });
}

#[test]
fn the_elastic_net_matches_its_formula_with_positive_zeros() {
    let mut rng = Rng::with_seed(2);
    for n in 1..70 {
        let (l1, l2, mut v) =
            (positive(&mut rng, n), positive(&mut rng, n), vector(&mut rng, n, 2.0));
        v[n / 2] = -0.0;
        let x = prox(
            &mut ElasticNet::weighted(l1.clone(), l2.clone()).unwrap().nonnegative(n / 3),
            &v,
            2.0,
        );
        let same = prox(&mut ElasticNet::new(l1[0], l2[0]).unwrap(), &v, 2.0);
        let each =
            prox(&mut ElasticNet::weighted(vec![l1[0]; n], vec![l2[0]; n]).unwrap(), &v, 2.0);
        assert!(same.iter().zip(each).all(|(same, each)| same.to_bits() == each.to_bits()));
        for j in 0..n {
            let free = v[j].signum() * (2.0 * v[j].abs() - l1[j]).max(0.0) / (2.0 + l2[j]);
            let expected = if j < n / 3 { free.max(0.0) } else { free };
            assert_close(&[x[j]], &[expected], 1e-15);
            assert_eq!(x[j].to_bits() == 0, expected == 0.0);
        }
    }
}

#[test]
fn only_thresholds_and_bounds_hold_zeros() {
    assert!(L1::new(1.0).unwrap().holds_zeros());
    assert!(!L1::new(0.0).unwrap().holds_zeros() && !Ridge::new(1.0).unwrap().holds_zeros());
    let bounded = ElasticNet::new(0.0, 0.0).unwrap().nonnegative(1);
    assert!(bounded.holds_zeros() && bounded.as_smooth().is_none());
    assert_eq!((bounded.value(&[-1.0, 1.0]), bounded.value(&[1.0, -1.0])), (f64::INFINITY, 0.0));
}

#[test]
fn bad_strengths_are_named() {
    let message = L1::weighted(vec![1.0, -2.0]).unwrap_err().to_string();
    assert_eq!(message, "l1[1] is -2, but must be finite and at least 0");
    assert!(Ridge::new(f64::NAN).is_err());
    assert!(matches!(ElasticNet::weighted(vec![1.0], vec![]), Err(Error::Length { .. })));
}

#[test]
fn linearised_steps_reach_the_prox_and_bound_what_is_left() {
    let mut rng = Rng::with_seed(3);
    let mut exact = LeastSquares::new(dense(&mut rng, 9, 5), vector(&mut rng, 9, 1.0)).unwrap();
    let mut stepped = Linearized::new(exact.clone()).unwrap();
    assert!(stepped.lag().is_some());
    let (v, mut x, mut gradient) = (vector(&mut rng, 5, 1.0), Vec::new(), vec![0.0; 5]);
    for _ in 0..400 {
        x = prox(&mut stepped, &v, 1.0);
        exact.gradient(&x, &mut gradient);
        let left_over = norm(&mix(1.0, &gradient, 1.0, &mix(1.0, &x, -1.0, &v)));
        assert!(left_over <= stepped.lag().unwrap() + 1e-13);
    }
    assert_close(&x, &prox(&mut exact, &v, 1.0), 1e-12);
}
