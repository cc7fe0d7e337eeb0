//! Why a graph was refused.

use dpf_text::spelling::Setting;

/// How many names a message spells out before it only counts the rest.
const NAMES_SHOWN: usize = 20;

/// How many characters of a user's text a message repeats.
const CHARACTERS_SHOWN: usize = 60;

/// How many characters of the XML parser's error a message repeats.
pub(crate) const CAUSE_CHARACTERS: usize = 160;

/// The remedy for malformed GraphML or GML.
pub(crate) const REPAIR: &str = "the file may be cut short or damaged, so export it again";

/// Why a graph could not be made or used.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// There are no nodes.
    #[error("the graph has no nodes; it needs at least one")]
    Empty,

    /// One of the [`limits`](crate::limits) was passed.
    #[error("the graph is past the limit of {limit} {what}; use a smaller one")]
    TooLarge {
        /// What there is too much of.
        what: &'static str,
        /// The most that is accepted.
        limit: usize,
    },

    /// An index does not belong to a node.
    #[error("there is no node {node}: the graph's {nodes} nodes are numbered from 0")]
    NoSuchNode {
        /// The index given.
        node: usize,
        /// The number of nodes.
        nodes: usize,
    },

    /// Two nodes share a name.
    #[error("two nodes are named {}; give each its own name", quoted(name))]
    RepeatedName {
        /// The shared name.
        name: String,
    },

    /// An edge joins a node to itself.
    #[error("node {} is linked to itself; remove that link", quoted(node))]
    SelfLoop {
        /// The node's name.
        node: String,
    },

    /// The same two nodes are joined twice.
    #[error("{} and {} are linked twice; list each link once", quoted(from), quoted(to))]
    RepeatedEdge {
        /// The name of one end.
        from: String,
        /// The name of the other end.
        to: String,
    },

    /// Some nodes cannot reach others.
    #[error(
        "the graph is not connected: it has {} parts, whose first nodes are {}; \
         add links between the parts, or keep only one",
        first_nodes.len(),
        listed(first_nodes)
    )]
    NotConnected {
        /// The name of the first node of each part.
        first_nodes: Vec<String>,
    },

    /// No connected simple graph has this many nodes and edges.
    #[error(
        "a connected graph of {nodes} nodes cannot have {edges} edges; choose from {} to {most}",
        nodes.saturating_sub(1)
    )]
    ImpossibleEdgeCount {
        /// The number of nodes.
        nodes: usize,
        /// The number of edges asked for.
        edges: usize,
        /// The number of edges of the complete graph.
        most: usize,
    },

    /// Sites and nodes do not pair up.
    #[error(
        "the sites do not match the graph: sites without a node: {}; nodes without a site: {}; \
         name each site after one node's id, or after a label that only one node has",
        listed(sites),
        listed(nodes)
    )]
    UnmatchedSites {
        /// The sites that name no node of their own.
        sites: Vec<String>,
        /// The nodes that no site names.
        nodes: Vec<String>,
    },

    /// A line of a file cannot be understood.
    #[error("line {line}: {problem}; {remedy}")]
    Syntax {
        /// The line, counted from 1.
        line: usize,
        /// What is wrong there.
        problem: String,
        /// What to do about it.
        remedy: &'static str,
    },

    /// The file is of a kind that is recognised but not read.
    #[error("this looks like {kind}; save the graph as a plain edge list, GraphML or GML")]
    Unsupported {
        /// What the file seems to be.
        kind: &'static str,
    },

    /// The radius is not a usable distance.
    #[error("the radius is {radius}; give a finite distance above zero")]
    BadRadius {
        /// The radius given.
        radius: f64,
    },

    /// A radius was given for a file that has its own links.
    #[error(
        "a radius applies to a list of `name x y` positions, but this file lists its links; leave \
         out {}",
        Setting::Radius
    )]
    NeedlessRadius,

    /// The file's bytes are not Unicode text.
    #[error("the file is not UTF-8 or UTF-16 text; save it as UTF-8")]
    Encoding,

    /// The file cannot be read.
    #[error("cannot read {}: {cause}", path.display())]
    Io {
        /// The file.
        path: std::path::PathBuf,
        /// The system's reason.
        cause: std::io::Error,
    },

    /// As [`Error::NotConnected`], in a file with names that differ only in letter case.
    #[error(
        "the graph is not connected: it has {} parts, whose first nodes are {}; {} and {} differ \
         only in letter case, so if they are one node, spell them alike; or else add links",
        first_nodes.len(),
        listed(first_nodes),
        quoted(&names.0),
        quoted(&names.1)
    )]
    #[doc(hidden)]
    NotConnectedWithLookalikes {
        /// The name of the first node of each part.
        first_nodes: Vec<String>,
        /// The first two such names.
        names: (String, String),
    },
}

impl Error {
    pub(crate) fn syntax(line: usize, problem: impl Into<String>, remedy: &'static str) -> Self {
        Self::Syntax { line, problem: problem.into(), remedy }
    }
}

/// A user's text in quotes, cut short, with control characters made visible.
pub(crate) fn quoted(text: &str) -> String {
    let mut shown = String::from('"');
    for (count, character) in text.chars().enumerate() {
        match character {
            _ if count == CHARACTERS_SHOWN => return shown + "…\"",
            _ if character.is_control() => shown.extend(character.escape_default()),
            _ => shown.push(character),
        }
    }
    shown + "\""
}

fn listed(names: &[String]) -> String {
    let shown: Vec<_> = names.iter().take(NAMES_SHOWN).map(|name| quoted(name)).collect();
    match names.len() {
        0 => "none".to_owned(),
        1..=NAMES_SHOWN => shown.join(", "),
        all => format!("{} and {} more", shown.join(", "), all - NAMES_SHOWN),
    }
}
