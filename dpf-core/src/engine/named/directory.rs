//! The root's list of who holds which name, from which it works out what each link carries.

use super::coupling::{Branch, Coupling, SweepTree};
use super::routing::{Item, Joint, Lane, Routing, Tie, Total};
use crate::network::Links;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, HashMap};

/// What one agent holds. A subtree's listings go up end to end, with that of its top node last.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Listing {
    pub(super) node: usize,
    /// The root is its own.
    pub(super) parent: usize,
    pub(super) claims: Vec<Claim>,
}

/// A name that an agent holds.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Claim {
    pub(super) name: String,
    /// `None` for a variable.
    pub(super) share: Option<Box<Share>>,
}

/// What one agent knows of a total.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Share {
    /// Of its coefficients, if it has any.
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
pub(super) fn sweep_tree(listings: &[Listing], nodes: usize) -> Option<SweepTree> {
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
    /// The listing and the stop of each holder.
    holders: Vec<(usize, usize)>,
}

/// The routing of each listing.
pub(super) fn route(
    listings: &[Listing],
    coupling: Coupling,
    tree: &SweepTree,
    links: &Links,
) -> Result<Vec<Routing>, (String, Flaw)> {
    let mut places = vec![0; listings.len()];
    listings.iter().enumerate().for_each(|(place, listing)| places[listing.node] = place);
    let mut items = Vec::from_iter(listings.iter().map(|it| vec![None; it.claims.len()]));
    let shared = find_shared(listings)?;

    // For each listing, what it has with each neighbour: an index into `shared`, and the branch.
    let mut branches = vec![BTreeMap::<usize, Vec<(usize, Branch)>>::new(); listings.len()];
    let (mut trees, mut stops, mut levels) = (HashMap::new(), HashMap::new(), [0; 2]);
    for (index, Shared { item, holders }) in shared.iter().enumerate() {
        for &(place, stop) in holders {
            items[place][stop] = Some(*item);
            stops.insert((place, index), stop);
        }
        let nodes = Vec::from_iter(holders.iter().map(|holder| listings[holder.0].node));
        for &branch in &*trees.entry(nodes).or_insert_with_key(|it| coupling.join(it, tree, links))
        {
            let (child, parent) = (places[branch.child], places[branch.parent]);
            branches[child].entry(parent).or_default().push((index, branch));
            branches[parent].entry(child).or_default().push((index, branch));
            let kinds = &mut levels[usize::from(item.total.is_some())..];
            kinds.iter_mut().for_each(|most| *most = branch.level.max(*most));
        }
    }

    let routing = |(place, (mut items, branches)): (usize, (Vec<_>, BTreeMap<usize, Vec<_>>))| {
        let Listing { node, parent, .. } = listings[place];
        let joint = |neighbour: usize| match tree.have_one_colour(node, neighbour) {
            false => Joint::Direct,
            true if node < neighbour => Joint::MidpointHere,
            true => Joint::MidpointThere,
        };
        let mut ties =
            Vec::from_iter(branches.into_iter().map(|(it, own)| (listings[it].node, own)));
        ties.sort_by_key(|&(other, _)| (joint(other) != Joint::MidpointHere, other != parent));
        let mut lane = |(index, Branch { child, level, below, .. }): (usize, Branch)| {
            let item = shared[index].item;
            let stop = *stops.entry((place, index)).or_insert_with(|| {
                items.push(Some(item));
                items.len() - 1
            });
            let smaller_side = below.min(item.holders - below);
            Lane {
                stop,
                smaller_side,
                level,
                leads_to_parent: child == node,
                is_total: item.total.is_some(),
            }
        };
        let tie = |(neighbour, own): (usize, Vec<_>)| Tie {
            neighbour,
            joint: joint(neighbour),
            lanes: own.into_iter().map(&mut lane).collect(),
        };
        Routing { ties: ties.into_iter().map(tie).collect(), items, levels }
    };
    Ok(items.into_iter().zip(branches).enumerate().map(routing).collect())
}

/// In the order of their first claims.
fn find_shared(listings: &[Listing]) -> Result<Vec<Shared>, (String, Flaw)> {
    let mut holders = BTreeMap::<_, Vec<(usize, usize)>>::new();
    for (place, listing) in listings.iter().enumerate() {
        for (stop, claim) in listing.claims.iter().enumerate() {
            holders.entry((claim.share.is_some(), &claim.name)).or_default().push((place, stop));
        }
    }
    let mut shared = Vec::new();
    for ((is_total, name), holders) in holders {
        let share = |&(place, stop): &(usize, usize)| listings[place].claims[stop].share.as_deref();
        let total = is_total.then(|| divide(holders.iter().filter_map(share), holders.len()));
        let total = total.transpose().map_err(|flaw| (name.clone(), flaw))?;
        if is_total || holders.len() > 1 {
            shared.push(Shared { item: Item { holders: holders.len(), total }, holders });
        }
    }
    shared.sort_unstable_by_key(|it| it.holders[0]);
    Ok(shared)
}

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
