//! `LDLᵀ` of a sparse quasi-definite matrix, whose pattern is analysed once.
//!
//! Such a matrix has the factors in any order of its rows, so there is no pivoting, and the factors
//! do not depend on the rows' units. After a change, only the columns that depend on it are redone.
//!
//! Some nodes may be *kept* out of the elimination. The Schur complement on them can be added as a
//! dense block to another matrix. A solve then goes forward through both matrices, and backward in
//! the reverse order.

mod dense;
mod pattern;

pub use pattern::Shape;

use crate::kernels::{axpy, dot};
use crate::{dispatch, triangle};
use dense::{Panel, column_start};
use dpf_memory::{self as memory, or_unwind};
use pattern::Pattern;
use std::sync::Arc;

/// From this length on, a run of consecutive rows repays the call of a vector kernel.
const LONG_RUN: usize = 24;
/// A column goes to the dense kernel if it has at least so many entries in the tail, and a third of
/// all.
const FEWEST_FOR_A_PANEL: usize = 8;

/// A shape with the pattern of its factors, which serves any matrix of that shape.
#[derive(Debug)]
pub struct Analysis {
    shape: Shape,
    pattern: Arc<Pattern>,
}

impl Analysis {
    /// Orders the nodes, and finds the entries.
    pub fn new(shape: Shape) -> Self {
        Self { pattern: Arc::new(Pattern::new(&shape)), shape }
    }

    /// What was analysed.
    pub fn shape(&self) -> &Shape {
        &self.shape
    }
}

impl PartialEq for Analysis {
    fn eq(&self, other: &Self) -> bool {
        self.shape == other.shape
    }
}

/// A symmetric matrix and its factors. All entries start as zero.
#[derive(Debug, Clone, Default)]
pub struct Ldl {
    pattern: Arc<Pattern>,
    /// The matrix's own entries, by slot.
    entries: Vec<f64>,
    diagonal: Vec<f64>,
    /// The columns of `L` in the sparse [head](Pattern), and in the dense tail.
    factors: Vec<f64>,
    tail: Vec<f64>,
    pivots: Vec<f64>,
    inverses: Vec<f64>,
    /// Whether each column of the head must be factored again. The last flag is for the whole tail.
    is_stale: Vec<bool>,
    work: Vec<f64>,
    panel: Panel,
    /// The first node whose pivot had to be replaced.
    first_lost: Option<usize>,
}

impl Ldl {
    /// For a matrix of this shape.
    pub fn new(shape: &Shape) -> Self {
        Self::of_pattern(Arc::new(Pattern::new(shape)))
    }

    /// For a matrix whose shape has been analysed before.
    pub fn with(analysis: &Analysis) -> Self {
        Self::of_pattern(Arc::clone(&analysis.pattern))
    }

    fn of_pattern(pattern: Arc<Pattern>) -> Self {
        let slots = pattern.rows.len() + pattern.tail_positions.len();
        let [factors, entries] = [pattern.rows.len(), slots].map(|it| or_unwind(memory::zeros(it)));
        let [diagonal, pivots, inverses, work] = [pattern.order.len(); 4].map(|it| vec![0.0; it]);
        let is_stale = vec![true; pattern.head + 1];
        let (tail, panel, first_lost) = Default::default();
        Self {
            pattern,
            entries,
            diagonal,
            factors,
            tail,
            pivots,
            inverses,
            is_stale,
            work,
            panel,
            first_lost,
        }
    }

    /// Roughly the time of a whole factorisation, in multiply-adds on sparse columns.
    pub fn cost(&self) -> usize {
        self.pattern.cost
    }

    /// The entries of `L` that are stored.
    pub fn nonzeros(&self) -> usize {
        let tail = self.pattern.tail();
        self.factors.len() + column_start(tail, tail - self.pattern.kept)
    }

    /// Sets the entry of the pair with this index, which must not repeat another.
    #[inline]
    pub fn set(&mut self, pair: usize, value: f64) {
        let (column, slot) = self.pattern.pairs[pair];
        let earlier = std::mem::replace(&mut self.entries[slot as usize], value);
        self.is_stale[column as usize] |= earlier != value;
    }

    /// Sets the entries of all pairs.
    pub fn set_all(&mut self, values: &[f64]) {
        self.entries.fill(0.0);
        self.is_stale.fill(true);
        for (pair, value) in self.pattern.pairs.iter().zip(values) {
            self.entries[pair.1 as usize] += value;
        }
    }

    /// Sets a diagonal entry. Its sign says to which of the two definite blocks the node belongs.
    #[inline]
    pub fn set_diagonal(&mut self, node: usize, value: f64) {
        let place = self.pattern.places[node] as usize;
        let earlier = std::mem::replace(&mut self.diagonal[place], value);
        self.is_stale[place.min(self.pattern.head)] |= earlier != value;
    }

    /// Brings the factors up to date. A pivot that has the wrong sign, or is lost to rounding, is
    /// replaced by a small one, and the first such node is returned.
    pub fn factor(&mut self) -> Option<usize> {
        self.factor_head();
        if self.pattern.tail() > 0 && std::mem::take(&mut self.is_stale[self.pattern.head]) {
            self.factor_tail(&[], 0);
        }
        self.first_lost.take()
    }

    /// Adds the shape's `blocks` to the entries of the last [`set_all`](Self::set_all) and to the
    /// diagonal, and factors that. Returns the Schur complement, with room for `spare` more
    /// numbers. It and each block is a lower triangle, column after column.
    pub fn eliminate(&mut self, blocks: &[&[f64]], spare: usize) -> Vec<f64> {
        let pattern = &*self.pattern;
        for (map, block) in pattern.blocks.iter().zip(blocks) {
            for &(index, slot) in &map.head_entries {
                self.entries[slot as usize] += block[index as usize];
            }
            for (a, &place) in map.places.iter().enumerate() {
                if let Some(own) = self.diagonal[..pattern.head].get_mut(place as usize) {
                    // Rounding must not move the node to the other definite block.
                    *own += own.signum() * block[column_start(map.places.len(), a)].abs();
                }
            }
        }
        let (tail, kept) = (pattern.tail(), pattern.kept);
        self.factor_head();
        self.factor_tail(blocks, if tail == kept { spare } else { 0 });
        if tail == kept {
            return std::mem::take(&mut self.tail);
        }
        let mut complement = or_unwind(memory::with_capacity(triangle::length(kept) + spare));
        complement.extend_from_slice(&self.tail[column_start(tail, tail - kept)..]);
        complement
    }

    fn factor_head(&mut self) {
        let Self { pattern, factors, pivots, work, .. } = self;
        let Pattern { starts, rows, row_starts, row_entries, head, .. } = &**pattern;
        for j in 0..*head {
            if !std::mem::take(&mut self.is_stale[j]) {
                continue;
            }
            let own = starts[j]..starts[j + 1];
            let given = rows[own.clone()].iter().zip(&self.entries[own.clone()]);
            given.for_each(|(&i, &entry)| work[i as usize] = entry);
            let (mut pivot, mut terms) = (self.diagonal[j], self.diagonal[j].abs());
            for &(k, position) in &row_entries[row_starts[j]..row_starts[j + 1]] {
                let (k, position) = (k as usize, position as usize);
                let factor = factors[position] * pivots[k];
                pivot -= factor * factors[position];
                terms += (factor * factors[position]).abs();
                let below = position + 1..starts[k + 1];
                subtract(factor, (&rows[below.clone()], &factors[below]), work);
            }
            if let Some(mended) = mend(self.diagonal[j], pivot, terms) {
                (pivot, self.first_lost) =
                    (mended, self.first_lost.or(Some(pattern.order[j] as usize)));
            }
            let inverse = 1.0 / pivot;
            (pivots[j], self.inverses[j]) = (pivot, inverse);
            for (factor, &i) in factors[own.clone()].iter_mut().zip(&rows[own.clone()]) {
                *factor = work[i as usize] * inverse;
            }
            if let Some(&parent) = rows[own].first() {
                self.is_stale[(parent as usize).min(*head)] = true;
            }
        }
    }

    fn factor_tail(&mut self, blocks: &[&[f64]], spare: usize) {
        self.assemble_tail(blocks, spare);
        let Self { pattern, factors, tail, panel, .. } = self;
        let (head, size, terms) = (pattern.head, pattern.tail(), &mut self.work[pattern.head..]);
        for (j, &pivot) in self.pivots[..head].iter().enumerate() {
            let own = pattern.splits[j]..pattern.starts[j + 1];
            let (rows, values) = (&pattern.rows[own.clone()], &factors[own]);
            let entries = rows.iter().map(|&i| i as usize - head).zip(values);
            if rows.len() >= FEWEST_FOR_A_PANEL.max(size / 3) {
                let column = panel.push(size, pivot);
                for (i, &value) in entries {
                    column[i] = value;
                    terms[i] += (pivot * value * value).abs();
                }
                if panel.is_full() {
                    panel.subtract_from(tail, size, 0);
                }
                continue;
            }
            for (k, (i, value)) in entries.enumerate() {
                let (factor, column) = (pivot * value, &mut tail[column_start(size, i)..]);
                terms[i] += (factor * value).abs();
                let below = rows[k..].iter().zip(&values[k..]);
                below.for_each(|(&row, value)| column[(row - rows[k]) as usize] -= factor * value);
            }
        }
        panel.subtract_from(tail, size, 0);
        panel.eliminate((tail, terms), size - pattern.kept, |j, pivot, terms| {
            let mended = mend(self.diagonal[head + j], pivot, terms);
            self.first_lost = self.first_lost.or(mended.map(|_| pattern.order[head + j] as usize));
            self.inverses[head + j] = 1.0 / mended.unwrap_or(pivot);
            mended.unwrap_or(pivot)
        });
    }

    /// Sets the tail to the matrix's own entries, and `work` to the sizes of its diagonal.
    fn assemble_tail(&mut self, blocks: &[&[f64]], spare: usize) {
        let Self { pattern, tail, .. } = self;
        let (head, size) = (pattern.head, pattern.tail());
        tail.clear();
        or_unwind(memory::reserve(tail, triangle::length(size) + spare));
        tail.resize(triangle::length(size), 0.0);
        let own = pattern.tail_positions.iter().zip(&self.entries[pattern.rows.len()..]);
        own.for_each(|(&position, entry)| tail[position] += entry);
        for (map, block) in pattern.blocks.iter().zip(blocks) {
            let place = |a: usize| map.places[a] as usize - head;
            dispatch!(|simd| for (first_run, own) in map.runs.iter().enumerate() {
                for a in own.clone() {
                    let (j, column) = (place(a), &block[column_start(map.places.len(), a) - a..]);
                    for run in &map.runs[first_run..] {
                        let (top, values) =
                            (place(run.start.max(a)), &column[run.start.max(a)..run.end]);
                        if top >= j {
                            let out = &mut tail[column_start(size, j) + top - j..];
                            out.iter_mut().zip(values).for_each(|(out, value)| *out += value);
                        } else {
                            (top..).zip(values).for_each(|(i, value)| {
                                tail[column_start(size, i) + j - i] += value
                            });
                        }
                    }
                }
            });
        }
        for (j, terms) in self.work[head..].iter_mut().enumerate() {
            tail[column_start(size, j)] += self.diagonal[head + j];
            *terms = tail[column_start(size, j)].abs();
        }
    }

    /// Replaces `x` by the solution for that right-hand side. No node may be kept.
    pub fn solve(&mut self, x: &mut [f64]) {
        let mut half = std::mem::take(&mut self.work);
        self.forward(x.as_chunks::<1>().0, half.as_chunks_mut().0);
        self.backward(&mut half, x);
        self.work = half;
    }

    /// Forward substitution for `N` right-hand sides, into `half` in the order of elimination. Its
    /// last entries are the right-hand sides of the Schur complement.
    pub fn forward<const N: usize>(&self, right: &[[f64; N]], half: &mut [[f64; N]]) {
        let Pattern { order, starts, rows, head, kept, .. } = &*self.pattern;
        half.iter_mut().zip(order).for_each(|(half, &node)| *half = right[node as usize]);
        let take = |out: &mut [f64; N], l: f64, known: [f64; N]| {
            (0..N).for_each(|k| out[k] -= l * known[k]);
        };
        for (j, ends) in starts.windows(2).enumerate() {
            let (known, own) = (half[j], ends[0]..ends[1]);
            let below = rows[own.clone()].iter().zip(&self.factors[own]);
            below.for_each(|(&i, &l)| take(&mut half[i as usize], l, known));
        }
        let (half, size) = (&mut half[*head..], self.pattern.tail());
        dispatch!(|simd| for j in 0..size - kept {
            let (known, column) = (half[j], &self.tail[column_start(size, j) + 1..]);
            half[j + 1..].iter_mut().zip(column).for_each(|(out, &l)| take(out, l, known));
        });
    }

    /// Back substitution. The caller must first replace the last entries of `half` by the solution
    /// at the kept nodes.
    pub fn backward(&self, half: &mut [f64], solution: &mut [f64]) {
        let Pattern { order, starts, rows, head, kept, .. } = &*self.pattern;
        let size = self.pattern.tail();
        for j in (0..size - kept).rev() {
            let column = &self.tail[column_start(size, j) + 1..column_start(size, j + 1)];
            let known = dot(column, &half[head + j + 1..]);
            half[head + j] = half[head + j] * self.inverses[head + j] - known;
        }
        for (j, ends) in starts.windows(2).enumerate().rev() {
            let below = rows[ends[0]..ends[1]].iter().zip(&self.factors[ends[0]..ends[1]]);
            let known: f64 = below.map(|(&i, factor)| factor * half[i as usize]).sum();
            half[j] = half[j] * self.inverses[j] - known;
        }
        order.iter().zip(half).for_each(|(&node, value)| solution[node as usize] = *value);
    }
}

/// What replaces a `pivot` that lacks the sign of its `diagonal` entry, or is lost among its
/// `terms`.
#[inline(always)]
fn mend(diagonal: f64, pivot: f64, terms: f64) -> Option<f64> {
    let (sign, least) = (diagonal.signum(), f64::EPSILON * terms);
    (sign * pivot < least).then(|| sign * least.max(pivot.abs()))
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
