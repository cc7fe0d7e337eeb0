//! Random inputs, and the conditions that every prox must meet.

use dpf_prox::{Matrix, Prox, Rows, SparseMatrix};
use fastrand::Rng;

pub(crate) fn vector(rng: &mut Rng, n: usize, size: f64) -> Vec<f64> {
    (0..n).map(|_| size * (2.0 * rng.f64() - 1.0)).collect()
}

pub(crate) fn positive(rng: &mut Rng, n: usize) -> Vec<f64> {
    (0..n).map(|_| if rng.u8(..5) == 0 { 0.0 } else { 2.0 * rng.f64() }).collect()
}

/// A number between `10^-decades` and `10^decades`.
pub(crate) fn magnitude(rng: &mut Rng, decades: f64) -> f64 {
    10f64.powf(decades * (2.0 * rng.f64() - 1.0))
}

pub(crate) fn dense(rng: &mut Rng, m: usize, n: usize) -> Matrix {
    Matrix::new(m, n, vector(rng, m * n, 1.0)).unwrap()
}

/// Centred sparse rows with a column of ones, `n` columns in all.
pub(crate) fn sparse(rng: &mut Rng, m: usize, n: usize, per_row: usize) -> Rows {
    let band = (n - 1) / per_row;
    let indices =
        (0..m * per_row).map(|k| (k % per_row * band + rng.usize(..band)) as u32).collect();
    let offsets = (0..=m).map(|i| i * per_row).collect();
    let rows = Rows::from(
        SparseMatrix::new(n - 1, offsets, indices, vector(rng, m * per_row, 1.0)).unwrap(),
    );
    rows.standardized(&rows.moments().0, &vec![2.0; n - 1], true)
}

pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
    x.iter().zip(y).map(|(x, y)| x * y).sum()
}

pub(crate) fn norm(x: &[f64]) -> f64 {
    dot(x, x).sqrt()
}

/// `a·x + b·y`.
pub(crate) fn mix(a: f64, x: &[f64], b: f64, y: &[f64]) -> Vec<f64> {
    x.iter().zip(y).map(|(x, y)| a * x + b * y).collect()
}

pub(crate) fn image(rows: &Rows, x: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; rows.row_count()];
    rows.multiply(x, &mut out);
    out
}

pub(crate) fn transposed(rows: &Rows, r: &[f64]) -> Vec<f64> {
    let mut out = vec![0.0; rows.column_count()];
    rows.multiply_transposed(r, &mut out);
    out
}

pub(crate) fn prox(f: &mut (impl Prox + ?Sized), v: &[f64], rho: f64) -> Vec<f64> {
    let mut out = vec![f64::NAN; v.len()];
    f.prox(v, rho, &mut out);
    out
}

#[track_caller]
pub(crate) fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    let error = norm(&mix(1.0, found, -1.0, expected)) / (1.0 + norm(expected));
    let shown = found.len().min(6);
    assert!(
        error <= tolerance,
        "off by {error:e}: {:?} ≠ {:?}",
        &found[..shown],
        &expected[..shown]
    );
}

/// Checks `f(y) ≥ f(x) + g·(y − x)`, which defines a subgradient `g`.
#[track_caller]
fn assert_supports(f: &impl Prox, x: &[f64], g: &[f64], y: &[f64]) {
    let (at_x, at_y) = (f.value(x), f.value(y));
    let slack = 1e-9 * (1.0 + at_x.abs() + norm(g) * (norm(x) + norm(y)));
    let gap = at_y - at_x - dot(g, &mix(1.0, y, -1.0, x));
    assert!(gap >= -slack, "{g:?} is no subgradient at {x:?}: short by {gap:e} at {y:?}");
}

/// Checks the optimality condition, that `ρ(v − x)` is a subgradient at the prox `x`, on points
/// near and far. Checks also whatever gradient the function offers.
#[track_caller]
pub(crate) fn assert_is_prox(f: &mut impl Prox, n: usize, rng: &mut Rng) {
    assert!(f.dimension().is_none_or(|dimension| dimension == n));
    for _ in 0..6 {
        let (size, rho) = (magnitude(rng, 1.0), magnitude(rng, 1.5));
        let v = vector(rng, n, size);
        let x = prox(f, &v, rho);
        assert!(f.value(&x).is_finite(), "{x:?} is outside the domain");
        let pull = mix(rho, &v, -rho, &x);
        let mut offered = vec![f64::NAN; n];
        let has_subgradient = f.subgradient(&x, &mut offered);
        for reach in [1e-3, 1e-2, 0.1, 1.0, 10.0] {
            let moved = mix(1.0, &x, 1.0, &vector(rng, n, reach));
            // Another prox is in the domain, even where that is thin.
            let inside = prox(f, &mix(1.0, &moved, 1.0 / rho, &pull), rho);
            let other = prox(f, &moved, rho);
            for y in [mix(1.0 - reach.min(1.0), &x, reach.min(1.0), &other), inside, other] {
                assert_supports(f, &x, &pull, &y);
            }
            if has_subgradient {
                assert_supports(f, &x, &pull, &moved);
                assert_supports(f, &x, &offered, &moved);
            }
        }
        if let Some(smooth) = f.as_smooth() {
            let (mut at_x, mut at_v) = (vec![f64::NAN; n], vec![f64::NAN; n]);
            assert_close(&[smooth.gradient(&x, &mut at_x)], &[f.value(&x)], 1e-10);
            assert_close(&at_x, &pull, 1e-9);
            smooth.gradient(&v, &mut at_v);
            let (rise, run) = (norm(&mix(1.0, &at_v, -1.0, &at_x)), norm(&mix(1.0, &v, -1.0, &x)));
            assert!(rise <= smooth.lipschitz() * (run + 1e-12) * (1.0 + 1e-9));
        }
    }
}

/// Runs [`assert_is_prox`] on functions of many lengths.
#[track_caller]
pub(crate) fn assert_all_are_proxes<P: Prox>(mut make: impl FnMut(&mut Rng, usize) -> P) {
    let mut rng = Rng::with_seed(1);
    for n in (1..=12).chain([31, 100]) {
        let mut f = make(&mut rng, n);
        assert_is_prox(&mut f, n, &mut rng);
    }
}
