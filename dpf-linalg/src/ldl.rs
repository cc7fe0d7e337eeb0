//! `LDLᵀ` of a sparse quasi-definite matrix, whose pattern is analysed once.
//!
//! Such a matrix has the factors in any order of its rows, so there is no pivoting, and the factors
//! do not depend on the rows' units. After a change, only the columns that depend on it are redone.

use crate::kernels::axpy;
use dpf_memory::{self as memory, or_unwind};
use std::ops::Range;

const NONE: u32 = u32::MAX;
/// From this length on, a run of consecutive rows repays the call of a vector kernel.
const LONG_RUN: usize = 24;

/// A symmetric matrix and its factors. All entries start as zero.
#[derive(Debug, Clone, Default)]
pub struct Ldl {
    /// The nodes in the order of elimination, and the place of each in that.
    order: Vec<u32>,
    places: Vec<u32>,
    /// The strict lower triangle of `L` by columns, and the matrix's own entries at those positions.
    starts: Vec<usize>,
    rows: Vec<u32>,
    factors: Vec<f64>,
    entries: Vec<f64>,
    /// The column and position of each entry of each row of `L`.
    row_starts: Vec<usize>,
    row_entries: Vec<(u32, u32)>,
    /// The column and position of each pair that was listed.
    pairs: Vec<(u32, u32)>,
    diagonal: Vec<f64>,
    pivots: Vec<f64>,
    inverses: Vec<f64>,
    is_stale: Vec<bool>,
    work: Vec<f64>,
    cost: usize,
}

/// An order that keeps the factors sparse, in which each `late` node follows those of its range.
fn order(size: usize, pairs: &[(usize, usize)], late: &[(usize, Range<usize>)]) -> Vec<u32> {
    let mut sorted = Vec::from_iter(pairs.iter().map(|&(i, j)| (i.min(j), i.max(j))));
    sorted.extend((0..size).map(|node| (node, node)));
    sorted.sort_unstable();
    let starts = Vec::from_iter((0..=size).map(|j| sorted.partition_point(|pair| pair.0 < j)));
    let rows = Vec::from_iter(sorted.iter().map(|pair| pair.1));
    let found = (pairs.len() > 1).then(|| amd::order(size, &starts, &rows, &Default::default()));
    let places = found.and_then(Result::ok).map_or_else(|| (0..size).collect(), |found| found.1);
    let mut keys = Vec::from_iter(places.iter().map(|&place| (place, false)));
    for (node, after) in late {
        keys[*node] =
            places[after.clone()].iter().map(|&it| (it, true)).fold(keys[*node], Ord::max);
    }
    let mut order = Vec::from_iter(0..size as u32);
    order.sort_by_key(|&node| keys[node as usize]);
    order
}

impl Ldl {
    /// For a matrix with entries off its diagonal at these `pairs`, each listed once for both
    /// triangles. A `late` node has hardly any diagonal entry, and so waits for those of its range.
    pub fn new(size: usize, pairs: &[(usize, usize)], late: &[(usize, Range<usize>)]) -> Self {
        let (order, mut places) = (order(size, pairs, late), vec![0; size]);
        order.iter().zip(0..).for_each(|(&node, place)| places[node as usize] = place);
        let placed =
            |&(i, j): &(usize, usize)| (places[i].max(places[j]), places[i].min(places[j]));
        let mut lower = Vec::from_iter(pairs.iter().map(placed));
        lower.sort_unstable();

        // Row `i` of `L` has the columns on the paths from its own entries up the elimination tree.
        let (mut parents, mut seen) = (vec![NONE; size], vec![NONE; size]);
        let (mut row_starts, mut row_entries, mut starts) =
            (vec![0], Vec::new(), vec![0; size + 1]);
        let mut lower = lower.into_iter().peekable();
        for i in 0..size as u32 {
            seen[i as usize] = i;
            if row_entries.capacity() - row_entries.len() < i as usize {
                or_unwind(memory::check_room(16 * (row_entries.len() + i as usize)));
            }
            while let Some((_, mut k)) = lower.next_if(|pair| pair.0 == i) {
                while std::mem::replace(&mut seen[k as usize], i) != i {
                    row_entries.push((k, 0));
                    starts[k as usize + 1] += 1;
                    parents[k as usize] = parents[k as usize].min(i);
                    k = parents[k as usize];
                }
            }
            row_starts.push(row_entries.len());
        }
        let cost = starts.iter().map(|count| count * (count + 5) / 2).sum::<usize>() + 4 * size;
        (0..size).for_each(|j| starts[j + 1] += starts[j]);
        let (mut next, mut rows) =
            (starts.clone(), or_unwind(memory::filled(0, row_entries.len())));
        for (i, ends) in (0..).zip(row_starts.windows(2)) {
            for (k, position) in &mut row_entries[ends[0]..ends[1]] {
                let at = &mut next[*k as usize];
                (rows[*at], *position) = (i, *at as u32);
                *at += 1;
            }
        }
        let locate = |(i, j): (u32, u32)| {
            let column = starts[j as usize]..starts[j as usize + 1];
            (j, (column.start + rows[column].partition_point(|&row| row < i)) as u32)
        };
        let pairs = pairs.iter().map(placed).map(locate).collect();
        let [factors, entries] = [rows.len(); 2].map(|length| or_unwind(memory::zeros(length)));
        let [diagonal, pivots, inverses, work] = [size; 4].map(|length| vec![0.0; length]);
        let is_stale = vec![true; size];
        Self {
            order,
            places,
            starts,
            rows,
            factors,
            entries,
            row_starts,
            row_entries,
            pairs,
            diagonal,
            pivots,
            inverses,
            is_stale,
            work,
            cost,
        }
    }

    /// Roughly the multiply-adds of a whole factorisation.
    pub fn cost(&self) -> usize {
        self.cost
    }

    /// The entries of `L` below its diagonal.
    pub fn nonzeros(&self) -> usize {
        self.rows.len()
    }

    /// Sets the entry of the pair with this index.
    #[inline]
    pub fn set(&mut self, pair: usize, value: f64) {
        let (column, position) = self.pairs[pair];
        let earlier = std::mem::replace(&mut self.entries[position as usize], value);
        self.is_stale[column as usize] |= earlier != value;
    }

    /// Sets a diagonal entry. Its sign says to which of the two definite blocks the node belongs.
    #[inline]
    pub fn set_diagonal(&mut self, node: usize, value: f64) {
        let place = self.places[node] as usize;
        self.is_stale[place] |= std::mem::replace(&mut self.diagonal[place], value) != value;
    }

    /// Brings the factors up to date. A pivot that has the wrong sign, or is lost to rounding, is
    /// replaced by a small one, and the first such node is returned.
    pub fn factor(&mut self) -> Option<usize> {
        let Self { starts, rows, factors, pivots, work, .. } = self;
        let mut first_lost = None;
        for j in 0..pivots.len() {
            if !std::mem::take(&mut self.is_stale[j]) {
                continue;
            }
            let own = starts[j]..starts[j + 1];
            let given = rows[own.clone()].iter().zip(&self.entries[own.clone()]);
            given.for_each(|(&i, &entry)| work[i as usize] = entry);
            let (mut pivot, mut terms) = (self.diagonal[j], self.diagonal[j].abs());
            for &(k, position) in &self.row_entries[self.row_starts[j]..self.row_starts[j + 1]] {
                let (k, position) = (k as usize, position as usize);
                let factor = factors[position] * pivots[k];
                pivot -= factor * factors[position];
                terms += (factor * factors[position]).abs();
                let below = position + 1..starts[k + 1];
                subtract(factor, (&rows[below.clone()], &factors[below]), work);
            }
            let (sign, least) = (self.diagonal[j].signum(), f64::EPSILON * terms);
            if sign * pivot < least {
                first_lost = first_lost.or(Some(self.order[j] as usize));
                pivot = sign * least.max(pivot.abs());
            }
            (pivots[j], self.inverses[j]) = (pivot, 1.0 / pivot);
            let inverse = self.inverses[j];
            for (factor, &i) in factors[own.clone()].iter_mut().zip(&rows[own.clone()]) {
                *factor = work[i as usize] * inverse;
            }
            if let Some(&parent) = rows[own].first() {
                self.is_stale[parent as usize] = true;
            }
        }
        first_lost
    }

    /// Replaces `x` by the solution for that right-hand side.
    pub fn solve(&mut self, x: &mut [f64]) {
        let Self { order, starts, rows, factors, work, .. } = self;
        work.iter_mut().zip(&*order).for_each(|(work, &node)| *work = x[node as usize]);
        for (j, ends) in starts.windows(2).enumerate() {
            subtract(work[j], (&rows[ends[0]..ends[1]], &factors[ends[0]..ends[1]]), work);
        }
        for (j, ends) in starts.windows(2).enumerate().rev() {
            let below = rows[ends[0]..ends[1]].iter().zip(&factors[ends[0]..ends[1]]);
            let known: f64 = below.map(|(&i, factor)| factor * work[i as usize]).sum();
            work[j] = work[j] * self.inverses[j] - known;
            x[order[j] as usize] = work[j];
        }
    }
}

/// `out[rows] −= factor·values`, for ascending rows.
#[inline(always)]
fn subtract(factor: f64, (rows, values): (&[u32], &[f64]), out: &mut [f64]) {
    let count = rows.len();
    if count >= LONG_RUN && (rows[count - 1] - rows[0]) as usize == count - 1 {
        return axpy(-factor, values, &mut out[rows[0] as usize..][..count]);
    }
    rows.iter().zip(values).for_each(|(&i, value)| out[i as usize] -= factor * value);
}
