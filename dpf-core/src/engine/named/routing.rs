//! What the root tells an agent about the links that couple it to others.

use serde::{Deserialize, Serialize};

/// A total, or a variable with several holders.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Item {
    pub(super) holders: usize,
    pub(super) total: Option<Total>,
}

/// One holder's equal part of a total.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Total {
    pub(super) lower: f64,
    pub(super) upper: f64,
    /// Of the coefficients.
    pub(super) squares: f64,
    /// The logarithm of a share's usual size, if that is known.
    pub(super) size: Option<f64>,
}

/// One of the numbers on a link: a branch of an item's [tree](super::coupling).
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Lane {
    pub(super) stop: usize,
    /// The holders on the side that has fewer.
    pub(super) smaller_side: usize,
    /// The depth of its lower end in that tree.
    pub(super) level: usize,
    pub(super) leads_to_parent: bool,
    pub(super) is_total: bool,
}

/// How the two ends of a link come to lie in different blocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Joint {
    /// They have different colours.
    Direct,
    /// They have one colour, so each lane has a copy between them, in the other block and with no
    /// cost. This end works it out.
    MidpointHere,
    MidpointThere,
}

/// A link that carries something.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Tie {
    pub(super) neighbour: usize,
    pub(super) joint: Joint,
    pub(super) lanes: Vec<Lane>,
}

/// What the root tells one agent.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Routing {
    /// Of each stop.
    pub(super) items: Vec<Option<Item>>,
    pub(super) ties: Vec<Tie>,
    /// The greatest level of any variable's lane in the network, and of any lane at all.
    pub(super) levels: [usize; 2],
}
