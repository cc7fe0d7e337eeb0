//! What all agents of a network must agree on, and how long each waits.

use crate::Error;
use crate::pace::Pace;
use dpf_graph::Graph;
use std::sync::Arc;
use std::time::Duration;

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(30);
const SHORTEST_TIMEOUT: Duration = Duration::from_millis(10);
const LONGEST_TIMEOUT: Duration = Duration::from_secs(366 * 24 * 3600);

/// What becomes of a run when an agent cannot be reached.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnAgentLoss {
    /// Every agent ends with [`Error::Lost`].
    #[default]
    Stop,
    /// The agents that remain solve their own problem, if they are a majority. Exactly half will
    /// do if the first node is among them.
    Continue,
}

/// A network of agents.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Config {
    /// Who talks to whom.
    pub graph: Arc<Graph>,
    /// The root of the tree, for as long as it can be reached. Default: a central node.
    pub root: Option<usize>,
    /// Seeds each node's choice of a parent. Default: 0.
    pub seed: u64,
    /// How long a neighbour may be silent before its link counts as cut. It must cover the time
    /// between the agents' starts and the transfer of the longest message; also an agent's longest
    /// piece of work, unless the transport is [`Send`](crate::Transport::as_send). Default: 30 s.
    pub timeout: Duration,
    /// Default: [`OnAgentLoss::Stop`], as the answer would be another problem's.
    pub on_agent_loss: OnAgentLoss,
    /// The run's name, which all agents must share. It keeps out an agent that was started for
    /// another analysis with the same options and columns. Default: none.
    pub run: Option<String>,
}

impl Config {
    /// The defaults on `graph`.
    pub fn new(graph: impl Into<Arc<Graph>>) -> Self {
        Self {
            graph: graph.into(),
            root: None,
            seed: 0,
            timeout: DEFAULT_TIMEOUT,
            on_agent_loss: OnAgentLoss::default(),
            run: None,
        }
    }

    /// Lengthens the timeout if a link that loses each frame with probability `loss` could
    /// otherwise pass for cut.
    ///
    /// ```
    /// let mut config = dpf_net::Config::new(dpf_graph::Graph::ring(3)?);
    /// config.outlast_loss(0.5);
    /// assert_eq!(config.timeout.as_secs(), 30);
    /// config.outlast_loss(0.75);
    /// assert_eq!(config.timeout.as_secs(), 192);
    /// # Ok::<(), dpf_graph::Error>(())
    /// ```
    pub fn outlast_loss(&mut self, loss: f64) {
        self.timeout = self.timeout.max(Pace::timeout_for(loss).unwrap_or_default());
    }

    /// Checks the fields, and that `nodes` belong to the graph.
    pub(crate) fn validate(&self, nodes: impl IntoIterator<Item = usize>) -> Result<(), Error> {
        let count = self.graph.node_count();
        if let Some(node) = nodes.into_iter().chain(self.root).find(|&node| node >= count) {
            return Err(Error::Config(format!("there is no node {node} in a graph of {count}")));
        }
        if !(SHORTEST_TIMEOUT..=LONGEST_TIMEOUT).contains(&self.timeout) {
            let timeout = self.timeout;
            return Err(Error::Config(format!(
                "the timeout is {timeout:?}, but must be from 10 ms to a year"
            )));
        }
        Ok(())
    }
}
