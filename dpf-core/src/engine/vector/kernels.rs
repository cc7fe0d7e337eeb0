//! The fused passes of an iteration, over aligned vectors padded to whole SIMD registers.

use dpf_linalg::buffer::{registers, registers_mut};
use dpf_linalg::dispatch;
use pulp::{Arch, Simd};
use std::array::from_fn;

/// `v = scale·(2y − z + Σ replies)`, where the inner edge `(y, z)` may be absent.
#[inline]
pub(super) fn gather<'a>(
    arch: Arch,
    inner: Option<(&[f64], &[f64])>,
    mut replies: impl Iterator<Item = &'a [f64]>,
    scale: f64,
    v: &mut [f64],
) {
    dispatch!(arch, |simd| {
        let (scale, v) = (simd.splat_f64s(scale), registers_mut(simd, v));
        // Two replies go into the first pass, which is all of them on a line or at a leaf.
        match inner.map(|edge| (edge, replies.next(), replies.next())) {
            Some((edge, Some(a), Some(b))) => gather_first(simd, edge, [a, b], scale, v),
            Some((edge, Some(a), None)) => gather_first(simd, edge, [a], scale, v),
            Some((edge, None, _)) => gather_first(simd, edge, [], scale, v),
            None => v.fill(simd.splat_f64s(0.0)),
        }
        for reply in replies {
            for (v, &reply) in v.iter_mut().zip(registers(simd, reply)) {
                *v = simd.mul_add_e_f64s(scale, reply, *v);
            }
        }
    });
}

#[inline(always)]
fn gather_first<S: Simd, const N: usize>(
    simd: S,
    (y, z): (&[f64], &[f64]),
    replies: [&[f64]; N],
    scale: S::f64s,
    v: &mut [S::f64s],
) {
    let n = v.len();
    let (y, z) = (&registers(simd, y)[..n], &registers(simd, z)[..n]);
    let replies: [_; N] = from_fn(|k| &registers(simd, replies[k])[..n]);
    for j in 0..n {
        let mut sum = simd.mul_f64s(scale, simd.sub_f64s(simd.add_f64s(y[j], y[j]), z[j]));
        for reply in replies {
            sum = simd.mul_add_e_f64s(scale, reply[j], sum);
        }
        v[j] = sum;
    }
}

/// For each edge `(w, x)` and the next part of `z`: `z += α(x − y)`. Sets `v = scale·Σ w z`.
#[inline]
pub(super) fn advance<'a>(
    arch: Arch,
    edges: impl Iterator<Item = (f64, &'a [f64])>,
    (y, z): (&[f64], &mut [f64]),
    alpha: f64,
    scale: f64,
    v: &mut [f64],
) {
    dispatch!(arch, |simd| {
        let (y, z, v) = (registers(simd, y), registers_mut(simd, z), registers_mut(simd, v));
        let mut edges = edges.map(|(weight, x)| (weight * scale, x));
        let Some(a) = edges.next() else { return };
        match (edges.next(), edges.next()) {
            (Some(b), Some(c)) => advance_some::<_, 3, false>(simd, [a, b, c], (y, z), alpha, v),
            (Some(b), None) => advance_some::<_, 2, false>(simd, [a, b], (y, z), alpha, v),
            (None, _) => advance_some::<_, 1, false>(simd, [a], (y, z), alpha, v),
        }
        for (index, edge) in (3..).zip(edges) {
            advance_some::<_, 1, true>(simd, [edge], (y, &mut z[index * y.len()..]), alpha, v);
        }
    });
}

/// [`advance`] for `N` edges in one pass, which `ADDS` to `v` or else replaces it.
#[inline(always)]
fn advance_some<S: Simd, const N: usize, const ADDS: bool>(
    simd: S,
    edges: [(f64, &[f64]); N],
    (y, mut z): (&[S::f64s], &mut [S::f64s]),
    alpha: f64,
    v: &mut [S::f64s],
) {
    let (n, alpha) = (y.len(), simd.splat_f64s(alpha));
    let xs: [_; N] = from_fn(|k| &registers(simd, edges[k].1)[..n]);
    let zs: [_; N] = from_fn(|_| {
        let (own, rest) = std::mem::take(&mut z).split_at_mut(n);
        z = rest;
        own
    });
    for (j, (&y, v)) in y.iter().zip(&mut v[..n]).enumerate() {
        let mut sum = *v;
        for k in 0..N {
            let share = simd.splat_f64s(edges[k].0);
            let z = simd.mul_add_e_f64s(alpha, simd.sub_f64s(xs[k][j], y), zs[k][j]);
            zs[k][j] = z;
            sum = match k {
                0 if !ADDS => simd.mul_f64s(share, z),
                _ => simd.mul_add_e_f64s(share, z, sum),
            };
        }
        *v = sum;
    }
}

/// For each weight and the next parts of `z` and `replies`: `reply = w(2y − z)`.
#[inline]
pub(super) fn reflect(
    arch: Arch,
    weights: impl Iterator<Item = f64>,
    (y, z): (&[f64], &[f64]),
    replies: &mut [f64],
) {
    dispatch!(arch, |simd| {
        let (y, z) = (registers(simd, y), registers(simd, z));
        let replies = registers_mut(simd, replies);
        for (index, weight) in weights.enumerate() {
            let (weight, first) = (simd.splat_f64s(weight), index * y.len());
            for (reply, (&y, &z)) in replies[first..].iter_mut().zip(y.iter().zip(&z[first..])) {
                *reply = simd.mul_f64s(weight, simd.sub_f64s(simd.add_f64s(y, y), z));
            }
        }
    });
}

/// `‖y‖²` and `‖z − y‖²`.
pub(super) fn value_and_dual_squares(arch: Arch, y: &[f64], z: &[f64]) -> (f64, f64) {
    dispatch!(arch, |simd| {
        let (mut values, mut duals) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
        for (&y, &z) in registers(simd, y).iter().zip(registers(simd, z)) {
            let dual = simd.sub_f64s(z, y);
            values = simd.mul_add_e_f64s(y, y, values);
            duals = simd.mul_add_e_f64s(dual, dual, duals);
        }
        (simd.reduce_sum_f64s(values), simd.reduce_sum_f64s(duals))
    })
}
