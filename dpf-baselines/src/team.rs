//! The state that the methods have in common.

use crate::Error;
use crate::kernels;
use crate::mail::Mail;
use crate::referee::Squares;
use dpf_core::network::{HEADER_BYTES, Network};
use dpf_core::{Functions, Problem, Traffic};
use dpf_graph::Graph;
use dpf_linalg::buffer::{self, Buffer};
use dpf_linalg::kernels::{squared_distance, squared_norm};
use std::convert::Infallible;

/// One method's iteration.
pub(crate) trait Iteration: Send + Sized {
    /// What an agent keeps beyond the fields of [`Peer`].
    type Own: Send + Sync;

    /// Traffic before the first iteration, beyond the calibration.
    fn setup_traffic(&self) -> Traffic {
        Traffic::default()
    }

    /// Runs iteration `k`, counted from 1, and returns what it sent.
    fn iterate(
        &mut self,
        team: &mut Team<'_, Self::Own>,
        network: &Network,
        k: u64,
    ) -> Result<Traffic, Error>;

    /// The estimate of the agent on this node.
    fn estimate<'t>(team: &'t Team<'_, Self::Own>, agent: usize) -> &'t [f64] {
        &team.x(agent)[..team.dimension]
    }

    /// Is called before each iteration that a sweep will measure.
    fn prepare_measurement(_: &mut Team<'_, Self::Own>) {}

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
    /// Sets `gap` from the vectors that the agent and its neighbours have sent. On poor links a
    /// message that has not arrived adds nothing, since an old one in its place would pull the
    /// duals far off.
    pub(crate) fn listen(&mut self, sent: &[Buffer], mail: Option<&Mail>) {
        let (index, links, gap, own) = (self.index, &self.links, &mut self.gap, &sent[self.index]);
        match mail {
            None => kernels::disagreement(own, links, |j| &sent[j], gap),
            Some(mail) => kernels::disagreement(own, links, |j| mail.last(index, j).or(own), gap),
        }
    }

    /// Like [`listen`](Self::listen), but with the last message from each neighbour, however old.
    pub(crate) fn recall(&mut self, sent: &[Buffer], mail: Option<&Mail>) {
        let Some(mail) = mail else { return self.listen(sent, None) };
        let last = |j| &mail.last(self.index, j).numbers[..];
        kernels::disagreement(&sent[self.index], &self.links, last, &mut self.gap);
    }

    /// Sends `message` to each neighbour.
    pub(crate) fn tell(&self, mail: &mut Mail, message: &[f64]) -> Traffic {
        mail.send(self.index, self.links.iter().map(|link| link.0), message)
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
    /// `None` on clean links.
    pub(crate) mail: Option<Mail>,
}

/// The shared state that each agent may read while the agents work in parallel.
#[derive(Clone, Copy)]
pub(crate) struct Heard<'t> {
    pub(crate) xs: &'t [Buffer],
    pub(crate) mail: Option<&'t Mail>,
}

impl<'p, Own> Team<'p, Own> {
    /// Agents at zero. `equip` gives each its links and its own state.
    pub(crate) fn new(
        problem: &'p mut Problem,
        mut equip: impl FnMut(usize, &mut Functions) -> (Vec<(usize, f64)>, Own),
    ) -> Self {
        let Ok(team) = Self::try_new(problem, |i, own| Ok::<_, Infallible>(equip(i, own)));
        team
    }

    pub(crate) fn try_new<E>(
        problem: &'p mut Problem,
        mut equip: impl FnMut(usize, &mut Functions) -> Result<(Vec<(usize, f64)>, Own), E>,
    ) -> Result<Self, E> {
        let (dimension, cost) = (problem.dimension(), problem.cost());
        let zeros = || buffer::zeros(dimension);
        let agents: Vec<_> = (problem.agents_mut().iter_mut().enumerate())
            .map(|(index, functions)| {
                let (links, own) = equip(index, functions)?;
                let [spare, gap, dual, point] = std::array::from_fn(|_| zeros());
                Ok(Peer { index, functions, links, spare, gap, dual, point, own })
            })
            .collect::<Result<_, E>>()?;
        Ok(Self { xs: vec![zeros(); agents.len()], agents, dimension, cost, mail: None })
    }

    /// Lets each agent that is awake work on its own.
    #[inline]
    pub(crate) fn each_awake(
        &mut self,
        network: &Network,
        cost: usize,
        work: impl Fn(&mut Peer<'p, Own>, Heard<'_>) + Sync,
    ) where
        Own: Send,
    {
        let heard = Heard { xs: &self.xs, mail: self.mail.as_ref() };
        network.each(&mut self.agents, cost, |agent| {
            if is_awake(heard.mail, agent.index) {
                work(agent, heard);
            }
        });
    }

    /// One round in which every agent sends its entry of `vectors`, or else its estimate, to each
    /// neighbour. `links` is the number of the graph's links.
    #[inline]
    pub(crate) fn broadcast(&mut self, links: usize, vectors: Option<&[Buffer]>) -> Traffic {
        let (vectors, n) = (vectors.unwrap_or(&self.xs), self.dimension);
        let Some(mail) = &mut self.mail else { return exchange(links, n, 1) };
        let mut traffic = one_round();
        self.agents
            .iter()
            .for_each(|agent| traffic += agent.tell(mail, &vectors[agent.index][..n]));
        traffic
    }

    /// Makes each new estimate the one that the neighbours see.
    pub(crate) fn publish(&mut self) {
        for (agent, x) in self.agents.iter_mut().zip(&mut self.xs) {
            if is_awake(self.mail.as_ref(), agent.index) {
                std::mem::swap(&mut agent.spare, x);
            }
        }
    }

    /// An agent's estimate, with its padding.
    pub(crate) fn x(&self, agent: usize) -> &[f64] {
        self.xs.get(agent).unwrap_or(&self.xs[0])
    }
}

#[inline]
pub(crate) fn is_awake(mail: Option<&Mail>, agent: usize) -> bool {
    mail.is_none_or(|mail| mail.is_awake(agent))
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
    let mut traffic = whole_messages(2 * links, numbers);
    traffic.rounds = rounds;
    traffic
}

pub(crate) fn one_round() -> Traffic {
    exchange(0, 0, 1)
}

/// Sends one message to each of these `neighbours`. On clean links it is only counted.
#[inline]
pub(crate) fn send(
    mail: &mut Option<Mail>,
    sender: usize,
    neighbours: impl ExactSizeIterator<Item = usize>,
    message: &[f64],
) -> Traffic {
    match mail {
        Some(mail) => mail.send(sender, neighbours, message),
        None => whole_messages(neighbours.len(), message.len()),
    }
}

#[inline]
fn whole_messages(count: usize, numbers: usize) -> Traffic {
    let mut traffic = Traffic::default();
    traffic.messages = count as u64;
    traffic.bytes = traffic.messages * (HEADER_BYTES + size_of::<f64>() * numbers) as u64;
    traffic
}
