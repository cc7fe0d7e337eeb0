//! What a user may choose about a run.

use crate::{Channel, Error};
use std::time::Duration;

/// More threads than this is a typing mistake.
const MOST_THREADS: usize = 1024;

/// Options of a run. The defaults need no tuning.
///
/// ```
/// let mut paper = dpf_core::Settings::default();
/// paper.plain = true;
/// paper.sigma = Some(20.0);
/// assert!(paper.validate().is_ok());
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// Stop once the estimated relative distance to the optimum is below this. Default: 1e-6,
    /// which leaves the estimate a factor of 100 to be wrong by before an answer is off by 1e-4.
    pub tolerance: f64,
    /// Stop short after this many iterations. Default: 100,000.
    pub max_iterations: u64,
    /// Stop short after this much time. Default: none.
    pub time_limit: Option<Duration>,
    /// Return after this much time, whatever the neighbours do, with the status
    /// [`TimeLimit`](crate::Status::TimeLimit) and the best point so far. The time counts from the
    /// start of the run, waits included. Default: none.
    pub deadline: Option<Duration>,
    /// Run the paper's algorithm exactly: no link weights, relaxation, adaptation or
    /// extrapolation, and the root's iterate as the answer. Default: `false`.
    pub plain: bool,
    /// The starting penalty `σ`; in plain mode, the fixed one. Default: from the functions'
    /// curvature.
    pub sigma: Option<f64>,
    /// The node at the root of the tree. Default: a central one, as shallow trees converge sooner.
    pub root: Option<usize>,
    /// Seeds each node's choice among simultaneous probes, and the channel. Default: 0.
    pub seed: u64,
    /// Worker threads, which never change the result. Default: rayon's global pool. Small
    /// problems stay on the calling thread.
    pub threads: Option<usize>,
    /// Poor links to simulate, for agents in one process that share one vector. Default: clean.
    pub channel: Channel,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            tolerance: 1e-6,
            max_iterations: 100_000,
            time_limit: None,
            deadline: None,
            plain: false,
            sigma: None,
            root: None,
            seed: 0,
            threads: None,
            channel: Channel::default(),
        }
    }
}

impl Settings {
    /// Checks each field's range. Solvers call this themselves.
    pub fn validate(&self) -> Result<(), Error> {
        let refuse = |name, value, expected| Err(Error::Setting { name, value, expected });
        if !(0.0..1.0).contains(&self.tolerance) {
            return refuse("the tolerance", self.tolerance, "at least 0 and below 1");
        }
        if self.max_iterations == 0 {
            return refuse("the iteration limit", 0.0, "at least 1");
        }
        if let Some(sigma) = self.sigma.filter(|sigma| !(sigma.is_normal() && *sigma > 0.0)) {
            return refuse("sigma", sigma, "positive and finite");
        }
        if let Some(threads) = self.threads.filter(|count| !(1..=MOST_THREADS).contains(count)) {
            return refuse("the number of threads", threads as f64, "from 1 to 1024");
        }
        self.channel.validate()
    }
}
