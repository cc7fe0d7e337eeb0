//! The typical size of each variable of a program and of a term of its cost, from the data alone.
//!
//! Each term of a row should be about as large as the row's other terms and as its bound, and the
//! terms of the cost should be alike too. In logarithms that is a least-squares problem (Curtis and
//! Reid 1972), whose answer follows any change of units exactly. Outlying terms get less weight.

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
    /// The smallest bound, or distance `|q/P|` to a variable's own minimum, divided by the usual
    /// size of what it applies to. That ratio is far below 1 where loose bounds have set the sizes.
    pub finest: Option<f64>,
    /// Whether tiny bounds, which may be a rounded 0, and huge ones, which may stand for none, are
    /// used too. That is the last resort for a size that nothing else determines.
    pub trusts_doubtful_bounds: bool,
}

impl Sizes {
    /// A bound below this may be a 0 that rounding has missed.
    pub const TINY_BOUND: f64 = 1e-10;
}

/// One equation `factor·u[node] − u[other] = level` in the logarithmic sizes `u`. `other` may be
/// absent, and comes with the index of the pair in the system.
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
    /// The bounds and distances of which [`Sizes::finest`] is the least, each with its node.
    details: Vec<(usize, f64)>,
}

impl Relations {
    /// Asks that a node have the size `level`, if there is one.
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

    /// Asks that the terms of one sum be alike, and have the suggested size. They come by ascending
    /// variables.
    fn sum(&mut self, terms: &[(usize, f64)], Suggestion { size, weight, least }: Suggestion) {
        let (node, shift) = match *terms {
            [] => return,
            [(j, a)] => (j, a.abs().ln()),
            _ => {
                terms.iter().for_each(|&(j, a)| self.tie((j, 1.0), self.nodes, a));
                self.nodes += 1;
                (self.nodes - 1, 0.0)
            }
        };
        self.anchor(node, size.map(|size| size - shift), weight);
        self.details.extend(least.map(|least| (node, least - shift)));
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

/// What a sum's bounds suggest, in logarithms.
struct Suggestion {
    size: Option<f64>,
    weight: f64,
    least: Option<f64>,
}

/// Whether a bound that 0 meets is so large, or so large and round, that it may mean "no bound".
fn may_stand_for_none(size: f64) -> bool {
    let (any, round, within) = HUGE_BOUND;
    let digits = || size / 10f64.powf(size.log10().floor());
    size >= any || (size >= round && (digits() - digits().round()).abs() < within)
}

/// The size that some `bounds` suggest. Each comes with whether 0 meets it.
fn suggestion(bounds: impl Iterator<Item = (f64, bool)>, known: &Sizes) -> Suggestion {
    let (mut sure, mut doubtful, mut least) = (0.0_f64, 0.0_f64, f64::INFINITY);
    for (size, is_loose) in bounds.map(|it| (it.0.abs(), it.1)).filter(|it| it.0 < NO_BOUND) {
        if size < Sizes::TINY_BOUND || (is_loose && may_stand_for_none(size)) {
            doubtful = doubtful.max(size);
        } else {
            (sure, least) = (sure.max(size), least.min(size));
        }
    }
    if sure > 0.0 {
        let size = sure.ln();
        let least = if least < sure { least.ln() } else { size };
        return Suggestion { size: Some(size), weight: 1.0, least: Some(least) };
    }
    let size = (known.trusts_doubtful_bounds && doubtful.is_normal()).then(|| doubtful.ln());
    Suggestion { size, weight: WEIGHT_OF_A_DOUBTFUL_BOUND, least: None }
}

/// The logarithmic size of each variable and then of the cost, with whether it is determined, and
/// [`Sizes::finest`]. A size that is not determined is as near 0 as the others let it be. `known`
/// may be empty.
pub(super) fn estimate(
    data: &Data,
    ports: &[&[(usize, f64)]],
    known: &Sizes,
) -> (Vec<(f64, bool)>, Option<f64>) {
    let (cost, is_in_cone) = (data.dimension(), data.in_cones());
    let (mut relations, mut terms) =
        (Relations { nodes: cost + 1, ..Relations::default() }, Vec::new());
    for (j, &q) in data.q.iter().enumerate() {
        relations.tie((j, 1.0), cost, q);
        relations.tie((j, 2.0), cost, data.diagonal(j));
        let distance = (q / data.diagonal(j)).abs();
        if (Sizes::TINY_BOUND..NO_BOUND).contains(&distance) {
            relations.details.push((j, distance.ln()));
        }
        relations.anchor(j, known.variables.get(j).copied().flatten(), 1.0);
    }
    relations.anchor(cost, known.cost, WEIGHT_OF_A_HINT);
    for i in (0..is_in_cone.len()).filter(|&i| !is_in_cone[i]) {
        terms.clear();
        terms.extend(entries(&data.a, i));
        let bounds = [(data.lower[i], data.lower[i] < 0.0), (data.upper[i], data.upper[i] > 0.0)];
        relations.sum(&terms, suggestion(bounds.into_iter(), known));
    }
    for (_, rows) in &data.cones {
        terms.clear();
        terms.extend(rows.clone().flat_map(|i| entries(&data.a, i)));
        terms.sort_by_key(|term| term.0);
        let bounds = rows.clone().map(|i| (data.upper[i], i == rows.start && data.upper[i] > 0.0));
        relations.sum(&terms, suggestion(bounds, known));
    }
    for (index, port) in ports.iter().enumerate() {
        terms.clear();
        terms.extend(port.iter().filter(|term| term.1 != 0.0));
        let size = known.ports.get(index).copied().flatten();
        relations.sum(&terms, Suggestion { size, weight: 1.0, least: None });
    }
    let mut sizes = relations.solve();
    let details = relations.details.iter().filter(|it| sizes[it.0].1);
    let finest = details.map(|&(node, size)| size - sizes[node].0).reduce(f64::min);
    sizes.truncate(cost + 1);
    (sizes, finest)
}
