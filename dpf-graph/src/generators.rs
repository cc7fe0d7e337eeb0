//! Standard and random graphs.

use std::collections::HashSet;

use crate::{Error, Graph, limits};

/// Generators. Each names its nodes `"0"`, `"1"` and so on, and fails only for zero nodes or past
/// the [`limits`].
impl Graph {
    /// Each node is linked to the next.
    pub fn line(nodes: usize) -> Result<Self, Error> {
        Self::new(nodes, (1..nodes).map(|node| (node - 1, node)))
    }

    /// A line whose ends are linked. Below three nodes it is just the line.
    pub fn ring(nodes: usize) -> Result<Self, Error> {
        let closing = (nodes >= 3).then(|| (0, nodes - 1));
        Self::new(nodes, (1..nodes).map(|node| (node - 1, node)).chain(closing))
    }

    /// Node 0 is linked to every other.
    pub fn star(nodes: usize) -> Result<Self, Error> {
        Self::new(nodes, (1..nodes).map(|node| (0, node)))
    }

    /// Every two nodes are linked.
    pub fn complete(nodes: usize) -> Result<Self, Error> {
        limits::check_edges(pair_count(nodes))?;
        Self::new(nodes, pairs(nodes))
    }

    /// Rows of `⌈√nodes⌉` nodes, linked across and down. The last row may be short.
    pub fn grid(nodes: usize) -> Result<Self, Error> {
        let width = nodes.saturating_sub(1).isqrt() + 1;
        let across = (1..nodes).filter(|node| node % width != 0).map(|node| (node - 1, node));
        let down = (width..nodes).map(|node| (node - width, node));
        Self::new(nodes, across.chain(down))
    }

    /// A random connected graph with 1.8 edges a node, as in the paper, or as many as fit.
    pub fn random(nodes: usize, seed: u64) -> Result<Self, Error> {
        Self::random_with_edges(nodes, (nodes.saturating_mul(9) / 5).min(pair_count(nodes)), seed)
    }

    /// A random spanning tree, and further edges drawn uniformly until there are `edges`.
    ///
    /// # Errors
    /// Also unless `nodes − 1 ≤ edges ≤ nodes · (nodes − 1) / 2`.
    ///
    /// ```
    /// let graph = dpf_graph::Graph::random_with_edges(10, 18, 7)?;
    /// assert_eq!((graph.node_count(), graph.edge_count()), (10, 18));
    /// # Ok::<(), dpf_graph::Error>(())
    /// ```
    pub fn random_with_edges(nodes: usize, edges: usize, seed: u64) -> Result<Self, Error> {
        limits::check_nodes(nodes)?;
        let most = pair_count(nodes);
        if !(nodes - 1..=most).contains(&edges) {
            return Err(Error::ImpossibleEdgeCount { nodes, edges, most });
        }
        limits::check_edges(edges)?;

        let mut rng = fastrand::Rng::with_seed(seed);
        let mut order: Vec<_> = (0..nodes).collect();
        rng.shuffle(&mut order);
        let ascending = |a: usize, b: usize| (a.min(b), a.max(b));
        let mut chosen = HashSet::with_capacity(edges);
        chosen.extend((1..nodes).map(|rank| ascending(order[rank], order[rng.usize(..rank)])));
        if edges > most / 2 {
            // Drawing at random would mostly hit pairs that are taken.
            let mut free: Vec<_> = pairs(nodes).filter(|pair| !chosen.contains(pair)).collect();
            rng.shuffle(&mut free);
            chosen.extend(&free[..edges - (nodes - 1)]);
        }
        while chosen.len() < edges {
            let (a, b) = (rng.usize(..nodes), rng.usize(..nodes));
            if a != b {
                chosen.insert(ascending(a, b));
            }
        }
        Self::new(nodes, chosen)
    }
}

fn pair_count(nodes: usize) -> usize {
    nodes.saturating_mul(nodes.saturating_sub(1)) / 2
}

fn pairs(nodes: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..nodes).flat_map(move |a| (a + 1..nodes).map(move |b| (a, b)))
}
