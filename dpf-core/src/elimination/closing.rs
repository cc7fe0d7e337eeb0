//! From the last point to an answer in the user's units.
//!
//! An interior point never reaches a bound or a kink. So each agent proposes exact values for its
//! variables that are nearly there, and the owners settle them. The same pass solves the Newton
//! system for a small change of every total: a price that this moves far is not unique.

use super::block::add;
use super::iterate::Iterate;
use super::order::Aim;
use super::stated::Stated;
use super::tuning::{ARRIVING, LOOSE_PRICE, SNAP};

#[derive(Default)]
pub(super) struct Closing {
    /// The last point that was good enough, with its sums and its violation. It is the answer if
    /// later steps do no better.
    kept: (Vec<f64>, Vec<[f64; 2]>, f64),
    /// For each variable its value, and 1 if that is exact. For each total its level.
    values: Vec<[f64; 2]>,
}

/// What an agent learns of one of its totals.
pub(super) struct Total {
    pub(super) price: f64,
    pub(super) level: f64,
    pub(super) is_unique: bool,
}

impl Closing {
    pub(super) fn keep(&mut self, iterate: &Iterate) {
        self.kept = (iterate.point.clone(), iterate.sums.clone(), iterate.violation);
    }

    pub(super) fn restore(&mut self, iterate: &mut Iterate) {
        if self.kept.0.len() == iterate.point.len() {
            (iterate.point, iterate.sums, iterate.violation) = std::mem::take(&mut self.kept);
        }
    }

    /// Proposes exact values for the variables near a bound or a kink, and merges those with the
    /// `children`'s proposals. What the parent needs goes to `out`.
    pub(super) fn propose(
        &mut self,
        stated: &Stated<'_>,
        Iterate { block, point, step, sums, .. }: &Iterate,
        tolerance: f64,
        children: &[&[f64]],
        out: &mut Vec<f64>,
    ) {
        let (n, data) = (block.variables(), stated.program.data());
        let value =
            |node: usize| if node < n { point[node] } else { sums[node][0] } * block.sizes[node];
        self.values = (0..n + block.own_totals.end).map(|node| [value(node), 0.0]).collect();
        let mut offer = |j: usize, exact: f64| {
            let (distance, size) = ((value(j) - exact).abs(), block.sizes[j]);
            let least_size =
                if distance < step[j].abs() * size { ARRIVING * block.least } else { block.least };
            if distance <= SNAP * tolerance * (exact.abs() + least_size * size) {
                self.values[j] = [exact + 0.0, 1.0];
            }
        };
        if stated.functions.f().holds_zeros() || stated.functions.g().holds_zeros() {
            (0..stated.holding.variables.len()).for_each(|j| offer(j, 0.0));
        }
        for &i in &block.origins[block.long_rows.len()..][..block.short_rows.len()] {
            if let (&[j], &[a]) = data.a.row(i) {
                let bounds = [data.lower[i], data.upper[i]].into_iter().filter(|it| it.is_finite());
                bounds.for_each(|bound| offer(j as usize, bound / a));
            }
        }
        block.take_in(children, &mut self.values, |own, other| {
            *own = if other[1] > own[1] { *other } else { *own }
        });
        out.extend(block.above.iter().flat_map(|&node| self.values[node]));
    }

    /// Begins the solve for the change of the totals.
    pub(super) fn probe(
        Iterate { block, system, .. }: &mut Iterate,
        children: &[&[f64]],
        out: &mut Vec<f64>,
    ) {
        let mut right = vec![[0.0]; system.size()];
        // The changes are unequal, so that they do not cancel where totals repeat each other.
        for (i, node) in block.own_totals.clone().map(|i| (i, block.variables() + i)) {
            right[node] = [1.0 + ((i + system.size()) as f64 * std::f64::consts::SQRT_2).fract()];
        }
        block.take_in(children, &mut right, add);
        system.forward_predictor(&right, out);
    }

    /// Takes what the parent [`told`](Self::told) it.
    pub(super) fn settle(&mut self, iterate: &mut Iterate, numbers: &[f64]) {
        self.values.resize(iterate.block.variables() + iterate.block.own_totals.end, [0.0; 2]);
        let told = numbers.as_chunks::<2>().0;
        iterate.block.above.iter().zip(told).for_each(|(&node, it)| self.values[node][0] = it[0]);
        iterate.solve(Aim::default(), &Vec::from_iter(told.iter().map(|it| it[1])));
    }

    /// A node's value, and how the change of the totals moves it. What is not finite becomes 0,
    /// since a message that held it would arrive empty and the child would miss the ending.
    pub(super) fn told(&self, iterate: &Iterate, node: usize) -> [f64; 2] {
        [self.values[node][0], iterate.step[node]].map(|it| if it.is_finite() { it } else { 0.0 })
    }

    /// The values of the first `length` variables.
    pub(super) fn x(&self, length: usize) -> Vec<f64> {
        self.values[..length].iter().map(|value| value[0]).collect()
    }

    pub(super) fn total(&self, iterate: &Iterate, stop: usize) -> Total {
        let (block, node) = (&iterate.block, iterate.block.nodes[stop]);
        let (multiplier, [level, moved]) = (iterate.point[node], self.told(iterate, node));
        Total {
            price: 0.0 - multiplier * block.cost / block.sizes[node],
            level,
            is_unique: moved.abs() < LOOSE_PRICE,
        }
    }

    /// The multiplier of each of the program's `rows`, in the user's units. A row that cannot bind
    /// has 0.
    pub(super) fn duals(Iterate { block, point, .. }: &Iterate, rows: usize) -> Vec<f64> {
        let mut duals = vec![0.0; rows];
        for (node, &row) in (block.variables() + block.own_totals.end..).zip(&block.origins) {
            duals[row] = point[node] * block.cost / block.sizes[node];
        }
        duals
    }
}
