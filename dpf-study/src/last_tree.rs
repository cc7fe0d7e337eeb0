//! The network as it was when a run ended, after any repairs.

use crate::Error;
use dpf_graph::{Graph, Tree};
use dpf_net::{Config, Outcome};
use std::sync::Arc;

#[derive(Debug, Clone)]
pub(crate) struct LastTree {
    /// The network as it was planned.
    planned: Arc<Graph>,
    /// The nodes that took part, ascending.
    members: Vec<usize>,
    failed_links: Vec<(usize, usize)>,
    root: usize,
    seed: u64,
}

/// The graph and tree to draw. Lost nodes are left out, so the others may be renumbered.
pub(crate) struct Drawing<'a> {
    pub(crate) graph: Graph,
    pub(crate) tree: Tree,
    /// Each node's number in the planned graph, or `None` if that is its own.
    members: Option<&'a [usize]>,
}

impl LastTree {
    pub(crate) fn of<T>(config: &Config, outcome: &Outcome<T>) -> Self {
        let planned = config.graph.clone();
        let took_part = |&node: &usize| outcome.missing.iter().all(|it| it != planned.name(node));
        let members = (0..planned.node_count()).filter(took_part).collect();
        let (failed_links, root) = (outcome.failed_links.clone(), outcome.root);
        Self { planned, members, failed_links, root, seed: config.seed }
    }

    pub(crate) fn drawing(&self) -> Result<Drawing<'_>, Error> {
        let (planned, place) = (&self.planned, |node| self.members.binary_search(&node).ok());
        let graph = if self.is_repaired() {
            let names = self.members.iter().map(|&node| planned.name(node).to_owned()).collect();
            let works =
                |&(a, b): &(usize, usize)| !self.failed_links.contains(&(a.min(b), a.max(b)));
            Graph::named(
                names,
                planned.edges().filter(works).filter_map(|(a, b)| place(a).zip(place(b))),
            )?
        } else {
            Graph::clone(planned)
        };
        let tree = Tree::build(&graph, place(self.root).unwrap_or_default(), self.seed)?;
        Ok(Drawing { graph, tree, members: Some(&self.members) })
    }

    pub(crate) fn planned_names(&self) -> impl Iterator<Item = String> {
        (0..self.planned.node_count()).map(|node| self.planned.name(node).into())
    }

    fn is_repaired(&self) -> bool {
        self.members.len() < self.planned.node_count() || !self.failed_links.is_empty()
    }

    /// How the drawing differs from the network as it was planned, if it does.
    pub(crate) fn caption(&self) -> Option<String> {
        let name = |node| self.planned.name(node);
        let links = self.failed_links.iter().map(|&(a, b)| format!("{} – {}", name(a), name(b)));
        let links = match self.failed_links.is_empty() {
            true => String::new(),
            false => format!(" These links failed: {}.", crate::text::listed(links)),
        };
        self.is_repaired().then(|| format!("This is the last tree, after repairs.{links}"))
    }
}

impl Drawing<'_> {
    pub(crate) fn intact(graph: Graph, tree: Tree) -> Self {
        Self { graph, tree, members: None }
    }

    /// The number in this drawing of a node of the planned graph, or `None` if it was lost.
    pub(crate) fn index_of(&self, node: usize) -> Option<usize> {
        self.members.map_or(Some(node), |members| members.binary_search(&node).ok())
    }
}
