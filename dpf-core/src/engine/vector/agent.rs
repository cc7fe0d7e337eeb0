//! One agent's arithmetic. It sees its own functions and its neighbours' messages, nothing else.
//!
//! An [edge](crate::engine::splitting) carries a whole vector:
//!
//! ```text
//! x ← prox_f(Σ w (2y − z) / d, σd)     then H sends x
//! z ← z + α (x − y)
//! y ← prox_g(Σ w z / d, σd)            then T replies with w (2y − z)
//! ```
//!
//! with `d = Σ w` over the variable's edges. For `w = α = 1` these are the paper's iterates.

use super::kernels;
use crate::engine::splitting::{Edges, Step};
use crate::network::Seat;
use crate::{Duals, Functions};
use dpf_graph::Label;
use dpf_linalg::buffer::{Buffer, padded, zeros};
use dpf_linalg::kernels::{squared_distance, squared_norm};
use pulp::Arch;
use std::iter::once;

/// Where an agent's functions sit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Blocks {
    /// Algorithm 5: `f` in the first and `g` in the second, joined by an inner edge.
    Both,
    /// Algorithm 1, H: `f` in the first.
    First,
    /// Algorithm 1, T: `f` in the second.
    Second,
}

/// An edge whose state this agent keeps.
#[derive(Debug, Clone, Copy)]
struct Edge {
    weight: f64,
    /// The slot of its `x`.
    slot: usize,
}

/// The private edge `Mx = r` of a split `f`.
struct RowEdge {
    weight: f64,
    rows: usize,
    r: Buffer,
    image: Buffer,
    scratch: Buffer,
}

pub(crate) struct Iterates<'p> {
    functions: &'p mut Functions,
    blocks: Blocks,
    pub(super) slot: usize,
    pub(super) is_root: bool,
    dimension: usize,
    stride: usize,
    /// The inner edge, then the links of a T agent.
    edges: Vec<Edge>,
    /// The slot and offset of each reply that an H agent gets.
    replies: Vec<(usize, usize)>,
    first_degree: f64,
    second_degree: f64,
    /// One over each degree.
    scales: (f64, f64),
    /// The state of each edge, then that of the row edge.
    z: Buffer,
    y: Buffer,
    first_centre: Buffer,
    second_centre: Buffer,
    row_edge: Option<Box<RowEdge>>,
    /// `Σ w‖x − y‖²` in the last measured iteration.
    gap_squares: f64,
    arch: Arch,
}

impl<'p> Iterates<'p> {
    pub(super) fn new(
        functions: &'p mut Functions,
        seat: &Seat,
        dimension: usize,
        composite: bool,
        link_weight: impl Fn(usize) -> f64,
    ) -> Self {
        let blocks = match seat.label {
            _ if composite => Blocks::Both,
            Label::H => Blocks::First,
            Label::T => Blocks::Second,
        };
        let stride = padded(dimension.max(1));
        let mut edges = Vec::from_iter(composite.then_some(Edge { weight: 1.0, slot: seat.slot }));
        let (mut replies, mut first_degree) = (Vec::new(), f64::from(composite));
        for link in &seat.links {
            let weight = link_weight(link.below);
            if seat.label == Label::T {
                edges.push(Edge { weight, slot: link.slot });
            } else {
                replies.push((link.slot, link.index * stride));
                first_degree += weight;
            }
        }
        let split = functions.both_mut().0.as_split().filter(|_| blocks != Blocks::Second);
        let row_edge = split.map(|split| {
            let (weight, rows) = (split.weight(), split.rows());
            let [r, image, scratch] = [rows; 3].map(zeros);
            Box::new(RowEdge { weight, rows, r, image, scratch })
        });
        let second_degree: f64 = edges.iter().map(|edge| edge.weight).sum();
        Self {
            functions,
            blocks,
            slot: seat.slot,
            is_root: seat.is_root,
            dimension,
            stride,
            replies,
            first_degree,
            second_degree,
            scales: (1.0 / first_degree, 1.0 / second_degree),
            z: zeros(edges.len() * stride + row_edge.as_ref().map_or(0, |row_edge| row_edge.rows)),
            edges,
            y: zeros(stride),
            first_centre: zeros(stride),
            second_centre: zeros(stride),
            row_edge,
            gap_squares: 0.0,
            arch: Arch::new(),
        }
    }

    pub(super) fn functions(&self) -> &Functions {
        self.functions
    }

    pub(super) fn functions_mut(&mut self) -> &mut Functions {
        self.functions
    }

    fn inner_edges(&self) -> usize {
        usize::from(self.blocks == Blocks::Both)
    }

    /// The length of the replies that this agent sends.
    pub(super) fn reply_length(&self) -> usize {
        (self.edges.len() - self.inner_edges()) * self.stride
    }

    /// The first block: `x` from the replies of the second.
    #[inline]
    pub(super) fn update_x(&mut self, step: Step, replies: &[Buffer], x: &mut [f64]) {
        if self.blocks == Blocks::Second {
            return;
        }
        let (n, stride, degree) = (self.dimension, self.stride, self.first_degree);
        let inner = (self.blocks == Blocks::Both).then(|| (&self.y[..], &self.z[..stride]));
        let replies = self.replies.iter().map(|&(slot, offset)| &replies[slot][offset..][..stride]);
        kernels::gather(self.arch, inner, replies, self.scales.0, &mut self.first_centre);

        let (f, centre) = (self.functions.both_mut().0, &self.first_centre[..n]);
        let Some(row_edge) = &mut self.row_edge else {
            return f.prox(centre, step.sigma * degree, &mut x[..n]);
        };
        let RowEdge { rows, r, image, scratch: target, .. } = &mut **row_edge;
        kernels::reflect(self.arch, once(1.0), (r, &self.z[self.edges.len() * stride..]), target);
        if let Some(split) = f.as_split() {
            split.project(centre, degree, &target[..*rows], &mut x[..n], &mut image[..*rows]);
        }
    }

    /// The edges' states from the new `x`, then the second block.
    #[inline]
    pub(super) fn update_y(&mut self, step: Step, xs: &[Buffer], replies: &mut [f64]) {
        let (alpha, arch) = (step.alpha, self.arch);
        if step.is_measured {
            self.gap_squares = self.measure_gaps(xs);
        }
        let (states, row_state) = self.z.split_at_mut(self.edges.len() * self.stride);
        if self.blocks != Blocks::First {
            let edges = self.edges.iter().map(|edge| (edge.weight, &xs[edge.slot][..]));
            let (scale, centre) = (self.scales.1, &mut self.second_centre);
            kernels::advance(arch, edges, (&self.y, states), alpha, scale, centre);
        }
        if let Some(row_edge) = &mut self.row_edge {
            let RowEdge { weight, r, image, scratch, .. } = &mut **row_edge;
            kernels::advance(
                arch,
                once((*weight, &image[..])),
                (r, row_state),
                alpha,
                0.0,
                scratch,
            );
        }
        self.prox_second(step, replies);
    }

    fn measure_gaps(&self, xs: &[Buffer]) -> f64 {
        let edges = self.edges.iter().map(|edge| (edge.weight, &xs[edge.slot], &self.y));
        let rows = self.row_edge.iter().map(|edge| (edge.weight, &edge.image, &edge.r));
        edges.chain(rows).map(|(weight, x, y)| weight * squared_distance(x, y)).sum()
    }

    /// Counts the squared error of this agent's last messages as part of the measured residual.
    pub(super) fn add_to_residual(&mut self, squares: f64) {
        self.gap_squares += self.first_degree.max(1.0) * squares;
    }

    /// Brings the second block up to date after `z` was changed from outside.
    pub(super) fn refresh(&mut self, step: Step, replies: &mut [f64]) {
        self.second_centre.fill(0.0);
        for (edge, z) in self.edges.iter().zip(self.z.chunks(self.stride)) {
            dpf_linalg::kernels::axpy(edge.weight / self.second_degree, z, &mut self.second_centre);
        }
        self.prox_second(step, replies);
    }

    #[inline]
    fn prox_second(&mut self, step: Step, replies: &mut [f64]) {
        let (n, stride, inner) = (self.dimension, self.stride, self.inner_edges());
        let (f, g) = self.functions.both_mut();
        if let Some(row_edge) = &mut self.row_edge
            && let Some(split) = f.as_split()
        {
            let z = &self.z[self.edges.len() * stride..][..row_edge.rows];
            split.prox_rows(z, step.sigma * row_edge.weight, &mut row_edge.r[..row_edge.rows]);
        }
        let (centre, rho) = (&self.second_centre[..n], step.sigma * self.second_degree);
        match self.blocks {
            Blocks::Both => g.prox(centre, rho, &mut self.y[..n]),
            Blocks::Second => f.prox(centre, rho, &mut self.y[..n]),
            Blocks::First => {}
        }
        if !replies.is_empty() {
            let weights = self.edges[inner..].iter().map(|edge| edge.weight);
            kernels::reflect(self.arch, weights, (&self.y, &self.z[inner * stride..]), replies);
        }
    }

    /// This agent's estimate of the answer, and whether its zeros are exact.
    pub(super) fn estimate<'a>(&'a self, xs: &'a [Buffer]) -> (&'a [f64], bool) {
        let (f, g) = (self.functions.f(), self.functions.g());
        let (estimate, source) = match self.blocks {
            Blocks::Both => (&self.y, g),
            Blocks::First => (&xs[self.slot], f),
            Blocks::Second => (&self.y, f),
        };
        (&estimate[..self.dimension], source.holds_zeros())
    }

    /// The last output of `f`'s prox.
    pub(super) fn f_point<'a>(&'a self, xs: &'a [Buffer]) -> &'a [f64] {
        &(if self.blocks == Blocks::Second { &self.y } else { &xs[self.slot] })[..self.dimension]
    }

    /// The subgradients that the last iteration found: `ρ(v − prox(v))` for each prox.
    pub(super) fn duals(&self, sigma: f64, xs: &[Buffer]) -> Duals {
        let slope = |rho: f64, centre: &[f64], point: &[f64]| -> Vec<f64> {
            centre.iter().zip(point).map(|(centre, point)| rho * (centre - point)).collect()
        };
        let n = self.dimension;
        let first = || slope(sigma * self.first_degree, &self.first_centre, &xs[self.slot][..n]);
        let second = || slope(sigma * self.second_degree, &self.second_centre, &self.y[..n]);
        let (f, g) = match self.blocks {
            Blocks::Both => (first(), second()),
            Blocks::First => (first(), Vec::new()),
            Blocks::Second => (second(), Vec::new()),
        };
        let rows = self.row_edge.as_ref().map_or_else(Vec::new, |edge| {
            let z = &self.z[self.edges.len() * self.stride..];
            slope(sigma * edge.weight, z, &edge.r[..edge.rows])
        });
        Duals { f, g, rows }
    }

    /// Places the agent at `x`, with the unscaled duals of its inner edge, its links (if it is T)
    /// and its rows.
    pub(super) fn place(
        &mut self,
        sigma: f64,
        x: &[f64],
        inner: Vec<f64>,
        links: impl Iterator<Item = Vec<f64>>,
        rows: &[f64],
    ) {
        let duals = (self.blocks == Blocks::Both).then_some(inner).into_iter().chain(links);
        let (states, row_state) = self.z.split_at_mut(self.edges.len() * self.stride);
        for ((edge, z), dual) in self.edges.iter().zip(states.chunks_mut(self.stride)).zip(duals) {
            z[..x.len()].copy_from_slice(x);
            dpf_linalg::kernels::axpy(1.0 / (sigma * edge.weight), &dual, &mut z[..x.len()]);
        }
        if let Some(edge) = &mut self.row_edge
            && let Some(split) = self.functions.both_mut().0.as_split()
        {
            let z = &mut row_state[..edge.rows];
            split.image(x, z);
            edge.r[..edge.rows].copy_from_slice(z);
            if rows.len() == edge.rows {
                dpf_linalg::kernels::axpy(1.0 / (sigma * edge.weight), rows, z);
            }
        }
    }
}

impl Edges for Iterates<'_> {
    fn edges(&self) -> impl Iterator<Item = (f64, &[f64], &[f64])> {
        let (states, row_state) = self.z.split_at(self.edges.len() * self.stride);
        let edges = self.edges.iter().zip(states.chunks(self.stride));
        let rows = self.row_edge.iter().map(move |edge| (edge.weight, &edge.r[..], row_state));
        edges.map(|(edge, z)| (edge.weight, &self.y[..], z)).chain(rows)
    }

    fn state_mut(&mut self) -> &mut [f64] {
        &mut self.z
    }

    fn squares(&self, sigma: f64) -> [f64; 3] {
        let mut squares = [self.gap_squares + self.functions.lag_squares(sigma), 0.0, 0.0];
        for (weight, y, z) in self.edges() {
            let (values, duals) = kernels::value_and_dual_squares(self.arch, y, z);
            squares[1] += weight * values;
            squares[2] += weight * duals;
        }
        squares
    }

    fn change_sigma(&mut self, earlier: f64, sigma: f64) {
        let (states, row_state) = self.z.split_at_mut(self.edges.len() * self.stride);
        let edges = states.chunks_mut(self.stride).map(|z| (&self.y, z));
        for (y, z) in edges.chain(self.row_edge.as_ref().map(|edge| (&edge.r, row_state))) {
            z.iter_mut().zip(y.iter()).for_each(|(z, y)| *z = y + earlier / sigma * (*z - y));
        }
    }

    fn g_squares(&self, sigma: f64) -> [f64; 2] {
        let (y, rho) = (&self.y[..self.dimension], sigma * self.second_degree);
        let centre = &self.second_centre[..self.dimension];
        [squared_norm(y), rho * rho * squared_distance(centre, y)]
    }
}
