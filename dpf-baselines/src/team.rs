//! The state that the methods have in common.

use crate::Error;
use crate::kernels;
use crate::referee::Squares;
use dpf_core::network::{HEADER_BYTES, Network};
use dpf_core::{Estimates, Functions, Problem, Traffic};
use dpf_graph::Graph;
use dpf_linalg::buffer::{self, Buffer};
use dpf_linalg::kernels::{squared_distance, squared_norm};

/// One method's iteration.
pub(crate) trait Iteration: Send + Sized {
    /// What an agent keeps beyond the fields of [`Peer`].
    type Own: Send + Sync;

    /// Traffic before the first iteration, beyond the calibration.
    fn setup_traffic(&self) -> Traffic {
        Traffic::default()
    }

    /// Runs iteration `k`, counted from 1, and returns what it sent.
    fn iterate(&mut self, team: &mut Team<'_, Self::Own>, network: &Network, k: u64) -> Traffic;

    /// What the last iteration adds to the stopping test at one agent.
    fn squares(agent: &Peer<'_, Self::Own>, team: &Team<'_, Self::Own>) -> Squares {
        agent.squares(&team.xs[agent.index])
    }

    /// Refuses a problem if the last iteration has shown that the method does not apply to it.
    fn check_assumptions(&mut self, _: &mut Team<'_, Self::Own>) -> Result<(), Error> {
        Ok(())
    }
}

pub(crate) struct Peer<'p, Own> {
    pub(crate) index: usize,
    pub(crate) functions: &'p mut Functions,
    /// Each neighbour, with a weight. The weights sum to at most 1.
    pub(crate) links: Vec<(usize, f64)>,
    /// Receives the next estimate, and holds the previous one after [`Team::publish`].
    pub(crate) spare: Buffer,
    /// How far the agent is from its neighbours.
    pub(crate) gap: Buffer,
    /// The dual variable, in the units of `x`.
    pub(crate) dual: Buffer,
    /// The argument of the next prox.
    pub(crate) point: Buffer,
    pub(crate) own: Own,
}

impl<Own> Peer<'_, Own> {
    /// Sets `gap` from the vectors that the agent and its neighbours have sent.
    pub(crate) fn listen(&mut self, sent: &[Buffer]) {
        kernels::disagreement(&sent[self.index], &self.links, sent, &mut self.gap);
    }

    pub(crate) fn squares(&self, x: &[f64]) -> Squares {
        Squares {
            residual: squared_distance(x, &self.spare) + squared_norm(&self.gap),
            values: squared_norm(x),
            duals: squared_norm(&self.dual),
        }
    }
}

pub(crate) struct Team<'p, Own> {
    pub(crate) agents: Vec<Peer<'p, Own>>,
    /// Each agent's estimate, or just one that they share.
    pub(crate) xs: Vec<Buffer>,
    pub(crate) dimension: usize,
    pub(crate) cost: usize,
}

impl<'p, Own> Team<'p, Own> {
    /// Agents at zero. `equip` gives each its links and its own state.
    pub(crate) fn new(
        problem: &'p mut Problem,
        mut equip: impl FnMut(usize, &mut Functions) -> (Vec<(usize, f64)>, Own),
    ) -> Self {
        let (dimension, cost) = (problem.dimension(), problem.cost());
        let zeros = || buffer::zeros(dimension);
        let agents: Vec<_> = (problem.agents_mut().iter_mut().enumerate())
            .map(|(index, functions)| {
                let (links, own) = equip(index, functions);
                let [spare, gap, dual, point] = std::array::from_fn(|_| zeros());
                Peer { index, functions, links, spare, gap, dual, point, own }
            })
            .collect();
        Self { xs: vec![zeros(); agents.len()], agents, dimension, cost }
    }

    /// Makes every agent's new estimate the one that its neighbours see.
    pub(crate) fn publish(&mut self) {
        for (agent, x) in self.agents.iter_mut().zip(&mut self.xs) {
            std::mem::swap(&mut agent.spare, x);
        }
    }

    pub(crate) fn estimate(&self, agent: usize) -> &[f64] {
        &self.xs.get(agent).unwrap_or(&self.xs[0])[..self.dimension]
    }
}

impl<Own> Estimates for Team<'_, Own> {
    fn count(&self) -> usize {
        self.agents.len()
    }

    fn get(&self, agent: usize) -> &[f64] {
        self.estimate(agent)
    }
}

/// Each agent's links with their Metropolis weights.
pub(crate) fn metropolis_links(graph: &Graph) -> impl Fn(usize) -> Vec<(usize, f64)> {
    let weights = graph.metropolis_weights();
    move |i| weights.row(i).iter().copied().filter(|link| link.0 != i).collect()
}

/// An agent's links with the weight `1/d_i`.
pub(crate) fn even_links(graph: &Graph, i: usize) -> Vec<(usize, f64)> {
    graph.neighbours(i).iter().map(|&j| (j, 1.0 / graph.degree(i) as f64)).collect()
}

/// One message of `numbers` each way over each of `links`.
pub(crate) fn exchange(links: usize, numbers: usize, rounds: u64) -> Traffic {
    let mut traffic = Traffic::default();
    traffic.rounds = rounds;
    traffic.messages = 2 * links as u64;
    traffic.bytes = traffic.messages * (HEADER_BYTES + size_of::<f64>() * numbers) as u64;
    traffic
}
