//! The sweep before the first iteration.

use crate::network::{Fault, Network};
use crate::{Budget, Error, Functions, Problem, Settings, WarmStart};
use dpf_prox::Structure;
use serde::{Deserialize, Serialize};

/// What the agents' functions and warm starts add up to.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Setup {
    pub(super) sigma: f64,
    pub(super) natural_sigma: f64,
    pub(super) is_composite: bool,
    /// Whether to relax and to extrapolate, which needs exact proxes.
    pub(super) extrapolates: bool,
    pub(super) is_warm: bool,
    /// Whether `σ` is a guess from losses with fewer rows than columns. They are flat in some
    /// directions, for which the guess is far too large.
    pub(super) is_too_stiff: bool,
    pub(super) iterations: u64,
}

impl Setup {
    /// For a run whose `σ` all agents already know, so that no sweep is needed. It does not
    /// extrapolate.
    pub(super) fn known(sigma: f64) -> Self {
        Self {
            sigma,
            natural_sigma: sigma,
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
struct Offer {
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
    fn merge(self, other: Self) -> Self {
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

pub(super) fn validate(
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
    let offer = |functions: &Functions| Offer {
        curvature: functions.f().curvature().filter(|value| value.is_finite()).unwrap_or(0.0),
        rank: match functions.f().structure() {
            Structure::Rows(sum) => sum.rows.row_count(),
            _ => usize::MAX,
        },
        warm_sigma: start.and_then(|start| start.sigma),
        is_warm: start.is_some(),
        is_composite: problem.is_composite(),
        is_exact: functions.f().lag().is_none() && functions.g().lag().is_none(),
        iterations: budget.iterations(),
    };
    let agents = network.agents();
    let decide = |all: Offer| {
        let mean = all.curvature / agents as f64;
        let natural_sigma = if mean.is_normal() && mean > 0.0 { mean } else { 1.0 };
        let (given, warm) = (settings.sigma, all.warm_sigma);
        let sigma = if settings.plain { given.or(warm) } else { warm.or(given) };
        let is_guess = sigma.is_none() && !all.is_warm && !settings.plain;
        Setup {
            is_too_stiff: is_guess && all.is_composite && all.rank < problem.dimension(),
            sigma: sigma.unwrap_or(natural_sigma),
            natural_sigma,
            is_warm: all.is_warm,
            // A lone agent has no link to carry Algorithm 1.
            is_composite: all.is_composite || agents == 1,
            extrapolates: all.is_exact && !settings.plain,
            iterations: all.iterations,
        }
    };
    let setup = network.merge(problem.agents(), 0, offer, Offer::merge, decide).await?;
    network.require(setup.sigma.is_normal() && setup.sigma > 0.0)?;
    budget.set_iterations(setup.iterations);
    Ok(setup)
}
