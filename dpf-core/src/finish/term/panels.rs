//! Inner products of many short vectors with many others, a block of registers at a time. Without
//! it, the wide lasso path of the benchmarks takes 1.2 times as long.
//!
//! A backend's product needs a square matrix for its result, whose fresh pages cost more than the
//! arithmetic. Here each result goes straight to its place.

use dpf_linalg::buffer::LANES;
use dpf_linalg::{Matrix, dispatch};
use dpf_memory::{self as memory, or_unwind};
use pulp::Simd;

/// The vectors on the right that share each load of the panel.
const GROUP: usize = 4;

/// Some rows of a matrix, and the weight of each of its columns.
pub(super) struct Vectors<'a> {
    pub(super) matrix: &'a Matrix,
    pub(super) weights: Option<&'a [f64]>,
    pub(super) factor: f64,
}

impl Vectors<'_> {
    /// Calls `store(k, first, products)` with the weighted products of row `right[k]` and the rows
    /// `left[first..]`. For a triangle, it leaves out those with `k < first`.
    pub(super) fn multiply(
        &self,
        (left, right): (&[usize], &[usize]),
        is_triangle: bool,
        mut store: impl FnMut(usize, usize, &[f64]),
    ) {
        let sides = (left, right);
        match left.len() <= LANES {
            true => dispatch!(|simd| self.by_panels::<_, 1>(simd, sides, is_triangle, &mut store)),
            false => dispatch!(|simd| self.by_panels::<_, 3>(simd, sides, is_triangle, &mut store)),
        }
    }

    #[inline(always)]
    fn by_panels<S: Simd, const REGISTERS: usize>(
        &self,
        simd: S,
        (left, right): (&[usize], &[usize]),
        is_triangle: bool,
        store: &mut impl FnMut(usize, usize, &[f64]),
    ) {
        let (width, length) = (REGISTERS * S::F64_LANES, self.matrix.column_count());
        let (mut panel, mut products) =
            (or_unwind(memory::zeros(width * length)), vec![0.0; width]);
        for (first, own) in (0..).step_by(width).zip(left.chunks(width)) {
            for (k, &row) in own.iter().enumerate() {
                for (i, entry) in self.matrix.row(row).iter().enumerate() {
                    panel[i * width + k] =
                        self.factor * self.weights.map_or(1.0, |it| it[i]) * entry;
                }
            }
            let entries = &S::as_simd_f64s(&panel).0.as_chunks::<REGISTERS>().0[..length];
            let start = if is_triangle { first } else { 0 };
            for (k, group) in (start..).step_by(GROUP).zip(right[start..].chunks(GROUP)) {
                // A short group repeats its last row.
                let mut rows = [&[][..]; GROUP];
                for (g, row) in rows.iter_mut().enumerate() {
                    *row = &self.matrix.row(group[g.min(group.len() - 1)])[..length];
                }
                let mut sums = [[simd.splat_f64s(0.0); REGISTERS]; GROUP];
                for (i, entries) in entries.iter().enumerate() {
                    for g in 0..GROUP {
                        let factor = simd.splat_f64s(rows[g][i]);
                        for r in 0..REGISTERS {
                            sums[g][r] = simd.mul_add_e_f64s(entries[r], factor, sums[g][r]);
                        }
                    }
                }
                for (k, sums) in (k..k + group.len()).zip(sums) {
                    S::as_mut_simd_f64s(&mut products).0.copy_from_slice(&sums);
                    store(k, first, &products[..own.len()]);
                }
            }
        }
    }
}
