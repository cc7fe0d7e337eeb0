//! The sweeps before the first iteration.

use super::agent::Agent;
use crate::network::{Fault, Network};
use crate::{Budget, Duals, Functions, Problem, Settings, WarmStart};
use dpf_graph::Label;
use dpf_linalg::kernels::axpy;
use serde::{Deserialize, Serialize};

/// What the agents' functions and warm starts add up to.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) struct Opening {
    pub(super) sigma: f64,
    pub(super) natural_sigma: f64,
    pub(super) is_composite: bool,
    /// Whether every prox is exact, as relaxation and extrapolation need.
    pub(super) is_exact: bool,
    pub(super) is_warm: bool,
    pub(super) iterations: u64,
}

pub(super) async fn open(
    problem: &Problem,
    network: &mut Network,
    settings: &Settings,
    start: Option<&WarmStart>,
    budget: &Budget,
) -> Result<Opening, Fault> {
    let (warm_sigma, composite) = (start.and_then(|start| start.sigma), problem.is_composite());
    let share = |functions: &Functions, share: &mut [f64]| {
        let both = [functions.f(), functions.g()];
        let curvature = functions.f().curvature().filter(|value| value.is_finite());
        share.copy_from_slice(&[
            curvature.unwrap_or(0.0),
            warm_sigma.unwrap_or(0.0),
            f64::from(warm_sigma.is_some()),
            f64::from(start.is_some()),
            f64::from(composite),
            f64::from(both.iter().any(|function| function.lag().is_some())),
        ]);
    };
    let agents = network.agents();
    let decide = |sum: &[f64]| {
        let usable = |sigma: f64| Some(sigma).filter(|sigma| sigma.is_normal() && *sigma > 0.0);
        let natural_sigma = usable(sum[0] / agents as f64).unwrap_or(1.0);
        let (given, warm) = (settings.sigma, usable(sum[1] / sum[2]));
        let sigma = if settings.plain { given.or(warm) } else { warm.or(given) };
        Opening {
            sigma: sigma.unwrap_or(natural_sigma),
            natural_sigma,
            is_warm: sum[3] > 0.0,
            // A lone agent has no link to carry Algorithm 1.
            is_composite: sum[4] > 0.0 || agents == 1,
            is_exact: sum[5] == 0.0,
            iterations: budget.iterations(),
        }
    };
    let opening = network.sum(problem.agents(), 6, problem.cost(), share, decide).await?;
    network.require(opening.sigma.is_normal() && opening.sigma > 0.0)?;
    Ok(opening)
}

/// Places the agents at a warm start. At an optimum, the dual of a link is the sum of the
/// subgradients on one side of it, so one sweep finds the duals of any tree.
pub(super) async fn place(
    agents: &mut [Agent<'_>],
    network: &mut Network,
    start: &WarmStart,
    sigma: f64,
    cost: usize,
) -> Result<(), Fault> {
    let n = start.x.len();
    let mut known: Vec<(&Agent<'_>, Duals)> = (agents.iter().enumerate())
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
