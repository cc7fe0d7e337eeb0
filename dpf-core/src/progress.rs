//! Watching a run.

use crate::Traffic;
use std::ops::ControlFlow;

/// Called after every iteration. Returning [`ControlFlow::Break`] interrupts the run: at once in
/// one process, and at the next sweep on a network.
pub type Observer<'a> = dyn FnMut(&Progress<'_>) -> ControlFlow<()> + Send + 'a;

/// The current estimates of the agents in this process.
pub trait Estimates {
    /// How many agents there are.
    fn count(&self) -> usize;

    /// The estimate of `agent`, which is below [`count`](Self::count).
    fn get(&self, agent: usize) -> &[f64];
}

/// One estimate that stands for all agents.
impl Estimates for Vec<f64> {
    fn count(&self) -> usize {
        1
    }

    fn get(&self, _: usize) -> &[f64] {
        self
    }
}

/// The state of a run after an iteration.
#[non_exhaustive]
pub struct Progress<'a> {
    /// Iterations so far.
    pub iteration: u64,
    /// The relative residual at the last sweep; `None` before the first.
    pub residual: Option<f64>,
    /// Traffic so far. On a network, this agent's share.
    pub traffic: Traffic,
    /// The part of it that served only to decide when to stop.
    #[doc(hidden)]
    pub stopping: Traffic,
    /// The variables of ADMM's estimates, where those may be only some.
    #[doc(hidden)]
    pub columns: Option<&'a [usize]>,
    estimates: &'a dyn Estimates,
}

impl<'a> Progress<'a> {
    /// A report with no residual, for solvers to fill in.
    pub fn new(iteration: u64, traffic: Traffic, estimates: &'a dyn Estimates) -> Self {
        Self {
            iteration,
            residual: None,
            traffic,
            stopping: Traffic::default(),
            columns: None,
            estimates,
        }
    }

    /// The same report, with the traffic of something that came before.
    #[doc(hidden)]
    #[must_use]
    pub fn after(&self, mut earlier: Traffic) -> Self {
        earlier += self.traffic;
        Self { traffic: earlier, ..*self }
    }

    pub(crate) fn on(&self, columns: &'a [usize]) -> Self {
        Self { columns: Some(columns), ..*self }
    }

    /// The estimate of each agent in this process. With named variables, it is of those it lists.
    pub fn estimates(&self) -> impl ExactSizeIterator<Item = &'a [f64]> + use<'a> {
        let estimates = self.estimates;
        (0..estimates.count()).map(move |agent| estimates.get(agent))
    }
}
