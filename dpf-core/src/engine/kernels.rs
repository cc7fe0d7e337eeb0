//! The fused passes of an iteration, over aligned vectors padded to whole SIMD registers.

use dpf_linalg::buffer::{registers, registers_mut};
use dpf_linalg::dispatch;
use pulp::{Arch, Simd};

/// `v = scale·(2y − z + Σ replies)`, where the inner edge `(y, z)` may be absent.
#[inline]
pub(super) fn gather<'a>(
    arch: Arch,
    inner: Option<(&[f64], &[f64])>,
    replies: impl Iterator<Item = &'a [f64]>,
    scale: f64,
    v: &mut [f64],
) {
    dispatch!(arch, |simd| {
        let (scale, v) = (simd.splat_f64s(scale), registers_mut(simd, v));
        match inner {
            Some((y, z)) => {
                let edge = registers(simd, y).iter().zip(registers(simd, z));
                for (v, (&y, &z)) in v.iter_mut().zip(edge) {
                    *v = simd.mul_f64s(scale, simd.sub_f64s(simd.add_f64s(y, y), z));
                }
            }
            None => v.fill(simd.splat_f64s(0.0)),
        }
        for reply in replies {
            for (v, &reply) in v.iter_mut().zip(registers(simd, reply)) {
                *v = simd.mul_add_e_f64s(scale, reply, *v);
            }
        }
    });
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
        let (y, z) = (registers(simd, y), registers_mut(simd, z));
        let (alpha, v) = (simd.splat_f64s(alpha), registers_mut(simd, v));
        for (index, (weight, x)) in edges.enumerate() {
            let share = simd.splat_f64s(weight * scale);
            let edge = registers(simd, x).iter().zip(&mut z[index * y.len()..]);
            for ((&x, z), (&y, v)) in edge.zip(y.iter().zip(v.iter_mut())) {
                *z = simd.mul_add_e_f64s(alpha, simd.sub_f64s(x, y), *z);
                *v = match index {
                    0 => simd.mul_f64s(share, *z),
                    _ => simd.mul_add_e_f64s(share, *z, *v),
                };
            }
        }
    });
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

/// For each `(v, a·v, b·v)`, fills in the two products.
pub(super) fn products<'a>(
    arch: Arch,
    vectors: impl Iterator<Item = (&'a [f64], &'a mut f64, &'a mut f64)>,
    a: &[f64],
    b: &[f64],
) {
    dispatch!(arch, |simd| {
        let (a, b) = (registers(simd, a), registers(simd, b));
        for (v, with_a, with_b) in vectors {
            let (mut sum_a, mut sum_b) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
            for (&v, (&a, &b)) in registers(simd, v).iter().zip(a.iter().zip(b)) {
                sum_a = simd.mul_add_e_f64s(v, a, sum_a);
                sum_b = simd.mul_add_e_f64s(v, b, sum_b);
            }
            (*with_a, *with_b) = (simd.reduce_sum_f64s(sum_a), simd.reduce_sum_f64s(sum_b));
        }
    });
}

/// `z −= Σ γ v` over the terms `(γ, v)`.
pub(super) fn subtract_all<'a>(
    arch: Arch,
    terms: impl Iterator<Item = (f64, &'a [f64])>,
    z: &mut [f64],
) {
    dispatch!(arch, |simd| {
        let z = registers_mut(simd, z);
        for (gamma, v) in terms {
            let factor = simd.splat_f64s(-gamma);
            for (z, &v) in z.iter_mut().zip(registers(simd, v)) {
                *z = simd.mul_add_e_f64s(factor, v, *z);
            }
        }
    });
}

/// `out = scale·(a − b)`.
pub(super) fn difference(arch: Arch, scale: f64, a: &[f64], b: &[f64], out: &mut [f64]) {
    dispatch!(arch, |simd| {
        let scale = simd.splat_f64s(scale);
        let pairs = registers(simd, a).iter().zip(registers(simd, b));
        for (out, (&a, &b)) in registers_mut(simd, out).iter_mut().zip(pairs) {
            *out = simd.mul_f64s(scale, simd.sub_f64s(a, b));
        }
    });
}
