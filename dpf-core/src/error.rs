//! Why a run could not start or go on.

use crate::fault::Fault;

/// Bad input, or a failed network. Reaching a limit is a [`Status`](crate::Status), not an error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting lies outside its range.
    #[error("{name} is {value}, but must be {expected}")]
    #[non_exhaustive]
    Setting {
        /// The setting.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What is allowed.
        expected: &'static str,
    },
    /// One of an agent's functions does not fit the problem.
    #[error("{function} of agent {agent} takes {found} numbers, but the problem has {expected}")]
    #[non_exhaustive]
    Dimension {
        /// The agent's index in the problem.
        agent: usize,
        /// `"f"` or `"g"`.
        function: &'static str,
        /// The function's dimension.
        found: usize,
        /// The problem's dimension.
        expected: usize,
    },
    /// The problem and the network disagree on the number of agents.
    #[error("the problem has {agents} agents for {nodes} nodes; give each node one agent")]
    #[non_exhaustive]
    AgentCount {
        /// Agents in the problem.
        agents: usize,
        /// Nodes that this process runs.
        nodes: usize,
    },
    /// A warm start does not fit the problem.
    #[error("the warm start does not fit the problem: {0}")]
    WarmStart(&'static str),
    /// A function could not be built.
    #[error(transparent)]
    Function(#[from] dpf_prox::Error),
    /// The prox or the value of one of an agent's functions failed.
    #[error("{function} of agent {agent} failed: {source}")]
    #[non_exhaustive]
    Failed {
        /// The agent's node.
        agent: usize,
        /// `"f"` or `"g"`.
        function: &'static str,
        /// The function's own error.
        source: dpf_prox::Failure,
    },
    /// The tree could not be built.
    #[error(transparent)]
    Graph(#[from] dpf_graph::Error),
    /// The worker threads could not be started.
    #[error("could not start the worker threads ({0}); ask for fewer")]
    Threads(String),
    /// The network failed.
    #[error(transparent)]
    Network(#[from] Fault),
    /// An agent's part of a problem is not valid.
    #[error("agent {agent}{}: {what}", listed(variables))]
    #[non_exhaustive]
    Local {
        /// The agent's index in the problem.
        agent: usize,
        /// The variables concerned, if any are.
        variables: Vec<String>,
        /// What is wrong, and what to do.
        what: String,
    },
    /// A shared total is not valid.
    #[error("total `{total}`: {what}")]
    #[non_exhaustive]
    Total {
        /// Its name.
        total: String,
        /// What is wrong, and what to do.
        what: String,
    },
    /// Something for named variables was asked of a problem with one shared vector, or the reverse.
    #[error("this does not suit the problem: {0}")]
    Naming(&'static str),
    /// A poor channel was given where none can be simulated.
    #[error(
        "a poor channel needs one shared vector in one process, but {0}; leave the channel out"
    )]
    Channel(&'static str),
}

fn listed(variables: &[String]) -> String {
    const MOST_SHOWN: usize = 8;
    match variables {
        [] => String::new(),
        [only] => format!(", variable `{only}`"),
        _ if variables.len() <= MOST_SHOWN => format!(", variables `{}`", variables.join("`, `")),
        _ => format!("{} and others", listed(&variables[..MOST_SHOWN])),
    }
}
