//! Why a method could not run.

use crate::{Algorithm, MethodError};

/// Bad input, or a problem that the method does not cover.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// No method has this name.
    #[error("no baseline is named {0:?}; choose one of {list}", list = Algorithm::list())]
    UnknownAlgorithm(String),
    /// A parameter lies outside its range.
    #[error("{name} is {value}, but must be {expected}")]
    #[non_exhaustive]
    Parameter {
        /// The parameter.
        name: &'static str,
        /// What was given.
        value: f64,
        /// What is allowed.
        expected: &'static str,
    },
    /// The problem and the graph disagree on the number of agents.
    #[error("the problem has {agents} agents for {nodes} nodes; give each node one agent")]
    #[non_exhaustive]
    AgentCount {
        /// Agents in the problem.
        agents: usize,
        /// Nodes in the graph.
        nodes: usize,
    },
    /// An agent's function lacks something that the method relies on.
    #[error("{algorithm} needs {needs}, which agent {agent} lacks; use dpf, edge-admm or d-admm")]
    #[non_exhaustive]
    Unsuitable {
        /// The method.
        algorithm: Algorithm,
        /// The first such agent's index in the problem.
        agent: usize,
        /// What the method relies on.
        needs: &'static str,
    },
    /// A user's method failed, or sent what it may not.
    #[error("{method} failed at node {node} in iteration {iteration}: {source}")]
    #[non_exhaustive]
    Method {
        /// Its name.
        method: String,
        /// The first node at which it did.
        node: usize,
        /// Counted from 1. The start is 0.
        iteration: u64,
        /// The method's own error, or what was wrong with its message.
        source: MethodError,
    },
    /// A setting is out of range, or the tree or the threads could not be set up.
    #[error(transparent)]
    Core(#[from] dpf_core::Error),
}

impl From<dpf_core::network::Fault> for Error {
    fn from(fault: dpf_core::network::Fault) -> Self {
        Self::Core(fault.into())
    }
}
