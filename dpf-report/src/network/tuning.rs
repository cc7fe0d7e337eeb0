//! The limits and step counts of a network's drawing. Sizes in pixels stay where they are drawn.

// What is shown.

/// Up to this many nodes fit a picture of the usual width. More get twice that.
pub(super) const MOST_IN_NARROW: usize = 30;
/// Up to this many nodes are named wherever there is room.
pub(super) const MOST_ALL_NAMED: usize = 150;
/// In a larger graph, only this many of the best-linked nodes are named.
pub(super) const HUBS_NAMED: usize = 25;
/// At most this many links outside the tree are drawn. More would blur together and bloat the file.
pub(super) const MOST_OTHER_LINKS: usize = 5000;

// Regular shapes and given coordinates.

/// A line of more nodes than this is folded into rows.
pub(super) const LONGEST_ROW: usize = 12;
/// The width of a folded line over its height, which suits a landscape picture.
pub(super) const FOLDED_ASPECT: f64 = 1.6;
/// More nodes than this would overlap on one circle.
pub(super) const MOST_ON_CIRCLE: usize = 80;
/// The cosine of a latitude nearer a pole than this would squeeze a map into a line.
pub(super) const HIGHEST_LATITUDE: f64 = 80.0;
/// How often each node without coordinates moves to the mean of its neighbours.
pub(super) const AVERAGING_PASSES: usize = 30;

// The stress layout.

/// Bounds nodes times pivots, and so the time of one pass.
pub(super) const MOST_TERMS: usize = 640_000;
/// Fewer pivots than this would not capture the graph's shape.
pub(super) const FEWEST_PIVOTS: usize = 8;
/// Power iterations for each axis of the starting layout, which need only be rough.
pub(super) const POWER_STEPS: usize = 25;
/// Passes over the nodes of a graph that has `MOST_TERMS`.
pub(super) const STRESS_PASSES: usize = 60;
/// A smaller graph has cheaper passes, and gets up to this many times as many.
pub(super) const MOST_PASS_FACTOR: usize = 10;
/// Bounds the neighbours that count in a node's stress, so that a hub costs no more than others.
pub(super) const MOST_NEIGHBOURS: usize = 12;
/// The noise in the starting layout, in hops. Nodes with the same distances to all pivots would
/// otherwise start at one point, and stay there.
pub(super) const JITTER: f64 = 0.1;

// Separating nodes that overlap.

/// Bounds the time spent on a picture that is too full for all nodes to come apart.
pub(super) const SEPARATION_PASSES: usize = 40;
/// A node is compared with this many of each grid cell, so that a pass takes linear time.
pub(super) const MOST_COMPARED_IN_CELL: usize = 8;
/// The share of their overlap by which each of two nodes moves. Above a half, they end apart.
pub(super) const PUSH: f64 = 0.55;
