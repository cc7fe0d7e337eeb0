//! Adapts a warm start to a problem whose agents or variables have changed. A variable that keeps
//! its name keeps its value, its duals and its size.

use super::memory::Resume;
use crate::problem::Names;
use crate::{Duals, WarmStart};
use dpf_prox::Sizes;
use std::collections::HashMap;
use std::sync::Arc;

/// A name with more holders than this says little about which agent is which, and would make the
/// search quadratic. It counts only for an agent that keeps its index.
const MOST_TELLING_HOLDERS: usize = 16;

/// The place of each earlier variable in `x`, and its holders.
fn index(earlier: &[Arc<[String]>]) -> HashMap<&str, (usize, Vec<usize>)> {
    let mut index = HashMap::new();
    for (agent, name) in
        earlier.iter().enumerate().flat_map(|(agent, own)| own.iter().map(move |it| (agent, it)))
    {
        let next = index.len();
        index.entry(&name[..]).or_insert((next, Vec::new())).1.push(agent);
    }
    index
}

/// The earlier agent that each present one continues: the one with which it has most names in
/// common. A name counts for less the more agents held it. Ties go to the lower indices.
fn predecessors(
    earlier: &[Arc<[String]>],
    index: &HashMap<&str, (usize, Vec<usize>)>,
    names: &Names,
) -> Vec<Option<usize>> {
    let mut candidates = Vec::new();
    for (agent, holding) in names.holdings.iter().enumerate() {
        let mut scores = HashMap::<usize, f64>::new();
        for (_, holders) in holding.variables.iter().filter_map(|name| index.get(&name[..])) {
            let own_place = holders.binary_search(&agent).map_or(&[][..], |at| &holders[at..=at]);
            for &holder in if holders.len() > MOST_TELLING_HOLDERS { own_place } else { holders } {
                *scores.entry(holder).or_default() += 1.0 / holders.len() as f64;
            }
        }
        candidates.extend(scores.into_iter().map(|(holder, score)| (score, agent, holder)));
    }
    candidates.sort_by(|a, b| b.0.total_cmp(&a.0).then((a.1, a.2).cmp(&(b.1, b.2))));
    let (mut found, mut is_taken) = (vec![None; names.holdings.len()], vec![false; earlier.len()]);
    for (_, agent, holder) in candidates {
        if found[agent].is_none() && !std::mem::replace(&mut is_taken[holder], true) {
            found[agent] = Some(holder);
        }
    }
    found
}

/// `start`, adapted to `names`. `None` if it already fits them, or does not record the names that
/// it was made for.
pub(crate) fn carry_over(start: &WarmStart, names: &Names) -> Option<WarmStart> {
    let resume = start.resume.as_deref()?;
    let earlier = &resume.variables[..];
    if earlier.iter().eq(names.holdings.iter().map(|holding| &holding.variables)) {
        return None;
    }
    let index = Some(index(earlier)).filter(|index| index.len() == start.x.len())?;
    let mut carried = Resume { is_open: vec![true; names.places.len()], ..Resume::new(names) };
    let (mut x, mut duals) = (vec![0.0; names.places.len()], Vec::new());
    for (holding, predecessor) in names.holdings.iter().zip(predecessors(earlier, &index, names)) {
        for (name, &place) in holding.variables.iter().zip(&holding.places) {
            if let Some(&(then, _)) = index.get(&name[..]) {
                (x[place], carried.is_open[place]) =
                    (start.x[then], resume.is_open.get(then) == Some(&true));
            }
        }
        let then = predecessor.iter().flat_map(|&agent| earlier[agent].iter().zip(0..));
        let then = HashMap::<&String, usize>::from_iter(then);
        let stops = || holding.variables.iter().map(|name| then.get(name).copied());
        let slopes = |own: &[f64]| {
            stops().map(|stop| stop.and_then(|it| own.get(it).copied()).unwrap_or(0.0)).collect()
        };
        let own = predecessor.and_then(|agent| start.duals.get(agent));
        duals.push(own.map_or_else(Duals::default, |own| Duals {
            f: slopes(&own.f),
            g: slopes(&own.g),
            rows: Vec::new(),
        }));
        let sizes = predecessor.and_then(|agent| resume.sizes.get(agent)).map(|own| Sizes {
            variables: stops().map(|stop| *own.variables.get(stop?)?).collect(),
            cost: own.cost,
            ..Sizes::default()
        });
        carried.sizes.push(sizes.unwrap_or_default());
        carried.totals.push(
            predecessor.and_then(|agent| resume.totals.get(agent).cloned()).unwrap_or_default(),
        );
        carried.analyses.push(predecessor.and_then(|agent| resume.analyses.get(agent)?.clone()));
    }
    Some(WarmStart { x, sigma: start.sigma, duals, resume: Some(Box::new(carried)) })
}
