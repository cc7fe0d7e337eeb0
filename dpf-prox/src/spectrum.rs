//! The largest eigenvalue of a positive semidefinite matrix, for Lipschitz constants.

use dpf_linalg::Rows;
use dpf_linalg::kernels::{axpby, axpy, dot, scale, squared_norm};

/// Lanczos steps. The estimate rises to the eigenvalue, and after these is well within the margin.
const LANCZOS_STEPS: usize = 50;
/// The estimate is multiplied by this, since a step from too small a constant may diverge.
const LANCZOS_MARGIN: f64 = 1.005;

/// `‖M‖₂²`, or up to half a percent more.
pub(crate) fn squared_spectral_norm(rows: &Rows) -> f64 {
    let estimate = largest_eigenvalue(rows.column_count(), |x, out| match rows.formed_gram() {
        Some(gram) if gram.as_slice().len() < rows.nonzeros() => gram.multiply(x, out),
        _ => rows.multiply_through(x, out, |_, _| ()),
    });
    estimate.min(rows.squared_norm())
}

/// The largest eigenvalue of the matrix that `multiply` applies, or up to half a percent more.
pub(crate) fn largest_eigenvalue(n: usize, mut multiply: impl FnMut(&[f64], &mut [f64])) -> f64 {
    // A start that is orthogonal to the leading eigenvector would miss it. This one is irregular,
    // and the same in every run.
    let mut current: Vec<_> = (1..=n).map(|j| ((j as f64).sin() * 1e4).fract()).collect();
    let (mut previous, mut image) = (vec![0.0; n], vec![0.0; n]);
    let mut tridiagonal = Vec::new();
    let mut length = squared_norm(&current).sqrt();
    for step in 0..LANCZOS_STEPS.min(2 * n) {
        scale(1.0 / length, &mut current);
        multiply(&current, &mut image);
        let diagonal = dot(&current, &image);
        tridiagonal.push((diagonal, if step == 0 { 0.0 } else { length }));
        axpby(1.0, &image, -length, &mut previous);
        axpy(-diagonal, &current, &mut previous);
        std::mem::swap(&mut previous, &mut current);
        length = squared_norm(&current).sqrt();
        if length <= 1e-12 * diagonal.abs() {
            break;
        }
    }
    LANCZOS_MARGIN * bisect(&tridiagonal)
}

/// The largest eigenvalue of a tridiagonal `T`, given as (diagonal, entry before it): the least
/// `t` at which all pivots of `tI − T` are positive.
fn bisect(tridiagonal: &[(f64, f64)]) -> f64 {
    let mut low = 0.0_f64;
    let mut high = tridiagonal.iter().fold(0.0, |high, (a, b)| f64::max(high, 3.0 * a.max(*b)));
    for _ in 0..50 {
        let t = low.midpoint(high);
        let next =
            |pivot: f64, &(a, b): &(f64, f64)| Some(t - a - b / pivot * b).filter(|&p| p > 0.0);
        *(if tridiagonal.iter().try_fold(1.0, next).is_some() { &mut high } else { &mut low }) = t;
    }
    high
}
