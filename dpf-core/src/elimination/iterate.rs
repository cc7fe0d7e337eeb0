//! One agent's part of the point, and its arithmetic in a step.

use super::block::{Block, add};
use super::cone::Cone;
use super::order::{Aim, Outlook, Standing, note};
use super::sides::Side;
use super::system::System;
use super::tuning::{FAR, LEAST_WEIGHT, SOFTNESS, SOFTNESS_FLOOR};
use dpf_linalg::Analysis;
use dpf_prox::{entries, row_terms, row_times};
use std::sync::Arc;

pub(super) struct Iterate {
    pub(super) block: Block,
    pub(super) system: System,
    /// The finite bounds of the inequalities, by ascending rows.
    pub(super) sides: Vec<Side>,
    /// The rows whose bounds are equal.
    equations: Vec<usize>,
    pub(super) cones: Vec<Cone>,
    /// Each variable's value and each row's multiplier, and the last step of those.
    pub(super) point: Vec<f64>,
    pub(super) step: Vec<f64>,
    /// Each variable's gradient and each row's level, with the size of its terms. The node's owner
    /// has the sum over all agents, and the others have 0.
    pub(super) sums: Vec<[f64; 2]>,
    /// In the predictor, a row's multiplier changes by `weight·aᵀΔx + pull`. A corrector adds
    /// `corrections` times the two parts of its aim.
    weights: Vec<f64>,
    pulls: Vec<f64>,
    corrections: Vec<[f64; 2]>,
    changes: Vec<f64>,
    /// The regularisation of each node.
    softness: Vec<f64>,
    /// The worst violation of a row, relative to that row's terms.
    pub(super) violation: f64,
    scratch: Vec<f64>,
}

impl Iterate {
    /// At the origin.
    pub(super) fn new(block: Block, earlier: Option<&Arc<Analysis>>) -> Self {
        let (system, rows) = (System::new(&block, earlier), block.rows());
        let is_equation = |&i: &usize| block.bounds[i].0 == block.bounds[i].1;
        let own = block.own_totals.start..block.short_rows.end;
        let mut sides = Vec::with_capacity(2 * own.len());
        sides.extend(
            own.clone().filter(|i| !is_equation(i)).flat_map(|i| Side::of(i, block.bounds[i])),
        );
        let nodes = block.variables() + rows;
        Self {
            sides,
            equations: own.filter(is_equation).collect(),
            cones: block.cones.iter().map(|rows| Cone::new(rows.clone(), &block.bounds)).collect(),
            point: vec![0.0; nodes],
            step: vec![0.0; nodes.max(system.size())],
            sums: vec![[0.0; 2]; nodes],
            weights: vec![0.0; rows],
            pulls: vec![0.0; rows],
            corrections: vec![[0.0; 2]; rows],
            changes: vec![0.0; rows],
            softness: vec![0.0; nodes],
            violation: 0.0,
            scratch: Vec::new(),
            system,
            block,
        }
    }

    /// Goes these `lengths` along the last step, in the values and in the multipliers.
    pub(super) fn advance(&mut self, lengths @ [primal, dual]: [f64; 2]) {
        let (n, totals) = (self.block.variables(), self.block.own_totals.end);
        let (x, y) = self.point.split_at_mut(n);
        x.iter_mut().zip(&self.step).for_each(|(x, change)| *x += primal * change);
        y[..totals].iter_mut().zip(&self.step[n..]).for_each(|(y, change)| *y += dual * change);
        self.equations
            .iter()
            .filter(|&&i| i >= totals)
            .for_each(|&i| y[i] += dual * self.step[n + i]);
        self.sides.iter_mut().for_each(|side| side.step(lengths));
        self.cones.iter_mut().for_each(|cone| cone.step(lengths));
    }

    /// Works out the gradients and the levels, with the `children`'s parts. Those of the nodes that
    /// others own go to `out`.
    pub(super) fn evaluate(&mut self, children: &[&[f64]], out: &mut Vec<f64>) -> Standing {
        let (block, mut standing) = (&self.block, Standing::default());
        let (x, y) = self.point.split_at_mut(block.variables());
        // A row's multiplier is the signed sum of its sides' `z`. Totals are left out: all their
        // holders need the multiplier, so it is an unknown that takes its own steps.
        let mut last = usize::MAX;
        for side in self.sides.iter().filter(|side| side.row >= block.own_totals.end) {
            let earlier =
                if std::mem::replace(&mut last, side.row) == side.row { y[side.row] } else { 0.0 };
            y[side.row] = earlier + side.sign * side.z;
        }
        for cone in &self.cones {
            y[cone.rows.clone()].iter_mut().zip(&cone.entries).for_each(|(y, entry)| *y = entry.z);
        }
        let (gradient, levels) = self.sums.split_at_mut(x.len());
        for (j, (gradient, q)) in gradient.iter_mut().zip(&block.q).enumerate() {
            let (curved, terms) = row_terms(&block.p, j, x);
            *gradient = [curved + q, terms + q.abs()];
            standing.objective += x[j] * (0.5 * curved + q);
            standing.objective_terms += (x[j] * curved).abs() + (x[j] * q).abs();
        }
        for (i, (level, &y)) in levels.iter_mut().zip(&*y).enumerate() {
            *level = [0.0; 2];
            for (j, a) in entries(&block.a, i) {
                add(level, &[a * x[j], (a * x[j]).abs()]);
                add(&mut gradient[j], &[a * y, (a * y).abs()]);
            }
        }
        // `worst_pair` needs the size of this agent's own terms, which `sum_up` is about to
        // replace.
        self.scratch.clear();
        self.scratch.extend(gradient.iter().map(|own| own[1]));
        block.sum_up(children, &mut self.sums, out);
        for (&[gradient, terms], x) in self.sums.iter().zip(&*x) {
            note(&mut standing.dual, gradient.abs(), terms + block.least * block.force);
            standing.worth[1] += gradient * x;
        }
        standing
    }

    /// Works out the rows' weights and pulls, and adds their residuals to the `standing`.
    pub(super) fn weigh(&mut self, standing: &mut Standing) {
        let Self { block, weights, pulls, .. } = self;
        let (of_variables, softness) = self.softness.split_at_mut(block.variables());
        // The regularisation follows each node's present size. With a fixed one, a node far beyond
        // its usual size could take only tiny steps.
        let (length, force) = (SOFTNESS_FLOOR, SOFTNESS_FLOOR * block.force);
        let mut nodes = self.sums.iter().zip(&self.point);
        for (own, (gradient, x)) in of_variables.iter_mut().zip(&mut nodes) {
            *own = SOFTNESS * (gradient[1] + force) / (x.abs() + length);
        }
        for (own, (level, y)) in softness.iter_mut().zip(nodes) {
            *own = SOFTNESS * (level[1] + length) / (y.abs() + force);
        }
        block.above.iter().filter(|&&j| j < block.variables()).for_each(|&j| of_variables[j] = 0.0);
        let (y, levels) = (&self.point[block.variables()..], &self.sums[block.variables()..]);
        let (mut own, mut violation) = (*standing, 0.0);
        weights.fill(LEAST_WEIGHT);
        pulls.fill(0.0);
        let totals = self.sides.partition_point(|side| side.row < block.own_totals.end);
        self.sides[..totals].iter().for_each(|side| pulls[side.row] += side.sign * side.z);
        for i in block.own_totals.clone().filter(|&i| block.bounds[i].0 < block.bounds[i].1) {
            pulls[i] -= y[i];
            note(&mut own.dual, pulls[i].abs(), y[i].abs() + block.least * block.force);
        }
        for side in &mut self.sides {
            let [level, terms] = levels[side.row];
            pulls[side.row] += side.weigh(level, softness[side.row]);
            weights[side.row] += side.weight;
            let size = terms + side.bound.abs() + block.least;
            note(&mut own.primal, side.miss.abs(), size);
            note(&mut violation, side.miss - side.s, size);
            own.products += side.s * side.z;
            own.worth[0] += side.miss * side.z;
        }
        for &i in &self.equations {
            let (miss, size) =
                (levels[i][0] - block.bounds[i].1, levels[i][1] + block.bounds[i].1.abs());
            (weights[i], pulls[i]) = (1.0 / softness[i], miss / softness[i]);
            note(&mut own.primal, miss.abs(), size + block.least);
            note(&mut violation, miss.abs(), size + block.least);
            own.worth[0] += miss * y[i];
        }
        for cone in &mut self.cones {
            let levels = &levels[cone.rows.clone()];
            let sizes =
                levels.iter().zip(&cone.entries).map(|(level, it)| level[1] + it.bound.abs());
            let (size, mut miss) = (sizes.fold(0.0, f64::max), 0.0_f64);
            let softness = SOFTNESS * (size + length) / (cone.entries[0].z + force);
            cone.weigh(levels, softness, &mut pulls[cone.rows.clone()]);
            for entry in &cone.entries {
                miss = miss.max(entry.miss.abs());
                own.products += entry.s * entry.z;
                own.worth[0] += entry.miss * entry.z;
            }
            note(&mut own.primal, miss, size + block.least);
            note(&mut violation, miss, size + block.least);
        }
        own.count = (self.sides.len() + self.cones.len()) as f64;
        own.pairs = if own.primal.max(own.dual) < FAR { self.worst_pair() } else { 1.0 };
        (*standing, self.violation) = (own, violation);
    }

    /// How far the worst pair of a slack and its multiplier is from complementary. A pair is
    /// settled if the slack is small beside its row's terms, or the multiplier is small beside the
    /// other forces on each of the row's variables.
    fn worst_pair(&self) -> f64 {
        let (levels, mut worst) = (&self.sums[self.block.variables()..], 0.0);
        let least_force = self.block.least * self.block.force;
        let leverage = |row: usize| match row < self.block.own_totals.end {
            true => 1.0,
            false => entries(&self.block.a, row)
                .map(|(j, a)| a.abs() / (self.scratch[j] + least_force))
                .fold(0.0, f64::max),
        };
        for side in &self.sides {
            let size = levels[side.row][1] + self.block.least;
            if side.s > worst * size && side.z > worst * least_force {
                worst = (side.s / size).min(side.z * leverage(side.row)).max(worst);
            }
        }
        for cone in &self.cones {
            let (first, product) =
                (cone.entries[0], cone.entries.iter().map(|it| it.s * it.z).sum::<f64>());
            let size = levels[cone.rows.clone()].iter().map(|level| level[1]).fold(0.0, f64::max)
                + self.block.least;
            let force = first.z * cone.rows.clone().map(leverage).fold(0.0, f64::max);
            worst = (product / first.z / size).min(force).max(worst);
        }
        worst
    }

    /// Factors, and begins the predictor's solve. Returns the Schur complement and then the
    /// right-hand side for the parent, with room for `spare` more numbers.
    pub(super) fn factor(
        &mut self,
        complements: &[&[f64]],
        rights: &[&[f64]],
        spare: usize,
    ) -> Vec<f64> {
        let Self { block, system, scratch, .. } = self;
        let weights = (&self.weights[..], &self.cones[..], &self.softness[..]);
        let mut out = system.factor(block, weights, complements, spare + block.above.len());
        scratch.clear();
        scratch.extend(self.sums[..block.variables()].iter().map(|gradient| -gradient[0]));
        scratch.resize(system.size(), 0.0);
        let right = scratch.as_chunks_mut().0;
        add_pulls(block, &self.weights, self.pulls.as_chunks().0, right);
        block.take_in(rights, right, add);
        system.forward_predictor(right, &mut out);
        out
    }

    /// Begins the solves for the two parts of an aim, after the predictor.
    pub(super) fn prepare_corrections(&mut self, rights: &[&[f64]], out: &mut Vec<f64>) {
        let Self { block, system, scratch, corrections, .. } = self;
        corrections.fill([0.0; 2]);
        for side in &mut self.sides {
            add(&mut corrections[side.row], &side.corrections());
        }
        for cone in &mut self.cones {
            cone.corrections(&mut corrections[cone.rows.clone()], scratch);
        }
        scratch.clear();
        scratch.resize(2 * system.size(), 0.0);
        let right = scratch.as_chunks_mut().0;
        add_pulls(block, &self.weights, corrections, right);
        block.take_in(rights, right, add);
        system.forward_corrections(right, out);
    }

    /// Ends the solve for this `aim`, given the step of the nodes `above`.
    pub(super) fn solve(&mut self, aim: Aim, above: &[f64]) {
        self.system.backward([aim.second, aim.target], above, &mut self.step);
    }

    /// Finds the steps of the slacks and the multipliers that go with that solve.
    pub(super) fn follow(&mut self, aim: Aim) -> Outlook {
        let Self { block, weights, changes, .. } = self;
        let ((dx, dy), mut outlook) =
            (self.step.split_at_mut(block.variables()), Outlook::default());
        let pull = |i: usize| {
            self.pulls[i]
                + aim.second * self.corrections[i][0]
                + aim.target * self.corrections[i][1]
        };
        // `aᵀΔx` is taken from the solved `Δy`. Computed directly, its rounding errors would be
        // magnified by a large weight.
        for i in block.own_totals.start..block.long_rows.end {
            changes[i] = (dy[i] - pull(i)) / weights[i];
        }
        for i in block.short_rows.clone() {
            changes[i] = row_times(&block.a, i, dx);
            dy[i] = weights[i] * changes[i] + pull(i);
        }
        self.sides.iter_mut().for_each(|side| side.follow(changes[side.row], aim, &mut outlook));
        for cone in &mut self.cones {
            cone.rows.clone().for_each(|i| dy[i] = row_times(&block.a, i, dx));
            cone.follow(&mut dy[cone.rows.clone()], aim, &mut outlook);
        }
        outlook
    }
}

/// Adds the rows' `pulls` to the `right`-hand sides.
fn add_pulls<const N: usize>(
    block: &Block,
    weights: &[f64],
    pulls: &[[f64; N]],
    right: &mut [[f64; N]],
) {
    for i in block.own_totals.start..block.long_rows.end {
        right[block.variables() + i] = pulls[i].map(|pull| -pull / weights[i]);
    }
    for (i, pull) in pulls.iter().enumerate().skip(block.long_rows.end) {
        entries(&block.a, i).for_each(|(j, a)| add(&mut right[j], &pull.map(|pull| -a * pull)));
    }
}
