//! One agent's arithmetic when it holds variables of its own.
//!
//! An edge carries one number and has a penalty `ρ` of its own. All of an agent's edges end at its
//! [`Hub`], which is in the first block for H and in the second for T. They lead to the hubs of its
//! neighbours, or to its *leaves* in the other block: its functions and the bounds of its totals.
//! The edge to a neighbour of the same colour has a [midpoint](Joint) in that other block. As with
//! a shared vector, the end in the second block keeps `z`:
//!
//! ```text
//! x ← prox(2y − z)      then the first block sends x
//! z ← z + α (x − y)
//! y ← prox(z)           then the second replies with 2y − z
//! ```

use super::hub::Hub;
use super::program::Seated;
use super::routes::{Routes, Stop};
use super::routing::Joint;
use super::scales::Units;
use super::wiring::{Leaf, Takes, Wiring};
use crate::engine::splitting::Edges;
use crate::local_problem::Holding;
use crate::network::{Parcel, Seat};
use crate::{Functions, Settings};
use dpf_graph::Label;
use dpf_prox::{Program, Prox};
use std::ops::Range;

pub(crate) struct Holder<'p> {
    pub(super) functions: &'p mut Functions,
    pub(super) holding: &'p Holding,
    pub(super) routes: Routes,
    pub(super) hub: Hub,
    pub(super) hub_is_first: bool,
    f_is_in_hub: bool,
    /// The state of `f`, if it is a program that sits in the hub.
    pub(super) seated: Option<Seated>,
    /// The typical size of each stop.
    pub(super) sizes: Vec<f64>,
    pub(super) units: Units,
    tolerance: f64,
    /// Each leaf with its edges. The hub's edges are these, and then one for each lane.
    pub(super) leaves: Vec<(Leaf, Range<usize>)>,
    /// The number of edges with both ends in this agent: those of the leaves, and then those to the
    /// midpoints.
    pub(super) inner: usize,
    midpoints: usize,
    /// For each edge of the hub, its weight `ρ/σ` and its penalty `ρ`.
    hub_weights: Vec<f64>,
    pub(super) rho: Vec<f64>,
    /// The input and the output of the first block's prox, on the edges whose first end is here.
    /// The inner edges come first. Then come the hub's other edges if it is in the first block, or
    /// else those from the midpoints to the neighbours.
    first_centre: Vec<f64>,
    x: Vec<f64>,
    /// The weight, `y` and `z` of the edges whose second end is here, in the same order. This agent
    /// keeps their state.
    pub(super) weights: Vec<f64>,
    y: Vec<f64>,
    pub(super) z: Vec<f64>,
    /// The [estimate](Self::estimate) and the hub's values at the least residual, if the run has a
    /// deadline.
    pub(super) best: Option<(Vec<f64>, Vec<f64>)>,
    /// `x − y` in the last iteration.
    gaps: Vec<f64>,
}

impl<'p> Holder<'p> {
    pub(super) fn new(
        (functions, holding): (&'p mut Functions, &'p Holding),
        (routes, sizes, units): (Routes, Vec<f64>, Units),
        seat: &Seat,
        sigma: f64,
        settings: &Settings,
    ) -> Self {
        let ((f, g), plain) = (functions.both_mut(), settings.plain);
        let seated =
            f.as_program_mut().filter(|_| !plain).map(|it| Seated::new(it, holding, &routes));
        let takes =
            |it: &mut dyn Prox| it.as_weighted().map_or(Takes::OneWeight, |_| Takes::Weights);
        let takes = [if seated.is_some() { Takes::Ports } else { takes(f) }, takes(g)];
        let weight = |(stop, size): (&Stop, &f64)| match stop.item.and_then(|item| item.total) {
            // Plain mode must keep its bits, and going through the size, a square root, would round
            // differently.
            Some(total) if plain => 1.0 / total.squares,
            _ => (units.length / size).powi(2),
        };
        let stop_weights = Vec::from_iter(routes.stops.iter().zip(&sizes).map(weight));
        let Wiring { ports, weights: hub_weights, leaves, balances } =
            Wiring::new(holding, &routes, takes, &stop_weights, plain);
        let hosted = routes.ties.iter().filter(|tie| tie.joint == Joint::MidpointHere);
        let midpoints = hosted.map(|tie| tie.lanes.len()).sum();
        let inner = leaves.last().map_or(0, |(_, edges)| edges.end) + midpoints;
        let other_weights =
            [&hub_weights[..inner], &hub_weights[inner - midpoints..inner]].concat();
        let hub_is_first = seat.label == Label::H;
        let (firsts, weights) = match hub_is_first {
            true => (hub_weights.len(), other_weights),
            false => (other_weights.len(), hub_weights.clone()),
        };
        let [y, z, gaps] = [weights.len(); 3].map(|length| vec![0.0; length]);
        let mut holder = Self {
            functions,
            holding,
            hub: Hub::new(routes.stops.len(), ports, balances, seated.is_some()),
            seated,
            sizes,
            units,
            tolerance: settings.tolerance,
            routes,
            hub_is_first,
            f_is_in_hub: leaves.iter().all(|(leaf, _)| *leaf != Leaf::F),
            leaves,
            inner,
            midpoints,
            hub_weights,
            rho: Vec::new(),
            first_centre: vec![0.0; firsts],
            x: vec![0.0; firsts],
            weights,
            y,
            z,
            best: None,
            gaps,
        };
        holder.set_sigma(sigma);
        holder
    }

    fn set_sigma(&mut self, sigma: f64) {
        self.rho = self.hub_weights.iter().map(|weight| sigma * weight).collect();
        self.hub.weigh(&self.rho);
        if let (Some(seated), Some(program)) =
            (&mut self.seated, self.functions.both_mut().0.as_program_mut())
        {
            seated.weigh(program, &self.hub, &self.sizes, self.units);
        }
    }

    /// Whether this agent's end of a link is in the first block.
    pub(super) fn is_first_at(&self, joint: Joint) -> bool {
        self.hub_is_first != (joint == Joint::MidpointHere)
    }

    /// Copies what the neighbours sent in one exchange.
    fn receive(routes: &Routes, parcels: &[Parcel], mut out: &mut [f64]) {
        for wire in &routes.wires {
            let part = parcels[wire.slot].part(wire.index);
            let (own, rest) = out.split_at_mut(part.len());
            own.copy_from_slice(part);
            out = rest;
        }
    }

    #[inline]
    pub(super) fn update_x(&mut self, replies: &[Parcel], sent: &mut Parcel) {
        let inner = self.inner;
        for ((centre, y), z) in self.first_centre[..inner].iter_mut().zip(&self.y).zip(&self.z) {
            *centre = 2.0 * y - z;
        }
        Self::receive(&self.routes, replies, &mut self.first_centre[inner..]);
        self.prox(true);
        sent.numbers.copy_from_slice(&self.x[inner..]);
    }

    #[inline]
    pub(super) fn update_y(&mut self, alpha: f64, xs: &[Parcel], replies: &mut Parcel) {
        let (own, received) = self.gaps.split_at_mut(self.inner);
        own.copy_from_slice(&self.x[..self.inner]);
        Self::receive(&self.routes, xs, received);
        for ((z, gap), y) in self.z.iter_mut().zip(&mut self.gaps).zip(&self.y) {
            *gap -= y;
            *z += alpha * *gap;
        }
        self.refresh(replies);
    }

    /// Brings the second block up to date with `z`.
    #[inline]
    pub(super) fn refresh(&mut self, replies: &mut Parcel) {
        self.prox(false);
        let links = self.y[self.inner..].iter().zip(&self.z[self.inner..]);
        replies.numbers.iter_mut().zip(links).for_each(|(reply, (y, z))| *reply = 2.0 * y - z);
    }

    #[inline]
    fn prox(&mut self, is_first: bool) {
        let (centre, out) =
            if is_first { (&self.first_centre, &mut self.x) } else { (&self.z, &mut self.y) };
        let (f, g) = self.functions.both_mut();
        if is_first == self.hub_is_first {
            self.hub.gather(centre);
            if let Some((seated, program)) = self.seated.as_mut().zip(f.as_program_mut()) {
                seated.prox(program, &mut self.hub);
            } else {
                let f = if self.f_is_in_hub { f.as_weighted() } else { None };
                self.hub.settle(f.map(|f| (f, self.holding.variables.len())));
            }
            return self.hub.spread(centre, out);
        }
        for far in self.inner..self.inner + self.midpoints {
            let near = far - self.midpoints;
            out[near] = centre[near].midpoint(centre[far]);
            out[far] = out[near];
        }
        for (leaf, edges) in &self.leaves {
            let (v, rho, out) =
                (&centre[edges.clone()], &self.rho[edges.clone()], &mut out[edges.clone()]);
            let function: &mut dyn Prox = match *leaf {
                Leaf::F => f,
                Leaf::G => g,
                Leaf::Interval(lower, upper) => {
                    out[0] = if v[0].is_nan() { v[0] } else { v[0].max(lower).min(upper) };
                    continue;
                }
            };
            match function.as_weighted() {
                Some(weighted) => weighted.weighted_prox(v, rho, out),
                None => function.prox(v, rho[0], out),
            }
        }
    }

    pub(super) fn program(&self) -> Option<(&Seated, &Program)> {
        self.seated.as_ref().zip(self.functions.f().as_program())
    }

    /// The multipliers of the rows of `f` if it is a program, or else of those of `g`.
    pub(super) fn row_duals(&self) -> Vec<f64> {
        self.program().map_or_else(|| self.duals_of_last_prox(), |it| it.1.duals(true))
    }

    /// The multipliers of the rows at the program's last plain prox.
    pub(super) fn duals_of_last_prox(&self) -> Vec<f64> {
        let program = self.functions.f().as_program().or(self.functions.g().as_program());
        program.map_or_else(Vec::new, |program| program.duals(false))
    }

    /// Has a program in the hub [guess](Seated::guess) the point `x`. Returns whether it did.
    pub(super) fn guess(&mut self, known: &[[f64; 4]], x: &mut [f64]) -> bool {
        let seated = self.seated.as_ref().zip(self.functions.both_mut().0.as_program_mut());
        let Some((seated, program)) = seated else { return false };
        let has_point = seated.guess(program, (&self.sizes, self.units.cost), known);
        if has_point {
            x.copy_from_slice(program.point());
        }
        has_point
    }

    /// The agent's own value of each of its variables.
    pub(super) fn estimate(&self) -> Vec<f64> {
        let mut estimate = self.point(Leaf::G).to_vec();
        if let Some((_, program)) =
            self.program().filter(|it| !(self.holding.has_g || it.0.has_failed))
        {
            program.write_point(&mut estimate);
        }
        estimate
    }

    pub(super) fn edges_of(&self, wanted: Leaf) -> Option<Range<usize>> {
        self.leaves.iter().find(|(leaf, _)| *leaf == wanted).map(|(_, edges)| edges.clone())
    }

    /// What went into the leaves' last prox, and what came out.
    fn leaf_prox(&self) -> (&[f64], &[f64]) {
        if self.hub_is_first { (&self.z, &self.y) } else { (&self.first_centre, &self.x) }
    }

    /// The last output of a function's prox. An agent with no `g` gives `f`'s for it.
    pub(super) fn point(&self, function: Leaf) -> &[f64] {
        match self.edges_of(function).or_else(|| self.edges_of(Leaf::F)) {
            Some(edges) => &self.leaf_prox().1[edges],
            None => &self.hub.values[..self.holding.variables.len()],
        }
    }

    /// The subgradient that a function's last prox found; empty if there is no such function.
    pub(super) fn slope(&self, function: Leaf) -> Vec<f64> {
        let (centre, point) = self.leaf_prox();
        match self.edges_of(function) {
            Some(edges) => {
                edges.map(|edge| self.rho[edge] * (centre[edge] - point[edge])).collect()
            }
            None if function == Leaf::F => self.hub.slopes(self.holding.variables.len()),
            None => Vec::new(),
        }
    }

    /// This agent's part of the total at `stop`, if its bounds leave a choice.
    pub(super) fn part(&self, stop: usize) -> f64 {
        if let Some((seated, program)) = self.program() {
            return seated.part(program, stop);
        }
        let edge =
            self.hub.ports[..self.inner - self.midpoints].iter().position(|port| port.stop == stop);
        edge.map_or(0.0, |edge| self.leaf_prox().1[edge])
    }
}

impl Edges for Holder<'_> {
    fn edges(&self) -> impl Iterator<Item = (f64, &[f64], &[f64])> {
        let states = self.y.chunks(1).zip(self.z.chunks(1));
        self.weights.iter().zip(states).map(|(&weight, (y, z))| (weight, y, z))
    }

    fn state_mut(&mut self) -> &mut [f64] {
        &mut self.z
    }

    fn squares(&self, sigma: f64) -> [f64; 3] {
        let mut squares = [self.functions.lag_squares(sigma), 0.0, 0.0];
        for ((weight, gap), (y, z)) in
            self.weights.iter().zip(&self.gaps).zip(self.y.iter().zip(&self.z))
        {
            squares
                .iter_mut()
                .zip([*gap, *y, z - y])
                .for_each(|(sum, it)| *sum += weight * it * it);
        }
        if let Some((seated, program)) = self.program() {
            squares[0] += if seated.has_failed { f64::NAN } else { program.errors() / sigma };
        }
        squares
    }

    /// For a program, each edge's residual must be small beside that edge's own value and dual. In
    /// a norm over all edges, a large one would hide the error of a small one.
    fn is_settled(&self, sigma: f64) -> bool {
        let Some((_, program)) = self.program() else { return true };
        let (Units { length, cost, least }, tolerance) = (self.units, self.tolerance);
        let is_small = |((weight, gap), (y, z)): ((&f64, &f64), (&f64, &f64))| {
            let size = length / weight.sqrt();
            let least_dual = least * cost / (size * sigma * weight);
            gap.abs() <= tolerance * (y.abs() + least * size).min((z - y).abs() + least_dual)
        };
        self.weights.iter().zip(&self.gaps).zip(self.y.iter().zip(&self.z)).all(is_small)
            && program.is_settled(tolerance, cost, least)
    }

    fn change_sigma(&mut self, earlier: f64, sigma: f64) {
        self.z.iter_mut().zip(&self.y).for_each(|(z, y)| *z = y + earlier / sigma * (*z - y));
        self.set_sigma(sigma);
    }
}
