//! The exact prox of a sum of nonsmooth losses, by the method of multipliers on `Mx = r`.
//!
//! Minimising the augmented Lagrangian over `r` leaves the Moreau envelope of each loss. That is
//! smooth, so Newton's method minimises over `x`. The multipliers converge ever faster as the
//! penalty `τ` grows.

use dpf_linalg::Rows;
use dpf_linalg::kernels::{axpy, squared_distance, squared_norm};

use super::loss_sum::LossSum;
use super::newton::{Newton, Terms};
use super::tuning::{EXACT_GAP, FIRST_PENALTY, LARGEST_PENALTY, MOST_UPDATES, PENALTY_GROWTH};

/// Rows whose proxes are taken together, on the stack.
const BLOCK: usize = 128;

/// The terms `min_r loss(r, y_j) + (τ/2)(z + λ_j/τ − r)²`.
struct Envelope<'a> {
    sum: &'a LossSum,
    multipliers: &'a [f64],
    penalty: f64,
}

impl Envelope<'_> {
    /// Replaces each `z_j` by `finish(w, r, y)`, for `w = z + λ/τ` and its prox `r`.
    fn map(&self, first: usize, z: &mut [f64], finish: impl Fn(f64, f64, f64) -> f64) {
        for (first, w) in (first..).step_by(BLOCK).zip(z.chunks_mut(BLOCK)) {
            let (r, y) = (&mut [0.0; BLOCK][..w.len()], self.sum.targets(first, w.len()));
            axpy(1.0 / self.penalty, &self.multipliers[first..][..w.len()], w);
            r.copy_from_slice(w);
            self.sum.loss.proxes(w, y, self.penalty, r);
            w.iter_mut().zip(r).zip(y).for_each(|((w, r), &y)| *w = finish(*w, *r, y));
        }
    }

    fn unweighted_slopes(&self, first: usize, z: &mut [f64]) {
        self.map(first, z, |w, r, _| self.penalty * (w - r));
    }
}

impl Terms for Envelope<'_> {
    fn rows(&self) -> &Rows {
        &self.sum.rows
    }

    fn weight(&self) -> f64 {
        self.sum.weight
    }

    fn slopes(&self, first: usize, z: &mut [f64]) {
        self.unweighted_slopes(first, z);
        self.sum.view().weigh(first, z);
    }

    fn curvatures(&self, first: usize, z: &mut [f64]) {
        let (loss, penalty) = (&self.sum.loss, self.penalty);
        self.map(first, z, |w, r, y| {
            // If `τ(w − r)` is not the loss's slope at `r`, then `r` is at a kink and stays there
            // as `w` moves. The envelope's curvature is then `τ`.
            let mismatch = (w - r - loss.slope(r, y) / penalty).abs();
            let curvature = loss.curvature(r, y);
            if mismatch > 4.0 * f64::EPSILON * (w.abs() + r.abs()) {
                penalty
            } else {
                penalty * curvature / (penalty + curvature)
            }
        });
        self.sum.view().weigh(first, z);
    }
}

#[derive(Debug, Clone)]
pub(super) struct Multipliers {
    newton: Newton,
    /// `λ`: at the answer, a subgradient of each loss.
    multipliers: Vec<f64>,
    next: Vec<f64>,
}

impl Multipliers {
    pub(super) fn new(sum: &LossSum) -> Self {
        let multipliers = vec![0.0; sum.target.len()];
        Self { newton: Newton::new(sum), next: multipliers.clone(), multipliers }
    }

    /// `unit` is one over the rows' mean squared singular value.
    pub(super) fn prox(&mut self, sum: &LossSum, unit: f64, v: &[f64], rho: f64, out: &mut [f64]) {
        let unit = unit * rho / sum.weight;
        let (mut penalty, mut last_gap) = (FIRST_PENALTY * unit, f64::INFINITY);
        for _ in 0..MOST_UPDATES {
            let envelope = Envelope { sum, multipliers: &self.multipliers, penalty };
            self.newton.reevaluate(&envelope);
            self.newton.prox(&envelope, v, rho, 0.0, out);
            sum.rows.multiply(out, &mut self.next);
            let size = (squared_norm(&self.next) + squared_norm(&sum.target)).sqrt();
            envelope.unweighted_slopes(0, &mut self.next);
            let gap = squared_distance(&self.next, &self.multipliers).sqrt() / penalty;
            if !gap.is_finite() {
                return;
            }
            std::mem::swap(&mut self.multipliers, &mut self.next);
            if gap <= EXACT_GAP * size.max(squared_norm(&self.multipliers).sqrt() / penalty) {
                return;
            }
            if gap * PENALTY_GROWTH > last_gap {
                penalty = (penalty * PENALTY_GROWTH).min(LARGEST_PENALTY * unit);
            }
            last_gap = gap;
        }
    }
}
