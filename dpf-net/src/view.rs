//! What has happened to the links, as a value that all agents come to share.

use dpf_graph::Graph;
use std::collections::BTreeMap;
use std::sync::Arc;

/// A count for each link that had an event. A restart at one end adds 2, and a cut makes it odd for
/// good.
///
/// Counts only grow and merge by their maximum, and a view is passed on before anything that is sent
/// under it. So a message is of the receiver's own view exactly if the sums of the counts, the
/// *epochs*, are equal.
#[derive(Debug, Default)]
pub(crate) struct View(BTreeMap<(usize, usize), u32>);

/// The agents that can still reach each other, numbered afresh.
#[derive(Debug)]
pub(crate) struct Component {
    /// Their nodes in the whole graph, ascending.
    pub(crate) members: Vec<usize>,
    pub(crate) graph: Arc<Graph>,
    /// The links between members that `graph` lacks, by their nodes in the whole graph.
    pub(crate) failed_links: Vec<(usize, usize)>,
}

impl Component {
    pub(crate) fn whole(graph: &Arc<Graph>) -> Self {
        let members = (0..graph.node_count()).collect();
        Self { members, graph: graph.clone(), failed_links: Vec::new() }
    }
}

fn key(a: usize, b: usize) -> (usize, usize) {
    (a.min(b), a.max(b))
}

impl View {
    pub(crate) fn epoch(&self) -> u64 {
        self.0.values().map(|&count| u64::from(count)).sum()
    }

    pub(crate) fn is_cut(&self, a: usize, b: usize) -> bool {
        self.0.get(&key(a, b)).is_some_and(|count| count % 2 == 1)
    }

    /// The count of a cut link exceeds any number of restarts, so that no merge revives it.
    pub(crate) fn cut(&mut self, a: usize, b: usize) {
        self.0.insert(key(a, b), u32::MAX);
    }

    pub(crate) fn note_restart(&mut self, a: usize, b: usize) {
        let count = self.0.entry(key(a, b)).or_default();
        *count = count.saturating_add(2);
    }

    pub(crate) fn entries(&self) -> Vec<((usize, usize), u32)> {
        self.0.iter().map(|(&link, &count)| (link, count)).collect()
    }

    /// Returns whether `entries` held any news about the links of `graph`.
    pub(crate) fn merge(&mut self, graph: &Graph, entries: Vec<((usize, usize), u32)>) -> bool {
        let before = self.epoch();
        let is_link = |a, b| a < graph.node_count() && graph.neighbours(a).contains(&b);
        for ((a, b), count) in entries.into_iter().filter(|&((a, b), _)| is_link(a, b)) {
            let known = self.0.entry(key(a, b)).or_default();
            *known = count.max(*known);
        }
        self.epoch() > before
    }

    pub(crate) fn component(
        &self,
        graph: &Arc<Graph>,
        me: usize,
    ) -> Result<Component, dpf_graph::Error> {
        if self.0.is_empty() {
            return Ok(Component::whole(graph));
        }
        let (mut reached, mut waiting, mut links) =
            (vec![false; graph.node_count()], vec![me], Vec::new());
        reached[me] = true;
        while let Some(node) = waiting.pop() {
            for &next in graph.neighbours(node).iter().filter(|&&next| !self.is_cut(node, next)) {
                links.extend((node < next).then_some((node, next)));
                if !std::mem::replace(&mut reached[next], true) {
                    waiting.push(next);
                }
            }
        }
        let members: Vec<usize> = (0..reached.len()).filter(|&node| reached[node]).collect();
        let index = |node| members.partition_point(|&member| member < node);
        let graph =
            Graph::new(members.len(), links.into_iter().map(|(a, b)| (index(a), index(b))))?;
        let has_failed = |&(a, b): &(usize, usize)| reached[a] && reached[b] && self.is_cut(a, b);
        let failed_links = self.0.keys().copied().filter(has_failed).collect();
        Ok(Component { members, graph: Arc::new(graph), failed_links })
    }
}
