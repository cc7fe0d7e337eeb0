//! Wide dense rows with 16 bits an entry, for showing that a zero may stay one. Without it, the
//! wide lasso path of the benchmarks takes 1.4 times as long.
//!
//! A step of a path spends most of its time reading all columns for that, and needs few digits.

use dpf_linalg::kernels::squared_norm;
use dpf_linalg::{Rows, dispatch};
use dpf_memory::{self as memory, or_unwind};

/// The rows that are summed in single precision, before that sum joins the total.
const BLOCK: usize = 64;
/// The rows that share each load of the sum.
const GROUP: usize = 4;
/// The error of an entry, in multiples of its row's unit: a half for rounding to 16 bits, and the
/// rest for a block's sums in single precision.
const ERROR: f64 = 0.5 + (BLOCK + 4) as f64 * i16::MAX as f64 * f32::EPSILON as f64;

pub(super) struct Coarse {
    entries: Vec<i16>,
    /// For each row, the value that an entry of 1 stands for.
    units: Vec<f64>,
}

impl Coarse {
    pub(super) fn new(rows: &Rows) -> Self {
        /// Adding this leaves the nearest whole number in the lowest bits.
        const ROUNDER: f64 = 3.0 * (1u64 << 51) as f64;
        let mut row = vec![0.0; rows.column_count()];
        let mut entries = or_unwind(memory::filled(0, rows.row_count() * row.len()));
        let convert = |(index, out): (usize, &mut [i16])| {
            rows.copy_row(index, &mut row);
            // The bits of non-negative floats sort as their values do, and an integer maximum
            // vectorises.
            let largest =
                dispatch!(|simd| row.iter().fold(0, |most, a| a.abs().to_bits().max(most)));
            let unit = (f64::from_bits(largest) / f64::from(i16::MAX)).max(f64::MIN_POSITIVE);
            let steps = 1.0 / unit;
            dispatch!(|simd| for (out, a) in out.iter_mut().zip(&row) {
                *out = (a * steps + ROUNDER).to_bits() as i16;
            });
            unit
        };
        let units = entries.chunks_mut(rows.column_count()).enumerate().map(convert).collect();
        Self { entries, units }
    }

    /// A bound on the error of each entry of [`multiply_transposed`](Self::multiply_transposed).
    pub(super) fn error(&self, r: &[f64]) -> f64 {
        ERROR * r.iter().zip(&self.units).map(|(r, unit)| r.abs() * unit).sum::<f64>()
    }

    /// Writes about `Aᵀ r` to `out`.
    pub(super) fn multiply_transposed(&self, r: &[f64], out: &mut [f64]) {
        let (width, mut sum) = (out.len(), vec![0.0_f32; out.len()]);
        let factors: Vec<f64> = r.iter().zip(&self.units).map(|(r, unit)| r * unit).collect();
        // Single precision has too little range for the factors as they are.
        let size = squared_norm(&factors).sqrt().max(f64::MIN_POSITIVE);
        out.fill(0.0);
        for (block, factors) in self.entries.chunks(BLOCK * width).zip(factors.chunks(BLOCK)) {
            for (group, factors) in block.chunks(GROUP * width).zip(factors.chunks(GROUP)) {
                // A short group repeats its last row, with a factor of zero.
                let [a, b, c, d] =
                    [0, 1, 2, 3].map(|i| &group[i.min(factors.len() - 1) * width..][..width]);
                let [p, q, r, s] =
                    [0, 1, 2, 3].map(|i| factors.get(i).map_or(0.0, |it| (it / size) as f32));
                dispatch!(|simd| for ((((sum, &a), &b), &c), &d) in
                    sum.iter_mut().zip(a).zip(b).zip(c).zip(d)
                {
                    *sum += (p * f32::from(a) + q * f32::from(b))
                        + (r * f32::from(c) + s * f32::from(d));
                });
            }
            dispatch!(|simd| for (out, sum) in out.iter_mut().zip(&mut sum) {
                *out += size * f64::from(std::mem::take(sum));
            });
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use dpf_linalg::Matrix;

    #[test]
    fn the_error_bound_holds_and_is_small() {
        for seed in 0..40 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (count, width) = (random.usize(1..200), random.usize(1..90));
            let size = 10_f64.powi(random.i32(-60..60));
            let rows =
                Rows::from(Matrix::from_fn(count, width, |_, _| size * (random.f64() - 0.5)));
            let r: Vec<f64> = (0..count).map(|_| size * (random.f64() - 0.3)).collect();
            let (coarse, mut exact, mut rough) =
                (Coarse::new(&rows), vec![0.0; width], vec![1.0; width]);
            rows.multiply_transposed(&r, &mut exact);
            coarse.multiply_transposed(&r, &mut rough);
            let bound = coarse.error(&r);
            assert!(exact.iter().zip(rough).all(|(a, b)| (a - b).abs() <= bound), "seed {seed}");
            assert!(bound < 1e-5 * size * size * count as f64, "seed {seed}");
        }
    }
}
