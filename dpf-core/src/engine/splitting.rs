//! What the [driver](super::Engine) needs of one way to cut a problem into two blocks.
//!
//! In every splitting a constraint is an *edge* from a first-block `x` to a second-block `y`, with
//! a weight `w` and a scaled dual `u`. The end that holds `y` keeps the edge's state, `z = y + u`.

use crate::network::{Fault, Network, Workers};
use crate::{Diagnosis, Estimates};

/// The constants of an iteration.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Step {
    pub(super) sigma: f64,
    pub(super) alpha: f64,
    /// Whether the next sweep reports this iteration's residual.
    pub(super) is_measured: bool,
}

/// What the dual residual must be small beside. Without that test, a `σ` so large that nothing
/// moves would pass for convergence.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Balance {
    /// The largest duals so far, since those of a perfect fit tend to zero.
    LargestDuals,
    PresentDuals,
}

/// How many periods one jump stands for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Reach {
    /// At the start, and after each change of `σ`.
    pub(super) first: f64,
    /// Its factor after a jump that is kept.
    pub(super) growth: f64,
}

/// The choices in which the splittings differ. Each has its reasons in `tuning.rs`.
pub(crate) struct Habits {
    pub(super) relaxation: f64,
    /// The secants that are remembered.
    pub(super) memory: usize,
    pub(super) reach: Reach,
    /// A change of `σ` discards the secants, so it must be by a factor of `1 + secants / this` or more.
    pub(super) secants_a_factor: f64,
    /// The most periods until the next review, if one finds little to change right after a large
    /// change of `σ`.
    pub(super) second_look: u64,
    pub(super) shortest_period: u64,
    /// On a deep tree, the period is the depth times this.
    pub(super) period_over_depth: u64,
    pub(super) balance: Balance,
    /// By this factor at most, `σ` may leave its usual range and the state outgrow its first size.
    pub(super) farthest: f64,
}

impl Habits {
    /// The iterations between two sweeps on a tree of this `depth`.
    pub(super) fn period(&self, depth: usize) -> u64 {
        self.shortest_period.max(self.period_over_depth * depth as u64)
    }
}

/// One agent's edges.
pub(crate) trait Edges: Send + Sync {
    /// The weight, `y` and `z` of each edge whose state the agent keeps, in the order of that state.
    fn edges(&self) -> impl Iterator<Item = (f64, &[f64], &[f64])>;

    /// All those `z`, end to end. A change must be followed by [`Splitting::refresh`].
    fn state_mut(&mut self) -> &mut [f64];

    /// `Σ w‖x − y‖²` in the last measured iteration with the error of any inexact prox, `Σ w‖y‖²`
    /// and `Σ w‖u‖²`.
    fn squares(&self, sigma: f64) -> [f64; 3];

    /// Whether the agent finds each of its own residuals small, if it can judge them one by one.
    fn is_settled(&self, _sigma: f64) -> bool {
        true
    }

    /// Changes `σ`, and keeps the unscaled duals.
    fn change_sigma(&mut self, earlier: f64, sigma: f64);

    /// `‖y‖²`, and the squared subgradient of `g` there, if `σ` may be taken from them.
    fn g_squares(&self, _sigma: f64) -> [f64; 2] {
        [0.0; 2]
    }
}

/// The hosted agents, and their messages.
pub(crate) trait Splitting: Estimates + Send + Sync {
    type Agent: Edges;

    const HABITS: Habits;

    fn agents(&self) -> &[Self::Agent];

    fn agents_mut(&mut self) -> &mut [Self::Agent];

    /// Updates both blocks, with an exchange of messages before each.
    fn iterate(
        &mut self,
        network: &mut Network,
        workers: Workers,
        step: Step,
    ) -> impl Future<Output = Result<(), Fault>> + Send;

    /// On poor links, an iteration in which only some agents get to step. Returns whether all have now
    /// taken the steps of the `period`. On clean links it does nothing, and returns `None`.
    fn iterate_patiently(&mut self, _: &mut Network, _: Workers, _: Step, _: u64) -> Option<bool> {
        None
    }

    /// Looks for a proof that there is no optimum. It is asked only if all functions are programs.
    fn seek_proof(
        &mut self,
        _: &mut Network,
    ) -> impl Future<Output = Result<Search, Fault>> + Send {
        async { Ok(Search::Remote(Diagnosis::Infeasible, 0.0)) }
    }

    /// Notes that the agents stand at their least residual so far, in a run with a deadline.
    fn keep_best(&mut self) {}

    /// Brings the second block and its replies up to date with the state.
    fn refresh(&mut self, workers: Workers, step: Step);
}

/// What came of a search for a proof that there is no optimum.
#[derive(Debug, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub(crate) enum Search {
    Proven(Diagnosis),
    /// Any optimum is at least this many times the usual size.
    Remote(Diagnosis, f64),
}
