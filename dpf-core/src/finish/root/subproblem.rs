//! The root's small problem, solved exactly by an active-set method: minimise
//! `gᵀp + ½pᵀHp + Σ l1_j·|x_j + p_j|` within bounds on `x + p`.

use super::factor::{Combination, Dependent, Factor, SavedFactor};
use super::hessian::PooledHessian;
use super::stretch::{self, Stretch};
use crate::finish::separable::Entry;
use crate::finish::tuning::{GRADIENT_ERROR, RESOLVED, WARM_UP_PASSES};
use dpf_linalg::kernels::axpy;
use dpf_linalg::{Backend, Cholesky, Matrix, Rows};

/// The minimiser, and what was learnt on the way.
#[derive(Debug)]
pub(super) struct Minimum {
    /// `p`, kept apart from `x` so that a tiny step keeps its digits.
    pub(super) change: Vec<f64>,
    /// The Hessian times `p`.
    pub(super) curved: Vec<f64>,
    /// False if the model falls without end, or rounding kept the method from ending.
    pub(super) is_reached: bool,
    /// Whether the Hessian was accurate enough for the columns in use.
    pub(super) is_resolved: bool,
    /// Directions with no curvature and no slope.
    pub(super) flat: Vec<Combination>,
    /// Of the others, the one with the least curvature, and that curvature.
    pub(super) weakest: (f64, Combination),
}

pub(super) struct Subproblem<'a> {
    hessian: &'a PooledHessian,
    entries: &'a [Entry],
    start: &'a [f64],
    /// The size of the terms that were summed into the gradient.
    pull: f64,
    /// The error to drop from the gradient before each solve.
    dropped: f64,
    change: Vec<f64>,
    /// The gradient of the smooth part, at `change`.
    gradient: Vec<f64>,
    factor: Factor<'a>,
    /// Each variable's stretch, or `None` if it is not free.
    stretches: Vec<Option<Stretch>>,
    /// Variables that were freed and could not move. They are not tried again until another is
    /// fixed, or the method would cycle.
    is_parked: Vec<bool>,
    flat: Vec<Combination>,
    is_endless: bool,
    backend: &'static dyn Backend,
}

impl<'a> Subproblem<'a> {
    pub(super) fn new(
        hessian: &'a PooledHessian,
        (entries, start): (&'a [Entry], &'a [f64]),
        gradient: Vec<f64>,
        (pull, dropped): (f64, f64),
        backend: &'static dyn Backend,
    ) -> Self {
        let size = start.len();
        Self {
            hessian,
            entries,
            start,
            pull,
            dropped,
            change: vec![0.0; size],
            gradient,
            factor: Factor::new(hessian),
            stretches: vec![None; size],
            is_parked: vec![false; size],
            flat: Vec::new(),
            is_endless: false,
            backend,
        }
    }

    /// Starts from the `saved` factor if that still holds, and leaves its own there.
    pub(super) fn minimise(mut self, saved: &mut SavedFactor) -> Minimum {
        let (size, first_gradient) = (self.start.len(), self.gradient.clone());
        self.factor.restore(std::mem::take(saved));
        let mut has_moved = true;
        if !self.factor.columns().is_empty() {
            // The variables that were free are a better guess than a few passes would find.
            self.free_those_in_use();
            let held: Vec<usize> = (0..size).filter(|&j| self.is_held(j)).collect();
            has_moved = held.into_iter().filter(|&j| self.relax(j)).count() > 0;
        } else if !self.hessian.is_refined() {
            (0..WARM_UP_PASSES * size).for_each(|turn| _ = self.relax(turn % size));
        }
        if has_moved {
            self.free_those_in_use();
        }
        // Every change lowers the objective, so only rounding could make them go on for ever.
        let mut turns = 0..20 * size + 100;
        let has_ended = turns.any(|_| self.best_to_free().map(|j| self.free(j)).is_none());

        let is_reached = has_ended && !self.is_endless;
        let weakest = self.factor.weakest();
        let is_plain = |direction: &Combination| {
            direction.last().is_some_and(|&(j, _)| self.hessian.diagonal(j) == 0.0)
        };
        let is_resolved = self.hessian.is_refined()
            || (is_reached && weakest.0 >= RESOLVED && self.flat.iter().all(is_plain));
        if is_resolved {
            self.shorten();
        }
        let mut curved = vec![0.0; size];
        if self.hessian.is_refined() {
            // The gradient's difference would lose the digits that the square root has won.
            let change = Vec::from_iter(self.change.iter().copied().enumerate());
            self.hessian.add_product(&change, &mut curved);
        } else {
            curved.copy_from_slice(&self.gradient);
            axpy(-1.0, &first_gradient, &mut curved);
        }
        *saved = self.factor.save();
        Minimum { change: self.change, curved, is_reached, is_resolved, flat: self.flat, weakest }
    }

    /// Makes the variables that nothing holds the free ones, and goes to their minimiser.
    fn free_those_in_use(&mut self) {
        let size = self.start.len();
        for place in (0..self.factor.columns().len()).rev() {
            if self.is_held(self.factor.columns()[place]) {
                self.factor.remove(place);
            }
        }
        let mut is_free = vec![false; size];
        self.factor.columns().iter().for_each(|&j| is_free[j] = true);
        self.factor.extend(
            &Vec::from_iter((0..size).filter(|&j| !is_free[j] && !self.is_held(j))),
            self.backend,
        );
        self.stretches.fill(None);
        for &j in self.factor.columns() {
            self.stretches[j] = Some(self.stretch(j, 1.0));
        }
        self.descend(None);
    }

    fn at(&self, j: usize) -> f64 {
        self.entries[j].moved(self.start[j], self.change[j])
    }

    fn is_held(&self, j: usize) -> bool {
        self.entries[j].holds(self.at(j))
    }

    /// How steeply the objective falls as variable `j` moves, and to which side.
    fn descent(&self, j: usize) -> (f64, f64) {
        stretch::descent(&self.entries[j], self.at(j), self.gradient[j])
    }

    /// The stretch that variable `j` is on, or enters by moving to `side`.
    fn stretch(&self, j: usize, side: f64) -> Stretch {
        Stretch::of(&self.entries[j], self.start[j], self.change[j], side)
    }

    /// A step of coordinate descent, for a variable with a kink or a bound. Returns whether it
    /// moved.
    fn relax(&mut self, j: usize) -> bool {
        let (entry, curvature) = (self.entries[j], self.hessian.diagonal(j));
        let is_plain = entry.l1 == 0.0 && entry.lower.is_infinite() && entry.upper.is_infinite();
        let (fall, side) = self.descent(j);
        if is_plain || curvature == 0.0 || fall <= GRADIENT_ERROR * self.pull {
            return false;
        }
        let Stretch { low, high, .. } = self.stretch(j, side);
        let change = (self.change[j] + side * fall / curvature).max(low).min(high);
        let moved = change - std::mem::replace(&mut self.change[j], change);
        self.hessian.add_product(&[(j, moved)], &mut self.gradient);
        true
    }

    fn best_to_free(&self) -> Option<usize> {
        let idle =
            (0..self.start.len()).filter(|&j| self.stretches[j].is_none() && !self.is_parked[j]);
        let falls = idle.map(|j| (j, self.descent(j).0));
        let wanted =
            falls.filter(|&(j, fall)| fall > GRADIENT_ERROR * self.pull || !self.is_held(j));
        let gain = |&(j, fall): &(usize, f64)| fall / self.hessian.diagonal(j).sqrt();
        wanted.max_by(|a, b| gain(a).total_cmp(&gain(b))).map(|(j, _)| j)
    }

    fn free(&mut self, j: usize) {
        let side = self.descent(j).1;
        let pushed = self.factor.push(j);
        self.stretches[j] = Some(self.stretch(j, side));
        match pushed {
            Ok(()) => self.descend(Some(j)),
            Err(dependent) => self.slide(j, side, dependent),
        }
    }

    /// Goes to the minimiser over the free variables, fixing each that meets the end of its
    /// stretch.
    fn descend(&mut self, newcomer: Option<usize>) {
        // A second solve takes up the rounding errors of a long step.
        let mut solves = 1 + usize::from(self.hessian.is_refined());
        // After an exact solve the free variables' slopes shrink in proportion, so that one product
        // at the end serves for all.
        let before = (solves == 1 && self.dropped == 0.0)
            .then(|| (self.gradient.clone(), self.change.clone()));
        while solves > 0 {
            let columns = self.factor.columns();
            let falls: Vec<f64> = columns.iter().map(|&j| -self.slope(j)).collect();
            let mut step = falls.clone();
            self.factor.solve(&mut step, self.dropped);
            let step: Combination = columns.iter().copied().zip(step).collect();
            let (length, blocker) = self.first_obstacle(&step, 1.0);
            if before.is_some() {
                columns.iter().zip(falls).for_each(|(&j, fall)| self.gradient[j] += length * fall);
                self.move_along(&step, length, blocker);
            } else {
                self.advance(&step, length, blocker);
            }
            match blocker {
                // The variable just freed cannot move, so its slope was rounding error.
                Some(j) if length == 0.0 && blocker == newcomer => self.is_parked[j] = true,
                Some(_) => self.unpark(),
                None => solves -= 1,
            }
        }
        if let Some((gradient, from)) = before {
            let moved = self.change.iter().zip(from).map(|(to, from)| to - from);
            self.gradient = gradient;
            self.hessian.add_product(&Vec::from_iter(moved.enumerate()), &mut self.gradient);
        }
    }

    /// Moves along a direction without curvature until some variable stops it.
    fn slide(&mut self, j: usize, side: f64, Dependent { mut direction, curvature }: Dependent) {
        direction.iter_mut().for_each(|(_, weight)| *weight *= side);
        let fall: f64 = direction.iter().map(|&(j, weight)| -weight * self.slope(j)).sum();
        let error = |&(j, weight): &(usize, f64)| {
            weight.abs() * (GRADIENT_ERROR + 2.0 * self.hessian.rounding(j)) * self.pull
        };
        let is_flat = fall <= direction.iter().map(error).sum();
        let (length, blocker) = self.first_obstacle(&direction, fall / curvature);
        if is_flat || blocker.is_none() {
            self.is_endless |= !is_flat;
            (self.stretches[j], self.is_parked[j]) = (None, true);
            if is_flat && !self.is_held(j) {
                self.flat.push(direction);
            }
            return;
        }
        self.advance(&direction, length, blocker);
        self.unpark();
        if self.stretches[j].is_some() && self.factor.push(j).is_err() {
            self.stretches[j] = None;
        }
        self.descend(None);
    }

    fn unpark(&mut self) {
        self.is_parked.fill(false);
        self.flat.clear();
        self.is_endless = false;
    }

    /// The objective's slope along a free variable.
    fn slope(&self, j: usize) -> f64 {
        self.gradient[j] + self.stretches[j].map_or(0.0, |stretch| stretch.slope)
    }

    /// How far the free variables can go along `direction`, and the one that stops them.
    fn first_obstacle(&self, direction: &Combination, longest: f64) -> (f64, Option<usize>) {
        let mut first = (longest, None);
        for &(j, weight) in direction.iter().filter(|(_, weight)| *weight != 0.0) {
            let Some(Stretch { low, high, .. }) = self.stretches[j] else { continue };
            let room = ((if weight > 0.0 { high } else { low }) - self.change[j]) / weight;
            if room <= first.0 && room.is_finite() {
                first = (room.max(0.0), Some(j));
            }
        }
        first
    }

    fn advance(&mut self, direction: &Combination, length: f64, blocker: Option<usize>) {
        let step: Combination = direction.iter().map(|&(j, weight)| (j, length * weight)).collect();
        self.hessian.add_product(&step, &mut self.gradient);
        self.move_along(direction, length, blocker);
    }

    /// [`advance`](Self::advance), without the change in the gradient.
    fn move_along(&mut self, direction: &Combination, length: f64, blocker: Option<usize>) {
        for &(j, weight) in direction {
            let Some(Stretch { low, high, .. }) = self.stretches[j] else { continue };
            self.change[j] = (self.change[j] + length * weight).max(low).min(high);
            if blocker == Some(j) {
                self.change[j] = if weight > 0.0 { high } else { low };
                self.stretches[j] = None;
                if let Some(place) = self.factor.columns().iter().position(|&free| free == j) {
                    self.factor.remove(place);
                }
            }
        }
    }

    /// Takes the flat directions out of the step, so that collinear columns share it evenly.
    fn shorten(&mut self) {
        if self.flat.is_empty() {
            return;
        }
        let size = self.start.len();
        let mut matrix = Matrix::zeros(self.flat.len(), size);
        for (row, direction) in self.flat.iter().enumerate() {
            direction.iter().for_each(|&(j, weight)| matrix.row_mut(row)[j] = weight);
        }
        let flat = Rows::from(matrix).with_backend(self.backend);
        let (mut factor, mut parts) = (Cholesky::new(flat.backend()), vec![0.0; self.flat.len()]);
        if factor.factor(flat.shared_outer_gram(), 0.0).is_err() {
            return;
        }
        flat.multiply(&self.change, &mut parts);
        factor.solve(&mut parts);
        let (mut excess, mut shorter) = (vec![0.0; size], self.change.clone());
        flat.multiply_transposed(&parts, &mut excess);
        axpy(-1.0, &excess, &mut shorter);
        let stays = |j: usize| {
            let Stretch { low, high, .. } = self.stretch(j, 1.0);
            excess[j] == 0.0 || (!self.is_held(j) && (low..=high).contains(&shorter[j]))
        };
        if (0..size).all(stays) {
            self.change = shorter;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_minimiser_meets_its_optimality_condition() {
        for seed in 0..400 {
            let mut random = fastrand::Rng::with_seed(seed);
            let (size, rank) = (random.usize(1..25), random.usize(1..30));
            let entry = |_| Entry {
                l1: (random.f64() - 0.2).max(0.0),
                l2: 0.0,
                linear: 0.0,
                lower: [0.0, -0.3, f64::NEG_INFINITY][random.usize(..3)],
                upper: [0.7, f64::INFINITY][random.usize(..2)],
            };
            let entries: Vec<Entry> = (0..size).map(entry).collect();
            let start: Vec<f64> = (0..size).map(|_| (random.f64() - 0.5).max(0.0)).collect();
            let rows = Rows::from(Matrix::from_fn(rank, size, |_, _| random.f64() - 0.5));
            // A gradient in the span of the rows keeps a singular problem bounded.
            let residuals: Vec<f64> = (0..rank).map(|_| 9.0 * (random.f64() - 0.5)).collect();
            let mut gradient = vec![0.0; size];
            rows.multiply_transposed(&residuals, &mut gradient);

            let gram = rows.shared_gram();
            let triangle: Vec<f64> = (0..size).flat_map(|i| gram.row(i)[..=i].to_vec()).collect();
            let mut hessian = PooledHessian::new(&triangle, vec![f64::EPSILON; size]);
            hessian.set_ridge(vec![0.0; size]);
            if seed % 2 == 1 {
                hessian.start_refining();
            }
            // The second problem starts from the factor of the first.
            let mut saved = SavedFactor::default();
            for share in [1.0, 0.6] {
                let gradient: Vec<f64> = gradient.iter().map(|entry| share * entry).collect();
                let problem = Subproblem::new(
                    &hessian,
                    (&entries, &start),
                    gradient.clone(),
                    (50.0, 0.0),
                    rows.backend(),
                );
                let Minimum { change, is_reached, .. } = problem.minimise(&mut saved);
                assert!(is_reached, "seed {seed}");
                for (j, entry) in entries.iter().enumerate() {
                    let slope = gradient[j] + dpf_linalg::kernels::dot(gram.row(j), &change);
                    let at = entry.moved(start[j], change[j]);
                    assert!(entry.violation(at, slope) < 1e-8, "seed {seed}");
                    assert!((at - start[j] - change[j]).abs() < 1e-12, "seed {seed}");
                }
            }
        }
    }
}
