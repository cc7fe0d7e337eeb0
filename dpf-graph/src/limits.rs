//! Sizes beyond which a graph is refused before memory is taken for it.

use crate::Error;

/// The most nodes in a graph.
pub const MAX_NODES: usize = 5_000_000;

/// The most edges in a graph.
pub const MAX_EDGES: usize = 20_000_000;

pub(crate) fn check_nodes(nodes: usize) -> Result<(), Error> {
    match nodes {
        0 => Err(Error::Empty),
        1..=MAX_NODES => Ok(()),
        _ => Err(Error::TooLarge { what: "nodes", limit: MAX_NODES }),
    }
}

pub(crate) fn check_edges(edges: usize) -> Result<(), Error> {
    if edges > MAX_EDGES {
        return Err(Error::TooLarge { what: "edges", limit: MAX_EDGES });
    }
    Ok(())
}
