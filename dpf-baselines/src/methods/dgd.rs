//! Distributed subgradient descent.

use crate::Error;
use crate::calibration::Calibration;
use crate::kernels;
use crate::team::{self, Heard, Iteration, Team};
use dpf_core::{Problem, Traffic, network::Network};
use dpf_graph::Graph;
use dpf_linalg::buffer::{self, Buffer};

pub(crate) struct Dgd {
    links: usize,
    first_step: f64,
}

impl Dgd {
    pub(crate) fn start<'p>(
        problem: &'p mut Problem,
        graph: &Graph,
        calibration: &Calibration,
        step: Option<f64>,
    ) -> (Self, Team<'p, Buffer>) {
        let first_step = step.unwrap_or_else(|| super::safe_mixing_step(calibration));
        let (links, n) = (team::metropolis_links(graph), problem.dimension());
        let team = Team::new(problem, |i, _| (links(i), buffer::zeros(n)));
        (Self { links: graph.edge_count(), first_step }, team)
    }
}

impl Iteration for Dgd {
    /// A subgradient of `g`.
    type Own = Buffer;

    fn iterate(
        &mut self,
        team: &mut Team<'_, Buffer>,
        network: &Network,
        k: u64,
    ) -> Result<Traffic, Error> {
        let (n, step) = (team.dimension, self.first_step / (k as f64).sqrt());
        let traffic = team.broadcast(self.links, None);
        team.each_awake(network, team.cost, |agent, Heard { xs, mail }| {
            agent.listen(xs, mail);
            let x = &xs[agent.index];
            agent.functions.f().subgradient(&x[..n], &mut agent.point[..n]);
            agent.functions.g().subgradient(&x[..n], &mut agent.own[..n]);
            kernels::combine(
                [(1.0, x), (-1.0, &agent.gap), (-step, &agent.point), (-step, &agent.own)],
                &mut agent.spare,
            );
        });
        team.publish();
        Ok(traffic)
    }
}
