//! The wide system for a handful of rows, fused into two passes that stay in registers.
//!
//! With `WᵀW = (MMᵀ + sI)⁻¹` and `V = WM`, the answer is `x = v + Vᵀ(Wt − Vv)`, so no solve stands
//! between the passes.

use dpf_linalg::{Cholesky, Rows, dispatch};
use dpf_memory::{self as memory, or_unwind};
use pulp::Simd;

/// With more, the two sums of each row would not fit in the registers.
const MOST_ROWS: usize = 8;
/// The numbers in a cache line.
const WIDTH: usize = 8;

/// Eight columns of one row of `V`, on one cache line.
#[derive(Debug, Clone, Copy, Default)]
#[repr(align(64))]
struct Line([f64; WIDTH]);

#[derive(Debug, Clone)]
pub(super) struct FewRows {
    factor: Cholesky,
    /// `W`, row after row.
    whitener: Vec<f64>,
    /// For each eight columns, a line of each row. Left-over columns come last, in lines that end
    /// at the last column and are zero where they overlap the ones before.
    lines: Vec<Line>,
    row: Vec<f64>,
}

impl FewRows {
    pub(super) fn suits(rows: &Rows) -> bool {
        let (m, n) = (rows.row_count(), rows.column_count());
        (1..=MOST_ROWS).contains(&m) && n >= WIDTH && !rows.is_sparse()
    }

    pub(super) fn new(rows: &Rows) -> Self {
        let (m, n) = (rows.row_count(), rows.column_count());
        Self {
            factor: Cholesky::new(rows.backend()),
            whitener: or_unwind(memory::zeros(m * m)),
            lines: or_unwind(memory::filled(Line::default(), m * n.div_ceil(WIDTH))),
            row: vec![0.0; n],
        }
    }

    pub(super) fn refactor(&mut self, rows: &Rows, shift: f64) -> Result<(), dpf_linalg::Error> {
        let m = rows.row_count();
        self.factor.factor(rows.shared_outer_gram(), shift)?;
        let whitener = self.factor.inverse_factor().expect("a small factor is inverted");
        self.whitener.copy_from_slice(whitener.as_slice());
        for i in 0..m {
            rows.multiply_transposed(whitener.row(i), &mut self.row);
            for (group, values) in self.row.chunks(WIDTH).enumerate() {
                self.lines[group * m + i].0[WIDTH - values.len()..].copy_from_slice(values);
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn solve(
        &self,
        v: &[f64],
        shift: f64,
        target: &[f64],
        x: &mut [f64],
        image: Option<&mut [f64]>,
    ) {
        match target.len() {
            1 => self.solve_for::<1>(v, shift, target, x, image),
            2 => self.solve_for::<2>(v, shift, target, x, image),
            3 => self.solve_for::<3>(v, shift, target, x, image),
            4 => self.solve_for::<4>(v, shift, target, x, image),
            5 => self.solve_for::<5>(v, shift, target, x, image),
            6 => self.solve_for::<6>(v, shift, target, x, image),
            7 => self.solve_for::<7>(v, shift, target, x, image),
            _ => self.solve_for::<MOST_ROWS>(v, shift, target, x, image),
        }
    }

    fn solve_for<const M: usize>(
        &self,
        v: &[f64],
        shift: f64,
        target: &[f64],
        x: &mut [f64],
        image: Option<&mut [f64]>,
    ) {
        assert!(v.len() == self.row.len() && x.len() == v.len(), "the vectors do not fit the rows");
        let (whitener, target) = (&self.whitener.as_chunks::<M>().0[..M], &target[..M]);
        let mut w = [0.0; M];
        for i in 0..M {
            for k in 0..=i {
                w[i] += whitener[i][k] * target[k];
            }
        }
        let lines = self.lines.as_chunks::<M>().0;
        dispatch!(|simd| passes(simd, lines, v, &mut w, x));
        if let Some(image) = image {
            for k in 0..M {
                image[k] = target[k] - shift * (k..M).map(|i| whitener[i][k] * w[i]).sum::<f64>();
            }
        }
    }
}

/// `w ← w − Vv`, and then `x ← v + Vᵀw`.
#[inline(always)]
fn passes<S: Simd, const M: usize>(
    simd: S,
    lines: &[[Line; M]],
    v: &[f64],
    w: &mut [f64; M],
    x: &mut [f64],
) {
    let whole = v.as_chunks::<WIDTH>().0;
    let left_over = lines.get(whole.len()).zip(v.last_chunk::<WIDTH>());

    // Alternate groups go to separate sums, which halves the chain of multiply-adds.
    let (mut even, mut odd) = ([simd.splat_f64s(0.0); M], [simd.splat_f64s(0.0); M]);
    let (pairs, single) = whole.as_chunks::<2>();
    for (lines, v) in lines.as_chunks::<2>().0.iter().zip(pairs) {
        add_products(simd, &lines[0], &v[0], &mut even);
        add_products(simd, &lines[1], &v[1], &mut odd);
    }
    if let [v] = single {
        add_products(simd, &lines[whole.len() - 1], v, &mut even);
    }
    if let Some((lines, v)) = left_over {
        add_products(simd, lines, v, &mut odd);
    }
    for i in 0..M {
        w[i] -= simd.reduce_sum_f64s(simd.add_f64s(even[i], odd[i]));
        even[i] = simd.splat_f64s(w[i]);
    }

    // The left-over columns go first, so that the whole groups overwrite the overlap.
    if let (Some((lines, v)), Some(x)) = (left_over, x.last_chunk_mut::<WIDTH>()) {
        combine(simd, lines, &even, v, x);
    }
    for ((lines, v), x) in lines.iter().zip(whole).zip(x.as_chunks_mut::<WIDTH>().0) {
        combine(simd, lines, &even, v, x);
    }
}

#[inline(always)]
fn add_products<S: Simd, const M: usize>(
    simd: S,
    lines: &[Line; M],
    v: &[f64; WIDTH],
    sums: &mut [S::f64s; M],
) {
    for (k, &v) in S::as_simd_f64s(v).0.iter().enumerate() {
        for i in 0..M {
            sums[i] = simd.mul_add_e_f64s(S::as_simd_f64s(&lines[i].0).0[k], v, sums[i]);
        }
    }
}

#[inline(always)]
fn combine<S: Simd, const M: usize>(
    simd: S,
    lines: &[Line; M],
    w: &[S::f64s; M],
    v: &[f64; WIDTH],
    x: &mut [f64; WIDTH],
) {
    for (k, x) in S::as_mut_simd_f64s(x).0.iter_mut().enumerate() {
        let mut sum = S::as_simd_f64s(v).0[k];
        for i in 0..M {
            sum = simd.mul_add_e_f64s(S::as_simd_f64s(&lines[i].0).0[k], w[i], sum);
        }
        *x = sum;
    }
}
