//! The edges of one agent, laid out from its routes.

use super::hub::{Balance, Port};
use super::routes::Routes;
use super::routing::Joint;
use super::tuning::IDLE_WEIGHT;
use crate::local_problem::Holding;
use std::ops::Range;

/// What is at the far end of some edges inside an agent.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Leaf {
    F,
    G,
    /// Bounds on the agent's part of a total. With infinite bounds it serves an uncoupled variable,
    /// which needs some edge for its prox to be defined.
    Interval(f64, f64),
}

/// What a function's prox can be given.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Takes {
    OneWeight,
    /// One for each variable.
    Weights,
    /// Weights on any sums of its variables, as a program can.
    Ports,
}

/// The leaves' edges come first, and then the lanes of each link.
#[derive(Default)]
pub(super) struct Wiring {
    pub(super) ports: Vec<Port>,
    pub(super) weights: Vec<f64>,
    pub(super) leaves: Vec<(Leaf, Range<usize>)>,
    pub(super) balances: Vec<Balance>,
}

impl Wiring {
    /// A program sits in the hub, one edge nearer to the neighbours. So does another `f` that takes
    /// weights, unless the hub has shares to balance. `weights` has one for each stop.
    pub(super) fn new(
        holding: &Holding,
        routes: &Routes,
        [f, g]: [Takes; 2],
        weights: &[f64],
        plain: bool,
    ) -> Self {
        let (mut wiring, held) = (Self::default(), holding.variables.len());
        let mut is_idle: Vec<bool> =
            routes.stops[..held].iter().map(|stop| stop.item.is_none() && !holding.has_g).collect();
        holding.shares.values().flatten().for_each(|&(j, _)| is_idle[j] = false);
        let mean =
            (weights[..held].iter().map(|weight| weight.ln()).sum::<f64>() / held as f64).exp();
        let weight = |takes: Takes, j: usize| match takes {
            Takes::OneWeight => mean,
            _ => weights[j] * if is_idle[j] { IDLE_WEIGHT } else { 1.0 },
        };
        match f {
            Takes::Ports => {}
            Takes::Weights if holding.shares.is_empty() => {
                for j in (0..held).filter(|&j| is_idle[j]) {
                    let leaf = Leaf::Interval(f64::NEG_INFINITY, f64::INFINITY);
                    wiring.add_leaf(leaf, 0.0, j..j + 1, |j| weight(f, j));
                }
            }
            _ => wiring.add_leaf(Leaf::F, 0.0, 0..held, |j| weight(f, j)),
        }
        if holding.has_g {
            wiring.add_leaf(Leaf::G, 0.0, 0..held, |j| weight(g, j));
        }
        wiring.add_balances(holding, routes, (f != Takes::Ports).then_some(weights));
        wiring.add_lanes(routes, weights, plain);
        wiring
    }

    fn add_leaf(
        &mut self,
        leaf: Leaf,
        sign: f64,
        stops: Range<usize>,
        weight: impl Fn(usize) -> f64,
    ) {
        if !stops.is_empty() {
            self.leaves.push((leaf, self.ports.len()..self.ports.len() + stops.len()));
            self.ports.extend(stops.clone().map(|stop| Port { stop, sign }));
            self.weights.extend(stops.map(weight));
        }
    }

    /// Adds a balance for each total. Its bounds get a leaf with the stop's weight, unless
    /// `weights` is `None` because a program enforces them itself.
    fn add_balances(&mut self, holding: &Holding, routes: &Routes, weights: Option<&[f64]>) {
        for (stop, own) in routes.stops.iter().enumerate() {
            let Some(item) = own.item else { continue };
            let Some(total) = item.total else { continue };
            let terms = own.total.as_ref().and_then(|name| holding.shares.get(name));
            let level = match own.total.as_ref().and(weights) {
                None => 0.0,
                // A total with one holder gets a leaf even if it is fixed. Otherwise two such
                // totals with the same terms would make the hub's equations singular.
                Some(_) if total.lower == total.upper && item.holders > 1 => total.lower,
                Some(weights) => {
                    let leaf = Leaf::Interval(total.lower, total.upper);
                    self.add_leaf(leaf, -1.0, stop..stop + 1, |_| weights[stop]);
                    0.0
                }
            };
            self.balances.push(Balance { stop, terms: terms.cloned().unwrap_or_default(), level });
        }
    }

    /// With `k` holders on a link's smaller side, a variable's weight grows as `k`, since the link
    /// carries the sum of their duals. A total's falls as `1/k`, since the link carries the sum of
    /// their shares.
    fn add_lanes(&mut self, routes: &Routes, weights: &[f64], plain: bool) {
        for tie in &routes.ties {
            // Two edges in a row are half as stiff as one.
            let edges = if tie.joint == Joint::Direct { 1.0 } else { 2.0 };
            for lane in &tie.lanes {
                let side = if plain { 1.0 } else { lane.smaller_side as f64 };
                let sign = if lane.leads_to_parent { -1.0 } else { 1.0 };
                self.ports
                    .push(Port { stop: lane.stop, sign: if lane.is_total { sign } else { 0.0 } });
                self.weights.push(
                    edges * weights[lane.stop] * if lane.is_total { 1.0 / side } else { side },
                );
            }
        }
    }
}
