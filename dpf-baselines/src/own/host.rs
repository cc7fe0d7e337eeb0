//! Runs a [`NodeMethod`] at every node, and checks and counts what it sends.

use super::messages::Sent;
use super::node::Common;
use super::{Inbox, MethodError, Node, NodeMethod, Outbox};
use crate::Error;
use crate::referee::Squares;
use crate::team::{self, Iteration, Peer, Team};
use dpf_core::{Channel, Problem, Traffic, network::Network};
use dpf_graph::Graph;
use dpf_linalg::kernels::{squared_distance, squared_norm};
use std::marker::PhantomData;

/// Makes the state of one node. This is a trait because a boxed closure would name `'a` in its
/// return type. That would make `Baseline<'a>` invariant in `'a`, and break callers that shorten
/// it.
pub(crate) trait Start: Send {
    fn start(&self, node: &mut Node<'_>) -> Result<Box<dyn NodeMethod + '_>, MethodError>;
}

impl<M: NodeMethod, F> Start for (F, PhantomData<M>)
where
    F: Fn(&mut Node<'_>) -> Result<M, MethodError> + Send,
{
    fn start(&self, node: &mut Node<'_>) -> Result<Box<dyn NodeMethod + '_>, MethodError> {
        Ok(Box::new(self.0(node)?))
    }
}

pub(crate) struct Host<'m> {
    name: String,
    common: Common,
    sent: Vec<Sent>,
    /// The length of the run's first message whose length was not stated. Later ones must match it.
    usual_length: Option<usize>,
    method: PhantomData<&'m ()>,
}

/// The user's state at one node. The agent's `spare` keeps its estimate from before the iteration
/// that a sweep measures, so that the sweep can tell how far it moved.
pub(crate) struct Tenant<'m> {
    method: Box<dyn NodeMethod + 'm>,
    sent: Sent,
    failure: Option<MethodError>,
}

impl<'m> Host<'m> {
    pub(crate) fn start<'p>(
        name: &str,
        (problem, graph): (&'p mut Problem, &Graph),
        (step, channel): (f64, Channel),
        start: &'m dyn Start,
    ) -> Result<(Self, Team<'p, Tenant<'m>>), Error> {
        let (dimension, agents) = (problem.dimension(), graph.node_count());
        let host = Self {
            name: name.to_owned(),
            common: Common { dimension, agents, step, channel, iteration: 0 },
            sent: (0..agents).map(|_| Sent::new()).collect(),
            usual_length: None,
            method: PhantomData,
        };
        let links = team::metropolis_links(graph);
        let team = Team::try_new(problem, |id, functions| {
            let (links, common) = (links(id), &host.common);
            let method = start
                .start(&mut Node { id, links: &links, functions, common })
                .and_then(|method| check_estimate(&method, dimension).map(|()| method))
                .map_err(|source| host.blame(id, source))?;
            Ok::<_, Error>((links, Tenant { method, sent: Sent::new(), failure: None }))
        })?;
        Ok((host, team))
    }

    fn blame(&self, node: usize, source: MethodError) -> Error {
        let method = self.name.clone();
        Error::Method { method, node, iteration: self.common.iteration, source }
    }

    fn check_failure(&self, agent: &mut Peer<'_, Tenant<'m>>) -> Result<(), Error> {
        agent.own.failure.take().map_or(Ok(()), |source| Err(self.blame(agent.index, source)))
    }

    /// Says what is wrong with a node's messages, if anything is.
    fn check_messages(&mut self, Tenant { method, sent, .. }: &Tenant<'m>) -> Result<(), String> {
        if let Some(stranger) = sent.stranger {
            return Err(format!("it sent to node {stranger}; send only to its neighbours"));
        }
        let letters = sent.to_each.iter().map(|(_, letter)| letter).chain([&sent.to_all]);
        for message in letters.filter(|letter| letter.is_new).map(|letter| letter.message()) {
            self.check_length(message.len(), method.length())?;
            if let Some(place) = message.iter().position(|number| !number.is_finite()) {
                let number = message[place];
                return Err(format!(
                    "it sent {number} at index {place}; send finite numbers, or try a shorter step"
                ));
            }
        }
        Ok(())
    }

    fn check_length(&mut self, length: usize, stated: Option<usize>) -> Result<(), String> {
        let dimension = self.common.dimension;
        let is_whole = length >= dimension && length.is_multiple_of(dimension);
        let rule = match stated {
            Some(stated) if stated == length => return Ok(()),
            Some(stated) => format!("its `length` is {stated}"),
            None if !is_whole => {
                format!("x has {dimension}; send whole vectors, or state the method's `length`")
            }
            None => match *self.usual_length.get_or_insert(length) {
                usual if usual == length => return Ok(()),
                usual => format!(
                    "earlier ones had {usual}; keep to one length, or state the method's `length`"
                ),
            },
        };
        Err(format!("it sent a message of length {length}, but {rule}"))
    }
}

fn check_estimate(method: &impl NodeMethod, dimension: usize) -> Result<(), MethodError> {
    match method.x().len() {
        length if length == dimension => Ok(()),
        length => Err(format!("its x has length {length}, but must have {dimension}").into()),
    }
}

impl<'m> Iteration for Host<'m> {
    type Own = Tenant<'m>;

    fn estimate<'t>(team: &'t Team<'_, Tenant<'m>>, agent: usize) -> &'t [f64] {
        team.agents[agent].own.method.x()
    }

    fn prepare_measurement(team: &mut Team<'_, Tenant<'m>>) {
        for agent in &mut team.agents {
            agent.spare[..team.dimension].copy_from_slice(agent.own.method.x());
        }
    }

    fn iterate(
        &mut self,
        team: &mut Team<'_, Tenant<'m>>,
        network: &Network,
        k: u64,
    ) -> Result<Traffic, Error> {
        self.common.iteration = k;
        let (common, mut traffic) = (self.common, team::one_round());
        team.each_awake(network, team.cost, |agent, _| {
            let (Peer { index, links, functions, own, .. }, common) = (agent, &common);
            let node = &mut Node { id: *index, links, functions, common };
            own.failure = own.method.send(node, &mut Outbox { links, sent: &mut own.sent }).err();
        });
        for agent in &mut team.agents {
            self.check_failure(agent)?;
            let checked = self.check_messages(&agent.own);
            checked.map_err(|fault| self.blame(agent.index, fault.into()))?;
            let sent = &mut self.sent[agent.index];
            std::mem::swap(sent, &mut agent.own.sent);
            agent.own.sent.clear();
            if sent.to_each.is_empty() && sent.to_all.is_new {
                let neighbours = agent.links.iter().map(|link| link.0);
                traffic +=
                    team::send(&mut team.mail, agent.index, neighbours, sent.to_all.message());
                continue;
            }
            for neighbour in agent.links.iter().map(|link| link.0) {
                if let Some(letter) = Some(sent.to(neighbour)).filter(|letter| letter.is_new) {
                    let to = std::iter::once(neighbour);
                    traffic += team::send(&mut team.mail, agent.index, to, letter.message());
                }
            }
        }
        team.each_awake(network, team.cost, |agent, heard| {
            let (Peer { index, links, functions, own, .. }, common) = (agent, &common);
            let node = &mut Node { id: *index, links, functions, common };
            let inbox = Inbox { reader: *index, links, sent: &self.sent, mail: heard.mail };
            let received = own.method.receive(node, &inbox);
            own.failure =
                received.and_then(|()| check_estimate(&own.method, common.dimension)).err();
        });
        team.agents.iter_mut().try_for_each(|agent| self.check_failure(agent))?;
        Ok(traffic)
    }

    /// A user's method shows no duals, so the residual is made from the estimates alone: how far
    /// this one moved, and how far it is from its neighbours'. Each link counts once.
    fn squares(agent: &Peer<'_, Tenant<'m>>, team: &Team<'_, Tenant<'m>>) -> Squares {
        let x = agent.own.method.x();
        let from = |link: &(usize, f64)| link.1 * squared_distance(x, Self::estimate(team, link.0));
        let apart: f64 = agent.links.iter().filter(|link| link.0 < agent.index).map(from).sum();
        let residual = squared_distance(x, &agent.spare[..x.len()]) + apart;
        Squares { residual, values: squared_norm(x), duals: 0.0 }
    }
}
