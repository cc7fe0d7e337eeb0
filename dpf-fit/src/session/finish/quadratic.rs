//! The root's small problem: a convex quadratic plus weighted absolute values, solved exactly by an
//! active-set method.

use super::cholesky::Cholesky;
use dpf_linalg::kernels::axpy;

/// Passes of coordinate descent, which are cheap and leave few changes to the active set.
const WARM_UP_PASSES: usize = 8;

/// Minimise `gᵀp + ½pᵀ(H + diag(ridge))p + Σ l1_j·|start_j + p_j|`.
#[derive(Debug)]
pub(super) struct Quadratic<'a> {
    /// Full and symmetric, row by row.
    pub(super) hessian: &'a [f64],
    /// Positive.
    pub(super) ridge: Vec<f64>,
    pub(super) gradient: Vec<f64>,
    pub(super) l1: Vec<f64>,
    /// The entries that may not become negative come first.
    pub(super) nonnegative: usize,
    /// A pull this small is rounding error, and moves no entry off zero.
    pub(super) noise: f64,
}

impl Quadratic<'_> {
    fn row(&self, index: usize) -> &[f64] {
        &self.hessian[index * self.l1.len()..][..self.l1.len()]
    }

    fn diagonal(&self, index: usize) -> f64 {
        self.row(index)[index] + self.ridge[index]
    }

    fn has_kink(&self, index: usize) -> bool {
        self.l1[index] > 0.0 || index < self.nonnegative
    }

    /// By how much an entry at zero is pulled harder than it is held.
    fn excess(&self, index: usize) -> f64 {
        let gradient = self.gradient[index];
        (if index < self.nonnegative { -gradient } else { gradient.abs() })
            - self.l1[index]
            - self.noise
    }

    /// Moves one entry, and the gradient with it.
    fn set(&mut self, point: &mut [f64], index: usize, value: f64) {
        let (change, size) = (value - point[index], point.len());
        if change != 0.0 {
            point[index] = value;
            axpy(change, &self.hessian[index * size..][..size], &mut self.gradient);
            self.gradient[index] += change * self.ridge[index];
        }
    }

    fn warm_up(&mut self, point: &mut [f64]) {
        for index in (0..WARM_UP_PASSES).flat_map(|_| 0..point.len()).collect::<Vec<_>>() {
            if self.has_kink(index) && (point[index] != 0.0 || self.excess(index) > 0.0) {
                let curvature = self.diagonal(index);
                let (free, threshold) =
                    (point[index] - self.gradient[index] / curvature, self.l1[index] / curvature);
                let shrunk = free - free.clamp(-threshold, threshold);
                self.set(
                    point,
                    index,
                    if index < self.nonnegative { shrunk.max(0.0) } else { shrunk },
                );
            }
        }
    }

    /// Returns `start + p`, with exact zeros.
    pub(super) fn minimise(mut self, start: &[f64]) -> Vec<f64> {
        let (mut point, size) = (start.to_vec(), start.len());
        self.warm_up(&mut point);
        let mut active = Active::default();
        for index in (0..size).filter(|&index| point[index] != 0.0 || !self.has_kink(index)) {
            active.push(&self, index, point[index].signum());
        }
        // Every change lowers the objective, so only rounding could make them go on for ever.
        for _ in 0..20 * size + 100 {
            let descent =
                |&(index, sign): &(usize, f64)| -self.gradient[index] - sign * self.l1[index];
            let mut step: Vec<f64> = active.entries.iter().map(descent).collect();
            active.factor.solve(&mut step);

            let (mut length, mut blocking) = (1.0, None);
            for (place, (&(index, sign), &change)) in active.entries.iter().zip(&step).enumerate() {
                if self.has_kink(index) && sign * change < 0.0 && -point[index] / change <= length {
                    (length, blocking) = ((-point[index] / change).max(0.0), Some(place));
                }
            }
            for (place, (&(index, sign), change)) in active.entries.iter().zip(step).enumerate() {
                let moved = point[index] + length * change;
                let stops = blocking == Some(place) || (self.has_kink(index) && sign * moved < 0.0);
                self.set(&mut point, index, if stops { 0.0 } else { moved });
            }
            if let Some(place) = blocking {
                active.entries.remove(place);
                active.factor.remove(place);
                continue;
            }
            let mut is_idle = vec![true; size];
            active.entries.iter().for_each(|&(index, _)| is_idle[index] = false);
            let pulled = (0..size).filter(|&index| is_idle[index] && self.excess(index) > 0.0);
            let Some(index) = pulled.max_by(|&a, &b| self.excess(a).total_cmp(&self.excess(b)))
            else {
                break;
            };
            active.push(&self, index, -self.gradient[index].signum());
        }
        point
    }
}

/// The entries that are free to move, each with its sign, and the factor of their Hessian.
#[derive(Default)]
struct Active {
    entries: Vec<(usize, f64)>,
    factor: Cholesky,
}

impl Active {
    fn push(&mut self, quadratic: &Quadratic<'_>, index: usize, sign: f64) {
        let row = quadratic.row(index);
        let column = self.entries.iter().map(|&(other, _)| row[other]).collect();
        self.factor.push(column, quadratic.diagonal(index), quadratic.ridge[index]);
        self.entries.push((index, sign));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_minimiser_meets_its_optimality_condition() {
        for seed in 0..200 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (size, rank) = (random.usize(1..25), random.usize(1..30));
            let nonnegative = random.usize(0..=size);
            let mut draw =
                |count: usize| (0..count).map(|_| random.f64() - 0.5).collect::<Vec<_>>();
            let (root, gradient) = (draw(size * rank), draw(size));
            let l1: Vec<f64> = draw(size).iter().map(|weight| (weight + 0.3).max(0.0)).collect();
            let start: Vec<f64> = draw(size).iter().map(|value| value.max(0.0)).collect();
            let entry = |at: usize| {
                (0..rank).map(|k| root[at / size * rank + k] * root[at % size * rank + k]).sum()
            };
            let hessian: Vec<f64> = (0..size * size).map(entry).collect();
            let quadratic = Quadratic {
                hessian: &hessian,
                ridge: vec![1e-3; size],
                gradient: gradient.clone(),
                l1: l1.clone(),
                nonnegative,
                noise: 0.0,
            };
            let point = quadratic.minimise(&start);
            for i in 0..size {
                let curved: f64 =
                    (0..size).map(|j| hessian[i * size + j] * (point[j] - start[j])).sum();
                let slope = gradient[i] + curved + 1e-3 * (point[i] - start[i]);
                let violation = match point[i] {
                    0.0 if i < nonnegative => -slope - l1[i],
                    0.0 => slope.abs() - l1[i],
                    value => (slope + l1[i].copysign(value)).abs(),
                };
                assert!(violation < 1e-9 && (i >= nonnegative || point[i] >= 0.0), "seed {seed}");
            }
        }
    }
}
