//! Norms, sets and combinators.

use dpf_prox::*;
use fastrand::Rng;

use crate::allocation::assert_no_allocation;
use crate::support::*;

type Make = fn(&mut Rng, usize) -> Box<dyn Prox>;

fn boxed(f: Result<impl Prox + 'static, Error>) -> Box<dyn Prox> {
    Box::new(f.unwrap())
}

fn groups(rng: &mut Rng, n: usize) -> Vec<usize> {
    (0..n).map(|_| rng.usize(..4)).collect()
}

fn quadratic(rng: &mut Rng, n: usize) -> Result<Quadratic, Error> {
    Quadratic::new(Rows::from(dense(rng, n / 2, n)).gram(None), vector(rng, n, 1.0))
}

const PENALTIES: [Make; 7] = [
    |rng, _| boxed(L2Norm::new(magnitude(rng, 1.0))),
    |rng, _| boxed(LInfinityNorm::new(magnitude(rng, 1.0))),
    |rng, n| boxed(GroupLasso::new(groups(rng, n), positive(rng, 4))),
    |rng, n| boxed(SparseGroupLasso::new(groups(rng, n), positive(rng, 4), rng.f64())),
    |rng, _| boxed(TotalVariation::new(magnitude(rng, 1.0))),
    |rng, _| boxed(HuberPenalty::new(positive(rng, 1)[0], magnitude(rng, 1.0))),
    |rng, n| boxed(quadratic(rng, n)),
];

const SETS: [Make; 7] = [
    |_, _| Box::new(NonNegative),
    |rng, n| {
        let lower = vector(rng, n, 1.0);
        let mut upper = mix(1.0, &lower, 1.0, &positive(rng, n));
        upper[0] = f64::INFINITY;
        boxed(BoxSet::new(lower, upper))
    },
    |rng, _| boxed(L1Ball::new(magnitude(rng, 1.0))),
    |rng, _| boxed(L2Ball::new(magnitude(rng, 1.0))),
    |rng, _| boxed(Simplex::new(magnitude(rng, 1.0))),
    |rng, n| boxed(HalfSpace::new(vector(rng, n, 1.0), positive(rng, 1)[0])),
    |rng, n| {
        // Each equation comes twice.
        let once = dense(rng, n.div_ceil(2), n);
        let rows = Rows::from(Matrix::from_fn(2 * once.row_count(), n, |i, j| once[(i / 2, j)]));
        boxed(AffineSet::new(&rows, image(&rows, &vector(rng, n, 1.0))))
    },
];

fn any(rng: &mut Rng, n: usize) -> Box<dyn Prox> {
    [PENALTIES, SETS][rng.usize(..2)][rng.usize(..7)](rng, n)
}

#[test]
fn every_penalty_and_set_meets_its_optimality_condition() {
    PENALTIES.into_iter().chain(SETS).for_each(assert_all_are_proxes);
}

#[test]
fn every_combinator_of_every_function_meets_its_optimality_condition() {
    for make in PENALTIES.into_iter().chain(SETS) {
        assert_all_are_proxes(|rng, n| Scaled::new(make(rng, n), magnitude(rng, 1.0)).unwrap());
        assert_all_are_proxes(|rng, n| Translated::new(make(rng, n), vector(rng, n, 2.0)).unwrap());
        assert_all_are_proxes(|rng, n| PlusLinear::new(make(rng, n), vector(rng, n, 2.0)).unwrap());
        assert_all_are_proxes(|rng, n| PlusRidge::new(make(rng, n), rng.f64()).unwrap());
        assert_all_are_proxes(|rng, n| {
            let first = SeparableSum::new().then(n.div_ceil(2), make(rng, n.div_ceil(2))).unwrap();
            if n == 1 { first } else { first.then(n / 2, any(rng, n / 2)).unwrap() }
        });
    }
}

#[test]
fn values_match_the_formulas() {
    let (x, l1) = ([3.0, -4.0, 0.0], || L1::new(1.0).unwrap());
    let p = Matrix::from_fn(3, 3, |i, j| f64::from(i <= j));
    let cases = [
        (boxed(L2Norm::new(2.0)), 10.0),
        (boxed(LInfinityNorm::new(2.0)), 8.0),
        (boxed(GroupLasso::new(vec![0, 1, 0], vec![1.0, 2.0])), 11.0),
        (boxed(SparseGroupLasso::new(vec![0; 3], vec![1.0], 2.0)), 19.0),
        (boxed(TotalVariation::new(2.0)), 22.0),
        (boxed(HuberPenalty::new(2.0, 3.0)), 24.0),
        (boxed(Quadratic::new(p, [1.0; 3])), 5.5),
        (boxed(Scaled::new(l1(), 2.0)), 14.0),
        (boxed(Translated::new(l1(), [1.0; 3])), 8.0),
        (boxed(PlusLinear::new(l1(), [1.0; 3])), 6.0),
        (boxed(PlusRidge::new(l1(), 2.0)), 32.0),
        (boxed(SeparableSum::new().then(1, Zero).unwrap().then(2, l1())), 4.0),
    ];
    for (case, (f, expected)) in cases.into_iter().enumerate() {
        assert_eq!(f.value(&x), expected, "case {case}");
    }
}

#[test]
fn a_set_is_infinite_just_outside_and_keeps_its_own_points() {
    let mut rng = Rng::with_seed(2);
    for make in SETS {
        for n in 2..20 {
            let (mut set, v) = (make(&mut rng, n), vector(&mut rng, n, 100.0));
            let x = prox(&mut set, &v, 1.0);
            assert_eq!(set.value(&mix(1.0, &x, 1e-12, &vector(&mut rng, n, norm(&x)))), 0.0);
            assert_close(&prox(&mut set, &x, 1.0), &x, 1e-12);
            assert_eq!(set.value(&mix(0.99, &x, 0.01, &v)).is_infinite(), x != v);
        }
    }
}

#[test]
fn total_variation_has_a_dual_certificate() {
    let mut rng = Rng::with_seed(3);
    for n in 0..200 {
        let strength = if n % 10 == 0 { [0.0, 1e30][n / 10 % 2] } else { magnitude(&mut rng, 2.0) };
        let v: Vec<_> = vector(&mut rng, n, 5.0).iter().map(|v| v.round()).collect();
        let x = prox(&mut TotalVariation::new(strength).unwrap(), &v, 1.0);
        // The running sum of x − v stays within ±λ, touches it at each jump, and ends at zero.
        let mut sum = 0.0;
        for j in 0..n {
            sum += x[j] - v[j];
            assert!(sum.abs() <= strength + 1e-9);
            match x.get(j + 1).map(|next| next - x[j]) {
                Some(jump) if jump.abs() > 1e-9 => {
                    assert_close(&[sum], &[strength.copysign(jump)], 1e-9)
                }
                Some(_) => {}
                None => assert_close(&[sum], &[0.0], 1e-9),
            }
        }
    }
}

#[test]
fn the_simplex_projection_matches_sorting() {
    let mut rng = Rng::with_seed(4);
    for n in 1..100 {
        let (v, total) = (vector(&mut rng, n, 3.0), magnitude(&mut rng, 2.0));
        let mut sorted = v.clone();
        sorted.sort_by(|a, b| b.total_cmp(a));
        let level = (1..=n)
            .map(|k| (sorted[..k].iter().sum::<f64>() - total) / k as f64)
            .fold(f64::MIN, f64::max);
        let expected: Vec<_> = v.iter().map(|v| (v - level).max(0.0)).collect();
        assert_close(&prox(&mut Simplex::new(total).unwrap(), &v, 1.0), &expected, 1e-13);
    }
}

#[test]
fn known_conjugates_obey_moreaus_identity() {
    let mut rng = Rng::with_seed(5);
    for n in 1..20 {
        let r = magnitude(&mut rng, 1.0);
        let pairs = || {
            [
                [boxed(L1::new(r)), boxed(BoxSet::new(vec![-r; n], vec![r; n]))],
                [boxed(L2Norm::new(r)), boxed(L2Ball::new(r))],
                [boxed(LInfinityNorm::new(r)), boxed(L1Ball::new(r))],
                [boxed(Ridge::new(r)), boxed(Ridge::new(1.0 / r))],
                [
                    boxed(HuberPenalty::new(1.0, r)),
                    boxed(PlusRidge::new(BoxSet::new(vec![-r; n], vec![r; n]).unwrap(), 1.0)),
                ],
            ]
        };
        for [f, mut known] in pairs().into_iter().chain(pairs().map(|[f, known]| [known, f])) {
            let (mut conjugate, v, rho) =
                (Conjugate::new(f).unwrap(), vector(&mut rng, n, 5.0), magnitude(&mut rng, 1.0));
            let x = prox(&mut conjugate, &v, rho);
            assert_close(&x, &prox(&mut known, &v, rho), 1e-12);
            for y in [x, v, vec![0.0; n]] {
                match known.value(&y) {
                    f64::INFINITY => assert_eq!(conjugate.value(&y), f64::INFINITY),
                    expected => assert_close(&[conjugate.value(&y)], &[expected], 1e-9),
                }
            }
        }
    }
}

#[test]
fn the_catalogue_does_not_allocate() {
    let mut rng = Rng::with_seed(6);
    for make in PENALTIES.into_iter().chain(SETS) {
        assert_no_allocation(Translated::new(make(&mut rng, 9), [1.0; 9]).unwrap(), 9);
        assert_no_allocation(Conjugate::new(make(&mut rng, 9)).unwrap(), 9);
    }
}

#[test]
fn bad_parameters_are_named() {
    let square = |entries: [f64; 4]| Matrix::new(2, 2, entries.to_vec()).unwrap();
    let cases = [
        (BoxSet::new([0.0, 2.0], [1.0, 1.0]).err(), "upper[1] is 1"),
        (BoxSet::new([f64::NAN], [1.0]).err(), "lower[0] is NaN"),
        (GroupLasso::new(vec![0, 2], vec![1.0; 2]).err(), "groups[1] is 2"),
        (HalfSpace::new([0.0], 1.0).err(), "length of a is 0"),
        (AffineSet::new(square([1.0, 1.0, 2.0, 2.0]), [1.0, 3.0]).err(), "equation 1"),
        (Quadratic::new(square([1.0, 2.0, 2.0, 1.0]), [0.0; 2]).err(), "not convex"),
        (Simplex::new(0.0).err(), "the total is 0"),
        (L1Ball::new(-1.0).err(), "the radius is -1"),
        (Scaled::new(Zero, 0.0).err(), "the factor is 0"),
        (Translated::new(L1::weighted(vec![1.0]).unwrap(), [0.0; 2]).err(), "offset has length 2"),
        (SeparableSum::new().then(2, L1::weighted(vec![1.0]).unwrap()).err(), "block has length 2"),
        (Conjugate::new(Linearized::new(Zero).unwrap()).err(), "linearised"),
    ];
    for (error, expected) in cases {
        assert!(
            error.as_ref().is_some_and(|error| error.to_string().contains(expected)),
            "{error:?}"
        );
    }
}

#[test]
fn a_declared_structure_is_the_function_itself() {
    use dpf_prox::Structure;
    let (mut rng, mut declared) = (Rng::with_seed(9), [0; 2]);
    for case in 0..600 {
        let (n, inner) = (4, any(&mut rng, 4));
        let mut f = match case % 5 {
            0 => boxed(Scaled::new(inner, 1.7)),
            1 => boxed(PlusRidge::new(inner, 0.3)),
            2 => boxed(PlusLinear::new(inner, vector(&mut rng, n, 1.0))),
            3 => boxed(Translated::new(inner, vector(&mut rng, n, 1.0))),
            _ => boxed(SeparableSum::new().then(1, Zero).unwrap().then(3, any(&mut rng, 3))),
        };
        let v = vector(&mut rng, n, 3.0);
        let x = prox(&mut f, &v, 2.0);
        match f.structure() {
            Structure::Separable(terms) => {
                let minimiser = |j: usize| {
                    let term = terms.coordinate(j);
                    let pull = 2.0 * v[j] - term.linear;
                    let free = (pull - pull.clamp(-term.l1, term.l1)) / (2.0 + term.l2);
                    free.clamp(term.lower, term.upper)
                };
                assert_close(&(0..n).map(minimiser).collect::<Vec<_>>(), &x, 1e-12);
                declared[0] += 1;
            }
            Structure::Hessian(smooth) => {
                let (mut hessian, mut at_x, mut at_v) = (Matrix::zeros(n, n), [0.0; 4], [0.0; 4]);
                smooth.hessian(&x, &[0, 1, 2, 3], &mut hessian);
                smooth.gradient(&x, &mut at_x);
                smooth.gradient(&v, &mut at_v);
                let mut change = [0.0; 4];
                hessian.multiply(&mix(1.0, &v, -1.0, &x), &mut change);
                assert_close(&change, &mix(1.0, &at_v, -1.0, &at_x), 1e-10);
                declared[1] += 1;
            }
            _ => {}
        }
    }
    assert!(declared.iter().all(|&count| count > 5), "{declared:?}");
}
