//! The dense end of a factorisation: a lower triangle, packed column after column.

use crate::dispatch;
use pulp::Simd;

/// A panel is subtracted once it has so many columns. More would not fit in the first-level cache.
const DEPTH: usize = 32;
/// The kernel works on so many columns of the triangle at once, and on two registers of rows.
const TILE_COLUMNS: usize = 4;
const MOST_TILE_ROWS: usize = 16;

/// Where column `j` of a triangle with `size` columns starts, at its diagonal.
#[inline(always)]
pub(super) fn column_start(size: usize, j: usize) -> usize {
    j * (2 * size + 1 - j) / 2
}

/// Columns `l` of the factors with their pivots `d`, whose products `d·l·lᵀ` are subtracted
/// together.
#[derive(Debug, Clone, Default)]
pub(super) struct Panel {
    /// The columns, end to end. Each is padded, so that a tile may run past the triangle's end.
    columns: Vec<f64>,
    pivots: Vec<f64>,
}

impl Panel {
    pub(super) fn is_full(&self) -> bool {
        self.pivots.len() == DEPTH
    }

    /// Adds a column of zeros for a triangle of this `size`, to be filled in.
    pub(super) fn push(&mut self, size: usize, pivot: f64) -> &mut [f64] {
        let start = self.columns.len();
        self.columns.resize(start + size + MOST_TILE_ROWS, 0.0);
        self.pivots.push(pivot);
        &mut self.columns[start..]
    }

    /// Subtracts the products from the triangle's columns from `first` on, and empties the panel.
    pub(super) fn subtract_from(&mut self, triangle: &mut [f64], size: usize, first: usize) {
        if !self.pivots.is_empty() {
            dispatch!(|simd| self.subtract_tiles(simd, triangle, size, first));
        }
        self.columns.clear();
        self.pivots.clear();
    }

    #[inline(always)]
    fn subtract_tiles<S: Simd>(&self, simd: S, triangle: &mut [f64], size: usize, first: usize) {
        let (stride, height) = (size + MOST_TILE_ROWS, 2 * S::F64_LANES);
        let mut weights = [[0.0; TILE_COLUMNS]; DEPTH];
        for j in (first..size).step_by(TILE_COLUMNS) {
            let columns = || self.columns.chunks_exact(stride);
            for ((weights, column), pivot) in weights.iter_mut().zip(columns()).zip(&self.pivots) {
                *weights = std::array::from_fn(|c| pivot * column[j + c]);
            }
            for i in (j..size).step_by(height) {
                let mut sums = [[simd.splat_f64s(0.0); 2]; TILE_COLUMNS];
                for (column, weights) in columns().zip(&weights) {
                    let rows = S::as_simd_f64s(&column[i..i + height]).0;
                    for c in 0..TILE_COLUMNS {
                        let weight = simd.splat_f64s(weights[c]);
                        sums[c][0] = simd.mul_add_e_f64s(rows[0], weight, sums[c][0]);
                        sums[c][1] = simd.mul_add_e_f64s(rows[1], weight, sums[c][1]);
                    }
                }
                for (c, sums) in (j..size).zip(&sums) {
                    let (top, end) = (i.max(c), size.min(i + height));
                    let out = &mut triangle[column_start(size, c) + top - c..];
                    if end.saturating_sub(top) == height {
                        let out = S::as_mut_simd_f64s(&mut out[..height]).0;
                        (out[0], out[1]) =
                            (simd.sub_f64s(out[0], sums[0]), simd.sub_f64s(out[1], sums[1]));
                    } else {
                        let mut tile = [0.0; MOST_TILE_ROWS];
                        S::as_mut_simd_f64s(&mut tile).0[..2].copy_from_slice(sums);
                        let sums = tile[..end - i].iter().skip(top - i);
                        out.iter_mut().zip(sums).for_each(|(out, sum)| *out -= sum);
                    }
                }
            }
        }
    }

    /// Replaces the first `count` columns of the triangle by those of `L`, and the rest by the
    /// Schur complement. `settle` is given each column's pivot and the size of its terms, and
    /// returns the pivot to use. `terms` has those sizes so far.
    pub(super) fn eliminate(
        &mut self,
        (triangle, terms): (&mut [f64], &mut [f64]),
        count: usize,
        mut settle: impl FnMut(usize, f64, f64) -> f64,
    ) {
        let size = terms.len();
        for j in 0..count {
            let own = &mut triangle[column_start(size, j)..][..size - j];
            dispatch!(|simd| {
                let earlier = self.columns.chunks_exact(size + MOST_TILE_ROWS).zip(&self.pivots);
                for (column, pivot) in earlier.filter(|it| it.0[j] != 0.0) {
                    let weight = pivot * column[j];
                    own.iter_mut().zip(&column[j..]).for_each(|(own, l)| *own -= weight * l);
                }
            });
            let pivot = settle(j, own[0], terms[j]);
            let (inverse, column) = (1.0 / pivot, &mut self.push(size, pivot)[j + 1..]);
            for ((own, l), terms) in own[1..].iter_mut().zip(column).zip(&mut terms[j + 1..]) {
                *l = *own * inverse;
                *terms += (*l * *own).abs();
                *own = *l;
            }
            if self.is_full() || j + 1 == count {
                self.subtract_from(triangle, size, j + 1);
            }
        }
    }
}
