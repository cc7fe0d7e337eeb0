//! Which links couple the holders of one variable or total. They form a tree of their own, which
//! need not be a part of the tree that carries the sweeps.

use super::routing::Joint;
use crate::network::Links;
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

/// How such a tree is chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Coupling {
    /// The paths between the holders in the tree of the sweeps, as in the paper.
    AlongTheTree,
    /// Direct links between holders, and relays only where those do not join them all.
    Direct,
}

/// The tree of the sweeps, by node. The root is its own parent.
pub(super) struct SweepTree {
    pub(super) parents: Vec<usize>,
    pub(super) depths: Vec<usize>,
}

impl SweepTree {
    /// The kind of joint on the link from `node` to `neighbour`, as `node` sees it.
    pub(super) fn joint(&self, node: usize, neighbour: usize) -> Joint {
        match self.have_one_colour(node, neighbour) {
            false => Joint::Direct,
            true if node < neighbour => Joint::MidpointHere,
            true => Joint::MidpointThere,
        }
    }

    fn have_one_colour(&self, a: usize, b: usize) -> bool {
        self.depths[a] % 2 == self.depths[b] % 2
    }
}

/// A link of a coupling tree.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Branch {
    pub(super) child: usize,
    pub(super) parent: usize,
    /// The child's depth.
    pub(super) level: usize,
    /// The holders on the child's side.
    pub(super) below: usize,
}

/// Makes coupling trees, each in a time that depends on its own size and not on the network's.
pub(super) struct Joiner<'a> {
    coupling: Coupling,
    tree: &'a SweepTree,
    links: &'a Links,
    /// Scratch space for each node's level and the holders below it, which is all zeros between
    /// uses.
    counts: Vec<(usize, usize)>,
}

impl<'a> Joiner<'a> {
    pub(super) fn new(coupling: Coupling, tree: &'a SweepTree, links: &'a Links) -> Self {
        Self { coupling, tree, links, counts: vec![(0, 0); tree.parents.len()] }
    }

    /// The tree that joins these distinct `holders`, with parents before their children.
    pub(super) fn join(&mut self, holders: &[usize]) -> Vec<Branch> {
        let Self { tree, links, counts, .. } = self;
        let pairs = match self.coupling {
            Coupling::AlongTheTree => paths_in_tree(holders, tree),
            Coupling::Direct => nearest_first(holders, tree, links),
        };
        pairs.iter().for_each(|&(child, parent)| counts[child].0 = counts[parent].0 + 1);
        holders.iter().for_each(|&holder| counts[holder].1 = 1);
        let mut branches = Vec::from_iter(pairs.iter().rev().map(|&(child, parent)| {
            let (level, below) = std::mem::take(&mut counts[child]);
            counts[parent].1 += below;
            Branch { child, parent, level, below }
        }));
        let top = pairs.first().map(|pair| pair.1).or(holders.first().copied());
        top.into_iter().for_each(|top| counts[top] = (0, 0));
        branches.reverse();
        branches
    }
}

/// The links of the sweeps' tree that join the `holders`, as (child, parent). It moves the deepest
/// node up to its parent until all have met.
fn paths_in_tree(holders: &[usize], tree: &SweepTree) -> Vec<(usize, usize)> {
    let mut apart = BinaryHeap::from_iter(holders.iter().map(|&node| (tree.depths[node], node)));
    let mut pairs = Vec::new();
    while let Some(deepest @ (_, child)) = apart.pop() {
        // Paths that have met leave copies of a node. Only the last copy moves up, and only if some
        // other node is left to meet.
        if apart.peek().is_some_and(|next| *next != deepest) {
            let parent = tree.parents[child];
            apart.push((tree.depths[parent], parent));
            pairs.push((child, parent));
        }
    }
    pairs.reverse();
    pairs
}

/// Grows a tree from the holder that is nearest the root. Each step adds the holder that needs the
/// fewest relays, and among those the shallowest.
fn nearest_first(holders: &[usize], tree: &SweepTree, links: &Links) -> Vec<(usize, usize)> {
    /// The best way to a node: its distance from the tree so far, its level, the flaws of its last
    /// link, and the node at the start of that link.
    type Way = (usize, usize, u8, usize);
    let mut missing = BTreeSet::from_iter(holders.iter().copied());
    let Some(&first) = holders.iter().min_by_key(|&&node| (tree.depths[node], node)) else {
        return Vec::new();
    };
    missing.remove(&first);
    let mut ways: BTreeMap<usize, Way> = BTreeMap::from([(first, (0, 0, 0, first))]);
    let (mut queue, mut pairs) = (BinaryHeap::from([Reverse((ways[&first], first))]), Vec::new());
    while !missing.is_empty()
        && let Some(Reverse((way, node))) = queue.pop()
    {
        if ways[&node] != way {
            continue;
        }
        if missing.remove(&node) {
            let (start, mut child) = (pairs.len(), node);
            while let Some(way) = ways.get_mut(&child).filter(|way| way.0 > 0) {
                way.0 = 0;
                queue.push(Reverse((*way, child)));
                pairs.push((child, way.3));
                child = way.3;
            }
            pairs[start..].reverse();
            continue;
        }
        for &next in links.neighbours(node) {
            // Prefer a link of the sweeps' tree, which is in use anyway, and one between different
            // colours, which needs no midpoint.
            let is_in_tree = tree.parents[next] == node || tree.parents[node] == next;
            let flaws = u8::from(!is_in_tree) + u8::from(tree.have_one_colour(node, next));
            let longer = (way.0 + 1, way.1 + 1, flaws, node);
            if ways.get(&next).is_none_or(|known| longer < *known) {
                ways.insert(next, longer);
                queue.push(Reverse((longer, next)));
            }
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::*;
    use dpf_graph::{Graph, Tree};

    #[test]
    fn both_couplings_join_the_holders_by_a_tree_and_direct_links_need_no_relay() {
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let nodes = random.usize(2..25);
            let graph = Graph::random(nodes, seed).unwrap();
            let built = Tree::build(&graph, 0, seed).unwrap();
            let parents =
                (0..nodes).map(|node| built.position(node).parent().unwrap_or(0)).collect();
            let tree = SweepTree { parents, depths: graph.distances(0) };
            let centre = random.usize(..nodes);
            let star = [graph.neighbours(centre), &[centre]].concat();
            let any = Vec::from_iter((0..nodes).filter(|&node| node == 1 || random.bool()));
            for (holders, are_linked) in [(star, true), (any, false)] {
                for coupling in [Coupling::AlongTheTree, Coupling::Direct] {
                    let branches = Joiner::new(coupling, &tree, &Links::of(&graph)).join(&holders);
                    let top = branches.first().map_or(holders[0], |branch| branch.parent);
                    let mut reached = BTreeSet::from([top]);
                    for it in &branches {
                        assert!(graph.neighbours(it.child).contains(&it.parent));
                        assert!(reached.contains(&it.parent) && reached.insert(it.child), "{seed}");
                        assert!((1..holders.len()).contains(&it.below), "{seed}");
                    }
                    assert!(holders.iter().all(|holder| reached.contains(holder)), "{seed}");
                    if are_linked && coupling == Coupling::Direct {
                        assert_eq!(reached.len(), holders.len(), "{seed}");
                    }
                }
            }
        }
    }
}
