//! The sweeps before the first iteration.

use super::agent::Iterates;
use crate::network::{Fault, Network};
use crate::{Budget, Duals, Error, Functions, Problem, Settings, WarmStart};
use dpf_graph::Label;
use dpf_linalg::kernels::axpy;
use dpf_prox::Structure;
use serde::{Deserialize, Serialize};

/// What the agents' functions and warm starts add up to.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Setup {
    pub(super) sigma: f64,
    pub(super) natural_sigma: f64,
    pub(super) is_composite: bool,
    /// Whether every prox is exact, as relaxation and extrapolation need.
    pub(super) is_exact: bool,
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
            is_exact: false,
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

pub(super) async fn agree(
    problem: &Problem,
    network: &mut Network,
    settings: &Settings,
    start: Option<&WarmStart>,
    budget: &Budget,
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
            is_exact: all.is_exact,
            iterations: all.iterations,
        }
    };
    let setup = network.merge(problem.agents(), 0, offer, Offer::merge, decide).await?;
    network.require(setup.sigma.is_normal() && setup.sigma > 0.0)?;
    Ok(setup)
}

/// Places the agents at `x` with no message.
pub(super) fn place_without_duals(agents: &mut [Iterates<'_>], x: &[f64], sigma: f64) {
    let zeros = || vec![0.0; x.len()];
    for agent in agents {
        agent.place(sigma, x, zeros(), std::iter::repeat_with(zeros), &[]);
    }
}

/// Places the agents at a warm start. At an optimum, the dual of a link is the sum of the
/// subgradients on one side of it, so one sweep finds the duals of any tree.
pub(super) async fn place(
    agents: &mut [Iterates<'_>],
    network: &mut Network,
    start: &WarmStart,
    sigma: f64,
    cost: usize,
) -> Result<(), Fault> {
    let n = start.x.len();
    let mut known: Vec<(&Iterates<'_>, Duals)> = (agents.iter().enumerate())
        .map(|(index, agent)| (agent, start.duals.get(index).cloned().unwrap_or_default()))
        .collect();
    network.each(&mut known, cost, |(agent, duals)| {
        duals.g.resize(n, 0.0);
        if duals.f.is_empty() {
            duals.f.resize(n, 0.0);
            let offered = agent.functions().f().subgradient(&start.x, &mut duals.f);
            if !(offered && duals.f.iter().all(|value| value.is_finite())) {
                duals.f.fill(0.0);
            }
        }
    });
    let known: Vec<Duals> = known.into_iter().map(|(_, duals)| duals).collect();

    let mut subtrees = vec![Vec::new(); network.slots()];
    let share = |duals: &Duals, share: &mut [f64]| {
        share.copy_from_slice(&duals.f);
        axpy(1.0, &duals.g, share);
    };
    let visit = |slot: usize, sum: &[f64]| subtrees[slot] = sum.to_vec();
    let imbalance = network.sum_subtrees(&known, n, 0, share, visit, <[f64]>::to_vec).await?;
    network.require(imbalance.len() == n)?;

    // Each agent's `g` takes an equal part of the imbalance, which makes the first update one
    // proximal gradient step on the pooled problem.
    let part = 1.0 / network.agents() as f64;
    for ((agent, seat), duals) in agents.iter_mut().zip(network.seats()).zip(known) {
        let inner = if seat.label == Label::H {
            duals.g.iter().zip(&imbalance).map(|(g, excess)| g - part * excess).collect()
        } else {
            duals.f.iter().map(|f| -f).collect()
        };
        let links = seat.links.iter().map(|link| {
            let (top, sign) =
                if link.leads_to_parent { (seat.slot, 1.0) } else { (link.slot, -1.0) };
            let taken = part * link.below as f64;
            subtrees[top]
                .iter()
                .zip(&imbalance)
                .map(|(sum, all)| sign * (sum - taken * all))
                .collect()
        });
        agent.place(sigma, &start.x, inner, links, &duals.rows);
    }
    Ok(())
}
