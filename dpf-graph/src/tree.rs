//! The whole tree, from running the protocol in one process.

use crate::protocol::Node;
use crate::{Error, Graph, Position};

/// A spanning tree with alternating labels: the paper's *simplest bipartite graph*.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Tree {
    root: usize,
    positions: Vec<Position>,
    messages: u64,
    rounds: u64,
    bytes: u64,
}

impl Tree {
    /// Runs the [protocol](crate::protocol) from `root` in synchronous rounds, which gives a
    /// breadth-first tree. `seed` settles the choice among equally near parents.
    ///
    /// # Errors
    /// If `root` is not a node.
    ///
    /// ```
    /// use dpf_graph::{Graph, Tree};
    ///
    /// let tree = Tree::build(&Graph::complete(3)?, 0, 0)?;
    /// assert_eq!(tree.edges().collect::<Vec<_>>(), [(0, 1), (0, 2)]);
    /// # Ok::<(), dpf_graph::Error>(())
    /// ```
    pub fn build(graph: &Graph, root: usize, seed: u64) -> Result<Self, Error> {
        if root >= graph.node_count() {
            return Err(Error::NoSuchNode { node: root, nodes: graph.node_count() });
        }
        let mut nodes: Vec<_> =
            (0..graph.node_count()).map(|id| Node::new(id, graph.neighbours(id), seed)).collect();
        nodes[root].start();

        let mut tree = Self { root, positions: Vec::new(), messages: 0, rounds: 0, bytes: 0 };
        // Only a node that has just received can have something to send.
        let mut receivers = vec![root];
        let mut in_flight = Vec::new();
        while !receivers.is_empty() {
            for from in receivers.drain(..) {
                while let Some((to, message)) = nodes[from].poll_message() {
                    in_flight.push((from, to, message));
                }
            }
            tree.rounds += u64::from(!in_flight.is_empty());
            for (from, to, message) in in_flight.drain(..) {
                tree.messages += 1;
                tree.bytes += message.encoded_len() as u64;
                nodes[to].handle_message(from, message);
                receivers.push(to);
            }
        }
        let finished = |node: Node| node.position().expect("the flood covers a connected graph");
        tree.positions = nodes.into_iter().map(finished).collect();
        Ok(tree)
    }

    /// The node at the top, labelled H.
    pub fn root(&self) -> usize {
        self.root
    }

    /// The number of nodes.
    pub fn node_count(&self) -> usize {
        self.positions.len()
    }

    /// The most links from the root down to a leaf.
    pub fn depth(&self) -> usize {
        self.positions[self.root].height()
    }

    /// The place of `node` in the tree. Panics if there is no such node.
    pub fn position(&self, node: usize) -> &Position {
        &self.positions[node]
    }

    /// Each link as `(parent, child)`, ascending by child.
    pub fn edges(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.positions.iter().zip(0..).filter_map(|(at, child)| Some((at.parent()?, child)))
    }

    /// The messages that building the tree took.
    pub fn messages(&self) -> u64 {
        self.messages
    }

    /// The synchronous rounds that building the tree took.
    pub fn rounds(&self) -> u64 {
        self.rounds
    }

    /// The encoded size of all those messages.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }
}
