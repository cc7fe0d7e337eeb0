//! Why a run over a network ended without a result.

use serde::{Deserialize, Serialize};

/// A failure of the network, or of the agreement between its agents.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Error {
    /// Agents stopped, never started or were cut off, and the run was told to stop in that case.
    #[error(
        "{} cannot be reached: stopped, not started within the timeout, or cut off by failed links",
        listed(.agents)
    )]
    #[non_exhaustive]
    Lost {
        /// Their names.
        agents: Vec<String>,
    },
    /// Too few agents remain on this side to go on: the others could be going on as well.
    #[error(
        "the network is split: {} cannot be reached, and the agents that remain are no majority",
        listed(.agents)
    )]
    #[non_exhaustive]
    Split {
        /// The names of those on the other side.
        agents: Vec<String>,
    },
    /// Two agents were started differently.
    #[error("agent {agent} has {theirs}, but agent {other} has {ours}; start all agents alike")]
    #[non_exhaustive]
    Mismatch {
        /// The agent that differs.
        agent: String,
        /// What it has.
        theirs: String,
        /// The neighbour that noticed.
        other: String,
        /// What that one has.
        ours: String,
    },
    /// An agent could not do its part.
    #[error("agent {agent} failed: {reason}")]
    #[non_exhaustive]
    Failed {
        /// Its name.
        agent: String,
        /// What went wrong there.
        reason: String,
    },
    /// All links work, but no agent has anything to send.
    #[error("the agents wait for each other; every agent must run the same job")]
    Stalled,
    /// The configuration is not valid. Nothing was sent.
    #[error("{0}")]
    Config(String),
    /// This agent's transport failed.
    #[error("the transport failed: {0}")]
    Transport(String),
    /// This agent was told to [leave](crate::Runner::leave_if).
    #[error("this agent left the run")]
    Left,
}

impl Error {
    pub(crate) fn transport(error: std::io::Error) -> Self {
        Self::Transport(error.to_string())
    }
}

/// As in "agents east, north".
pub(crate) fn listed(agents: &[String]) -> String {
    const SHOWN: usize = 20;
    match agents {
        [only] => format!("agent {only}"),
        _ if agents.len() <= SHOWN => format!("agents {}", agents.join(", ")),
        _ => format!("agents {} and {} more", agents[..SHOWN].join(", "), agents.len() - SHOWN),
    }
}
