//! Farkas's tests of a step. If no point is feasible, the steps of the multipliers tend to a proof
//! of that. If the cost falls for ever, the steps of the variables do. Each test is worked out from
//! the data, so an inaccurate solve cannot give a false proof.

use super::iterate::Iterate;
use super::tuning::REMOTE_BOUND;
use dpf_prox::{Ray, entries, row_times};

/// How far a vector is from the second-order cone, at most.
fn outside(mut vector: impl Iterator<Item = f64>) -> f64 {
    let first = vector.next().unwrap_or(0.0);
    (vector.map(|entry| entry * entry).sum::<f64>().sqrt() - first).max(0.0)
}

impl Iterate {
    /// This agent's parts of the tests for no feasible point and for no least cost. What the owners
    /// of other nodes need goes to `out`.
    pub(super) fn rays(&self, children: &[&[f64]], out: &mut Vec<f64>) -> [Ray; 2] {
        let (block, n) = (&self.block, self.block.variables());
        let ((x, y), (dx, dy)) = (self.point.split_at(n), self.step.split_at(n));
        let [mut separation, mut descent] = [Ray::default(); 2];
        // `AᵀΔy` at each variable, and `aᵀΔx` at each row.
        let mut products = vec![[0.0]; self.point.len()];
        for i in 0..block.rows() {
            entries(&block.a, i).for_each(|(j, a)| products[j][0] += a * dy[i]);
            products[n + i] = [row_times(&block.a, i, dx)];
        }
        block.sum_up(children, &mut products, out);
        for (j, q) in block.q.iter().enumerate() {
            separation.flaw += products[j][0].abs() * (x[j].abs() + 1.0);
            descent.gain -= q * dx[j];
            descent.terms += (q * dx[j]).abs();
            // Curvature ends the fall, at about `|q|/P`. So its error is weighed at that distance,
            // which may be far beyond the usual size of 1.
            let curvature = self.system.curvature(j);
            if curvature > 0.0 {
                let size = (q.abs() / curvature + curvature.sqrt().recip()).max(1.0);
                descent.flaw += row_times(&block.p, j, dx).abs() * size;
            }
        }
        let (change, size) = (|i: usize| products[n + i][0], |i: usize| self.sums[n + i][1] + 1.0);
        for i in block.own_totals.start..block.short_rows.end {
            let towards = |way: f64| if way > 0.0 { block.bounds[i].1 } else { block.bounds[i].0 };
            let bound = towards(dy[i]);
            if dy[i].signum() * bound < REMOTE_BOUND * size(i) {
                separation.gain -= dy[i] * bound;
                separation.terms += dy[i].abs() * (bound.abs() + size(i));
            } else {
                separation.flaw += dy[i].abs() * size(i);
            }
            if towards(change(i)).is_finite() {
                descent.flaw += change(i).abs() * (y[i].abs() + 1.0);
            }
        }
        for rows in &block.cones {
            let sizes = rows.clone().map(|i| block.bounds[i].1.abs() + size(i));
            separation.gain -= rows.clone().map(|i| dy[i] * block.bounds[i].1).sum::<f64>();
            separation.terms +=
                rows.clone().zip(sizes.clone()).map(|(i, size)| dy[i].abs() * size).sum::<f64>();
            separation.flaw += outside(rows.clone().map(|i| dy[i])) * sizes.fold(0.0, f64::max);
            descent.flaw += outside(rows.clone().map(|i| -change(i))) * (y[rows.start] + 1.0);
        }
        [separation, descent]
    }
}
