//! One agent's block of the pooled program, in units in which each variable, each row and a term of
//! the cost have the size 1.
//!
//! A *node* is a variable or a row. The variables are the program's and then those that the agent
//! only relays. Each total that passes through the agent is a row too, with the agent's share as
//! its entries. The topmost agent that a variable or a total reaches *owns* it.

use super::stated::Stated;
use super::tuning::MOST_FOLDED_ENTRIES;
use crate::engine::named::routes::Routes;
use crate::engine::named::scales::Units;
use crate::network::Seat;
use dpf_linalg::SparseMatrix;
use dpf_prox::{Sizes, entries, from_rows};
use std::ops::Range;

pub(super) struct Block {
    pub(super) p: SparseMatrix,
    pub(super) q: Vec<f64>,
    pub(super) a: SparseMatrix,
    /// The lower and upper bound of each row. For the rows of a cone, `upper − Ax` must lie in it.
    pub(super) bounds: Vec<(f64, f64)>,
    /// The totals that this agent owns. Before them come those that others own, and after them the
    /// next three groups, in order.
    pub(super) own_totals: Range<usize>,
    /// The rows whose multiplier is an unknown of the Newton system.
    pub(super) long_rows: Range<usize>,
    /// The rows with so few entries that they are folded into the variables' block.
    pub(super) short_rows: Range<usize>,
    pub(super) cones: Vec<Range<usize>>,
    /// The typical size of each node, in the user's units.
    pub(super) sizes: Vec<f64>,
    /// The typical size of a term of the cost, in the user's units.
    pub(super) cost: f64,
    /// Added to the size that an error is relative to. Otherwise a value near zero could never have
    /// a small relative error.
    pub(super) least: f64,
    /// The size of a term of this agent's own cost, but at most 1. Its dual residuals are judged
    /// relative to this, so that the larger costs of other agents do not hide them.
    pub(super) force: f64,
    /// For each row after the totals, its index in the agent's program.
    pub(super) origins: Vec<usize>,
    /// The node of each [stop](crate::engine::named::routes::Stop).
    pub(super) nodes: Vec<usize>,
    /// The nodes on the link to the parent, and on that to each child.
    pub(super) above: Vec<usize>,
    pub(super) below: Vec<Vec<usize>>,
}

/// The stops on each link of the tree. The parent's link comes first, and is empty at the root.
/// `None` if the routes use a link outside the tree.
fn stops_on_links(routes: &Routes, seat: &Seat) -> Option<Vec<Vec<usize>>> {
    let mut ties = routes.ties.iter().peekable();
    let mut links = Vec::from_iter(seat.is_root.then(Vec::new));
    for link in &seat.links {
        let lanes = ties.next_if(|tie| tie.neighbour == link.neighbour).map(|tie| &tie.lanes);
        links.push(lanes.into_iter().flatten().map(|lane| lane.stop).collect());
    }
    ties.next().is_none().then_some(links)
}

/// The sizes of all of the program's variables: the `agreed` ones of those that the agent holds,
/// and then estimates for any that stating its functions has added.
fn variable_sizes(stated: &Stated<'_>, agreed: &[f64], units: Units) -> Vec<f64> {
    let mut sizes = agreed.to_vec();
    if stated.program.data().q.len() > sizes.len() {
        let variables = agreed.iter().map(|size| Some(size.ln())).collect();
        let known = Sizes { variables, cost: Some(units.cost.ln()), ..Sizes::default() };
        let further = &stated.program.sizes(&[], &known).variables[agreed.len()..];
        sizes.extend(further.iter().map(|size| size.map_or(units.length, f64::exp)));
    }
    sizes
}

impl Block {
    /// `stop_sizes` are the sizes that all holders agreed on, and `own_cost` is the logarithm of
    /// the size of this agent's cost. `None` if the routes do not fit the seat.
    pub(super) fn new(
        stated: &Stated<'_>,
        (routes, seat): (&Routes, &Seat),
        (stop_sizes, own_cost): (&[f64], Option<f64>),
        units: Units,
    ) -> Option<Self> {
        let (data, held) = (stated.program.data(), stated.holding.variables.len());
        let mut links = stops_on_links(routes, seat)?;
        let mut sizes = variable_sizes(stated, &stop_sizes[..held], units);
        let (mut nodes, mut is_above) =
            (Vec::from_iter(0..stop_sizes.len()), vec![false; stop_sizes.len()]);
        links[0].iter().for_each(|&stop| is_above[stop] = true);
        let mut totals = Vec::new();
        for (stop, own) in routes.stops.iter().enumerate().skip(held) {
            let item = own.item?;
            if let Some(part) = item.total {
                totals.push((stop, part, item.holders as f64));
            } else {
                nodes[stop] = sizes.len();
                sizes.push(stop_sizes[stop]);
            }
        }
        totals.sort_by_key(|total| !is_above[total.0]);
        let (n, mut bounds) = (sizes.len(), Vec::with_capacity(totals.len() + data.upper.len()));
        for &(stop, part, holders) in &totals {
            let size = stop_sizes[stop] * holders.sqrt();
            nodes[stop] = sizes.len();
            sizes.push(size);
            bounds.push((part.lower * holders / size, part.upper * holders / size));
        }

        let is_in_cone = data.in_cones();
        let can_bind = |&i: &usize| match entries(&data.a, i).next() {
            _ if is_in_cone[i] => false,
            Some(_) => data.lower[i].is_finite() || data.upper[i].is_finite(),
            None => data.lower[i] > 0.0 || data.upper[i] < 0.0,
        };
        let is_long = |&i: &usize| {
            data.a.row(i).0.len()
                > if data.lower[i] == data.upper[i] { 1 } else { MOST_FOLDED_ENTRIES }
        };
        let (mut origins, short): (Vec<_>, Vec<_>) =
            (0..is_in_cone.len()).filter(can_bind).partition(is_long);
        let long_rows = totals.len()..totals.len() + origins.len();
        let short_rows = long_rows.end..long_rows.end + short.len();
        origins.extend(short);
        let mut add_rows = |rows: &[usize]| {
            let squares =
                |&i: &usize| entries(&data.a, i).map(|(j, a)| (a * sizes[j]).powi(2)).sum::<f64>();
            let mut size = rows.iter().map(squares).fold(0.0, f64::max).sqrt();
            if size == 0.0 {
                let bounds = rows.iter().flat_map(|&i| [data.lower[i].abs(), data.upper[i].abs()]);
                size = bounds.filter(|it| it.is_normal()).reduce(f64::min).unwrap_or(1.0);
            }
            bounds.extend(rows.iter().map(|&i| (data.lower[i] / size, data.upper[i] / size)));
            sizes.resize(n + bounds.len(), size);
            bounds.len() - rows.len()..bounds.len()
        };
        origins.chunks(1).for_each(|row| _ = add_rows(row));
        let mut cones = Vec::with_capacity(data.cones.len());
        for (_, rows) in &data.cones {
            origins.extend(rows.clone());
            cones.push(add_rows(&origins[origins.len() - rows.len()..]));
        }

        let shares = Vec::from_iter(stated.holding.shares.values());
        let row = |i: usize| {
            let share = totals.get(i).and_then(|total| shares.get(total.0 - held));
            let own = i.checked_sub(totals.len()).map(|i| entries(&data.a, origins[i]));
            let terms = share
                .into_iter()
                .flat_map(|it| it.iter().copied())
                .chain(own.into_iter().flatten());
            let (sizes, inverse) = (&sizes, 1.0 / sizes[n + i]);
            terms.map(move |(j, a)| (j, a * sizes[j] * inverse))
        };
        let row_of_p = |i: usize| {
            let (sizes, factor) = (&sizes, sizes[i] / units.cost);
            let own = (i < data.q.len()).then(|| entries(&data.p, i));
            own.into_iter().flatten().map(move |(j, entry)| (j, entry * factor * sizes[j]))
        };
        links.iter_mut().flatten().for_each(|stop| *stop = nodes[*stop]);
        Some(Self {
            p: from_rows(n, (0..n).map(row_of_p)),
            q: (0..n).map(|j| data.q.get(j).map_or(0.0, |q| q * sizes[j] / units.cost)).collect(),
            a: from_rows(n, (0..bounds.len()).map(row)),
            bounds,
            own_totals: totals.partition_point(|total| is_above[total.0])..totals.len(),
            long_rows,
            short_rows,
            cones,
            sizes,
            cost: units.cost,
            least: units.least,
            force: own_cost.map_or(1.0, |cost| (cost.exp() / units.cost).min(1.0)),
            origins,
            nodes,
            above: links.remove(0),
            below: links,
        })
    }

    pub(super) fn variables(&self) -> usize {
        self.q.len()
    }

    pub(super) fn rows(&self) -> usize {
        self.bounds.len()
    }

    /// Joins what the children sent for their nodes to this agent's `values`.
    pub(super) fn take_in<const N: usize>(
        &self,
        children: &[&[f64]],
        values: &mut [[f64; N]],
        join: impl Fn(&mut [f64; N], &[f64; N]),
    ) {
        for (nodes, numbers) in self.below.iter().zip(children) {
            nodes
                .iter()
                .zip(numbers.as_chunks().0)
                .for_each(|(&node, it)| join(&mut values[node], it));
        }
    }

    /// Sums `values` over the subtree. Those that others own go to `out`, and become 0 here.
    pub(super) fn sum_up<const N: usize>(
        &self,
        children: &[&[f64]],
        values: &mut [[f64; N]],
        out: &mut Vec<f64>,
    ) {
        self.take_in(children, values, add);
        self.above
            .iter()
            .for_each(|&node| out.extend(std::mem::replace(&mut values[node], [0.0; N])));
    }
}

#[inline]
pub(super) fn add<const N: usize>(sum: &mut [f64; N], part: &[f64; N]) {
    (0..N).for_each(|k| sum[k] += part[k]);
}
