//! The typical size of each variable of a program and of a term of its cost, from the data alone.
//!
//! Each term of a row should be about as large as the row's others and as its bound, and each term
//! of the cost as the others. In logarithms that is a least-squares problem (Curtis and Reid 1972),
//! whose answer moves exactly with the units. Terms far from the others, such as a bound that only
//! stands for none, are weighted down.

use super::data::{Data, entries};
use super::tuning::*;
use dpf_linalg::{Ldl, Shape};

/// Natural logarithms of sizes, each `None` where it is not known.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Sizes {
    /// Of each variable.
    pub variables: Vec<Option<f64>>,
    /// Of each port.
    pub ports: Vec<Option<f64>>,
    /// Of a term of the cost.
    pub cost: Option<f64>,
    /// Whether a tiny bound may settle a size. It may be a 0 that rounding has missed, so it is the
    /// last resort.
    pub trusts_tiny_bounds: bool,
}

/// `factor·u[node] − u[other] = level`, where there may be no other.
struct Relation {
    node: usize,
    factor: f64,
    other: Option<(usize, usize)>,
    level: f64,
    weight: f64,
}

#[derive(Default)]
struct Relations {
    all: Vec<Relation>,
    pairs: Vec<(usize, usize)>,
    nodes: usize,
}

impl Relations {
    fn anchor(&mut self, node: usize, level: Option<f64>, weight: f64) {
        self.all.extend(level.map(|level| Relation {
            node,
            factor: 1.0,
            other: None,
            level,
            weight,
        }));
    }

    /// `coefficient·x^power` has the size of `other`. Relations of one pair must follow each other.
    fn tie(&mut self, (node, power): (usize, f64), other: usize, coefficient: f64) {
        if coefficient != 0.0 {
            self.pairs.extend(Some((node, other)).filter(|pair| self.pairs.last() != Some(pair)));
            let (other, level) = (Some((other, self.pairs.len() - 1)), -coefficient.abs().ln());
            self.all.push(Relation { node, factor: power, other, level, weight: 1.0 });
        }
    }

    /// The terms of one sum, by ascending variables, are alike and have the logarithmic `size`.
    fn sum(&mut self, terms: &[(usize, f64)], (size, weight): (Option<f64>, f64)) {
        if let [(j, a)] = *terms {
            return self.anchor(j, size.map(|size| size - a.abs().ln()), weight);
        }
        if !terms.is_empty() {
            terms.iter().for_each(|&(j, a)| self.tie((j, 1.0), self.nodes, a));
            self.anchor(self.nodes, size, weight);
            self.nodes += 1;
        }
    }

    /// Each node's value, and whether the relations determine it.
    fn solve(&self) -> Vec<(f64, bool)> {
        let mut ldl =
            Ldl::new(&Shape { size: self.nodes, pairs: self.pairs.clone(), ..Shape::default() });
        let (mut values, mut freedom) = (vec![0.0; self.nodes], vec![PRIOR; self.nodes]);
        for pass in 0..=REWEIGHTINGS {
            let (mut right, mut diagonal) = (vec![0.0; self.nodes], vec![PRIOR; self.nodes]);
            let (mut entries, mut has_outlier) = (vec![0.0; self.pairs.len()], pass == 0);
            for &Relation { node, factor, other, level, weight } in &self.all {
                let miss = factor * values[node] - other.map_or(0.0, |it| values[it.0]) - level;
                let miss = if pass == 0 { 0.0 } else { (miss / OUTLYING).powi(2) };
                let weight = weight / miss.max(1.0);
                has_outlier |= miss > 1.0;
                diagonal[node] += weight * factor * factor;
                right[node] += weight * factor * level;
                if let Some((other, pair)) = other {
                    diagonal[other] += weight;
                    right[other] -= weight * level;
                    entries[pair] -= weight * factor;
                }
            }
            if !has_outlier {
                break;
            }
            diagonal
                .into_iter()
                .enumerate()
                .for_each(|(node, entry)| ldl.set_diagonal(node, entry));
            entries.into_iter().enumerate().for_each(|(pair, entry)| ldl.set(pair, entry));
            ldl.factor();
            ldl.solve(&mut right);
            values = right;
            if pass == 0 {
                ldl.solve(&mut freedom);
            }
        }
        values
            .into_iter()
            .zip(freedom)
            .map(|(value, free)| (value, free.abs() < UNDETERMINED))
            .collect()
    }
}

/// The logarithmic size that a sum's bounds suggest, and its weight.
fn size_of(bounds: &[f64], known: &Sizes) -> (Option<f64>, f64) {
    let largest = bounds
        .iter()
        .map(|bound| bound.abs())
        .filter(|&bound| bound < NO_BOUND)
        .fold(0.0, f64::max);
    let counts = largest >= TINY_BOUND || (known.trusts_tiny_bounds && largest.is_normal());
    (counts.then(|| largest.ln()), if largest < TINY_BOUND { WEIGHT_OF_A_TINY_BOUND } else { 1.0 })
}

/// The logarithmic size of each variable and then of the cost, with whether it is determined. One
/// that is not is as near 0 as the others let it be. `known` may be empty.
pub(super) fn estimate(data: &Data, ports: &[&[(usize, f64)]], known: &Sizes) -> Vec<(f64, bool)> {
    let (cost, is_in_cone) = (data.dimension(), data.in_cones());
    let (mut relations, mut terms) =
        (Relations { nodes: cost + 1, ..Relations::default() }, Vec::new());
    for (j, &q) in data.q.iter().enumerate() {
        relations.tie((j, 1.0), cost, q);
        relations.tie((j, 2.0), cost, data.diagonal(j));
        relations.anchor(j, known.variables.get(j).copied().flatten(), 1.0);
    }
    relations.anchor(cost, known.cost, WEIGHT_OF_A_HINT);
    for i in (0..is_in_cone.len()).filter(|&i| !is_in_cone[i]) {
        terms.clear();
        terms.extend(entries(&data.a, i));
        relations.sum(&terms, size_of(&[data.lower[i], data.upper[i]], known));
    }
    for (_, rows) in &data.cones {
        terms.clear();
        terms.extend(rows.clone().flat_map(|i| entries(&data.a, i)));
        terms.sort_by_key(|term| term.0);
        relations.sum(&terms, size_of(&data.upper[rows.clone()], known));
    }
    for (index, port) in ports.iter().enumerate() {
        terms.clear();
        terms.extend(port.iter().filter(|term| term.1 != 0.0));
        relations.sum(&terms, (known.ports.get(index).copied().flatten(), 1.0));
    }
    let mut sizes = relations.solve();
    sizes.truncate(cost + 1);
    sizes
}
