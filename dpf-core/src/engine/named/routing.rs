//! What the root tells an agent about the links that couple it to others.

use serde::{Deserialize, Serialize};

/// A total, or a variable with several holders.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Item {
    pub(crate) holders: usize,
    pub(crate) total: Option<Total>,
}

/// One holder's equal part of a total.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Total {
    pub(crate) lower: f64,
    pub(crate) upper: f64,
    /// The sum of the squares of all coefficients, divided by the number of holders.
    pub(crate) squares: f64,
    /// The logarithm of a share's usual size, if that is known.
    pub(crate) size: Option<f64>,
}

/// One of the numbers on a link: a branch of an item's [tree](super::coupling).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Lane {
    pub(crate) stop: usize,
    /// The holders on the side that has fewer.
    pub(crate) smaller_side: usize,
    /// The depth of its lower end in that tree.
    pub(crate) level: usize,
    pub(crate) leads_to_parent: bool,
    pub(crate) is_total: bool,
}

/// How the two ends of a link come to lie in different blocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Joint {
    /// They have different colours.
    Direct,
    /// They have one colour, so a copy of each lane is put between them, in the other block and
    /// with no cost. This end computes that midpoint.
    MidpointHere,
    /// The same, but the other end computes it.
    MidpointThere,
}

/// A link that carries something.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Tie {
    pub(crate) neighbour: usize,
    pub(crate) joint: Joint,
    pub(crate) lanes: Vec<Lane>,
}

/// What the root tells one agent.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Routing {
    /// The item at each stop. `None` for a variable that nobody else holds.
    pub(crate) items: Vec<Option<Item>>,
    pub(crate) ties: Vec<Tie>,
    /// The greatest level of any variable's lane in the network, and of any lane at all.
    pub(crate) levels: [usize; 2],
    /// Whether the root knows no size for some total.
    pub(crate) has_open_total: bool,
}
