//! The sweep before the first iteration.

use crate::network::{Fault, Network};
use crate::{Budget, Error, Functions, Problem, Settings, WarmStart};
use dpf_prox::Structure;
use serde::{Deserialize, Serialize};

/// What the agents' functions and warm starts add up to.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Setup {
    pub(super) sigma: f64,
    /// Whether that is the natural one, since none was given.
    pub(super) is_guess: bool,
    pub(super) natural_sigma: f64,
    pub(super) is_composite: bool,
    /// Whether to relax and to extrapolate, which needs exact proxes.
    pub(super) extrapolates: bool,
    pub(super) is_warm: bool,
    /// Whether `σ` is a guess from losses with fewer rows than columns. They are flat in some
    /// directions, for which the guess is far too large.
    pub(super) is_too_stiff: bool,
    /// Whether every function is a program, whose optimality conditions can be checked.
    pub(super) has_only_programs: bool,
    pub(super) iterations: u64,
}

impl Setup {
    /// Checks the root's decision, and takes over its count of iterations.
    pub(super) fn accept(self, network: &Network, budget: &mut Budget) -> Result<Self, Fault> {
        network.require(self.sigma.is_normal() && self.sigma > 0.0)?;
        budget.set_iterations(self.iterations);
        Ok(self)
    }

    /// For a run whose `σ` all agents already know, so that no sweep is needed. It does not
    /// extrapolate.
    pub(super) fn known(sigma: f64) -> Self {
        Self {
            sigma,
            is_guess: false,
            natural_sigma: sigma,
            has_only_programs: false,
            is_composite: true,
            extrapolates: false,
            is_warm: false,
            is_too_stiff: false,
            iterations: 0,
        }
    }
}

/// What some agents bring to the start.
#[derive(Serialize, Deserialize)]
pub(super) struct Offer {
    curvature: f64,
    /// The most directions in which the `f` can be curved.
    rank: usize,
    warm_sigma: Option<f64>,
    is_warm: bool,
    is_composite: bool,
    is_exact: bool,
    iterations: u64,
}

impl Offer {
    pub(super) fn of(
        functions: &Functions,
        is_composite: bool,
        start: Option<&WarmStart>,
        budget: &Budget,
    ) -> Self {
        Self {
            curvature: functions.f().curvature().filter(|value| value.is_finite()).unwrap_or(0.0),
            rank: match functions.f().structure() {
                Structure::Rows(sum) => sum.rows.row_count(),
                _ => usize::MAX,
            },
            warm_sigma: start.and_then(|start| start.sigma),
            is_warm: start.is_some(),
            is_composite,
            is_exact: functions.f().lag().is_none() && functions.g().lag().is_none(),
            iterations: budget.iterations(),
        }
    }

    /// For the offer of all `agents`, on a vector of this `dimension`.
    pub(super) fn decide(self, settings: &Settings, agents: usize, dimension: usize) -> Setup {
        let mean = self.curvature / agents as f64;
        let natural_sigma = if mean.is_normal() && mean > 0.0 { mean } else { 1.0 };
        let (given, warm) = (settings.sigma, self.warm_sigma);
        let sigma = if settings.plain { given.or(warm) } else { warm.or(given) };
        let may_soften = sigma.is_none() && !self.is_warm && !settings.plain;
        Setup {
            is_too_stiff: may_soften && self.is_composite && self.rank < dimension,
            sigma: sigma.unwrap_or(natural_sigma),
            is_guess: sigma.is_none(),
            natural_sigma,
            is_warm: self.is_warm,
            // A lone agent has no link to carry Algorithm 1.
            is_composite: self.is_composite || agents == 1,
            extrapolates: self.is_exact && !settings.plain,
            has_only_programs: false,
            iterations: self.iterations,
        }
    }

    pub(super) fn merge(self, other: Self) -> Self {
        Self {
            curvature: self.curvature + other.curvature,
            rank: self.rank.saturating_add(other.rank),
            warm_sigma: self.warm_sigma.or(other.warm_sigma),
            is_warm: self.is_warm || other.is_warm,
            is_composite: self.is_composite || other.is_composite,
            is_exact: self.is_exact && other.is_exact,
            // An agent that was restarted has forgotten its count.
            iterations: self.iterations.max(other.iterations),
        }
    }
}

pub(crate) fn validate(
    problem: &Problem,
    network: &Network,
    settings: &Settings,
) -> Result<(), Error> {
    settings.validate()?;
    let (agents, nodes) = (problem.agents().len(), network.hosted().len());
    (0..agents).try_for_each(|agent| problem.check_dimension(agent))?;
    if agents == nodes { Ok(()) } else { Err(Error::AgentCount { agents, nodes }) }
}

/// Agrees on the first `σ`, and on the iterations that have been spent.
pub(super) async fn agree(
    problem: &Problem,
    network: &mut Network,
    settings: &Settings,
    start: Option<&WarmStart>,
    budget: &mut Budget,
) -> Result<Setup, Fault> {
    let offer = |functions: &Functions| Offer::of(functions, problem.is_composite(), start, budget);
    let agents = network.agents();
    let decide = |all: Offer| all.decide(settings, agents, problem.dimension());
    network.merge(problem.agents(), 0, offer, Offer::merge, decide).await?.accept(network, budget)
}
