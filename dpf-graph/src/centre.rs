//! Finding a central node with few searches.

use crate::Graph;

/// The nodes and links that the searches may visit in all: about a tenth of a second's work.
const VISIT_BUDGET: usize = 30_000_000;

/// Tried whatever the budget: enough to reach the middle of a line, tree or grid of any size.
const FEWEST_CANDIDATES: usize = 6;

impl Graph {
    /// A node from which the farthest node is as near as possible: the root of a shallowest tree.
    ///
    /// A search from `s` bounds every eccentricity from below, by
    /// `ecc(v) ≥ max(d(s, v), ecc(s) − d(s, v))`. Candidates are tried in order of that bound until
    /// none can win, which gives the lowest-numbered centre. That is certain while
    /// `nodes · (nodes + 2 · edges) ≤ 15,000,000`. On a larger graph the work is cut off at a
    /// linear bound, and the best candidate so far is returned.
    ///
    /// ```
    /// assert_eq!(dpf_graph::Graph::line(101)?.centre(), 50);
    /// # Ok::<(), dpf_graph::Error>(())
    /// ```
    pub fn centre(&self) -> usize {
        let visits_per_candidate = 2 * (self.node_count() + 2 * self.edge_count());
        let mut bounds = vec![0; self.node_count()];
        let mut best = (usize::MAX, 0);
        for _ in 0..(VISIT_BUDGET / visits_per_candidate).max(FEWEST_CANDIDATES) {
            let hopeful = bounds.iter().copied().zip(0..).min().filter(|&bound| bound < best);
            let Some((_, candidate)) = hopeful else { break };
            let (eccentricity, farthest) = self.tighten(&mut bounds, candidate);
            best = best.min((eccentricity, candidate));
            // A search from the edge of the graph raises the bounds the most.
            self.tighten(&mut bounds, farthest);
        }
        best.1
    }

    /// Raises the bounds by a search, and returns the distance and index of the farthest node.
    fn tighten(&self, bounds: &mut [usize], from: usize) -> (usize, usize) {
        let distances = self.distances(from);
        let (eccentricity, farthest) = distances.iter().copied().zip(0..).max().unwrap_or_default();
        for (bound, distance) in bounds.iter_mut().zip(distances) {
            *bound = distance.max(eccentricity - distance).max(*bound);
        }
        (eccentricity, farthest)
    }
}
