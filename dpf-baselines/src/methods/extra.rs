//! PG-EXTRA and Di-Lin, which are one iteration with different weights:
//! `x ← prox_{ag}(x − a∇f − gain·gap − dual)`, `dual += (gain/2)·gap`.

use crate::Error;
use crate::calibration::Calibration;
use crate::kernels;
use crate::team::{self, Heard, Iteration, Team};
use dpf_core::{Problem, Traffic, network::Network};
use dpf_graph::Graph;

pub(crate) struct Extra {
    links: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Steps {
    pub(super) step: f64,
    pub(super) gain: f64,
}

impl Extra {
    pub(crate) fn pg_extra<'p>(
        problem: &'p mut Problem,
        graph: &Graph,
        calibration: &Calibration,
        step: Option<f64>,
    ) -> (Self, Team<'p, Steps>) {
        let step = step.unwrap_or_else(|| super::safe_mixing_step(calibration));
        let links = team::metropolis_links(graph);
        let team = Team::new(problem, |i, _| (links(i), Steps { step, gain: 1.0 }));
        (Self { links: graph.edge_count() }, team)
    }

    pub(crate) fn di_lin<'p>(
        problem: &'p mut Problem,
        graph: &Graph,
        calibration: &Calibration,
        gamma: Option<f64>,
    ) -> (Self, Team<'p, Steps>) {
        let gamma = gamma.unwrap_or(calibration.mean_stiffness / calibration.mean_degree);
        let team = Team::new(problem, |i, _| {
            let pull = gamma * graph.degree(i) as f64;
            let stiffness = Some(calibration.stiffness[i] + pull).filter(|&total| total > 0.0);
            let step = 1.0 / stiffness.unwrap_or(calibration.max_stiffness);
            (team::even_links(graph, i), Steps { step, gain: step * pull })
        });
        (Self { links: graph.edge_count() }, team)
    }
}

impl Iteration for Extra {
    type Own = Steps;

    fn iterate(
        &mut self,
        team: &mut Team<'_, Steps>,
        network: &Network,
        _: u64,
    ) -> Result<Traffic, Error> {
        let (traffic, n) = (team.broadcast(self.links, None), team.dimension);
        team.each_awake(network, team.cost, |agent, Heard { xs, mail }| {
            agent.listen(xs, mail);
            let (x, Steps { step, gain }) = (&xs[agent.index], agent.own);
            let (f, g) = agent.functions.both_mut();
            f.subgradient(&x[..n], &mut agent.point[..n]);
            kernels::correct(x, step, gain, &agent.gap, &mut agent.dual, &mut agent.point);
            g.prox(&agent.point[..n], 1.0 / step, &mut agent.spare[..n]);
        });
        team.publish();
        Ok(traffic)
    }
}
