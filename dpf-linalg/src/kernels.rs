//! Vector kernels. Each call picks the instruction set once.
//!
//! ```
//! use dpf_linalg::kernels::{axpy, dot};
//!
//! let mut y = [1.0, 1.0];
//! axpy(2.0, &[1.0, 2.0], &mut y);
//! assert_eq!(dot(&y, &[1.0, 1.0]), 8.0);
//! ```
//!
//! # Panics
//!
//! Every kernel panics if its slices differ in length.

use pulp::Simd;

use crate::dispatch;

/// `Σ x_i y_i`.
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    dispatch!(|simd| sum_products::<_, false>(simd, x, y))
}

/// `Σ x_i²`.
pub fn squared_norm(x: &[f64]) -> f64 {
    dot(x, x)
}

/// `Σ (x_i − y_i)²`.
pub fn squared_distance(x: &[f64], y: &[f64]) -> f64 {
    dispatch!(|simd| sum_products::<_, true>(simd, x, y))
}

/// `y ← a·x + y`.
pub fn axpy(a: f64, x: &[f64], y: &mut [f64]) {
    axpby(a, x, 1.0, y);
}

/// `y ← a·x + b·y`.
pub fn axpby(a: f64, x: &[f64], b: f64, y: &mut [f64]) {
    assert_eq!(x.len(), y.len(), "vectors differ in length");
    dispatch!(|simd| for (y, x) in y.iter_mut().zip(x) {
        *y = a * x + b * *y;
    })
}

/// `x ← a·x`.
pub fn scale(a: f64, x: &mut [f64]) {
    dispatch!(|simd| for x in x.iter_mut() {
        *x *= a;
    })
}

#[inline(always)]
fn sum_products<S: Simd, const DIFFERENCE: bool>(simd: S, x: &[f64], y: &[f64]) -> f64 {
    assert_eq!(x.len(), y.len(), "vectors differ in length");
    let ((x, x_tail), (y, y_tail)) = (S::as_simd_f64s(x), S::as_simd_f64s(y));
    let ((x_fours, x_rest), (y_fours, y_rest)) = (x.as_chunks::<4>(), y.as_chunks::<4>());
    // Four sums hide the latency of a multiply-add.
    let mut sums = [simd.splat_f64s(0.0); 4];
    for (x, y) in x_fours.iter().zip(y_fours) {
        for k in 0..4 {
            sums[k] = add_product::<S, DIFFERENCE>(simd, x[k], y[k], sums[k]);
        }
    }
    for (&x, &y) in x_rest.iter().zip(y_rest) {
        sums[0] = add_product::<S, DIFFERENCE>(simd, x, y, sums[0]);
    }
    let mut tail = 0.0;
    for (&x, &y) in x_tail.iter().zip(y_tail) {
        tail = add_product::<_, DIFFERENCE>(pulp::Scalar::new(), x, y, tail);
    }
    let halves = (simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3]));
    simd.reduce_sum_f64s(simd.add_f64s(halves.0, halves.1)) + tail
}

#[inline(always)]
fn add_product<S: Simd, const DIFFERENCE: bool>(
    simd: S,
    x: S::f64s,
    y: S::f64s,
    sum: S::f64s,
) -> S::f64s {
    if DIFFERENCE {
        let difference = simd.sub_f64s(x, y);
        simd.mul_add_e_f64s(difference, difference, sum)
    } else {
        simd.mul_add_e_f64s(x, y, sum)
    }
}
