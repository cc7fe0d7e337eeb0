//! All neighbour lists in one array, and breadth-first search over them.

use crate::jagged::Jagged;

/// The distance of a node that a search has not reached.
pub(crate) const UNREACHED: usize = usize::MAX;

#[derive(Clone, Debug)]
pub(crate) struct Adjacency(Jagged<usize>);

impl Adjacency {
    /// Every end of `edges` must be below `nodes`.
    pub(crate) fn new(nodes: usize, edges: &[(usize, usize)]) -> Self {
        Self(Jagged::new(nodes, edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]), |&node| node))
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.0.entry_count() / 2
    }

    pub(crate) fn of(&self, node: usize) -> &[usize] {
        self.0.row(node)
    }

    /// Fills in the hops from `from` for the nodes it reaches, which must be [`UNREACHED`].
    pub(crate) fn search(&self, from: usize, distances: &mut [usize]) {
        let mut queue = std::collections::VecDeque::from([from]);
        distances[from] = 0;
        while let Some(node) = queue.pop_front() {
            for &neighbour in self.of(node) {
                if distances[neighbour] == UNREACHED {
                    distances[neighbour] = distances[node] + 1;
                    queue.push_back(neighbour);
                }
            }
        }
    }

    /// The lowest node of each connected part.
    pub(crate) fn first_of_each_part(&self) -> Vec<usize> {
        let mut distances = vec![UNREACHED; self.0.row_count()];
        let mut firsts = Vec::new();
        for node in 0..distances.len() {
            if distances[node] == UNREACHED {
                firsts.push(node);
                self.search(node, &mut distances);
            }
        }
        firsts
    }
}
