//! Starting where an earlier run ended.
//!
//! On the same tree every agent takes up its own state and memory. On another, the dual of a lane
//! is the sum of the subgradients on one side of it, and the flow of a total is the sum of the
//! excesses there.

use super::NamedEngine;
use super::holder::Holder;
use super::hub::Port;
use super::pool::{Pooled, Reach, pool};
use super::routing::Tie;
use super::wiring::Leaf;
use crate::elimination::Analysis;
use crate::engine::history::{History, Secant};
use crate::engine::secants::Secants;
use crate::local_problem::Holding;
use crate::network::{Fault, Network};
use crate::problem::Names;
use crate::{Duals, WarmStart};
use dpf_prox::Sizes;
use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

/// What a warm start holds beside the point and the subgradients.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Resume {
    /// For each hosted agent, the price of each total and the agent's part of it.
    totals: Vec<BTreeMap<String, (f64, f64)>>,
    /// Other sizes would be another metric, for which `σ` and the checkpoint do not hold.
    sizes: Vec<Sizes>,
    /// Only after a whole run: a fault leaves the agents at different iterations.
    checkpoint: Option<Checkpoint>,
    /// Of each hosted agent's system, after interior-point steps.
    pub(crate) analyses: Vec<Arc<Analysis>>,
}

impl Resume {
    pub(crate) fn new(totals: Vec<BTreeMap<String, (f64, f64)>>, sizes: Vec<Sizes>) -> Self {
        Self { totals, sizes, checkpoint: None, analyses: Vec::new() }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Checkpoint {
    /// The same at all agents that ended one run together: its iterations, residual and `σ`.
    stamp: [u64; 3],
    /// The warm start's point, which a user may since have replaced.
    x: Vec<f64>,
    agents: Vec<Saved>,
    pub(super) secants: Option<Secants>,
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Saved {
    place: (usize, bool, bool),
    ties: Vec<Tie>,
    ports: Vec<Port>,
    weights: Vec<f64>,
    pub(super) z: Vec<f64>,
    pub(super) secants: VecDeque<Secant>,
}

impl Checkpoint {
    pub(super) fn agent(&self, index: usize) -> &Saved {
        &self.agents[index]
    }
}

/// The agent's node, whether it is the root, and whether it is H.
fn place_of(node: usize, holder: &Holder<'_>) -> (usize, bool, bool) {
    (node, holder.routes.is_root, holder.hub_is_first)
}

/// The sizes that `start` holds, if they suit agents with these `names`.
pub(super) fn sizes(start: Option<&WarmStart>, names: &Names) -> Option<Vec<Sizes>> {
    let sizes = &start?.resume.as_ref()?.sizes;
    let suits = |(sizes, holding): (&Sizes, &Holding)| {
        (sizes.variables.len(), sizes.ports.len())
            == (holding.variables.len(), holding.shares.len())
    };
    (sizes.len() == names.holdings.len() && sizes.iter().zip(&names.holdings).all(suits))
        .then(|| sizes.clone())
}

/// The checkpoint in `start`, if all agents have one from the same run and it fits their edges.
pub(super) async fn checkpoint<'s>(
    network: &mut Network,
    holders: &[Holder<'_>],
    start: Option<&'s WarmStart>,
    (sigma, extrapolates): (f64, bool),
) -> Result<Option<&'s Checkpoint>, Fault> {
    let fits = |((node, holder), saved): ((usize, &Holder<'_>), &Saved)| {
        (saved.place, saved.z.len()) == (place_of(node, holder), holder.z.len())
            && saved.ties == holder.routes.ties
            && (&saved.ports, &saved.weights) == (&holder.hub.ports, &holder.weights)
    };
    let own = start.and_then(|start| {
        let own = start.resume.as_ref()?.checkpoint.as_ref()?;
        let is_same_run = own.x == start.x
            && own.stamp[2] == sigma.to_bits()
            && own.secants.is_some() == extrapolates
            && own.agents.len() == holders.len();
        (is_same_run && network.hosted().zip(holders).zip(&own.agents).all(fits)).then_some(own)
    });
    let stamp = |_: &Holder<'_>| own.map(|own| own.stamp);
    let common = |a: Option<[u64; 3]>, b| a.filter(|_| a == b);
    let is_common = network.merge(holders, 0, stamp, common, |all| all.is_some()).await?;
    network.require(own.is_some() || !is_common)?;
    Ok(own.filter(|_| is_common))
}

/// Places the agents at the point, prices and subgradients of `start`, on any tree.
pub(super) async fn place(
    network: &mut Network,
    holders: &mut [Holder<'_>],
    names: &Names,
    start: Option<&WarmStart>,
    sigma: f64,
) -> Result<(), Fault> {
    let known: Vec<Known> = (holders.iter().enumerate())
        .map(|(agent, holder)| Known::new(holder, agent, names, start))
        .collect();
    let routes: Vec<_> = holders.iter().map(|holder| &holder.routes).collect();
    let pooled = pool(
        network,
        &routes,
        Reach::All,
        known.iter().map(|known| known.shares.clone()).collect(),
    )
    .await?;
    for ((holder, known), pooled) in holders.iter_mut().zip(&known).zip(&pooled) {
        known.place(holder, pooled, sigma);
    }
    Ok(())
}

/// What one agent brings to a warm start.
struct Known {
    /// For each stop, its value or price; 1 if that is known; and its pull or excess.
    shares: Vec<[f64; 3]>,
    /// For each stop that is a total, the agent's part of it.
    parts: Vec<f64>,
    duals: Duals,
}

impl Known {
    fn new(holder: &Holder<'_>, agent: usize, names: &Names, start: Option<&WarmStart>) -> Self {
        let (held, stops) = (holder.holding.variables.len(), &holder.routes.stops);
        let x = start.map_or(vec![0.0; held], |start| names.select(agent, &start.x));
        let mut duals = start.and_then(|start| start.duals.get(agent)).cloned().unwrap_or_default();
        duals.f.resize(held, 0.0);
        duals.g.resize(held, 0.0);
        let totals = start.and_then(|start| start.resume.as_ref()?.totals.get(agent));

        let (mut shares, mut parts) = (vec![[0.0; 3]; stops.len()], vec![0.0; stops.len()]);
        for j in 0..held {
            shares[j] = [x[j], f64::from(start.is_some()), duals.f[j] + duals.g[j]];
        }
        for balance in &holder.hub.balances {
            let stop = &stops[balance.stop];
            let (Some(name), Some(total)) = (&stop.total, stop.item.and_then(|it| it.total)) else {
                continue;
            };
            let earlier = totals.and_then(|totals| totals.get(name));
            let (price, part) = earlier.copied().unwrap_or_default();
            parts[balance.stop] = part.max(total.lower).min(total.upper);
            let share: f64 = balance.terms.iter().map(|&(j, a)| a * x[j]).sum();
            shares[balance.stop] =
                [price, f64::from(earlier.is_some()), share - parts[balance.stop]];
            balance.terms.iter().for_each(|&(j, a)| shares[j][2] -= price * a);
        }
        Self { shares, parts, duals }
    }

    fn place(&self, holder: &mut Holder<'_>, pooled: &Pooled<3>, sigma: f64) {
        let mean = |stop: usize| pooled.stops[stop][0] / pooled.stops[stop][1].max(1.0);
        let ports = &holder.hub.ports;
        // Each edge's value, and the hub's subgradient along it.
        let mut edges = Vec::with_capacity(ports.len());
        for (leaf, range) in &holder.leaves {
            edges.extend(ports[range.clone()].iter().map(|&Port { stop, sign }| match leaf {
                Leaf::F => (mean(stop), -self.duals.f[stop]),
                Leaf::G => (mean(stop), -self.duals.g[stop]),
                Leaf::Interval(..) if sign == 0.0 => (mean(stop), 0.0),
                Leaf::Interval(..) => (self.parts[stop], -sign * mean(stop)),
            }));
        }
        let first_lane = edges.len();
        let lanes = ports[first_lane..].iter().zip(holder.routes.lanes()).zip(&pooled.below);
        edges.extend(lanes.map(|((&Port { stop, sign }, lane), &[_, _, below])| match () {
            () if sign != 0.0 => (below, -sign * mean(stop)),
            () if lane.leads_to_parent => (mean(stop), below),
            () => (mean(stop), -below),
        }));
        if holder.hub_is_first {
            // Beyond a midpoint, the neighbour's hub has the opposite subgradient.
            edges.truncate(holder.inner);
            edges.extend_from_within(first_lane..);
            edges[..holder.inner].iter_mut().for_each(|edge| edge.1 = -edge.1);
        }
        for ((z, (value, slope)), weight) in holder.z.iter_mut().zip(edges).zip(&holder.weights) {
            *z = value + slope / (sigma * weight);
        }
    }
}

impl NamedEngine<'_> {
    /// Where the hosted agents stand. It needs no message, so it also serves after a fault. `None`
    /// before the first iteration, and once the state has run off.
    pub(crate) fn warm_start(&self) -> Option<WarmStart> {
        let (holders, names, sigma) =
            (&self.splitting.holders, self.splitting.names, self.step.sigma);
        let mut x = vec![0.0; names.places.len()];
        let (mut duals, mut totals) = (Vec::new(), Vec::new());
        for holder in holders {
            for (&place, value) in holder.holding.places.iter().zip(holder.point(Leaf::G)) {
                x[place] = *value;
            }
            duals.push(Duals {
                f: holder.slope(Leaf::F),
                g: holder.slope(Leaf::G),
                rows: Vec::new(),
            });
            let state = |(stop, name): (usize, &String)| {
                (name.clone(), (holder.hub.values[stop], holder.part(stop)))
            };
            totals.push(holder.routes.totals().map(state).collect());
        }
        let save = |((node, holder), history): ((usize, &Holder<'_>), &History)| Saved {
            place: place_of(node, holder),
            ties: holder.routes.ties.clone(),
            ports: holder.hub.ports.clone(),
            weights: holder.weights.clone(),
            z: holder.z.clone(),
            secants: history.secants.clone(),
        };
        // A secant compares whole periods, so a run that was cut short leaves no checkpoint.
        let ending = self.decision.as_ref().filter(|last| last.status.is_some() && self.was_whole);
        let checkpoint = ending.map(|ending| Checkpoint {
            stamp: [self.iterations, ending.residual.to_bits(), sigma.to_bits()],
            x: x.clone(),
            agents: (self.splitting.first_node..)
                .zip(holders)
                .zip(&self.histories)
                .map(save)
                .collect(),
            secants: self.control.secants.clone(),
        });
        let resume = Some(Box::new(Resume {
            checkpoint,
            ..Resume::new(totals, self.splitting.sizes.clone())
        }));
        let start = WarmStart { x, sigma: Some(sigma), duals, resume };
        let is_finite = |it: &Holder<'_>| it.hub.values.iter().all(|x| x.is_finite());
        let is_usable = start.validate_named(names).is_ok() && holders.iter().all(is_finite);
        (self.iterations > 0 && is_usable && self.suspicion().is_none()).then_some(start)
    }
}
