//! Which variables and totals each link carries: those with holders on both sides of it.

use super::directory::{Claim, Flaw, Item, Share, resolve};
use crate::Error;
use crate::network::{Fault, Network, Seat};
use crate::problem::Names;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// A variable or total that an agent holds or relays.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Stop {
    /// `None` for a variable that nobody else holds.
    pub(super) item: Option<Item>,
    /// The name of a total that the agent holds.
    pub(super) total: Option<String>,
}

/// One of the numbers on a link.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Lane {
    pub(super) stop: usize,
    /// The holders on the side that has fewer.
    pub(super) smaller_side: usize,
}

/// What passes through one agent.
#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Routes {
    /// Its variables in their order, then its totals, then what it only relays.
    pub(super) stops: Vec<Stop>,
    /// The lanes of the link to the parent, if there is one, and then of those to the children.
    pub(super) links: Vec<Vec<Lane>>,
    pub(super) has_parent: bool,
}

/// The part of the root's list that concerns one subtree.
#[derive(Serialize, Deserialize)]
struct Extract {
    /// The position of the subtree's first claim.
    start: usize,
    entries: Vec<(usize, Item)>,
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
pub(super) async fn find(names: &Names, network: &mut Network) -> Result<Vec<Routes>, Error> {
    let mut claims = claims(names);
    let unrouted = |(own, seat): (&Vec<Claim>, &Seat)| {
        let stop =
            |it: &Claim| Stop { item: None, total: it.share.as_ref().map(|_| it.name.clone()) };
        Routes {
            stops: own.iter().map(stop).collect(),
            links: Vec::new(),
            has_parent: !seat.is_root,
        }
    };
    let mut routes: Vec<Routes> = claims.iter().zip(network.seats()).map(unrouted).collect();

    let mut counts = vec![Vec::new(); routes.len()];
    let gather = |agent: usize, below: Vec<Vec<Claim>>| {
        counts[agent] = below.iter().map(Vec::len).collect();
        let parts = below.into_iter().chain([std::mem::take(&mut claims[agent])]);
        parts.reduce(|mut all, part| {
            all.extend(part);
            all
        })
    };
    let all = network.ascend(gather).await?;
    let whole = all.map(|all| resolve(&all).map(|entries| Extract { start: 0, entries }));

    let mut refusal = None;
    let spread = |agent: usize, extract: Result<Extract, (String, Flaw)>| match extract {
        Ok(extract) => Some(routes[agent].read(extract, &counts[agent])?.map(Ok).collect()),
        Err(flawed) => {
            refusal = Some(flawed.clone());
            Some(counts[agent].iter().map(|_| Err(flawed.clone())).collect())
        }
    };
    network.descend(whole, spread).await?;
    match refusal {
        Some((total, flaw)) => Err(Error::Total { total, what: flaw.explain().into() }),
        None => Ok(routes),
    }
}

impl Routes {
    /// Takes this agent's routes from its subtree's extract, and returns its children's extracts.
    fn read(
        &mut self,
        Extract { start, mut entries }: Extract,
        counts: &[usize],
    ) -> Option<impl Iterator<Item = Extract> + use<>> {
        let own_start = start.checked_add(counts.iter().sum())?;
        let end = own_start.checked_add(self.stops.len())?;
        let within = |entries: &[(usize, Item)], start| entries.partition_point(|it| it.0 < start);
        let mut stops = BTreeMap::new();
        for &(position, item) in &entries[within(&entries, own_start)..] {
            let stop = position.checked_sub(own_start)?;
            self.stops.get_mut(stop)?.item = Some(item);
            stops.insert(item.first, stop);
        }
        if self.has_parent {
            self.add_link(&entries, start..end, &mut stops);
        }
        entries.truncate(within(&entries, own_start));
        let (mut extracts, mut child_start) = (Vec::new(), start);
        for &count in counts {
            let later = entries.split_off(within(&entries, child_start + count));
            self.add_link(&entries, child_start..child_start + count, &mut stops);
            let entries = std::mem::replace(&mut entries, later);
            extracts.push(Extract { start: child_start, entries });
            child_start += count;
        }
        Some(extracts.into_iter())
    }

    /// Adds the link above the subtree whose claims lie at `positions`.
    fn add_link(
        &mut self,
        entries: &[(usize, Item)],
        positions: Range<usize>,
        stops: &mut BTreeMap<usize, usize>,
    ) {
        let mut lanes = BTreeMap::new();
        let leaves = |item: &Item| item.first < positions.start || item.last >= positions.end;
        for (_, item) in entries.iter().filter(|(_, item)| leaves(item)) {
            let stop = *stops.entry(item.first).or_insert_with(|| {
                self.stops.push(Stop { item: Some(*item), total: None });
                self.stops.len() - 1
            });
            lanes.entry(item.first).or_insert((stop, item.holders, 0)).2 += 1;
        }
        let lane = |(stop, holders, below): (usize, usize, usize)| Lane {
            stop,
            smaller_side: holders.saturating_sub(below).clamp(1, below),
        };
        self.links.push(lanes.into_values().map(lane).collect());
    }

    fn children(&self) -> &[Vec<Lane>] {
        &self.links[usize::from(self.has_parent)..]
    }

    /// The stop and the name of each total that the agent holds.
    pub(super) fn totals(&self) -> impl Iterator<Item = (usize, &String)> {
        self.stops
            .iter()
            .enumerate()
            .filter_map(|(index, stop)| Some((index, stop.total.as_ref()?)))
    }

    pub(super) fn parent(&self) -> &[Lane] {
        if self.has_parent { &self.links[0] } else { &[] }
    }
}

/// `N` numbers for each stop of one agent, summed over the stop's holders.
pub(super) struct Pooled<const N: usize> {
    pub(super) stops: Vec<[f64; N]>,
    /// For each lane in turn, the sum on its side away from the root.
    pub(super) below: Vec<[f64; N]>,
}

/// Sums each hosted agent's `shares`, one for each of its stops, along the routes alone.
pub(super) async fn pool<const N: usize>(
    network: &mut Network,
    routes: &[&Routes],
    shares: impl Iterator<Item = Vec<[f64; N]>>,
) -> Result<Vec<Pooled<N>>, Fault>
where
    [f64; N]: Serialize + DeserializeOwned,
{
    let mut all: Vec<_> = shares.map(|stops| Pooled { stops, below: Vec::new() }).collect();
    let on = |lanes: &[Lane], stops: &[[f64; N]]| lanes.iter().map(|it| stops[it.stop]).collect();
    let gather = |agent: usize, parts: Vec<Vec<[f64; N]>>| {
        let Pooled { stops, below } = &mut all[agent];
        for (lanes, part) in routes[agent].children().iter().zip(&parts) {
            (lanes.len() == part.len()).then_some(())?;
            for (lane, numbers) in lanes.iter().zip(part) {
                stops[lane.stop].iter_mut().zip(numbers).for_each(|(sum, part)| *sum += part);
            }
        }
        let up: Vec<[f64; N]> = on(routes[agent].parent(), stops);
        *below = up.iter().chain(parts.iter().flatten()).copied().collect();
        Some(up)
    };
    let at_root = network.ascend(gather).await?;
    let spread = |agent: usize, sums: Vec<[f64; N]>| {
        let (lanes, stops) = (routes[agent].parent(), &mut all[agent].stops);
        (lanes.len() == sums.len()).then_some(())?;
        lanes.iter().zip(sums).for_each(|(lane, sum)| stops[lane.stop] = sum);
        Some(routes[agent].children().iter().map(|lanes| on(lanes, stops)).collect())
    };
    network.descend(at_root, spread).await?;
    Ok(all)
}
