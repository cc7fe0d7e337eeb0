//! Where the factors of a sparse matrix have entries. That depends only on its [`Shape`].

use super::dense::column_start;
use dpf_memory::{self as memory, or_unwind};
use std::ops::Range;

const NONE: u32 = u32::MAX;
/// A multiply-add of the dense kernel is about this many times faster than a scattered one.
const DENSE_SPEED: usize = 10;
/// What a dense entry costs beside its multiply-adds, in scattered ones: it is cleared and solved
/// with.
const DENSE_ENTRY: usize = 2;
/// The cost of starting the loops of a dense column, in the same unit.
const DENSE_COLUMN: usize = 40;

/// Where a symmetric matrix has entries off its diagonal, and what its order must heed.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Shape {
    /// The number of nodes, each a row and a column.
    pub size: usize,
    /// The entries, each of which stands for its mirror image too. Those that repeat are added.
    pub pairs: Vec<(usize, usize)>,
    /// Nodes with a tiny diagonal entry, each with the nodes that must be eliminated before it to
    /// give it a sound pivot.
    pub late: Vec<(usize, Range<usize>)>,
    /// Sets of distinct nodes on which a dense matrix is added.
    pub blocks: Vec<Vec<usize>>,
    /// The nodes that are not eliminated, in the order in which their Schur complement has them.
    pub kept: Vec<usize>,
}

/// Where the entries of a dense block go.
#[derive(Debug, Default)]
pub(super) struct BlockMap {
    pub(super) places: Vec<u32>,
    /// The ranges of its nodes that have consecutive places in the tail.
    pub(super) runs: Vec<Range<usize>>,
    /// For entries off the diagonal in columns of the head, their index in the block and their
    /// slot.
    pub(super) head_entries: Vec<(u32, u32)>,
}

/// The first columns of the factors, the *head*, are sparse. The rest, the *tail*, is a dense
/// triangle that ends with the kept nodes.
#[derive(Debug, Default)]
pub(super) struct Pattern {
    /// The nodes in the order of elimination, and the place of each in that.
    pub(super) order: Vec<u32>,
    pub(super) places: Vec<u32>,
    pub(super) head: usize,
    pub(super) kept: usize,
    /// The head's strict lower triangle by columns, and where each column reaches the tail.
    pub(super) starts: Vec<usize>,
    pub(super) splits: Vec<usize>,
    pub(super) rows: Vec<u32>,
    /// The column and position of each entry of each row of the head.
    pub(super) row_starts: Vec<usize>,
    pub(super) row_entries: Vec<(u32, u32)>,
    /// The column of each pair, which is `head` for all of the tail, and its slot among the
    /// entries.
    pub(super) pairs: Vec<(u32, u32)>,
    /// The slots of the tail follow those of the head. Each has this position in the triangle.
    pub(super) tail_positions: Vec<usize>,
    pub(super) blocks: Vec<BlockMap>,
    pub(super) cost: usize,
}

/// The second ends of the `pairs`, grouped by their first, and where each group starts.
fn group(size: usize, pairs: &[(u32, u32)]) -> (Vec<usize>, Vec<u32>) {
    let mut starts = vec![0; size + 2];
    pairs.iter().for_each(|pair| starts[pair.0 as usize + 2] += 1);
    (2..size + 2).for_each(|i| starts[i] += starts[i - 1]);
    let mut ends = or_unwind(memory::filled(0, pairs.len()));
    for &(first, second) in pairs {
        let next = &mut starts[first as usize + 1];
        ends[*next] = second;
        *next += 1;
    }
    starts.pop();
    (starts, ends)
}

impl Shape {
    /// An order that keeps the factors sparse.
    fn order(&self) -> Vec<u32> {
        let mut is_kept = vec![false; self.size];
        self.kept.iter().for_each(|&node| is_kept[node] = true);
        let ordered = |(i, j): (usize, usize)| (i.min(j) as u32, i.max(j) as u32);
        let own = self.pairs.iter().filter(|pair| !is_kept[pair.0] && !is_kept[pair.1]);
        let mut edges = Vec::from_iter(own.copied().map(ordered));
        for block in &self.blocks {
            let nodes = Vec::from_iter(block.iter().copied().filter(|&node| !is_kept[node]));
            or_unwind(memory::reserve(&mut edges, nodes.len() * nodes.len() / 2));
            for (k, &i) in nodes.iter().enumerate() {
                edges.extend(nodes[..k].iter().map(|&j| ordered((i, j))));
            }
        }
        let found = (edges.len() > 1).then(|| least_degree(self.size, edges)).flatten();
        let mut order = found.unwrap_or_else(|| (0..self.size as u32).collect());
        if !self.late.is_empty() {
            let mut keys = vec![(0, false); self.size];
            order.iter().enumerate().for_each(|(place, &node)| keys[node as usize].0 = place);
            for (node, after) in &self.late {
                keys[*node] =
                    after.clone().map(|it| (keys[it].0, true)).fold(keys[*node], Ord::max);
            }
            order.sort_by_key(|&node| keys[node as usize]);
        }
        order.retain(|&node| !is_kept[node as usize]);
        order.extend(self.kept.iter().map(|&node| node as u32));
        order
    }
}

/// The approximate minimum degree order of a graph, whose `edges` start at their lower end.
fn least_degree(size: usize, mut edges: Vec<(u32, u32)>) -> Option<Vec<u32>> {
    // The library takes each column sorted, with its diagonal and no repeats.
    edges.extend((0..size as u32).map(|node| (node, node)));
    let (starts, mut ends) = group(size, &edges);
    let (mut columns, mut rows) = (vec![0_i64], Vec::with_capacity(ends.len()));
    for range in starts.windows(2) {
        let column = &mut ends[range[0]..range[1]];
        column.sort_unstable();
        rows.extend(column.chunk_by(PartialEq::eq).map(|same| i64::from(same[0])));
        columns.push(rows.len() as i64);
    }
    let found = amd::order(size as i64, &columns, &rows, &Default::default()).ok()?;
    Some(found.0.into_iter().map(|node| node as u32).collect())
}

/// The columns of each row of the factors among the first `eliminated`, and where each row starts.
/// They lie on the paths from the row's own entries in the `lower` triangle up the elimination
/// tree.
fn fill(size: usize, eliminated: usize, lower: &[(u32, u32)]) -> (Vec<usize>, Vec<u32>) {
    let (starts, given) = group(size, lower);
    let (mut parents, mut seen) = (vec![NONE; size], vec![NONE; size]);
    let (mut row_starts, mut columns) = (vec![0], Vec::with_capacity(2 * lower.len()));
    for (i, range) in (0..).zip(starts.windows(2)) {
        seen[i as usize] = i;
        or_unwind(memory::reserve(&mut columns, i as usize));
        for &(mut k) in &given[range[0]..range[1]] {
            while (k as usize) < eliminated && std::mem::replace(&mut seen[k as usize], i) != i {
                columns.push(k);
                parents[k as usize] = parents[k as usize].min(i);
                k = parents[k as usize];
            }
        }
        row_starts.push(columns.len());
    }
    (row_starts, columns)
}

/// The length of the head that costs least, and that cost, given the `counts` of the eliminated
/// columns.
fn best_head(size: usize, counts: &[usize]) -> (usize, usize) {
    let sparse = |count: &usize| count * (count + 5) / 2 + 4;
    let mut cost = counts.iter().map(sparse).sum::<usize>();
    let mut best = (counts.len(), cost);
    for (j, count) in counts.iter().enumerate().rev() {
        let length = size - j;
        let dense = length * length / (2 * DENSE_SPEED) + DENSE_ENTRY * length + DENSE_COLUMN;
        cost = cost.saturating_add(dense) - sparse(count);
        best = if cost < best.1 { (j, cost) } else { best };
    }
    best
}

impl Pattern {
    pub(super) fn new(shape: &Shape) -> Self {
        let (size, kept, order) = (shape.size, shape.kept.len(), shape.order());
        let mut places = vec![0; size];
        order.iter().zip(0..).for_each(|(&node, place)| places[node as usize] = place);
        let placed =
            |&(i, j): &(usize, usize)| (places[i].max(places[j]), places[i].min(places[j]));
        let mut lower = Vec::from_iter(shape.pairs.iter().map(placed));
        for block in &shape.blocks {
            // Eliminating its first node joins all the others.
            let first = block.iter().map(|&node| places[node]).min().unwrap_or(0);
            lower.extend(block.iter().map(|&node| (places[node], first)));
        }
        let (mut row_starts, columns) = fill(size, size - kept, &lower);
        let mut counts = vec![0; size - kept];
        columns.iter().for_each(|&j| counts[j as usize] += 1);
        let (head, cost) = best_head(size, &counts);

        let mut starts = vec![0; head + 1];
        (0..head).for_each(|j| starts[j + 1] = starts[j] + counts[j]);
        let (mut next, mut rows) = (starts.clone(), or_unwind(memory::filled(0, starts[head])));
        let mut put = |i: usize, j: u32, next: &mut [usize]| {
            rows[next[j as usize]] = i as u32;
            next[j as usize] += 1;
            (j, next[j as usize] as u32 - 1)
        };
        let of_row = |i: usize| columns[row_starts[i]..row_starts[i + 1]].iter().copied();
        let mut row_entries = or_unwind(memory::with_capacity(row_starts[head]));
        (0..head).for_each(|i| row_entries.extend(of_row(i).map(|j| put(i, j, &mut next))));
        let splits = next.clone();
        for i in head..size {
            of_row(i).filter(|&j| (j as usize) < head).for_each(|j| _ = put(i, j, &mut next));
        }
        row_starts.truncate(head + 1);

        let mut pattern = Self {
            order,
            places,
            head,
            kept,
            starts,
            splits,
            rows,
            row_starts,
            row_entries,
            cost,
            ..Self::default()
        };
        pattern.pairs = lower[..shape.pairs.len()].iter().map(|&it| pattern.add_pair(it)).collect();
        pattern.blocks = shape.blocks.iter().map(|block| pattern.map_block(block)).collect();
        pattern
    }

    pub(super) fn tail(&self) -> usize {
        self.order.len() - self.head
    }

    /// The position of an entry in a column of the head.
    fn position(&self, (i, j): (u32, u32)) -> u32 {
        let column = self.starts[j as usize]..self.starts[j as usize + 1];
        (column.start + self.rows[column].partition_point(|&row| row < i)) as u32
    }

    fn add_pair(&mut self, (i, j): (u32, u32)) -> (u32, u32) {
        let Some(column) = (j as usize).checked_sub(self.head) else {
            return (j, self.position((i, j)));
        };
        self.tail_positions.push(column_start(self.tail(), column) + (i - j) as usize);
        (self.head as u32, (self.rows.len() + self.tail_positions.len() - 1) as u32)
    }

    fn map_block(&self, nodes: &[usize]) -> BlockMap {
        let places = Vec::from_iter(nodes.iter().map(|&node| self.places[node]));
        let (mut runs, mut head_entries) = (Vec::<Range<usize>>::new(), Vec::new());
        for (a, &place) in places.iter().enumerate() {
            if (place as usize) < self.head {
                for (b, &other) in places.iter().enumerate().filter(|it| *it.1 > place) {
                    let index = column_start(places.len(), a.min(b)) + a.abs_diff(b);
                    head_entries.push((index as u32, self.position((other, place))));
                }
            } else {
                match runs.last_mut().filter(|run| run.end == a && places[a - 1] + 1 == place) {
                    Some(run) => run.end += 1,
                    None => runs.push(a..a + 1),
                }
            }
        }
        BlockMap { places, runs, head_entries }
    }
}
