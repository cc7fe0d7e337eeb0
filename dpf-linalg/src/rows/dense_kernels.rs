//! Products with dense rows, centred and scaled on the fly.
//!
//! A row's last register overlaps the one before it, which is cheaper than a masked load. Rows
//! shorter than a register take the scalar form of the same code.

use pulp::{Scalar, Simd};

use super::tuning::READ_AHEAD;
use crate::buffer::registers;
use crate::simd::{last, last_alone, prefetch};
use crate::{Matrix, MatrixView, dispatch};

/// Rows handled together, which share each load of the vectors.
const GROUP: usize = 4;

impl Matrix {
    /// Writes `A x` to `out`. Panics if a length does not fit.
    pub fn multiply(&self, x: &[f64], out: &mut [f64]) {
        let shape = (self.row_count(), self.column_count());
        assert_eq!((out.len(), x.len()), shape, "lengths do not fit");
        multiply(self.view(), None, x, out);
    }
}

/// Writes `Σ_j (a_ij − shift_j)·scale_j·x_j` to `out_i`, or `A x` with no shift and scale.
pub(crate) fn multiply(
    a: MatrixView<'_>,
    shift_and_scale: Option<(&[f64], &[f64])>,
    x: &[f64],
    out: &mut [f64],
) {
    if x.is_empty() {
        return out.fill(0.0);
    }
    match shift_and_scale {
        None => dispatch!(|simd| multiply_any::<_, false>(simd, a, x, x, x, out)),
        Some((shift, scale)) => {
            dispatch!(|simd| multiply_any::<_, true>(simd, a, shift, scale, x, out))
        }
    }
}

/// Adds `Σ_i (a_ij − shift_j)·r_i` to `out_j`.
pub(crate) fn add_transposed(a: MatrixView<'_>, shift: Option<&[f64]>, r: &[f64], out: &mut [f64]) {
    if out.is_empty() || r.is_empty() {
        return;
    }
    match shift {
        None => dispatch!(|simd| add_any::<_, false>(simd, a, a.row(0), r, out)),
        Some(shift) => dispatch!(|simd| add_any::<_, true>(simd, a, shift, r, out)),
    }
}

#[inline(always)]
fn multiply_any<S: Simd, const SHIFT: bool>(
    simd: S,
    a: MatrixView<'_>,
    shift: &[f64],
    scale: &[f64],
    x: &[f64],
    out: &mut [f64],
) {
    if x.len() < S::F64_LANES {
        multiply_all::<_, SHIFT>(Scalar::new(), a, shift, scale, x, out);
    } else {
        multiply_all::<_, SHIFT>(simd, a, shift, scale, x, out);
    }
}

#[inline(always)]
fn multiply_all<S: Simd, const SHIFT: bool>(
    simd: S,
    a: MatrixView<'_>,
    shift: &[f64],
    scale: &[f64],
    x: &[f64],
    out: &mut [f64],
) {
    let n = a.column_count();
    let (shift, scale, x) = (&shift[..n], &scale[..n], &x[..n]);
    let (groups, rest) = out.as_chunks_mut::<GROUP>();
    for (g, out) in groups.iter_mut().enumerate() {
        *out = dots::<S, SHIFT, GROUP>(simd, rows(a, g * GROUP), shift, scale, x);
    }
    let first = groups.len() * GROUP;
    match rest {
        [p] => [*p] = dots::<S, SHIFT, 1>(simd, rows(a, first), shift, scale, x),
        [p, q] => [*p, *q] = dots::<S, SHIFT, 2>(simd, rows(a, first), shift, scale, x),
        [p, q, r] => [*p, *q, *r] = dots::<S, SHIFT, 3>(simd, rows(a, first), shift, scale, x),
        _ => {}
    }
}

#[inline(always)]
fn rows<const R: usize>(a: MatrixView<'_>, first: usize) -> [&[f64]; R] {
    let mut rows = [&[][..]; R];
    for (i, row) in rows.iter_mut().enumerate() {
        *row = a.row(first + i);
    }
    rows
}

#[inline(always)]
fn centre<S: Simd, const SHIFT: bool>(simd: S, a: S::f64s, shift: S::f64s) -> S::f64s {
    if SHIFT { simd.sub_f64s(a, shift) } else { a }
}

#[inline(always)]
fn dots<S: Simd, const SHIFT: bool, const R: usize>(
    simd: S,
    rows: [&[f64]; R],
    shift: &[f64],
    scale: &[f64],
    x: &[f64],
) -> [f64; R] {
    let mut sums = [simd.splat_f64s(0.0); R];
    if !x.len().is_multiple_of(S::F64_LANES) {
        let x = last_alone(simd, x);
        let x = if SHIFT { simd.mul_f64s(x, last::<S>(scale)) } else { x };
        for i in 0..R {
            sums[i] =
                simd.mul_f64s(centre::<S, SHIFT>(simd, last::<S>(rows[i]), last::<S>(shift)), x);
        }
    }
    for (k, &x) in registers(simd, x).iter().enumerate() {
        let x = if SHIFT { simd.mul_f64s(x, registers(simd, scale)[k]) } else { x };
        for i in 0..R {
            let a =
                centre::<S, SHIFT>(simd, registers(simd, rows[i])[k], registers(simd, shift)[k]);
            sums[i] = simd.mul_add_e_f64s(a, x, sums[i]);
            read_ahead::<S, R>(rows[0], k, i);
        }
    }
    let mut out = [0.0; R];
    for i in 0..R {
        out[i] = simd.reduce_sum_f64s(sums[i]);
    }
    out
}

#[inline(always)]
fn add_any<S: Simd, const SHIFT: bool>(
    simd: S,
    a: MatrixView<'_>,
    shift: &[f64],
    r: &[f64],
    out: &mut [f64],
) {
    if out.len() < S::F64_LANES {
        add_all::<_, SHIFT>(Scalar::new(), a, shift, r, out);
    } else {
        add_all::<_, SHIFT>(simd, a, shift, r, out);
    }
}

#[inline(always)]
fn add_all<S: Simd, const SHIFT: bool>(
    simd: S,
    a: MatrixView<'_>,
    shift: &[f64],
    r: &[f64],
    out: &mut [f64],
) {
    let n = a.column_count();
    let (shift, out) = (&shift[..n], &mut out[..n]);
    // The overlapping lanes go through the same sums twice, and so end up equal.
    let mut tail = last::<S>(out);
    let (groups, rest) = r.as_chunks::<GROUP>();
    for (g, &r) in groups.iter().enumerate() {
        add_rows::<S, SHIFT, GROUP>(simd, rows(a, g * GROUP), shift, r, out, &mut tail);
    }
    let first = groups.len() * GROUP;
    match *rest {
        [p] => add_rows::<S, SHIFT, 1>(simd, rows(a, first), shift, [p], out, &mut tail),
        [p, q] => add_rows::<S, SHIFT, 2>(simd, rows(a, first), shift, [p, q], out, &mut tail),
        [p, q, r] => {
            add_rows::<S, SHIFT, 3>(simd, rows(a, first), shift, [p, q, r], out, &mut tail)
        }
        _ => {}
    }
    if !n.is_multiple_of(S::F64_LANES) {
        S::as_mut_simd_f64s(&mut out[n - S::F64_LANES..]).0[0] = tail;
    }
}

#[inline(always)]
fn add_rows<S: Simd, const SHIFT: bool, const R: usize>(
    simd: S,
    rows: [&[f64]; R],
    shift: &[f64],
    r: [f64; R],
    out: &mut [f64],
    tail: &mut S::f64s,
) {
    for (k, out) in S::as_mut_simd_f64s(out).0.iter_mut().enumerate() {
        let mut sum = *out;
        for i in 0..R {
            let a =
                centre::<S, SHIFT>(simd, registers(simd, rows[i])[k], registers(simd, shift)[k]);
            sum = simd.mul_add_e_f64s(a, simd.splat_f64s(r[i]), sum);
            read_ahead::<S, R>(rows[0], k, i);
        }
        *out = sum;
    }
    if !out.len().is_multiple_of(S::F64_LANES) {
        for i in 0..R {
            let a = centre::<S, SHIFT>(simd, last::<S>(rows[i]), last::<S>(shift));
            *tail = simd.mul_add_e_f64s(a, simd.splat_f64s(r[i]), *tail);
        }
    }
}

/// Adds `Σ_i (a_ij − pivot_j)` to `sums_j` and `Σ_i (a_ij − pivot_j)²` to `squares_j`.
pub(crate) fn add_deviations(
    a: MatrixView<'_>,
    pivot: &[f64],
    sums: &mut [f64],
    squares: &mut [f64],
) {
    let grouped = a.row_count() / GROUP * GROUP;
    dispatch!(|simd| {
        for first in (0..grouped).step_by(GROUP) {
            add_row_deviations::<_, GROUP>(simd, rows(a, first), pivot, sums, squares);
        }
        for i in grouped..a.row_count() {
            add_row_deviations::<_, 1>(simd, rows(a, i), pivot, sums, squares);
        }
    })
}

#[inline(always)]
fn add_row_deviations<S: Simd, const R: usize>(
    simd: S,
    rows: [&[f64]; R],
    pivot: &[f64],
    sums: &mut [f64],
    squares: &mut [f64],
) {
    let (sums, last_sums) = S::as_mut_simd_f64s(sums);
    let (squares, last_squares) = S::as_mut_simd_f64s(squares);
    for (k, (sum, square)) in sums.iter_mut().zip(squares).enumerate() {
        let mut totals = (*sum, *square);
        for (i, row) in rows.into_iter().enumerate() {
            let deviation = simd.sub_f64s(registers(simd, row)[k], registers(simd, pivot)[k]);
            totals = (
                simd.add_f64s(totals.0, deviation),
                simd.mul_add_e_f64s(deviation, deviation, totals.1),
            );
            read_ahead::<S, R>(rows[0], k, i);
        }
        (*sum, *square) = totals;
    }
    for (j, (sum, square)) in
        (sums.len() * S::F64_LANES..).zip(last_sums.iter_mut().zip(last_squares))
    {
        for row in rows {
            *sum += row[j] - pivot[j];
            *square += (row[j] - pivot[j]).powi(2);
        }
    }
}

/// Fetches what follows a group, in the order of memory, while register `k` of its row `i` is in
/// use. The CPU does not foresee the interleaved reads of a group by itself.
#[inline(always)]
fn read_ahead<S: Simd, const R: usize>(first_row: &[f64], k: usize, i: usize) {
    const LINE: usize = 8;
    if R == GROUP && S::F64_LANES > 1 && (i * S::F64_LANES).is_multiple_of(LINE) {
        prefetch(first_row, READ_AHEAD + (k * R + i) * S::F64_LANES);
    }
}
