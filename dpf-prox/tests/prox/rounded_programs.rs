//! Quadratics and programs with the slips and rounding errors of a file.

use dpf_prox::{Matrix, Prox, Quadratic, QuadraticProgram};
use fastrand::Rng;

use crate::support::*;

const INFINITY: f64 = f64::INFINITY;

/// Both kinds of function with this `P` and `q`, and no constraints.
fn both(p: &Matrix, q: &[f64]) -> [Option<Box<dyn Prox>>; 2] {
    let program = QuadraticProgram::new(p.clone(), q, Matrix::zeros(0, 0), [], []);
    [
        Quadratic::new(p.clone(), q).ok().map(|f| Box::new(f) as _),
        program.ok().map(|f| Box::new(f) as _),
    ]
}

fn prox(f: &mut dyn Prox, v: &[f64], rho: f64) -> Vec<f64> {
    let mut x = vec![0.0; v.len()];
    f.prox(v, rho, &mut x);
    x
}

#[test]
fn only_an_entry_without_its_mirror_image_gets_a_warning() {
    for (p, is_triangle) in [
        ([4.0, 2.0, 0.0, 3.0], true),
        ([4e-30, 0.0, -2e-30, 3e-30], true),
        ([4.0, 2.0, 2.000_001, 3.0], false),
        ([4.0, 1e-17, 0.0, 3.0], false),
        ([0.0; 4], false),
    ] {
        let p = Matrix::new(2, 2, p.into()).unwrap();
        let quadratic = Quadratic::new(p.clone(), [0.0; 2]).unwrap();
        let program =
            QuadraticProgram::new(p.clone(), [0.0; 2], Matrix::zeros(0, 0), [], []).unwrap();
        assert_eq!(program.warning().is_some_and(|it| it.contains("triangle")), is_triangle);
        assert_eq!(program.warning(), quadratic.warning());
        let half_sum = p.as_slice().iter().sum::<f64>() / 2.0;
        assert!((program.value(&[1.0; 2]) - half_sum).abs() <= 1e-15 * half_sum);
    }
}

#[test]
fn a_slightly_negative_eigenvalue_becomes_zero_and_the_others_stay() {
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let (n, unit) = (rng.usize(3..30), magnitude(rng, 100.0));
        // The rows of a reflection are the eigenvectors.
        let w = Vec::from_iter((0..n).map(|_| if rng.bool() { 1.0 } else { -1.0 }));
        let axes =
            Matrix::from_fn(n, n, |i, j| f64::from(i == j) - 2.0 * w[i] * w[j] / dot(&w, &w));
        let with_least = |least: f64| {
            let eigenvalue = |k: usize| unit * [least, 1e-2].get(k).unwrap_or(&1.0);
            let entry = |i, j| (0..n).map(|k| eigenvalue(k) * axes[(k, i)] * axes[(k, j)]).sum();
            both(&Matrix::from_fn(n, n, entry), &vec![0.0; n])
        };
        assert!(with_least(-1.1e-5).iter().all(Option::is_none), "seed {seed}");
        for mut f in with_least(-0.99e-5).map(Option::unwrap) {
            let curvature = |k: usize| 2.0 * f.value(axes.row(k)) / unit;
            assert!((0.0..1e-7).contains(&(curvature(0) + 1e-14)), "seed {seed}");
            assert!((curvature(1) / 1e-2 - 1.0).abs() < 2e-5, "seed {seed}: {}", curvature(1));
            // The prox of a convex function lengthens nothing, however small `ρ` is.
            let x = prox(&mut *f, axes.row(0), 1e-9 * unit);
            assert!(norm(&x) <= 1.001 && dot(&x, axes.row(0)) > 0.0, "seed {seed}");
        }
    }
}

#[test]
fn a_matrix_of_six_digits_keeps_its_meaning_in_any_units() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let n = rng.usize(3..12);
        let mut units: Vec<f64> = (0..n).map(|_| magnitude(rng, 6.0)).collect();
        // The last variable is linear.
        units[n - 1] = 0.0;
        let g = dense(rng, n, n / 2);
        let exact = Matrix::from_fn(n, n, |i, j| dot(g.row(i), g.row(j)) * (units[i] * units[j]));
        let rounded =
            Matrix::from_fn(n, n, |i, j| format!("{:.5e}", exact[(i, j)]).parse().unwrap());
        for f in both(&rounded, &vec![0.0; n]).map(Option::unwrap) {
            for j in 0..n {
                let found = 2.0 * f.value(&Vec::from_iter((0..n).map(|k| f64::from(j == k))));
                assert!(
                    (found - exact[(j, j)]).abs() <= 1e-4 * exact[(j, j)],
                    "seed {seed}: {found}"
                );
            }
        }
    }
}

#[test]
fn a_zero_that_was_rounded_below_is_linear() {
    let p = Matrix::new(2, 2, vec![1.0, 0.0, 0.0, -1e-6]).unwrap();
    for mut f in both(&p, &[0.0, -1.0]).map(Option::unwrap) {
        assert!((prox(&mut *f, &[0.0; 2], 1e-8)[1] / 1e8 - 1.0).abs() < 1e-12);
    }
}

#[test]
fn an_empty_row_may_miss_its_bound_by_rounding_but_by_no_more() {
    let (a, miss) = (Matrix::new(2, 1, vec![0.0, 1.0]).unwrap(), 0.3 - (0.1 + 0.2));
    for (lower, upper, other, is_met) in [
        (-INFINITY, miss, 9.0, true),
        (-miss, INFINITY, 9.0, true),
        (miss, miss, 9.0, true),
        (0.0, -1e-17, 9.0, true),
        (-INFINITY, 1e6 * miss, 1e6, true),
        (-INFINITY, -1e-9, 9.0, false),
        (1e-6, 1e-6, 1e30, false),
    ] {
        let bounds = ([lower, 1.0], [upper, other]);
        let new = |(lower, upper): ([f64; 2], [f64; 2])| {
            QuadraticProgram::new(Matrix::zeros(1, 1), [1.0], a.clone(), lower, upper).unwrap()
        };
        let mut changed = new(([0.0; 2], [5.0; 2]));
        changed.set_bounds(bounds.0, bounds.1).unwrap();
        for mut f in [new(bounds), changed] {
            let x = prox(&mut f, &[0.0], 1.0);
            assert_eq!((x == [1.0], f.value(&[1.0]) == 1.0), (is_met, is_met), "{lower} {upper}");
        }
    }
}
