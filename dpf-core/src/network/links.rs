//! All links of the graph, for couplings that go beyond the tree.

use super::{Hosts, Network};
use dpf_graph::Graph;
use std::ops::Range;

/// The neighbours of some consecutive nodes, of which `first` is the lowest.
pub(crate) struct Links {
    first: usize,
    offsets: Vec<usize>,
    neighbours: Vec<usize>,
}

impl Links {
    pub(crate) fn of(graph: &Graph) -> Self {
        Self::of_nodes(graph, 0..graph.node_count())
    }

    /// The links of some `nodes` only. An agent that is not the root needs only its own.
    pub(super) fn of_nodes(graph: &Graph, nodes: Range<usize>) -> Self {
        let (first, mut offsets, mut neighbours) = (nodes.start, vec![0], Vec::new());
        for node in nodes {
            neighbours.extend_from_slice(graph.neighbours(node));
            offsets.push(neighbours.len());
        }
        Self { first, offsets, neighbours }
    }

    pub(crate) fn neighbours(&self, node: usize) -> &[usize] {
        &self.neighbours[self.offsets[node - self.first]..self.offsets[node - self.first + 1]]
    }
}

/// One end of a link on which [parcels](super::Parcel) travel.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Wire {
    pub(crate) neighbour: usize,
    /// Where that node's parcel is among all, and which part of it is for this end.
    pub(crate) slot: usize,
    pub(crate) index: usize,
}

impl Network {
    pub(crate) fn links(&self) -> &Links {
        &self.links
    }

    /// The wires of each hosted agent to these of its `neighbours`. The hosted agents have the
    /// first slots, and neighbours in other processes those that follow. `None` if some link does
    /// not exist, or is listed at one end only.
    pub(crate) fn wire(&self, neighbours: &[Vec<usize>]) -> Option<Vec<Vec<Wire>>> {
        let mut ends = std::collections::BTreeMap::new();
        for (node, own) in self.hosted().zip(neighbours) {
            ends.extend(own.iter().enumerate().map(|(index, &other)| ((node, other), index)));
        }
        let wires = |(node, own): (usize, &Vec<usize>)| {
            let wire = |(&neighbour, slot)| match self.hosts {
                Hosts::All(_) => {
                    Some(Wire { neighbour, slot: neighbour, index: *ends.get(&(neighbour, node))? })
                }
                Hosts::One(_) => (self.links.neighbours(node).contains(&neighbour))
                    .then_some(Wire { neighbour, slot, index: 0 }),
            };
            own.iter().zip(1..).map(wire).collect()
        };
        self.hosted().zip(neighbours).map(wires).collect()
    }
}
