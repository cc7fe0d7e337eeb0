//! All neighbour lists in one array, and breadth-first search over them.

/// The distance of a node that a search has not reached.
pub(crate) const UNREACHED: usize = usize::MAX;

#[derive(Clone, Debug)]
pub(crate) struct Adjacency {
    /// Node `i` owns `neighbours[starts[i]..starts[i + 1]]`.
    starts: Vec<usize>,
    neighbours: Vec<usize>,
}

impl Adjacency {
    /// Every end of `edges` must be below `nodes`.
    pub(crate) fn new(nodes: usize, edges: &[(usize, usize)]) -> Self {
        let mut starts = vec![0; nodes + 1];
        for &(a, b) in edges {
            starts[a + 1] += 1;
            starts[b + 1] += 1;
        }
        for node in 0..nodes {
            starts[node + 1] += starts[node];
        }
        let mut next = starts.clone();
        let mut neighbours = vec![0; 2 * edges.len()];
        for (from, to) in edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
            neighbours[next[from]] = to;
            next[from] += 1;
        }
        for range in starts.windows(2) {
            neighbours[range[0]..range[1]].sort_unstable();
        }
        Self { starts, neighbours }
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.neighbours.len() / 2
    }

    pub(crate) fn of(&self, node: usize) -> &[usize] {
        &self.neighbours[self.starts[node]..self.starts[node + 1]]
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
        let mut distances = vec![UNREACHED; self.starts.len() - 1];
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
