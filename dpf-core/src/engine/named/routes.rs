//! Which variables and totals each link carries.

use super::bundle::Bundle;
use super::coupling::Coupling;
use super::directory::{Flaw, Listing, Share, route, sweep_tree};
use super::routing::{Item, Joint, Lane, Routing, Tie};
use crate::Error;
use crate::local_problem::Holding;
use crate::network::{Network, Parcel, Wire};
use crate::problem::Names;
use dpf_prox::Sizes;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::borrow::Cow;
use std::collections::HashMap;

/// A variable or total that an agent holds or relays.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Stop {
    /// `None` for a variable that nobody else holds.
    pub(crate) item: Option<Item>,
    /// The name of a total that the agent holds.
    pub(crate) total: Option<String>,
}

/// What passes through one agent.
#[derive(Debug)]
pub(crate) struct Routes {
    /// Its variables in their order, then its totals, then what it only relays.
    pub(crate) stops: Vec<Stop>,
    /// The links that carry something. Those with their midpoints at this agent come first.
    pub(crate) ties: Vec<Tie>,
    /// The wire of each tie.
    pub(crate) wires: Vec<Wire>,
    /// See [`Routing::levels`].
    pub(crate) levels: [usize; 2],
    pub(crate) has_open_total: bool,
    pub(crate) is_root: bool,
}

/// The totals of each hosted agent. One that is set here, but in which no hosted agent has a share,
/// is listed by the first.
fn totals<'n>(names: &'n Names, sizes: &[Sizes]) -> Vec<Vec<(Cow<'n, str>, Share)>> {
    type Term = (usize, f64);
    let mut bounds =
        HashMap::<_, _>::from_iter(names.totals.iter().map(|(name, it)| (name, (*it, false))));
    let mut all = Vec::with_capacity(names.holdings.len());
    for (holding, sizes) in names.holdings.iter().zip(sizes) {
        let share = |(index, (total, terms)): (usize, (&'n String, &Vec<Term>))| {
            let bounds = bounds.get_mut(total).map(|(bounds, is_claimed)| {
                *is_claimed = true;
                *bounds
            });
            let squares = Some(terms.iter().map(|(_, a)| a * a).sum());
            (
                total.into(),
                Share { squares, bounds, size: sizes.ports.get(index).copied().flatten() },
            )
        };
        all.push(Vec::from_iter(holding.shares.iter().enumerate().map(share)));
    }
    if let Some(first) = all.first_mut() {
        let unclaimed = names.totals.iter().filter(|(name, _)| !bounds[name].1);
        first.extend(unclaimed.map(|(name, &bounds)| {
            (name.into(), Share { squares: None, bounds: Some(bounds), size: None })
        }));
    }
    all
}

/// Finds the routes of the hosted agents, in one pass up the tree and one down. To save a sweep,
/// the same passes [`merge`](Network::merge) the agents' `shares`. `decide` gets the merged shares
/// and the most lanes on any link.
pub(crate) async fn find<
    'n,
    S: Serialize + DeserializeOwned,
    D: Clone + Serialize + DeserializeOwned,
>(
    network: &mut Network,
    (names, sizes): (&'n Names, &[Sizes]),
    coupling: Coupling,
    (shares, merge, decide): (impl Fn(usize) -> S, impl Fn(S, S) -> S, impl FnOnce(S, usize) -> D),
) -> Result<(Vec<Routes>, D), Error> {
    let mut totals = totals(names, sizes);
    let stop_names = |(holding, totals): (&Holding, &Vec<(Cow<'_, str>, Share)>)| {
        let of_totals = totals.iter().map(|total| Some(total.0.to_string()));
        std::iter::repeat_n(None, holding.variables.len()).chain(of_totals).collect()
    };
    let stop_names = Vec::from_iter(names.holdings.iter().zip(&totals).map(stop_names));
    let parents = Vec::from_iter(network.seats().iter().map(|seat| seat.parent()));

    let (first_node, mut counts) = (network.hosted().start, vec![Vec::new(); totals.len()]);
    let gather = |agent: usize, below: Vec<(Bundle<Listing<'n>>, S)>| {
        counts[agent] = below.iter().map(|part| part.0.items.len()).collect();
        let (node, totals) = (first_node + agent, std::mem::take(&mut totals[agent]));
        let (parent, variables) =
            (parents[agent].unwrap_or(node), &names.holdings[agent].variables);
        let own =
            Bundle::new(vec![Listing { node, parent, variables: variables[..].into(), totals }]);
        below.into_iter().chain([(own, shares(agent))]).reduce(|(mut all, sum), (part, share)| {
            all.append(part);
            (all, merge(sum, share))
        })
    };
    let mut whole = None;
    if let Some((Bundle { items: listings, .. }, sum)) = network.ascend(gather).await? {
        let tree = sweep_tree(&listings, network.agents()).ok_or(network.damaged())?;
        whole = Some(route(&listings, coupling, &tree, network.links()).map(|routings| {
            let widths = routings.iter().flat_map(|own| &own.ties).map(|tie| tie.lanes.len());
            let decision = decide(sum, widths.max().unwrap_or(0));
            (Bundle::new(routings), decision)
        }));
    }

    let (mut outcome, mut routings) = (None, Vec::from_iter(counts.iter().map(|_| None)));
    let spread = |agent: usize, mut subtree: Result<(Bundle<Routing>, D), (String, Flaw)>| {
        let mut take = |count: usize| match &mut subtree {
            Ok((all, decision)) => Ok((all.take_last(count), decision.clone())),
            Err(flaw) => Err(flaw.clone()),
        };
        outcome = Some(take(1).map(|(mut own, decision)| {
            routings[agent] = own.items.pop();
            decision
        }));
        let mut parts = Vec::from_iter(counts[agent].iter().rev().copied().map(take));
        parts.reverse();
        Some(parts)
    };
    network.descend(whole, spread).await?;
    let refusal =
        |(total, flaw): (String, Flaw)| Error::Total { total, what: flaw.explain().into() };
    let decision = outcome.ok_or(network.damaged())?.map_err(refusal)?;
    let routings: Option<Vec<Routing>> = routings.into_iter().collect();
    let routes = routings.and_then(|routings| lay_out(network, routings, stop_names));
    Ok((routes.ok_or(network.damaged())?, decision))
}

/// Turns what the root sent into routes. `totals` has, for each stop that an agent listed, its name
/// if it is a total. `None` if some routing does not fit its agent.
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
        let Routing { items, ties, levels, has_open_total } = routing;
        let fits = |lane: &Lane| lane.stop < items.len() && lane.smaller_side > 0;
        let is_sound = totals.len() <= items.len()
            && levels.iter().all(|&level| level < network.agents())
            && ties.iter().flat_map(|tie| &tie.lanes).all(fits)
            && ties.is_sorted_by_key(|tie| tie.joint != Joint::MidpointHere);
        let totals = is_sound.then_some(totals)?.into_iter().chain(std::iter::repeat(None));
        let stops =
            items.into_iter().zip(totals).map(|(item, total)| Stop { item, total }).collect();
        all.push(Routes { stops, ties, wires, levels, has_open_total, is_root: seat.is_root });
    }
    Some(all)
}

impl Routes {
    /// The stop and the name of each total that the agent holds.
    pub(crate) fn totals(&self) -> impl Iterator<Item = (usize, &String)> {
        self.stops
            .iter()
            .enumerate()
            .filter_map(|(index, stop)| Some((index, stop.total.as_ref()?)))
    }

    pub(crate) fn lanes(&self) -> impl Iterator<Item = &Lane> {
        self.ties.iter().flat_map(|tie| &tie.lanes)
    }
}

/// Empty messages for an exchange, in which a hosted agent sends and receives so many numbers on
/// each of its ties.
pub(crate) fn parcels(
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
