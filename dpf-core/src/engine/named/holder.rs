//! One agent's arithmetic when it holds variables of its own.
//!
//! An edge carries one number and has a penalty `ρ` of its own. All of an agent's edges end at its
//! [`Hub`], which is in the first block for H and in the second for T. They lead to the hubs of its
//! neighbours, or to its *leaves* in the other block: its functions and the bounds of its totals.
//! As with a shared vector, the end in the second block keeps `z`:
//!
//! ```text
//! x ← prox(2y − z)      then H sends x
//! z ← z + α (x − y)
//! y ← prox(z)           then T replies with 2y − z
//! ```

use super::hub::Hub;
use super::routes::Routes;
use super::wiring::{Leaf, Wiring};
use crate::Functions;
use crate::engine::splitting::Edges;
use crate::local_problem::Holding;
use crate::network::{Parcel, Seat};
use dpf_graph::Label;
use dpf_prox::Prox;
use std::ops::Range;

pub(crate) struct Holder<'p> {
    pub(super) functions: &'p mut Functions,
    pub(super) holding: &'p Holding,
    pub(super) routes: Routes,
    pub(super) hub: Hub,
    pub(super) hub_is_first: bool,
    f_is_in_hub: bool,
    /// Their edges come first, and then those of the links.
    pub(super) leaves: Vec<(Leaf, Range<usize>)>,
    pub(super) inner: usize,
    /// The slot and the part of each link's message.
    sources: Vec<(usize, usize)>,
    /// Each edge's penalty over `σ`.
    pub(super) weights: Vec<f64>,
    pub(super) rho: Vec<f64>,
    first_centre: Vec<f64>,
    x: Vec<f64>,
    /// Of the edges whose state this agent keeps: the inner ones for H, and all for T.
    pub(super) y: Vec<f64>,
    pub(super) z: Vec<f64>,
    /// `x − y` in the last iteration.
    gaps: Vec<f64>,
}

impl<'p> Holder<'p> {
    pub(super) fn new(
        (functions, holding): (&'p mut Functions, &'p Holding),
        routes: Routes,
        seat: &Seat,
        sigma: f64,
        plain: bool,
    ) -> Self {
        let is_weighted = functions.both_mut().0.as_weighted().is_some();
        let Wiring { ports, weights, leaves, balances } =
            Wiring::new(holding, &routes, is_weighted, plain);
        let inner = leaves.last().map_or(0, |(_, edges)| edges.end);
        let (edges, hub_is_first) = (ports.len(), seat.label == Label::H);
        let kept = if hub_is_first { inner } else { edges };
        let mut holder = Self {
            functions,
            holding,
            hub: Hub::new(routes.stops.len(), ports, balances),
            routes,
            hub_is_first,
            f_is_in_hub: leaves.iter().all(|(leaf, _)| *leaf != Leaf::F),
            leaves,
            inner,
            sources: seat.links.iter().map(|link| (link.slot, link.index)).collect(),
            weights,
            rho: vec![0.0; edges],
            first_centre: vec![0.0; edges],
            x: vec![0.0; edges],
            y: vec![0.0; kept],
            z: vec![0.0; kept],
            gaps: vec![0.0; kept],
        };
        holder.set_sigma(sigma);
        holder
    }

    /// Changes the penalties, and keeps the unscaled duals.
    fn set_sigma(&mut self, sigma: f64) {
        for (edge, (rho, weight)) in self.rho.iter_mut().zip(&self.weights).enumerate() {
            let earlier = std::mem::replace(rho, sigma * weight);
            if let Some((z, y)) = self.z.get_mut(edge).zip(self.y.get(edge)) {
                *z = y + earlier / *rho * (*z - y);
            }
        }
        self.hub.weigh(&self.rho);
    }

    fn receive(sources: &[(usize, usize)], parcels: &[Parcel], mut out: &mut [f64]) {
        for &(slot, index) in sources {
            let part = parcels[slot].part(index);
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
        if self.hub_is_first {
            Self::receive(&self.sources, replies, &mut self.first_centre[inner..]);
        }
        self.prox(true);
        if self.hub_is_first {
            sent.numbers.copy_from_slice(&self.x[inner..]);
        }
    }

    #[inline]
    pub(super) fn update_y(&mut self, alpha: f64, xs: &[Parcel], replies: &mut Parcel) {
        if !self.hub_is_first {
            Self::receive(&self.sources, xs, &mut self.x[self.inner..]);
        }
        for ((z, gap), (x, y)) in
            self.z.iter_mut().zip(&mut self.gaps).zip(self.x.iter().zip(&self.y))
        {
            *gap = x - y;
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
            let f = if self.f_is_in_hub { f.as_weighted() } else { None };
            return self.hub.prox(f.map(|f| (f, self.holding.variables.len())), centre, out);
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
            None if function == Leaf::F => {
                (0..self.holding.variables.len()).map(|stop| self.hub.slope(stop)).collect()
            }
            None => Vec::new(),
        }
    }

    /// This agent's part of the total at `stop`, if its bounds leave a choice.
    pub(super) fn part(&self, stop: usize) -> f64 {
        let edge = self.hub.ports[..self.inner].iter().position(|port| port.stop == stop);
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
        squares
    }

    fn change_sigma(&mut self, _: f64, sigma: f64) {
        self.set_sigma(sigma);
    }
}
