//! The prox of a sum of losses over few wide rows, by coordinate ascent on its dual.
//!
//! The answer is `x = v − Mᵀλ`. With the other multipliers fixed, the best `λ_j` comes from one
//! scalar prox. Nearly orthogonal rows settle in a few passes, and others may not settle at all.

use dpf_linalg::Rows;
use dpf_linalg::kernels::axpby;

use super::loss_sum::LossSum;
use super::tuning::{ACCURACY, MOST_ASCENT_PASSES, MOST_ASCENT_ROWS};

#[derive(Debug, Clone)]
pub(super) struct DualAscent {
    /// `λ`.
    multipliers: Vec<f64>,
    /// `Mx`.
    image: Vec<f64>,
}

impl DualAscent {
    pub(super) fn new(rows: &Rows) -> Option<Self> {
        let m = rows.row_count();
        (m < rows.column_count() && m <= MOST_ASCENT_ROWS)
            .then(|| Self { multipliers: vec![0.0; m], image: vec![0.0; m] })
    }

    /// Writes the prox to `out` and returns `true`, or returns `false` if the passes do not settle.
    pub(super) fn prox(&mut self, sum: &LossSum, v: &[f64], rho: f64, out: &mut [f64]) -> bool {
        let write_answer = |multipliers: &[f64], out: &mut [f64]| {
            sum.rows.multiply_transposed(multipliers, out);
            axpby(1.0, v, -1.0, out);
        };
        write_answer(&self.multipliers, out);
        sum.rows.multiply(out, &mut self.image);
        let settled = self.image.iter().all(|z| z.is_finite())
            && (0..MOST_ASCENT_PASSES).any(|_| self.pass(sum, rho));
        write_answer(&self.multipliers, out);
        settled
    }

    /// Updates each multiplier in turn, and says whether they have settled.
    fn pass(&mut self, sum: &LossSum, rho: f64) -> bool {
        let gram = sum.rows.shared_outer_gram();
        let (mut largest_change, mut size) = (0.0_f64, 0.0_f64);
        for (j, multiplier) in self.multipliers.iter_mut().enumerate() {
            let norm = gram[(j, j)];
            if norm == 0.0 {
                continue;
            }
            let alone = self.image[j] + norm * *multiplier;
            let z = sum.loss.prox(alone, sum.target[j], rho / (sum.weight_of(j) * norm));
            (largest_change, size) =
                (largest_change.max((z - self.image[j]).abs()), size.max(alone.abs()));
            let change = (self.image[j] - z) / norm;
            if change != 0.0 {
                *multiplier += change;
                self.image
                    .iter_mut()
                    .zip(gram.row(j))
                    .for_each(|(z, overlap)| *z -= change * overlap);
            }
        }
        largest_change <= ACCURACY * size
    }
}
