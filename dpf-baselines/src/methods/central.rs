//! Consensus ADMM with a centre.

use crate::calibration::Calibration;
use crate::kernels;
use crate::referee::Squares;
use crate::subproblem::{RowEdge, unfinished};
use crate::team::{self, Iteration, Peer, Team};
use crate::tuning::SAME_PROX;
use crate::{Algorithm, Error};
use dpf_core::{Problem, Traffic, network::Network};
use dpf_linalg::buffer::{self, Buffer};
use dpf_linalg::kernels::{squared_distance, squared_norm};

pub(crate) struct Central {
    rounds: u64,
    /// `mean(x + u)`.
    mean: Buffer,
}

/// The agent's `spare` is its `x`, and its `dual` is `x + u`, from which `u` follows once `z` comes.
pub(crate) struct Own {
    sigma: f64,
    /// Puts the duals in the units of `x`. Divided by a tiny `σ`, they would make any residual look
    /// small.
    dual_scale: f64,
    rows: Option<RowEdge>,
}

impl Central {
    pub(crate) fn start<'p>(
        problem: &'p mut Problem,
        depth: usize,
        calibration: &Calibration,
        sigma: Option<f64>,
    ) -> (Self, Team<'p, Own>) {
        let sigma = sigma.unwrap_or(calibration.mean_curvature);
        let dual_scale = (sigma / calibration.mean_curvature).min(1.0);
        let mut team = Team::new(problem, |_, functions| {
            (Vec::new(), Own { sigma, dual_scale, rows: RowEdge::of(functions.both_mut().0) })
        });
        team.xs.truncate(1);
        (Self { rounds: (2 * depth as u64).max(1), mean: buffer::zeros(team.dimension) }, team)
    }
}

impl Iteration for Central {
    type Own = Own;

    fn iterate(&mut self, team: &mut Team<'_, Own>, network: &Network, _: u64) -> Traffic {
        let (z, n) = (&mut team.xs[0], team.dimension);
        network.each(&mut team.agents, team.cost, |agent| {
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
        self.mean.fill(0.0);
        team.agents.iter().for_each(|agent| kernels::add([(share, &agent.dual)], &mut self.mean));
        // For l equal functions, prox_{Σg}(v, lσ) = prox_g(v, σ).
        let first = &mut team.agents[0];
        first.functions.both_mut().1.prox(&self.mean[..n], first.own.sigma, &mut z[..n]);
        team::exchange(team.agents.len() - 1, n, self.rounds)
    }

    fn squares(agent: &Peer<'_, Own>, team: &Team<'_, Own>) -> Squares {
        let (z, Own { sigma, dual_scale, rows }) = (&team.xs[0], &agent.own);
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
        let (z, n) = (&team.xs[0], team.dimension);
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
