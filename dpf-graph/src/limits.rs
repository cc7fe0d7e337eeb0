//! Sizes beyond which a graph is refused before memory is taken for it.

use crate::Error;

/// The most nodes in a graph.
pub const MAX_NODES: usize = 5_000_000;

/// The most edges in a graph.
pub const MAX_EDGES: usize = 20_000_000;

/// The most bytes in a graph file.
pub const MAX_FILE_BYTES: usize = 1 << 30;

/// The most bytes in one row of an edge list or a list of positions.
pub const MAX_ROW_BYTES: usize = 1 << 16;

/// The most levels of nesting in GraphML or GML.
pub const MAX_NESTING: usize = 100;

pub(crate) fn check_file_bytes(bytes: usize) -> Result<(), Error> {
    if bytes > MAX_FILE_BYTES {
        return Err(Error::TooLarge { what: "bytes", limit: MAX_FILE_BYTES });
    }
    Ok(())
}

pub(crate) fn check_nesting(depth: usize, line: usize) -> Result<(), Error> {
    if depth > MAX_NESTING {
        let problem = format!("the nesting is past the limit of {MAX_NESTING} levels");
        return Err(Error::syntax(line, problem, "export the graph without nested groups"));
    }
    Ok(())
}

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
