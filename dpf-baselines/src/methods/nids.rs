//! NIDS. With `t = x − a∇f − dual`, an agent sends `x + t − z`; then `dual += gain·gap`,
//! `z = t − gain·gap` and `x ← prox_{ag}(z)`.

use super::extra::Steps;
use crate::Error;
use crate::calibration::Calibration;
use crate::kernels;
use crate::team::{self, Heard, Iteration, Team};
use crate::tuning::SAFETY;
use dpf_core::{Problem, Traffic, network::Network};
use dpf_graph::Graph;
use dpf_linalg::buffer::{self, Buffer};

pub(crate) struct Nids {
    links: usize,
    sent: Vec<Buffer>,
}

pub(crate) struct Own {
    steps: Steps,
    gradient: Buffer,
}

impl Nids {
    pub(crate) fn start<'p>(
        problem: &'p mut Problem,
        graph: &Graph,
        calibration: &Calibration,
        step: Option<f64>,
    ) -> (Self, Team<'p, Own>) {
        // One agent's long step would weaken every other agent's mixing, so the mean caps it.
        let step_for = |stiffness: f64| {
            step.unwrap_or(2.0 * SAFETY / stiffness.max(calibration.mean_stiffness))
        };
        let (links, n) = (team::metropolis_links(graph), problem.dimension());
        let team = Team::new(problem, |i, _| {
            let step = step_for(calibration.stiffness[i]);
            let steps = Steps { step, gain: 0.5 * step / step_for(0.0) };
            (links(i), Own { steps, gradient: buffer::zeros(n) })
        });
        (Self { links: graph.edge_count(), sent: team.xs.clone() }, team)
    }
}

impl Iteration for Nids {
    type Own = Own;

    fn iterate(
        &mut self,
        team: &mut Team<'_, Own>,
        network: &Network,
        k: u64,
    ) -> Result<Traffic, Error> {
        let n = team.dimension;
        team.each_awake(network, team.cost, |agent, Heard { xs, .. }| {
            let (x, Own { steps, gradient }) = (&xs[agent.index], &mut agent.own);
            agent.functions.f().subgradient(&x[..n], &mut gradient[..n]);
            let (slope, dual) = ((-steps.step, &gradient[..]), (-1.0, &agent.dual[..]));
            kernels::combine([(2.0, x), (-1.0, &agent.point), slope, dual], &mut agent.spare);
        });
        for (agent, sent) in team.agents.iter_mut().zip(&mut self.sent) {
            if team::is_awake(team.mail.as_ref(), agent.index) {
                std::mem::swap(&mut agent.spare, sent);
            }
        }
        // The first iteration is a local step.
        let (sent, mixes) = (&self.sent, k > 1);
        let traffic =
            if mixes { team.broadcast(self.links, Some(sent)) } else { team::one_round() };
        team.each_awake(network, team.cost, |agent, Heard { xs, mail }| {
            let Steps { step, gain } = agent.own.steps;
            if mixes {
                agent.listen(sent, mail);
                kernels::add([(gain, &agent.gap)], &mut agent.dual);
            }
            let (x, gradient) = (&xs[agent.index], &agent.own.gradient);
            kernels::combine([(1.0, x), (-step, gradient), (-1.0, &agent.dual)], &mut agent.point);
            agent.functions.both_mut().1.prox(&agent.point[..n], 1.0 / step, &mut agent.spare[..n]);
        });
        team.publish();
        Ok(traffic)
    }
}
