//! Starting where an earlier run ended.
//!
//! On the same tree, every agent restores its own state and secants. On another tree the state is
//! rebuilt: the dual of a variable's lane is the sum of the subgradients on one side of it, and the
//! flow on a total's lane is the sum of the excesses there.

use super::NamedEngine;
use super::holder::Holder;
use super::hub::Port;
use super::memory::{Checkpoint, Resume, Saved};
use super::pool::{Pooled, Reach, pool};
use super::tuning::GUESS;
use super::wiring::Leaf;
use crate::engine::history::History;
use crate::network::{Fault, Network};
use crate::problem::Names;
use crate::{Duals, WarmStart};

fn place_of(node: usize, holder: &Holder<'_>) -> (usize, bool, bool) {
    (node, holder.routes.is_root, holder.hub_is_first)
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
    (sigma, cost): (f64, usize),
) -> Result<(), Fault> {
    let hosted = holders.iter_mut().enumerate();
    let known = network
        .workers()
        .for_cost(cost)
        .map(hosted, |(agent, holder)| Known::new(holder, agent, names, start));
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
    /// Four numbers for each stop, to be summed over its holders: its value or price times a
    /// weight; that weight, which is 0 if the value is unknown; its subgradient or its excess over
    /// the agent's part; and 1 if the agent holds it.
    shares: Vec<[f64; 4]>,
    /// For each stop that is a total, the agent's part of it.
    parts: Vec<f64>,
    duals: Duals,
}

impl Known {
    fn new(
        holder: &mut Holder<'_>,
        agent: usize,
        names: &Names,
        start: Option<&WarmStart>,
    ) -> Self {
        let (held, stops) = (holder.holding.variables.len(), holder.routes.stops.len());
        let mut x = start.map_or(vec![0.0; held], |start| names.select(agent, &start.x));
        let mut duals = start.and_then(|start| start.duals.get(agent)).cloned().unwrap_or_default();
        duals.f.resize(held, 0.0);
        duals.g.resize(held, 0.0);
        let resume = start.and_then(|start| start.resume.as_deref());
        let totals = resume.and_then(|resume| resume.totals.get(agent));

        let (mut shares, mut parts) = (vec![[0.0; 4]; stops], vec![0.0; stops]);
        for (j, &place) in holder.holding.places.iter().enumerate() {
            let is_open = resume.is_some_and(|resume| resume.is_open.get(place) == Some(&true));
            shares[j] =
                [x[j], f64::from(start.is_some() && !is_open), duals.f[j] + duals.g[j], 1.0];
        }
        for balance in &holder.hub.balances {
            let stop = &holder.routes.stops[balance.stop];
            let (Some(name), Some(total)) = (&stop.total, stop.item.and_then(|it| it.total)) else {
                continue;
            };
            let earlier = totals.and_then(|totals| totals.get(name));
            let (price, part) = earlier.copied().unwrap_or_default();
            parts[balance.stop] = part.max(total.lower).min(total.upper);
            let excess = balance.share(&x) - parts[balance.stop];
            shares[balance.stop] = [price, f64::from(earlier.is_some()), excess, 1.0];
            balance.terms.iter().for_each(|&(j, a)| shares[j][2] -= price * a);
        }
        // Starting a new variable at 0 would pull the known ones away from their values. So a
        // program solves for it, given those.
        if shares[..held].iter().any(|share| share[1] == 0.0) && holder.guess(&shares, &mut x) {
            for balance in holder.hub.balances.iter().filter(|it| !it.terms.is_empty()) {
                shares[balance.stop][2] = balance.share(&x) - parts[balance.stop];
            }
            for (share, x) in shares.iter_mut().zip(x).filter(|it| it.0[1] == 0.0) {
                *share = [GUESS * x, GUESS, 0.0, 1.0];
            }
        }
        Self { shares, parts, duals }
    }

    fn place(&self, holder: &mut Holder<'_>, pooled: &Pooled<4>, sigma: f64) {
        let mean = |stop: usize| pooled.stops[stop][0] / pooled.stops[stop][1].max(GUESS);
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
        // If the problem has changed, the subgradients and excesses no longer sum to 0. The
        // remainder is spread equally over the holders.
        let lanes = lanes.map(|((port, lane), &[.., below, holders])| {
            let [.., whole, all_holders] = pooled.stops[port.stop];
            (port, lane, below - whole * holders / all_holders.max(1.0))
        });
        edges.extend(lanes.map(|(&Port { stop, sign }, lane, below)| match () {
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
    pub(crate) fn into_warm_start(mut self) -> Option<WarmStart> {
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
        let save = |((node, holder), history): ((usize, &Holder<'_>), History)| Saved {
            place: place_of(node, holder),
            ties: holder.routes.ties.clone(),
            ports: holder.hub.ports.clone(),
            weights: holder.weights.clone(),
            z: holder.z.clone(),
            secants: history.secants,
        };
        // A run that ended in the middle of a period leaves no checkpoint, since secants compare
        // whole periods.
        let ending = self.decision.as_ref().filter(|last| last.status.is_some() && self.was_whole);
        let checkpoint = ending.map(|ending| Checkpoint {
            stamp: [self.iterations, ending.residual.to_bits(), sigma.to_bits()],
            x: x.clone(),
            agents: (self.splitting.first_node..)
                .zip(holders)
                .zip(std::mem::take(&mut self.histories))
                .map(save)
                .collect(),
            secants: self.control.secants.clone(),
        });
        let best = holders.iter().try_fold(x.clone(), |mut all, holder| {
            holder
                .holding
                .places
                .iter()
                .zip(&holder.best.as_ref()?.0)
                .for_each(|(&place, &it)| all[place] = it);
            Some(all)
        });
        let sizes = self.splitting.sizes.clone();
        let resume =
            Some(Box::new(Resume { totals, sizes, checkpoint, best, ..Resume::new(names) }));
        let start = WarmStart { x, sigma: Some(sigma), duals, resume };
        let is_finite = |it: &Holder<'_>| it.hub.values.iter().all(|x| x.is_finite());
        let is_usable = start.validate_named(names).is_ok() && holders.iter().all(is_finite);
        (self.iterations > 0 && is_usable && self.suspicion().is_none()).then_some(start)
    }
}
