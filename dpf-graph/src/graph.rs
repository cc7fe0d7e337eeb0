//! The validated graph.

use std::sync::OnceLock;

use crate::adjacency::{Adjacency, UNREACHED};
use crate::{Error, limits};

/// An undirected graph that has a node, is connected, and has no self-loop or repeated edge.
///
/// Nodes are the indices `0..node_count()`, each with a unique name. Like a slice, a method that
/// takes an index and returns no `Result` panics if the index is out of range.
///
/// ```
/// let graph = dpf_graph::Graph::new(3, [(0, 1), (2, 1)])?;
/// assert_eq!(graph.neighbours(1), [0, 2]);
/// assert_eq!(graph.distances(0), [0, 1, 2]);
/// # Ok::<(), dpf_graph::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Graph {
    adjacency: Adjacency,
    names: Vec<String>,
    /// The nodes in the order of their names.
    by_name: OnceLock<Vec<usize>>,
    /// Empty, or one entry for each node; likewise `positions`.
    pub(crate) labels: Vec<Option<String>>,
    pub(crate) positions: Vec<Option<(f64, f64)>>,
    pub(crate) geographic: bool,
}

impl Graph {
    /// A graph whose nodes are named `"0"`, `"1"` and so on.
    ///
    /// # Errors
    /// If it is empty, not connected, not simple or past the [`limits`], or if an edge ends at a
    /// node that does not exist.
    pub fn new(
        nodes: usize,
        edges: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, Error> {
        limits::check_nodes(nodes)?;
        Self::validated((0..nodes).map(|node| node.to_string()).collect(), edges)
    }

    /// A graph with one node for each name. Edges are pairs of indices into `names`.
    ///
    /// # Errors
    /// As [`Graph::new`], and if a name is repeated.
    ///
    /// ```
    /// let graph = dpf_graph::Graph::named(vec!["north".into(), "east".into()], [(0, 1)])?;
    /// assert_eq!(graph.index_of("east"), Some(1));
    /// # Ok::<(), dpf_graph::Error>(())
    /// ```
    pub fn named(
        names: Vec<String>,
        edges: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, Error> {
        limits::check_nodes(names.len())?;
        let order = order_of(&names);
        if let Some(pair) = order.windows(2).find(|pair| names[pair[0]] == names[pair[1]]) {
            return Err(Error::RepeatedName { name: names[pair[0]].clone() });
        }
        Ok(Self { by_name: order.into(), ..Self::validated(names, edges)? })
    }

    /// Checks everything but that the names differ.
    fn validated(
        names: Vec<String>,
        edges: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, Error> {
        let nodes = names.len();
        limits::check_nodes(nodes)?;
        let edges = edges.into_iter();
        limits::check_edges(edges.size_hint().0)?;
        let edges: Vec<_> = edges.take(limits::MAX_EDGES + 1).collect();
        limits::check_edges(edges.len())?;
        for &(a, b) in &edges {
            if a.max(b) >= nodes {
                return Err(Error::NoSuchNode { node: a.max(b), nodes });
            }
            if a == b {
                return Err(Error::SelfLoop { node: names[a].clone() });
            }
        }
        let adjacency = Adjacency::new(nodes, &edges);
        for (node, name) in names.iter().enumerate() {
            if let Some(pair) = adjacency.of(node).windows(2).find(|pair| pair[0] == pair[1]) {
                return Err(Error::RepeatedEdge { from: name.clone(), to: names[pair[0]].clone() });
            }
        }
        let firsts = adjacency.first_of_each_part();
        if firsts.len() > 1 {
            let first_nodes = firsts.into_iter().map(|node| names[node].clone()).collect();
            return Err(Error::NotConnected { first_nodes });
        }
        Ok(Self {
            adjacency,
            names,
            by_name: OnceLock::new(),
            labels: vec![],
            positions: vec![],
            geographic: false,
        })
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.names.len()
    }

    /// The number of edges.
    pub fn edge_count(&self) -> usize {
        self.adjacency.edge_count()
    }

    /// Each edge once, as `(a, b)` with `a < b`, in ascending order.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.node_count())
            .flat_map(|a| self.neighbours(a).iter().filter(move |&&b| a < b).map(move |&b| (a, b)))
    }

    /// The nodes linked to `node`, ascending.
    pub fn neighbours(&self, node: usize) -> &[usize] {
        self.adjacency.of(node)
    }

    /// The number of nodes linked to `node`.
    pub fn degree(&self, node: usize) -> usize {
        self.neighbours(node).len()
    }

    /// The unique name of `node`: its id, if it came from a file.
    pub fn name(&self, node: usize) -> &str {
        &self.names[node]
    }

    /// The node with exactly this name.
    pub fn index_of(&self, name: &str) -> Option<usize> {
        let order = self.by_name.get_or_init(|| order_of(&self.names));
        order.binary_search_by_key(&name, |&node| self.name(node)).ok().map(|rank| order[rank])
    }

    /// The label that a file gave `node`. Labels need not be unique.
    pub fn label(&self, node: usize) -> Option<&str> {
        self.labels.get(node)?.as_deref()
    }

    /// The finite coordinates `(x, y)` that a file gave `node`, with `y` pointing up.
    pub fn position(&self, node: usize) -> Option<(f64, f64)> {
        *self.positions.get(node)?
    }

    /// Whether the positions are longitude and latitude in degrees.
    pub fn is_geographic(&self) -> bool {
        self.geographic
    }

    /// The fewest hops from `from` to each node.
    pub fn distances(&self, from: usize) -> Vec<usize> {
        let mut distances = vec![UNREACHED; self.node_count()];
        self.adjacency.search(from, &mut distances);
        distances
    }
}

fn order_of(names: &[String]) -> Vec<usize> {
    let mut order: Vec<_> = (0..names.len()).collect();
    order.sort_unstable_by_key(|&node| &names[node]);
    order
}
