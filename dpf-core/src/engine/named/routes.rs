//! Which variables and totals each link carries.

use super::coupling::Coupling;
use super::directory::{Claim, Flaw, Listing, Share, route, sweep_tree};
use super::routing::{Item, Joint, Lane, Routing, Tie};
use crate::Error;
use crate::network::{Network, Parcel, Wire};
use crate::problem::Names;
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
    /// The greatest level of any lane in the network.
    pub(super) levels: usize,
    pub(super) is_root: bool,
}

/// The claims of each hosted agent. A total that none of them shares in falls to the first.
fn claims(names: &Names) -> Vec<Vec<Claim>> {
    let claim = |total: &String, squares| {
        let share = Share { squares, bounds: names.totals.get(total).copied() };
        Claim { name: total.clone(), share: Some(Box::new(share)) }
    };
    let mut unclaimed: BTreeSet<&String> = names.totals.keys().collect();
    let mut all = Vec::with_capacity(names.holdings.len());
    for holding in &names.holdings {
        let variable = |name: &String| Claim { name: name.clone(), share: None };
        let mut own: Vec<Claim> = holding.variables.iter().map(variable).collect();
        for (total, terms) in &holding.shares {
            unclaimed.remove(total);
            own.push(claim(total, Some(terms.iter().map(|(_, a)| a * a).sum())));
        }
        all.push(own);
    }
    if let Some(first) = all.first_mut() {
        first.extend(unclaimed.into_iter().map(|total| claim(total, None)));
    }
    all
}

/// Finds the routes of the hosted agents, in one pass up the tree and one down.
pub(super) async fn find(
    names: &Names,
    network: &mut Network,
    coupling: Coupling,
) -> Result<Vec<Routes>, Error> {
    let mut claims = claims(names);
    let total_name = |claim: &Claim| claim.share.as_ref().map(|_| claim.name.clone());
    let totals: Vec<Vec<_>> =
        claims.iter().map(|own| own.iter().map(total_name).collect()).collect();
    let parents = Vec::from_iter(network.seats().iter().map(|seat| seat.parent()));

    let (first_node, mut counts) = (network.hosted().start, vec![Vec::new(); claims.len()]);
    let gather = |agent: usize, below: Vec<Vec<Listing>>| {
        counts[agent] = below.iter().map(Vec::len).collect();
        let (node, claims) = (first_node + agent, std::mem::take(&mut claims[agent]));
        let own = vec![Listing { node, parent: parents[agent].unwrap_or(node), claims }];
        below.into_iter().chain([own]).reduce(|mut all, part| {
            all.extend(part);
            all
        })
    };
    let mut whole = None;
    if let Some(listings) = network.ascend(gather).await? {
        let tree = sweep_tree(&listings, network.agents()).ok_or(network.damaged())?;
        whole = Some(route(&listings, coupling, &tree, network.links()));
    }

    let (mut refusal, mut routings) = (None, Vec::from_iter(totals.iter().map(|_| None)));
    let spread = |agent: usize, subtree: Result<Vec<Routing>, (String, Flaw)>| match subtree {
        Ok(mut subtree) => {
            routings[agent] = subtree.pop();
            let mut parts = Vec::new();
            for count in counts[agent].iter().skip(1).rev() {
                parts.push(Ok(subtree.split_off(subtree.len().checked_sub(*count)?)));
            }
            Some(
                [Ok(subtree)]
                    .into_iter()
                    .chain(parts.into_iter().rev())
                    .take(counts[agent].len())
                    .collect(),
            )
        }
        Err(flawed) => {
            refusal = Some(flawed.clone());
            Some(counts[agent].iter().map(|_| Err(flawed.clone())).collect())
        }
    };
    network.descend(whole, spread).await?;
    if let Some((total, flaw)) = refusal {
        return Err(Error::Total { total, what: flaw.explain().into() });
    }
    let routings: Option<Vec<Routing>> = routings.into_iter().collect();
    Ok(routings.and_then(|it| lay_out(network, it, totals)).ok_or(network.damaged())?)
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
            && levels < network.agents()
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
