//! Starting from a point, and from the subgradients that went with it.

use super::agent::Iterates;
use crate::network::{Fault, Network};
use crate::{Duals, WarmStart};
use dpf_graph::Label;
use dpf_linalg::kernels::axpy;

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
