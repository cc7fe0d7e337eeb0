//! Consensus ADMM with a centre.

use super::relay::Relay;
use crate::calibration::Calibration;
use crate::kernels;
use crate::referee::Squares;
use crate::subproblem::{RowEdge, unfinished};
use crate::team::{self, Heard, Iteration, Peer, Team};
use crate::tuning::SAME_PROX;
use crate::{Algorithm, Error};
use dpf_core::{Problem, Traffic, network::Network};
use dpf_graph::Tree;
use dpf_linalg::buffer::{self, Buffer};
use dpf_linalg::kernels::{squared_distance, squared_norm};

pub(crate) struct Central {
    rounds: u64,
    /// `mean(x + u)`.
    mean: Buffer,
    /// `None` on clean links, where all agents share one `z`.
    relay: Option<Relay>,
}

/// The agent's `spare` is its `x`, and its `dual` is `x + u`, from which `u` follows once `z`
/// comes.
pub(crate) struct Own {
    sigma: f64,
    /// Puts the duals in the units of `x`. Divided by a tiny `σ`, they would make any residual look
    /// small.
    dual_scale: f64,
    rows: Option<RowEdge>,
}

impl Central {
    /// The `tree` is needed only on poor links, where the sums are relayed along it hop by hop.
    pub(crate) fn start<'p>(
        problem: &'p mut Problem,
        (depth, tree): (usize, Option<Tree>),
        calibration: &Calibration,
        sigma: Option<f64>,
    ) -> (Self, Team<'p, Own>) {
        let sigma = sigma.unwrap_or(calibration.mean_curvature);
        let dual_scale = (sigma / calibration.mean_curvature).min(1.0);
        let mut team = Team::new(problem, |_, functions| {
            (Vec::new(), Own { sigma, dual_scale, rows: RowEdge::of(functions.both_mut().0) })
        });
        let relay = tree.map(|tree| Relay::new(tree, team.dimension));
        if relay.is_none() {
            team.xs.truncate(1);
        }
        (
            Self { rounds: (2 * depth as u64).max(1), mean: buffer::zeros(team.dimension), relay },
            team,
        )
    }
}

/// For `l` equal functions, `prox_{Σg}(v, lσ) = prox_g(v, σ)`.
fn prox_of_all(agent: &mut Peer<'_, Own>, mean: &[f64], z: &mut [f64]) {
    agent.functions.both_mut().1.prox(mean, agent.own.sigma, z);
}

impl Iteration for Central {
    type Own = Own;

    fn iterate(
        &mut self,
        team: &mut Team<'_, Own>,
        network: &Network,
        _: u64,
    ) -> Result<Traffic, Error> {
        let n = team.dimension;
        team.each_awake(network, team.cost, |agent, Heard { xs, .. }| {
            let z = xs.get(agent.index).unwrap_or(&xs[0]);
            let (f, sigma) = (agent.functions.both_mut().0, agent.own.sigma);
            kernels::combine([(2.0, z), (-1.0, &agent.dual)], &mut agent.point);
            let (v, x) = (&agent.point[..n], &mut agent.spare[..n]);
            match (&mut agent.own.rows, f.as_split()) {
                (Some(rows), Some(split)) => rows.iterate(split, v, sigma, x),
                _ => f.prox(v, sigma, x),
            }
            // With the previous z, this one gap holds both the primal and the dual residual.
            kernels::combine([(1.0, &agent.spare), (-1.0, z)], &mut agent.gap);
            kernels::add([(1.0, &agent.gap)], &mut agent.dual);
        });
        let share = 1.0 / team.agents.len() as f64;
        let (Team { agents, xs, mail, .. }, mean) = (team, &mut self.mean);
        let (Some(relay), Some(mail)) = (&mut self.relay, mail) else {
            mean.fill(0.0);
            agents.iter().for_each(|agent| kernels::add([(share, &agent.dual)], mean));
            prox_of_all(&mut agents[0], &mean[..n], &mut xs[0][..n]);
            return Ok(team::exchange(agents.len() - 1, n, self.rounds));
        };
        let mut traffic = relay.ascend(mail, |node| &agents[node].dual, mean);
        dpf_linalg::kernels::scale(share, mean);
        prox_of_all(&mut agents[0], &mean[..n], &mut relay.z[..n]);
        traffic += relay.descend(mail, xs);
        traffic.rounds = self.rounds;
        Ok(traffic)
    }

    fn squares(agent: &Peer<'_, Own>, team: &Team<'_, Own>) -> Squares {
        let (z, Own { sigma, dual_scale, rows }) = (team.x(agent.index), &agent.own);
        let rows = rows.as_ref().map_or(0.0, RowEdge::squared_residual);
        Squares {
            residual: squared_norm(&agent.gap) + rows + unfinished(agent.functions, *sigma),
            values: squared_norm(z),
            duals: dual_scale.powi(2) * squared_distance(&agent.dual, z),
        }
    }

    /// If every `g` has the same prox here, `z` is the prox of their sum. This runs before each
    /// stopping test, so a converged answer is right whatever the functions do elsewhere.
    fn check_assumptions(&mut self, team: &mut Team<'_, Own>) -> Result<(), Error> {
        let (z, n) = (self.relay.as_ref().map_or(&team.xs[0], |relay| &relay.z), team.dimension);
        let slack = SAME_PROX * SAME_PROX * (squared_norm(&self.mean) + squared_norm(z));
        for agent in &mut team.agents[1..] {
            let (g, own_z) = (agent.functions.both_mut().1, &mut agent.point[..n]);
            g.prox(&self.mean[..n], agent.own.sigma, own_z);
            if squared_distance(own_z, &z[..n]) > slack {
                let (algorithm, needs) = (Algorithm::CentralAdmm, "the same g as agent 0 has");
                return Err(Error::Unsuitable { algorithm, agent: agent.index, needs });
            }
        }
        Ok(())
    }
}
