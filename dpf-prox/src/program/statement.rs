//! A simple function, stated as a program. Further variables may follow its own, such as a bound on
//! each absolute value.

use super::cone::Cone;
use super::data::{Data, entries, from_rows};
use crate::{Coordinate, Separable};
use std::ops::Range;

const INFINITY: f64 = f64::INFINITY;

#[derive(Debug, Clone)]
struct Row {
    terms: Vec<(usize, f64)>,
    lower: f64,
    upper: f64,
}

/// A program that is being put together.
#[derive(Debug, Clone, Default)]
pub struct Statement {
    /// The number of the function's own variables. Any further ones follow them.
    length: usize,
    /// The entries of both triangles of `P`. Those at the same place add up.
    p: Vec<(usize, usize, f64)>,
    q: Vec<f64>,
    constant: f64,
    rows: Vec<Row>,
    cones: Vec<(Cone, Range<usize>)>,
}

impl Statement {
    /// No cost and no constraint, on so many variables.
    pub fn new(length: usize) -> Self {
        Self { length, q: vec![0.0; length], ..Self::default() }
    }

    pub(crate) fn of_separable(function: &dyn Separable, length: usize) -> Self {
        let mut all = Self::new(length);
        for j in 0..length {
            let Coordinate { l1, l2, linear, lower, upper } = function.coordinate(j);
            all.add_cost(j, linear);
            all.add_curvature(j, j, l2);
            if lower.is_finite() || upper.is_finite() {
                all.bound([(j, 1.0)], lower, upper);
            }
            if lower >= 0.0 {
                all.add_cost(j, l1);
            } else if l1 > 0.0 {
                let size = all.add_variable(l1);
                all.bound_size(&[(j, 1.0)], size);
            }
        }
        all
    }

    pub(super) fn of_data(data: &Data) -> Self {
        let (length, Data { p, a, lower, upper, .. }) = (data.dimension(), data);
        let row = |i| Row { terms: entries(a, i).collect(), lower: lower[i], upper: upper[i] };
        Self {
            length,
            p: (0..length).flat_map(|i| entries(p, i).map(move |(j, it)| (i, j, it))).collect(),
            q: data.q.clone(),
            constant: data.constant,
            rows: (0..a.row_count()).map(row).collect(),
            cones: data.cones.clone(),
        }
    }

    /// Adds a variable with this linear cost, and returns its index.
    pub(crate) fn add_variable(&mut self, cost: f64) -> usize {
        self.q.push(cost);
        self.q.len() - 1
    }

    pub(crate) fn add_cost(&mut self, j: usize, cost: f64) {
        self.q[j] += cost;
    }

    /// Adds to one entry of `P`, and not to its mirror image.
    pub(crate) fn add_curvature(&mut self, i: usize, j: usize, entry: f64) {
        self.p.extend((entry != 0.0).then_some((i, j, entry)));
    }

    /// `lower ≤ Σ terms ≤ upper`, for terms of distinct variables.
    pub(crate) fn bound(
        &mut self,
        terms: impl IntoIterator<Item = (usize, f64)>,
        lower: f64,
        upper: f64,
    ) {
        self.rows.push(Row { terms: terms.into_iter().collect(), lower, upper });
    }

    /// `|Σ terms| ≤ x[size]`.
    pub(crate) fn bound_size(&mut self, terms: &[(usize, f64)], size: usize) {
        self.bound(terms.iter().copied().chain([(size, -1.0)]), -INFINITY, 0.0);
        self.bound(terms.iter().copied().chain([(size, 1.0)]), 0.0, INFINITY);
    }

    /// The norm of some `variables` is at most `radius`, plus the variable `size` if there is one.
    pub(crate) fn bound_norm(
        &mut self,
        variables: impl IntoIterator<Item = usize>,
        radius: f64,
        size: Option<usize>,
    ) {
        let first = self.rows.len();
        self.bound(size.map(|j| (j, -1.0)), radius, radius);
        variables.into_iter().for_each(|j| self.bound([(j, 1.0)], 0.0, 0.0));
        match self.rows.len() - first {
            1 => self.rows[first].lower = -INFINITY,
            rows => self.cones.push((Cone::SecondOrder(rows), first..first + rows)),
        }
    }

    pub(crate) fn scale(&mut self, factor: f64) {
        let costs = self.p.iter_mut().map(|entry| &mut entry.2).chain(&mut self.q);
        costs.chain([&mut self.constant]).for_each(|cost| *cost *= factor);
    }

    /// From `f(x)` to `f(x − offset)`.
    pub(crate) fn translate(&mut self, offset: &[f64]) {
        let at = |j: usize| offset.get(j).copied().unwrap_or(0.0);
        self.constant -= self.q.iter().zip(offset).map(|(q, a)| q * a).sum::<f64>();
        for &(i, j, entry) in &self.p {
            self.q[i] -= entry * at(j);
            self.constant += 0.5 * at(i) * entry * at(j);
        }
        for row in &mut self.rows {
            let shift: f64 = row.terms.iter().map(|&(j, a)| a * at(j)).sum();
            (row.lower, row.upper) = (row.lower + shift, row.upper + shift);
        }
    }

    /// Adds a function of the variables from `first` on, and returns where its rows now are.
    pub fn add(&mut self, other: Self, first: usize) -> Range<usize> {
        let (further, first_row) = (self.q.len(), self.rows.len());
        let place = |j: usize| j.checked_sub(other.length).map_or(first + j, |j| further + j);
        self.q.resize(further + other.q.len() - other.length, 0.0);
        other.q.iter().enumerate().for_each(|(j, q)| self.q[place(j)] += q);
        self.p.extend(other.p.iter().map(|&(i, j, entry)| (place(i), place(j), entry)));
        self.constant += other.constant;
        for row in &other.rows {
            self.bound(row.terms.iter().map(|&(j, a)| (place(j), a)), row.lower, row.upper);
        }
        let moved = |(cone, rows): &(Cone, Range<usize>)| {
            (*cone, first_row + rows.start..first_row + rows.end)
        };
        self.cones.extend(other.cones.iter().map(moved));
        first_row..self.rows.len()
    }

    /// The finished program.
    pub fn into_data(self) -> Data {
        let Self { mut p, q, constant, rows, cones, .. } = self;
        p.sort_by_key(|entry| (entry.0, entry.1));
        let row_of_p = |i: usize| {
            let own = &p[p.partition_point(|it| it.0 < i)..p.partition_point(|it| it.0 <= i)];
            let places = own.chunk_by(|a, b| a.1 == b.1);
            places.map(|same| (same[0].1, same.iter().map(|entry| entry.2).sum()))
        };
        let p = from_rows(q.len(), (0..q.len()).map(row_of_p));
        let (lower, upper) = rows.iter().map(|row| (row.lower, row.upper)).unzip();
        let a = from_rows(q.len(), rows.into_iter().map(|row| row.terms));
        Data { p, q, constant, a, lower, upper, cones }
    }
}
