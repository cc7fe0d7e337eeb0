//! A hosted agent's place in the tree.

use dpf_graph::{Label, Position, Tree};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Link {
    /// The node at the other end.
    pub(crate) neighbour: usize,
    /// That node's [slot](Seat::slot).
    pub(crate) slot: usize,
    /// Which of the vectors in that slot is for this link, if there is one for each.
    pub(crate) index: usize,
    /// The agents on the side away from the root.
    pub(crate) below: usize,
    pub(crate) leads_to_parent: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Seat {
    /// The index of this agent's buffer in the list of messages that an exchange takes.
    pub(crate) slot: usize,
    pub(crate) label: Label,
    pub(crate) is_root: bool,
    /// The parent first, then the children in order.
    pub(crate) links: Vec<Link>,
}

impl Seat {
    /// The only seat of a process: its own slot is 0, and its neighbours' follow.
    pub(crate) fn alone(position: &Position) -> Self {
        let parent = position.parent().map(|parent| (parent, position.size(), true));
        let children = position.children().iter().map(|child| (child.id(), child.size(), false));
        let links = parent.into_iter().chain(children).zip(1..).map(
            |((neighbour, below, leads_to_parent), slot)| Link {
                neighbour,
                slot,
                index: 0,
                below,
                leads_to_parent,
            },
        );
        Self { slot: 0, label: position.label(), is_root: parent.is_none(), links: links.collect() }
    }

    pub(crate) fn parent(&self) -> Option<usize> {
        self.links.first().filter(|link| link.leads_to_parent).map(|link| link.neighbour)
    }

    /// Every seat of a tree, each in the slot of its node.
    pub(crate) fn all(tree: &Tree, nodes: usize) -> Vec<Self> {
        let mut seats: Vec<Self> =
            (0..nodes).map(|node| Self::alone(tree.position(node))).collect();
        for node in 0..nodes {
            seats[node].slot = node;
            for index in 0..seats[node].links.len() {
                let link = &mut seats[node].links[index];
                link.slot = link.neighbour;
                if !link.leads_to_parent {
                    let child = link.neighbour;
                    seats[child].links[0].index = index;
                }
            }
        }
        seats
    }
}
