//! The fused passes of an iteration, over aligned vectors padded to whole SIMD registers.

use aligned_vec::{AVec, ConstAlign};
use pulp::{Arch, Simd, WithSimd};

/// The numbers in the widest register.
const LANES: usize = 8;

pub(crate) type Buffer = AVec<f64, ConstAlign<{ LANES * 8 }>>;

pub(super) fn padded(length: usize) -> usize {
    length.next_multiple_of(LANES)
}

pub(super) fn zeros(length: usize) -> Buffer {
    AVec::from_iter(LANES * 8, std::iter::repeat_n(0.0, padded(length)))
}

/// `v = scale·(2y − z + Σ replies)`, where the inner edge `(y, z)` may be absent.
#[inline]
pub(super) fn gather<'a>(
    arch: Arch,
    inner: Option<(&'a [f64], &'a [f64])>,
    replies: impl Iterator<Item = &'a [f64]>,
    scale: f64,
    v: &'a mut [f64],
) {
    struct Gather<'a, I>(Option<(&'a [f64], &'a [f64])>, I, f64, &'a mut [f64]);
    impl<'a, I: Iterator<Item = &'a [f64]>> WithSimd for Gather<'a, I> {
        type Output = ();
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            let Self(inner, replies, scale, v) = self;
            let (scale, v) = (simd.splat_f64s(scale), S::as_mut_simd_f64s(v).0);
            match inner {
                Some((y, z)) => {
                    let edge = S::as_simd_f64s(y).0.iter().zip(S::as_simd_f64s(z).0);
                    for (v, (&y, &z)) in v.iter_mut().zip(edge) {
                        *v = simd.mul_f64s(scale, simd.sub_f64s(simd.add_f64s(y, y), z));
                    }
                }
                None => v.fill(simd.splat_f64s(0.0)),
            }
            for reply in replies {
                for (v, &reply) in v.iter_mut().zip(S::as_simd_f64s(reply).0) {
                    *v = simd.mul_add_e_f64s(scale, reply, *v);
                }
            }
        }
    }
    arch.dispatch(Gather(inner, replies, scale, v));
}

/// For each edge `(w, x)` and the next part of `z`: `z += α(x − y)`. Sets `v = scale·Σ w z`.
#[inline]
pub(super) fn advance<'a>(
    arch: Arch,
    edges: impl Iterator<Item = (f64, &'a [f64])>,
    (y, z): (&'a [f64], &'a mut [f64]),
    alpha: f64,
    scale: f64,
    v: &'a mut [f64],
) {
    struct Advance<'a, I>(I, &'a [f64], &'a mut [f64], f64, f64, &'a mut [f64]);
    impl<'a, I: Iterator<Item = (f64, &'a [f64])>> WithSimd for Advance<'a, I> {
        type Output = ();
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            let Self(edges, y, z, alpha, scale, v) = self;
            let (y, z) = (S::as_simd_f64s(y).0, S::as_mut_simd_f64s(z).0);
            let (alpha, v) = (simd.splat_f64s(alpha), S::as_mut_simd_f64s(v).0);
            for (index, (weight, x)) in edges.enumerate() {
                let share = simd.splat_f64s(weight * scale);
                let edge = S::as_simd_f64s(x).0.iter().zip(&mut z[index * y.len()..]);
                for ((&x, z), (&y, v)) in edge.zip(y.iter().zip(v.iter_mut())) {
                    *z = simd.mul_add_e_f64s(alpha, simd.sub_f64s(x, y), *z);
                    *v = match index {
                        0 => simd.mul_f64s(share, *z),
                        _ => simd.mul_add_e_f64s(share, *z, *v),
                    };
                }
            }
        }
    }
    arch.dispatch(Advance(edges, y, z, alpha, scale, v));
}

/// For each weight and the next parts of `z` and `replies`: `reply = w(2y − z)`.
#[inline]
pub(super) fn reflect(
    arch: Arch,
    weights: impl Iterator<Item = f64>,
    (y, z): (&[f64], &[f64]),
    replies: &mut [f64],
) {
    struct Reflect<'a, I>(I, &'a [f64], &'a [f64], &'a mut [f64]);
    impl<I: Iterator<Item = f64>> WithSimd for Reflect<'_, I> {
        type Output = ();
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            let (y, z) = (S::as_simd_f64s(self.1).0, S::as_simd_f64s(self.2).0);
            let replies = S::as_mut_simd_f64s(self.3).0;
            for (index, weight) in self.0.enumerate() {
                let (weight, first) = (simd.splat_f64s(weight), index * y.len());
                for (reply, (&y, &z)) in replies[first..].iter_mut().zip(y.iter().zip(&z[first..]))
                {
                    *reply = simd.mul_f64s(weight, simd.sub_f64s(simd.add_f64s(y, y), z));
                }
            }
        }
    }
    arch.dispatch(Reflect(weights, y, z, replies));
}

/// `‖y‖²` and `‖z − y‖²`.
pub(super) fn value_and_dual_squares(arch: Arch, y: &[f64], z: &[f64]) -> (f64, f64) {
    struct Squares<'a>(&'a [f64], &'a [f64]);
    impl WithSimd for Squares<'_> {
        type Output = (f64, f64);
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) -> (f64, f64) {
            let (mut values, mut duals) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
            for (&y, &z) in S::as_simd_f64s(self.0).0.iter().zip(S::as_simd_f64s(self.1).0) {
                let dual = simd.sub_f64s(z, y);
                values = simd.mul_add_e_f64s(y, y, values);
                duals = simd.mul_add_e_f64s(dual, dual, duals);
            }
            (simd.reduce_sum_f64s(values), simd.reduce_sum_f64s(duals))
        }
    }
    arch.dispatch(Squares(y, z))
}

/// For each `(v, a·v, b·v)`, fills in the two products.
pub(super) fn products<'a>(
    arch: Arch,
    vectors: impl Iterator<Item = (&'a [f64], &'a mut f64, &'a mut f64)>,
    a: &'a [f64],
    b: &'a [f64],
) {
    struct Products<'a, I>(I, &'a [f64], &'a [f64]);
    impl<'a, I: Iterator<Item = (&'a [f64], &'a mut f64, &'a mut f64)>> WithSimd for Products<'a, I> {
        type Output = ();
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            let (a, b) = (S::as_simd_f64s(self.1).0, S::as_simd_f64s(self.2).0);
            for (v, with_a, with_b) in self.0 {
                let (mut sum_a, mut sum_b) = (simd.splat_f64s(0.0), simd.splat_f64s(0.0));
                for (&v, (&a, &b)) in S::as_simd_f64s(v).0.iter().zip(a.iter().zip(b)) {
                    sum_a = simd.mul_add_e_f64s(v, a, sum_a);
                    sum_b = simd.mul_add_e_f64s(v, b, sum_b);
                }
                (*with_a, *with_b) = (simd.reduce_sum_f64s(sum_a), simd.reduce_sum_f64s(sum_b));
            }
        }
    }
    arch.dispatch(Products(vectors, a, b));
}

/// `z −= Σ γ v` over the terms `(γ, v)`.
pub(super) fn subtract_all<'a>(
    arch: Arch,
    terms: impl Iterator<Item = (f64, &'a [f64])>,
    z: &'a mut [f64],
) {
    struct SubtractAll<'a, I>(I, &'a mut [f64]);
    impl<'a, I: Iterator<Item = (f64, &'a [f64])>> WithSimd for SubtractAll<'a, I> {
        type Output = ();
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            let z = S::as_mut_simd_f64s(self.1).0;
            for (gamma, v) in self.0 {
                let factor = simd.splat_f64s(-gamma);
                for (z, &v) in z.iter_mut().zip(S::as_simd_f64s(v).0) {
                    *z = simd.mul_add_e_f64s(factor, v, *z);
                }
            }
        }
    }
    arch.dispatch(SubtractAll(terms, z));
}

/// `out = scale·(a − b)`.
pub(super) fn difference(arch: Arch, scale: f64, a: &[f64], b: &[f64], out: &mut [f64]) {
    struct Difference<'a>(f64, &'a [f64], &'a [f64], &'a mut [f64]);
    impl WithSimd for Difference<'_> {
        type Output = ();
        #[inline(always)]
        fn with_simd<S: Simd>(self, simd: S) {
            let scale = simd.splat_f64s(self.0);
            let pairs = S::as_simd_f64s(self.1).0.iter().zip(S::as_simd_f64s(self.2).0);
            for (out, (&a, &b)) in S::as_mut_simd_f64s(self.3).0.iter_mut().zip(pairs) {
                *out = simd.mul_f64s(scale, simd.sub_f64s(a, b));
            }
        }
    }
    arch.dispatch(Difference(scale, a, b, out));
}
