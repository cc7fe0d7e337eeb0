//! Which variables and totals each link carries.

use super::coupling::Coupling;
use super::directory::{Claim, Flaw, Listing, Share, route, sweep_tree};
use super::routing::{Item, Joint, Lane, Routing, Tie};
use crate::Error;
use crate::network::{Network, Parcel, Wire};
use crate::problem::Names;
use dpf_prox::Sizes;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::collections::BTreeSet;

/// A variable or total that an agent holds or relays.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Stop {
    /// `None` for a variable that nobody else holds.
    pub(super) item: Option<Item>,
    /// The name of a total that the agent holds.
    pub(super) total: Option<String>,
}

/// What passes through one agent.
#[derive(Debug)]
pub(super) struct Routes {
    /// Its variables in their order, then its totals, then what it only relays.
    pub(super) stops: Vec<Stop>,
    /// Those with their midpoints here come first.
    pub(super) ties: Vec<Tie>,
    /// Of each tie.
    pub(super) wires: Vec<Wire>,
    pub(super) levels: [usize; 2],
    pub(super) is_root: bool,
}

/// The claims of each hosted agent. A total that none of them shares in falls to the first.
fn claims(names: &Names, sizes: &[Sizes]) -> Vec<Vec<Claim>> {
    let claim = |total: &String, squares, size| {
        let share = Share { squares, bounds: names.totals.get(total).copied(), size };
        Claim { name: total.clone(), share: Some(Box::new(share)) }
    };
    let mut unclaimed: BTreeSet<&String> = names.totals.keys().collect();
    let mut all = Vec::with_capacity(names.holdings.len());
    for (holding, sizes) in names.holdings.iter().zip(sizes) {
        let variable = |name: &String| Claim { name: name.clone(), share: None };
        let mut own: Vec<Claim> = holding.variables.iter().map(variable).collect();
        for (index, (total, terms)) in holding.shares.iter().enumerate() {
            unclaimed.remove(total);
            own.push(claim(
                total,
                Some(terms.iter().map(|(_, a)| a * a).sum()),
                sizes.ports.get(index).copied().flatten(),
            ));
        }
        all.push(own);
    }
    if let Some(first) = all.first_mut() {
        first.extend(unclaimed.into_iter().map(|total| claim(total, None, None)));
    }
    all
}

/// Finds the routes of the hosted agents, which know these `sizes`, in one pass up the tree and one
/// down. Those passes also do the work of a [`merge`](Network::merge) of the agents' `shares`.
pub(super) async fn find<
    S: Serialize + DeserializeOwned,
    D: Clone + Serialize + DeserializeOwned,
>(
    network: &mut Network,
    (names, sizes): (&Names, &[Sizes]),
    coupling: Coupling,
    (shares, merge, decide): (impl Fn(usize) -> S, impl Fn(S, S) -> S, impl FnOnce(S) -> D),
) -> Result<(Vec<Routes>, D), Error> {
    let mut claims = claims(names, sizes);
    let total_name = |claim: &Claim| claim.share.as_ref().map(|_| claim.name.clone());
    let totals: Vec<Vec<_>> =
        claims.iter().map(|own| own.iter().map(total_name).collect()).collect();
    let parents = Vec::from_iter(network.seats().iter().map(|seat| seat.parent()));

    let (first_node, mut counts) = (network.hosted().start, vec![Vec::new(); claims.len()]);
    let gather = |agent: usize, below: Vec<(Vec<Listing>, S)>| {
        counts[agent] = below.iter().map(|part| part.0.len()).collect();
        let (node, claims) = (first_node + agent, std::mem::take(&mut claims[agent]));
        let own = vec![Listing { node, parent: parents[agent].unwrap_or(node), claims }];
        below.into_iter().chain([(own, shares(agent))]).reduce(|(mut all, sum), (part, share)| {
            all.extend(part);
            (all, merge(sum, share))
        })
    };
    let mut whole = None;
    if let Some((listings, sum)) = network.ascend(gather).await? {
        let tree = sweep_tree(&listings, network.agents()).ok_or(network.damaged())?;
        whole =
            Some(route(&listings, coupling, &tree, network.links()).map(|it| (it, decide(sum))));
    }

    let (mut outcome, mut routings) = (None, Vec::from_iter(totals.iter().map(|_| None)));
    let spread = |agent: usize, subtree: Result<(Vec<Routing>, D), (String, Flaw)>| {
        let told = outcome.insert(subtree.as_ref().map(|it| it.1.clone()).map_err(Clone::clone));
        let mut subtree = subtree.map(|it| it.0).unwrap_or_default();
        routings[agent] = subtree.pop();
        let part = |count: &usize| {
            let own = subtree.split_off(subtree.len().saturating_sub(*count));
            told.clone().map(|decision| (own, decision))
        };
        let mut parts = Vec::from_iter(counts[agent].iter().rev().map(part));
        parts.reverse();
        Some(parts)
    };
    network.descend(whole, spread).await?;
    let refusal =
        |(total, flaw): (String, Flaw)| Error::Total { total, what: flaw.explain().into() };
    let decision = outcome.ok_or(network.damaged())?.map_err(refusal)?;
    let routings: Option<Vec<Routing>> = routings.into_iter().collect();
    Ok((routings.and_then(|it| lay_out(network, it, totals)).ok_or(network.damaged())?, decision))
}

/// `None` if some routing does not fit its agent, whose claims have these names of `totals`.
fn lay_out(
    network: &Network,
    routings: Vec<Routing>,
    totals: Vec<Vec<Option<String>>>,
) -> Option<Vec<Routes>> {
    let neighbours = |own: &Routing| own.ties.iter().map(|tie| tie.neighbour).collect();
    let wires = network.wire(&Vec::from_iter(routings.iter().map(neighbours)))?;
    let mut all = Vec::new();
    for (((routing, totals), wires), seat) in
        routings.into_iter().zip(totals).zip(wires).zip(network.seats())
    {
        let Routing { items, ties, levels } = routing;
        let fits = |lane: &Lane| lane.stop < items.len() && lane.smaller_side > 0;
        let is_sound = totals.len() <= items.len()
            && levels.iter().all(|&level| level < network.agents())
            && ties.iter().flat_map(|tie| &tie.lanes).all(fits)
            && ties.is_sorted_by_key(|tie| tie.joint != Joint::MidpointHere);
        let totals = is_sound.then_some(totals)?.into_iter().chain(std::iter::repeat(None));
        let stops =
            items.into_iter().zip(totals).map(|(item, total)| Stop { item, total }).collect();
        all.push(Routes { stops, ties, wires, levels, is_root: seat.is_root });
    }
    Some(all)
}

impl Routes {
    /// The stop and the name of each total that the agent holds.
    pub(super) fn totals(&self) -> impl Iterator<Item = (usize, &String)> {
        self.stops
            .iter()
            .enumerate()
            .filter_map(|(index, stop)| Some((index, stop.total.as_ref()?)))
    }

    pub(super) fn lanes(&self) -> impl Iterator<Item = &Lane> {
        self.ties.iter().flat_map(|tie| &tie.lanes)
    }
}

/// Empty messages for an exchange, in which a hosted agent sends and receives so many numbers on
/// each of its ties.
pub(super) fn parcels(
    network: &Network,
    routes: &[&Routes],
    sent: impl Fn(usize, &Tie) -> usize,
    received: impl Fn(&Tie) -> usize,
) -> Vec<Parcel> {
    let own =
        |(agent, own): (usize, &&Routes)| Parcel::new(own.ties.iter().map(|tie| sent(agent, tie)));
    let next_door = routes[0].ties.iter().filter(|_| routes.len() < network.agents());
    routes
        .iter()
        .enumerate()
        .map(own)
        .chain(next_door.map(|tie| Parcel::new([received(tie)])))
        .collect()
}
