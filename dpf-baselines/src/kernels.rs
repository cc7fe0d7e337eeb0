//! The fused passes of an iteration, over aligned vectors padded to whole SIMD registers.

use dpf_linalg::buffer::{registers, registers_mut};
use dpf_linalg::dispatch;
use pulp::Simd;

/// `gap = Σ w_j (own − heard(j))` over the links `(j, w_j)`. Differences make it exactly zero at
/// consensus, so that duals do not drift.
pub(crate) fn disagreement<'h>(
    own: &[f64],
    links: &[(usize, f64)],
    heard: impl Fn(usize) -> &'h [f64],
    gap: &mut [f64],
) {
    dispatch!(|simd| {
        let zero = simd.splat_f64s(0.0);
        // Two links a pass halve the stores. An odd link is paired with itself, at no weight.
        for (pass, pair) in links.chunks(2).enumerate() {
            let ((a, a_weight), (b, b_weight)) =
                (pair[0], *pair.get(1).unwrap_or(&(pair[0].0, 0.0)));
            let (a_weight, b_weight) = (simd.splat_f64s(a_weight), simd.splat_f64s(b_weight));
            let others = registers(simd, heard(a)).iter().zip(registers(simd, heard(b)));
            for ((gap, &own), (&a, &b)) in
                registers_mut(simd, gap).iter_mut().zip(registers(simd, own)).zip(others)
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
        let inputs = registers(simd, x).iter().zip(registers(simd, gap));
        for ((point, dual), (&x, &gap)) in
            registers_mut(simd, point).iter_mut().zip(registers_mut(simd, dual)).zip(inputs)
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
    let out = registers_mut(simd, out);
    let mut wide = [(simd.splat_f64s(0.0), &[][..]); N];
    for (wide, (a, x)) in wide.iter_mut().zip(terms) {
        *wide = (simd.splat_f64s(a), &registers(simd, x)[..out.len()]);
    }
    for (k, out) in out.iter_mut().enumerate() {
        let mut sum = simd.mul_f64s(wide[0].0, wide[0].1[k]);
        for (a, x) in &wide[1..] {
            sum = simd.mul_add_e_f64s(*a, x[k], sum);
        }
        *out = if KEEPS { simd.add_f64s(*out, sum) } else { sum };
    }
}
