//! What has happened to the links, as a value that all agents come to share.

use dpf_graph::Graph;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// A link by its nodes, the lower first.
pub(crate) type Ends = (usize, usize);

pub(crate) fn ends(a: usize, b: usize) -> Ends {
    (a.min(b), a.max(b))
}

/// The events so far.
///
/// A view only grows, and its *epoch* is its number of events. It is sent on a link before any
/// message of its epoch, so the receiver's view includes the sender's. If the epochs are equal, so
/// are the views.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct View {
    /// Links that were silent for a whole timeout. They alone decide who is a member.
    pub(crate) cut: BTreeSet<Ends>,
    /// Links that are dead though both ends are running. Trees avoid them while there is a detour.
    pub(crate) avoided: BTreeSet<Ends>,
    /// For an agent and a neighbour, how often that neighbour has seen it start again.
    pub(crate) restarts: BTreeMap<(usize, usize), u32>,
}

/// The agents that can still reach each other, numbered afresh.
#[derive(Debug)]
pub(crate) struct Component {
    /// Their nodes in the whole graph, ascending.
    pub(crate) members: Vec<usize>,
    pub(crate) graph: Arc<Graph>,
    /// The links between members that `graph` lacks, ascending.
    pub(crate) failed_links: Vec<Ends>,
}

impl Component {
    pub(crate) fn whole(graph: &Arc<Graph>) -> Self {
        let members = (0..graph.node_count()).collect();
        Self { members, graph: graph.clone(), failed_links: Vec::new() }
    }
}

/// The nodes that can be reached from `start` by steps that are `open`, ascending.
pub(crate) fn reach(
    graph: &Graph,
    start: usize,
    open: impl Fn(usize, usize) -> bool,
) -> Vec<usize> {
    let (mut reached, mut waiting) = (BTreeSet::from([start]), vec![start]);
    while let Some(node) = waiting.pop() {
        let next = graph.neighbours(node).iter().copied();
        waiting.extend(next.filter(|&next| open(node, next) && reached.insert(next)));
    }
    reached.into_iter().collect()
}

impl View {
    pub(crate) fn epoch(&self) -> u64 {
        let restarts: u64 = self.restarts.values().map(|&count| u64::from(count)).sum();
        restarts + (self.cut.len() + self.avoided.len()) as u64
    }

    pub(crate) fn is_cut(&self, a: usize, b: usize) -> bool {
        self.cut.contains(&ends(a, b))
    }

    /// Neither cut nor avoided.
    pub(crate) fn is_sound(&self, a: usize, b: usize) -> bool {
        !self.is_cut(a, b) && !self.avoided.contains(&ends(a, b))
    }

    pub(crate) fn note_restart(&mut self, agent: usize, witness: usize) {
        let count = self.restarts.entry((agent, witness)).or_default();
        *count = count.saturating_add(1);
    }

    /// Returns whether `other` held any news about the links of `graph`.
    pub(crate) fn merge(&mut self, graph: &Graph, other: Self) -> bool {
        let before = self.epoch();
        let is_link = |&(a, b): &Ends| a < graph.node_count() && graph.neighbours(a).contains(&b);
        self.cut.extend(other.cut.into_iter().filter(is_link).map(|(a, b)| ends(a, b)));
        self.avoided.extend(other.avoided.into_iter().filter(is_link).map(|(a, b)| ends(a, b)));
        for (pair, count) in other.restarts.into_iter().filter(|(pair, _)| is_link(pair)) {
            let known = self.restarts.entry(pair).or_default();
            *known = count.max(*known);
        }
        self.epoch() > before
    }

    /// Whether sound links lead from `a` to `b` without the one between them.
    pub(crate) fn has_detour(&self, graph: &Graph, a: usize, b: usize) -> bool {
        let open = |from, to| self.is_sound(from, to) && ends(from, to) != ends(a, b);
        reach(graph, a, open).contains(&b)
    }

    pub(crate) fn component(
        &self,
        graph: &Arc<Graph>,
        me: usize,
    ) -> Result<Component, dpf_graph::Error> {
        if self.cut.is_empty() && self.avoided.is_empty() {
            return Ok(Component::whole(graph));
        }
        let members = reach(graph, me, |a, b| !self.is_cut(a, b));
        let index = |node| members.binary_search(&node).ok();
        // An avoided link is needed again once its detour has failed.
        let is_used = |&(a, b): &Ends| {
            self.is_sound(a, b) || !(self.is_cut(a, b) || self.has_detour(graph, a, b))
        };
        let among = graph.edges().filter(|&(a, b)| index(a).and(index(b)).is_some());
        let (used, mut failed_links): (Vec<_>, Vec<_>) =
            among.map(|(a, b)| ends(a, b)).partition(is_used);
        failed_links.sort_unstable();
        let used = used.into_iter().filter_map(|(a, b)| index(a).zip(index(b)));
        let names = members.iter().map(|&node| graph.name(node).to_owned()).collect();
        Ok(Component { graph: Arc::new(Graph::named(names, used)?), members, failed_links })
    }
}
