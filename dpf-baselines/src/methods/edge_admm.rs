//! Edge ADMM. With `gap = x_i − mean(x_j)` and `dual = p/(2cd_i)`, the local problem is the prox of
//! `f + g` at `x_i − gap/2 − dual`, with the penalty `2cd_i`.

use crate::Error;
use crate::calibration::Calibration;
use crate::kernels;
use crate::referee::Squares;
use crate::subproblem::Subproblem;
use crate::team::{Heard, Iteration, Peer, Team};
use dpf_core::{Problem, Traffic, network::Network};
use dpf_graph::Graph;

pub(crate) struct EdgeAdmm {
    links: usize,
}

impl EdgeAdmm {
    pub(crate) fn start<'p>(
        problem: &'p mut Problem,
        graph: &Graph,
        calibration: &Calibration,
        c: Option<f64>,
        forcing: f64,
    ) -> (Self, Team<'p, Subproblem>) {
        let team = Subproblem::team(problem, graph, calibration, c.map(|c| 2.0 * c), forcing);
        (Self { links: graph.edge_count() }, team)
    }
}

impl Iteration for EdgeAdmm {
    type Own = Subproblem;

    fn iterate(
        &mut self,
        team: &mut Team<'_, Subproblem>,
        network: &Network,
        _: u64,
    ) -> Result<Traffic, Error> {
        let traffic = team.broadcast(self.links, None);
        team.each_awake(network, Subproblem::cost(team.cost), |agent, Heard { xs, mail }| {
            agent.listen(xs, mail);
            let x = &xs[agent.index];
            kernels::correct(x, 0.0, 1.0, &agent.gap, &mut agent.dual, &mut agent.point);
            agent.own.prox(agent.functions, &agent.point, x, &mut agent.spare);
        });
        team.publish();
        Ok(traffic)
    }

    fn squares(agent: &Peer<'_, Subproblem>, team: &Team<'_, Subproblem>) -> Squares {
        Subproblem::squares(agent, team)
    }
}
