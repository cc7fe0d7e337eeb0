//! The root's list of who holds which name, from which it works out what each link carries.

use super::coupling::{Branch, Coupling, Joiner, SweepTree};
use super::routing::{Item, Joint, Lane, Routing, Tie, Total};
use crate::network::Links;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::collections::HashMap;

/// What one agent holds. Its stops are its variables, and then its totals.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Listing<'n> {
    pub(super) node: usize,
    /// The parent in the sweeps' tree. The root is its own parent.
    pub(super) parent: usize,
    pub(super) variables: Cow<'n, [String]>,
    pub(super) totals: Vec<(Cow<'n, str>, Share)>,
}

/// What one agent knows of a total.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Share {
    /// The sum of the squares of its coefficients, if it has any.
    pub(super) squares: Option<f64>,
    pub(super) bounds: Option<(f64, f64)>,
    /// The logarithm of its share's usual size, if it knows that.
    pub(super) size: Option<f64>,
}

/// Why a total cannot be used.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) enum Flaw {
    NoBounds,
    NoShares,
    TwoBounds,
    Overflow,
}

impl Flaw {
    pub(super) fn explain(self) -> &'static str {
        match self {
            Self::NoBounds => "it has no bounds; call `set_total`, or correct the name",
            Self::NoShares => "no agent has a share in it; give one a share, or correct the name",
            Self::TwoBounds => "agents give it different bounds; give the same, or let one do so",
            Self::Overflow => "the squares of its coefficients overflow; scale them down",
        }
    }
}

/// The tree that the listings of all `nodes` describe. `None` if they are damaged.
pub(super) fn sweep_tree(listings: &[Listing<'_>], nodes: usize) -> Option<SweepTree> {
    let (root, others) = listings.split_last().filter(|_| listings.len() == nodes)?;
    let (mut parents, mut depths) = (vec![root.node; nodes], vec![None; nodes]);
    *depths.get_mut(root.node)? = Some(0);
    for &Listing { node, parent, .. } in others.iter().rev() {
        let depth = (*depths.get(parent)?)? + 1;
        (*depths.get_mut(node)?, parents[node]) = (Some(depth), parent);
    }
    Some(SweepTree { parents, depths: depths.into_iter().collect::<Option<_>>()? })
}

/// A total, or a variable with several holders.
struct Shared {
    item: Item,
    /// The node and the stop of each holder.
    holders: Vec<(usize, usize)>,
}

/// The routing of each listing.
pub(super) fn route(
    listings: &[Listing<'_>],
    coupling: Coupling,
    tree: &SweepTree,
    links: &Links,
) -> Result<Vec<Routing>, (String, Flaw)> {
    let nodes = listings.len();
    let (mut places, mut routings) = (vec![0; nodes], vec![Routing::default(); nodes]);
    for (place, Listing { node, variables, totals, .. }) in listings.iter().enumerate() {
        (places[*node], routings[*node].items) =
            (place, vec![None; variables.len() + totals.len()]);
    }
    let (mut trees, mut joiner) = (HashMap::new(), Joiner::new(coupling, tree, links));
    // For each node, the last item that reached it and that item's stop there. For each of its
    // ties, the index of the same tie at the other end.
    let (mut stops, mut twins) = (vec![(usize::MAX, 0); nodes], vec![Vec::new(); nodes]);
    let (mut levels, mut has_open_total) = ([0; 2], false);
    for (index, Shared { item, holders }) in find_shared(listings)?.into_iter().enumerate() {
        for &(node, stop) in &holders {
            (routings[node].items[stop], stops[node]) = (Some(item), (index, stop));
        }
        has_open_total |= item.total.is_some_and(|total| total.size.is_none());
        let holders = Vec::from_iter(holders.into_iter().map(|holder| holder.0));
        for &Branch { child, parent, level, below } in
            &*trees.entry(holders).or_insert_with_key(|holders| joiner.join(holders))
        {
            let known = routings[child].ties.iter().position(|tie| tie.neighbour == parent);
            let upwards = known.unwrap_or(twins[child].len());
            if known.is_none() {
                let downwards = twins[parent].len();
                for (node, neighbour, twin) in
                    [(child, parent, downwards), (parent, child, upwards)]
                {
                    let joint = tree.joint(node, neighbour);
                    routings[node].ties.push(Tie { neighbour, joint, lanes: Vec::new() });
                    twins[node].push(twin);
                }
            }
            for (node, tie) in [(child, upwards), (parent, twins[child][upwards])] {
                let Routing { items, ties, .. } = &mut routings[node];
                if stops[node].0 != index {
                    stops[node] = (index, items.len());
                    items.push(Some(item));
                }
                ties[tie].lanes.push(Lane {
                    stop: stops[node].1,
                    smaller_side: below.min(item.holders - below),
                    level,
                    leads_to_parent: node == child,
                    is_total: item.total.is_some(),
                });
            }
            let kinds = &mut levels[usize::from(item.total.is_some())..];
            kinds.iter_mut().for_each(|most| *most = level.max(*most));
        }
    }
    let routing = |&Listing { node, parent, .. }: &Listing<'_>| {
        let mut own = std::mem::take(&mut routings[node]);
        own.ties.sort_by_key(|tie| {
            (tie.joint != Joint::MidpointHere, tie.neighbour != parent, places[tie.neighbour])
        });
        Routing { levels, has_open_total, ..own }
    };
    Ok(listings.iter().map(routing).collect())
}

/// The totals, and the variables with several holders, in the order in which they are first listed.
fn find_shared(listings: &[Listing<'_>]) -> Result<Vec<Shared>, (String, Flaw)> {
    /// The claims to one name. Most have only the first.
    struct Claims<'l> {
        first: (usize, usize),
        others: Vec<(usize, usize)>,
        name: &'l str,
        shares: Vec<&'l Share>,
    }
    let count = listings.iter().map(|listing| listing.variables.len()).sum();
    let (mut indices, mut all) = ([HashMap::with_capacity(count), HashMap::new()], Vec::new());
    for Listing { node, variables, totals, .. } in listings {
        let totals = totals.iter().map(|(name, share)| (&name[..], Some(share)));
        let claims = variables.iter().map(|name| (&name[..], None)).chain(totals);
        for (stop, (name, share)) in claims.enumerate() {
            let index = *indices[usize::from(share.is_some())].entry(name).or_insert(all.len());
            match all.get_mut(index) {
                Some(Claims { others, .. }) => others.push((*node, stop)),
                None => {
                    all.push(Claims { first: (*node, stop), others: vec![], name, shares: vec![] })
                }
            }
            all[index].shares.extend(share);
        }
    }
    let shared = |Claims { first, others: mut holders, name, shares }| {
        holders.insert(0, first);
        let total = (!shares.is_empty()).then(|| divide(shares.iter().copied(), holders.len()));
        let total = total.transpose().map_err(|flaw| (name.to_owned(), flaw))?;
        Ok(Shared { item: Item { holders: holders.len(), total }, holders })
    };
    all.into_iter()
        .filter(|it| !(it.others.is_empty() && it.shares.is_empty()))
        .map(shared)
        .collect()
}

/// One holder's equal part of a total, from what all its holders have listed.
fn divide<'a>(
    shares: impl Iterator<Item = &'a Share> + Clone,
    holders: usize,
) -> Result<Total, Flaw> {
    let mut all_bounds = shares.clone().filter_map(|share| share.bounds);
    let (lower, upper) = all_bounds.next().ok_or(Flaw::NoBounds)?;
    if all_bounds.any(|other| other != (lower, upper)) {
        return Err(Flaw::TwoBounds);
    }
    let sizes = Vec::from_iter(shares.clone().filter_map(|share| share.size));
    let squares = shares.filter_map(|share| share.squares).reduce(|a, b| a + b);
    let (squares, holders) = (squares.ok_or(Flaw::NoShares)?, holders as f64);
    if !squares.is_finite() {
        return Err(Flaw::Overflow);
    }
    let squares = if squares.is_normal() { squares / holders } else { 1.0 };
    let (lower, upper) = (lower / holders, upper / holders);
    let bound =
        [lower, upper].into_iter().map(f64::abs).filter(|it| it.is_normal()).reduce(f64::min);
    let mean = (!sizes.is_empty()).then(|| sizes.iter().sum::<f64>() / sizes.len() as f64);
    Ok(Total { lower, upper, squares, size: mean.or(bound.map(f64::ln)) })
}
