//! Which agents are busy, and which neighbours each cannot hear. Changes are flooded to all.
//!
//! An agent says nothing while all goes well. So one that has no entry is taken to be in touch with
//! all its neighbours.

use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Work {
    Preparing,
    Computing,
}

/// A neighbour that does not answer.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Silence {
    /// It has lasted too long to be explained by lost frames.
    pub(crate) is_conclusive: bool,
    pub(crate) cause: Option<String>,
}

/// What an agent has last said about itself.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Entry {
    /// The agent's incarnation, and its count of entries in that one. The larger version wins.
    pub(crate) version: (u64, u64),
    pub(crate) work: Option<Work>,
    pub(crate) silent: BTreeMap<usize, Silence>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Attendance(pub(crate) BTreeMap<usize, Entry>);

impl Attendance {
    /// Takes in what `other` says of a network of so many `nodes`, and returns the part that is
    /// news.
    pub(crate) fn merge(&mut self, nodes: usize, mut other: Self) -> Self {
        other.0.retain(|node, entry| {
            *node < nodes && self.0.get(node).is_none_or(|known| known.version < entry.version)
        });
        self.0.extend(other.0.clone());
        other
    }

    /// What `listener` says of `neighbour`, if it does not hear it.
    pub(crate) fn silence(&self, listener: usize, neighbour: usize) -> Option<&Silence> {
        self.0.get(&listener)?.silent.get(&neighbour)
    }

    pub(crate) fn cause(&self, listener: usize, neighbour: usize) -> Option<&str> {
        self.silence(listener, neighbour)?.cause.as_deref()
    }

    pub(crate) fn work(&self, node: usize) -> Option<Work> {
        self.0.get(&node)?.work
    }
}
