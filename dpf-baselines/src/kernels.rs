//! The fused passes of an iteration, over aligned vectors padded to whole SIMD registers.

use aligned_vec::{AVec, ConstAlign};
use dpf_linalg::dispatch;
use pulp::Simd;

/// The numbers in the widest register.
const LANES: usize = 8;

pub(crate) type Buffer = AVec<f64, ConstAlign<{ LANES * 8 }>>;

pub(crate) fn padded(length: usize) -> usize {
    length.next_multiple_of(LANES)
}

pub(crate) fn zeros(length: usize) -> Buffer {
    AVec::from_iter(LANES * 8, std::iter::repeat_n(0.0, padded(length)))
}

#[inline(always)]
fn registers<S: Simd>(_: S, values: &[f64]) -> std::iter::Copied<std::slice::Iter<'_, S::f64s>> {
    S::as_simd_f64s(values).0.iter().copied()
}

#[inline(always)]
fn registers_mut<S: Simd>(_: S, values: &mut [f64]) -> std::slice::IterMut<'_, S::f64s> {
    S::as_mut_simd_f64s(values).0.iter_mut()
}

/// `gap = Σ w_j (own − all_j)` over the links `(j, w_j)`. Differences make it exactly zero at
/// consensus, so that duals do not drift.
pub(crate) fn disagreement(own: &[f64], links: &[(usize, f64)], all: &[Buffer], gap: &mut [f64]) {
    dispatch!(|simd| {
        let zero = simd.splat_f64s(0.0);
        // Two links a pass halve the stores. An odd link is paired with itself, at no weight.
        for (pass, pair) in links.chunks(2).enumerate() {
            let ((a, a_weight), (b, b_weight)) =
                (pair[0], *pair.get(1).unwrap_or(&(pair[0].0, 0.0)));
            let (a_weight, b_weight) = (simd.splat_f64s(a_weight), simd.splat_f64s(b_weight));
            let others = registers(simd, &all[a]).zip(registers(simd, &all[b]));
            for ((gap, own), (a, b)) in
                registers_mut(simd, gap).zip(registers(simd, own)).zip(others)
            {
                let before = if pass == 0 { zero } else { *gap };
                let with_a = simd.mul_add_e_f64s(a_weight, simd.sub_f64s(own, a), before);
                *gap = simd.mul_add_e_f64s(b_weight, simd.sub_f64s(own, b), with_a);
            }
        }
    });
}

/// `point = x − step·point − gain·gap − dual`, and then `dual += (gain/2)·gap`.
pub(crate) fn correct(
    x: &[f64],
    step: f64,
    gain: f64,
    gap: &[f64],
    dual: &mut [f64],
    point: &mut [f64],
) {
    dispatch!(|simd| {
        let (step, half) = (simd.splat_f64s(-step), simd.splat_f64s(0.5 * gain));
        let inputs = registers(simd, x).zip(registers(simd, gap));
        for ((point, dual), (x, gap)) in
            registers_mut(simd, point).zip(registers_mut(simd, dual)).zip(inputs)
        {
            *dual = simd.mul_add_e_f64s(half, gap, *dual);
            let pull = simd.mul_add_e_f64s(half, gap, *dual);
            *point = simd.mul_add_e_f64s(step, *point, simd.sub_f64s(x, pull));
        }
    });
}

/// `out = Σ a·x` over the terms `(a, x)`.
#[inline]
pub(crate) fn combine<const N: usize>(terms: [(f64, &[f64]); N], out: &mut [f64]) {
    dispatch!(|simd| sum_terms::<_, N, false>(simd, terms, out));
}

/// `out += Σ a·x` over the terms `(a, x)`.
#[inline]
pub(crate) fn add<const N: usize>(terms: [(f64, &[f64]); N], out: &mut [f64]) {
    dispatch!(|simd| sum_terms::<_, N, true>(simd, terms, out));
}

#[inline(always)]
fn sum_terms<S: Simd, const N: usize, const KEEPS: bool>(
    simd: S,
    terms: [(f64, &[f64]); N],
    out: &mut [f64],
) {
    let out = S::as_mut_simd_f64s(out).0;
    let mut wide = [(simd.splat_f64s(0.0), &[][..]); N];
    for (wide, (a, x)) in wide.iter_mut().zip(terms) {
        *wide = (simd.splat_f64s(a), &S::as_simd_f64s(x).0[..out.len()]);
    }
    for (k, out) in out.iter_mut().enumerate() {
        let mut sum = simd.mul_f64s(wide[0].0, wide[0].1[k]);
        for (a, x) in &wide[1..] {
            sum = simd.mul_add_e_f64s(*a, x[k], sum);
        }
        *out = if KEEPS { simd.add_f64s(*out, sum) } else { sum };
    }
}
