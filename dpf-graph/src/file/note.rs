//! What a reader dropped or assumed.

use std::fmt;

use crate::error::quoted;

/// Something a user should know about how a file was read. It displays as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Note {
    /// Edges between nodes that were already linked were dropped.
    RepeatedEdges {
        /// How many.
        count: usize,
        /// The line of the first.
        line: usize,
        /// The names of its ends.
        ends: (String, String),
    },
    /// Edges from a node to itself were dropped.
    SelfLoops {
        /// How many.
        count: usize,
        /// The line of the first.
        line: usize,
        /// The name of its node.
        node: String,
    },
    /// The rows above this line were taken for titles, or for a header with unfamiliar names.
    SkippedAbove {
        /// The first line that was used.
        line: usize,
    },
    /// The file numbers the two sides of a bipartite graph apart, so names were given a prefix.
    TwoSides,
    /// The positions are degrees, and so is the radius.
    RadiusInDegrees,
    /// Names that differ only in letter case were taken for different nodes.
    #[non_exhaustive]
    NamesDifferInCase {
        /// How many names are like an earlier one.
        count: usize,
        /// The first two.
        names: (String, String),
    },
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let plural = |count: usize| if count == 1 { " (" } else { "s (first: " };
        match self {
            Self::RepeatedEdges { count, line, ends } => {
                let (plural, from, to) = (plural(*count), quoted(&ends.0), quoted(&ends.1));
                write!(f, "dropped {count} repeated edge{plural}{from} to {to} on line {line})")
            }
            Self::SelfLoops { count, line, node } => {
                let (plural, node) = (plural(*count), quoted(node));
                write!(f, "dropped {count} self-loop{plural}{node} on line {line})")
            }
            Self::SkippedAbove { line } => {
                write!(f, "skipped the text above line {line} as a title or header")
            }
            Self::NamesDifferInCase { count, names } => {
                let (a, b) = (quoted(&names.0), quoted(&names.1));
                write!(f, "{a} and {b} differ only in letter case, and were taken for two nodes")?;
                if *count > 1 {
                    write!(f, " ({count} such pairs in all)")?;
                }
                f.write_str("; if they are one, spell them alike")
            }
            Self::TwoSides => {
                f.write_str("the file is bipartite, so its nodes are named left-ID and right-ID")
            }
            Self::RadiusInDegrees => {
                f.write_str("the positions are longitude and latitude, so the radius is in degrees")
            }
        }
    }
}
