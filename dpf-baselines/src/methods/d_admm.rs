//! D-ADMM. With `dual = p/(ρd_i)`, the local problem is the prox of `f + g` at `mean(x_j) − dual`,
//! with the penalty `ρd_i`.

use crate::Error;
use crate::calibration::Calibration;
use crate::kernels;
use crate::referee::Squares;
use crate::subproblem::Subproblem;
use crate::team::{self, Heard, Iteration, Peer, Team};
use dpf_core::{Problem, Traffic, network::Network};
use dpf_graph::Graph;

pub(crate) struct DAdmm {
    links: usize,
    /// How many agents have each colour. The team's agents are sorted by colour.
    class_sizes: Vec<usize>,
    colouring_rounds: u64,
    /// The round in which each agent's latest message arrives. An agent waits only for its
    /// neighbours, so an iteration can take fewer rounds than there are colours.
    arrivals: Vec<u64>,
    rounds: u64,
}

impl DAdmm {
    pub(crate) fn start<'p>(
        problem: &'p mut Problem,
        graph: &Graph,
        root: usize,
        calibration: &Calibration,
        rho: Option<f64>,
        forcing: f64,
    ) -> (Self, Team<'p, Subproblem>) {
        let mut team = Subproblem::team(problem, graph, calibration, rho, forcing);
        let (colours, colouring_rounds) = colour(graph, root);
        team.agents.sort_by_key(|agent| colours[agent.index]);
        let classes = team.agents.chunk_by(|a, b| colours[a.index] == colours[b.index]);
        let (class_sizes, arrivals) = (classes.map(<[_]>::len).collect(), vec![0; colours.len()]);
        let links = graph.edge_count();
        (Self { links, class_sizes, colouring_rounds, arrivals, rounds: 0 }, team)
    }
}

/// Each node takes the lowest colour that is free once its neighbours nearer the root have chosen,
/// which gives a bipartite graph two. Also returns the rounds that this takes.
fn colour(graph: &Graph, root: usize) -> (Vec<usize>, u64) {
    let (distances, nodes) = (graph.distances(root), graph.node_count());
    let mut order: Vec<usize> = (0..nodes).collect();
    order.sort_by_key(|&node| distances[node]);
    let (mut colours, mut arrivals) = (vec![usize::MAX; nodes], vec![0; nodes]);
    for node in order {
        let neighbours = graph.neighbours(node);
        let mut is_taken = vec![false; neighbours.len()];
        for &other in neighbours {
            if let Some(is_taken) = is_taken.get_mut(colours[other]) {
                *is_taken = true;
            }
        }
        colours[node] = is_taken.iter().take_while(|&&is_taken| is_taken).count();
        arrivals[node] = 1 + neighbours.iter().map(|&other| arrivals[other]).max().unwrap_or(0);
    }
    (colours, arrivals.into_iter().max().unwrap_or(0))
}

impl Iteration for DAdmm {
    type Own = Subproblem;

    fn setup_traffic(&self) -> Traffic {
        team::exchange(self.links, 1, self.colouring_rounds)
    }

    fn iterate(
        &mut self,
        team: &mut Team<'_, Subproblem>,
        network: &Network,
        _: u64,
    ) -> Result<Traffic, Error> {
        let (agents, before) = (team.agents.len(), self.rounds);
        let (mut waiting, mut traffic) = (&mut team.agents[..], Traffic::default());
        for &size in &self.class_sizes {
            let (class, xs);
            ((class, waiting), xs) = (waiting.split_at_mut(size), &team.xs);
            let cost = if size > 1 { Subproblem::cost(team.cost) / agents * size } else { 0 };
            let mail = team.mail.as_ref();
            network.each(class, cost, |agent| {
                if !team::is_awake(mail, agent.index) {
                    return;
                }
                agent.recall(xs, mail);
                let x = &xs[agent.index];
                kernels::combine(
                    [(1.0, x), (-1.0, &agent.gap), (-1.0, &agent.dual)],
                    &mut agent.point,
                );
                agent.own.prox(agent.functions, &agent.point, x, &mut agent.spare);
            });
            for agent in class {
                if team::is_awake(team.mail.as_ref(), agent.index) {
                    let (x, neighbours) =
                        (&mut team.xs[agent.index], agent.links.iter().map(|link| link.0));
                    std::mem::swap(&mut agent.spare, x);
                    traffic +=
                        team::send(&mut team.mail, agent.index, neighbours, &x[..team.dimension]);
                }
                let heard = agent.links.iter().map(|link| self.arrivals[link.0]).max();
                self.arrivals[agent.index] = 1 + heard.unwrap_or(before);
                self.rounds = self.rounds.max(self.arrivals[agent.index]);
            }
        }
        team.each_awake(network, 2 * self.links * team.dimension, |agent, Heard { xs, mail }| {
            agent.listen(xs, mail);
            kernels::add([(1.0, &agent.gap)], &mut agent.dual);
        });
        traffic.rounds = self.rounds - before;
        Ok(traffic)
    }

    fn squares(agent: &Peer<'_, Subproblem>, team: &Team<'_, Subproblem>) -> Squares {
        Subproblem::squares(agent, team)
    }
}
