//! Runs a protocol on one tree after another, until all agents hold one result.
//!
//! No agent claims a result before a sweep has shown that every member of its epoch holds it. Any
//! later majority includes one of them, and adopts that result in place of a new one. So a fault at
//! the last moment cannot lead to two answers.

use crate::Error;
use crate::frame::Farewell;
use crate::supervisor::{Epoch, SharedSupervisor, Supervisor};
use dpf_core::Traffic;
use dpf_core::network::{Fault, Network, Protocol};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// What a run over a network ended with. Every agent gets the same, apart from its own named
/// variables. If a deadline cut the run short, agents' outcomes may differ.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Outcome<T> {
    /// The protocol's result.
    pub value: T,
    /// The agents that were left out of it.
    pub missing: Vec<String>,
    /// The frames of all agents up to the closing sweep, probes and repeats included.
    pub traffic: Traffic,
    /// The links between the other agents that its tree had to do without, each with its lower node
    /// first.
    pub failed_links: Vec<(usize, usize)>,
    /// The node at the root of that tree.
    pub root: usize,
}

/// A result that is not committed yet, and may be passed to the members of a later epoch.
#[derive(Clone, Serialize, Deserialize)]
struct Held {
    /// The last epoch in which it was computed or adopted.
    epoch: u64,
    missing: Vec<String>,
    failed_links: Vec<(usize, usize)>,
    root: usize,
    /// The encoded output, without what the protocol withholds.
    value: Vec<u8>,
}

impl Held {
    /// `None` if the protocol cannot put this agent's own part back.
    fn into_outcome<P>(self, protocol: &mut P, traffic: Traffic) -> Option<Outcome<P::Output>>
    where
        P: Protocol<Output: DeserializeOwned>,
    {
        let Self { missing, failed_links, root, value, .. } = self;
        let mut value = postcard::from_bytes(&value).ok()?;
        let is_whole = protocol.restore(&mut value);
        is_whole.then_some(Outcome { value, missing, traffic, failed_links, root })
    }
}

/// An agent's whole run: it prepares the protocol, and makes an attempt in each epoch.
pub(crate) async fn run_to_commit<P>(
    supervisor: SharedSupervisor,
    prepare: impl FnOnce() -> Result<P, String>,
) -> Result<Outcome<P::Output>, Error>
where
    P: Protocol<Output: Serialize + DeserializeOwned>,
{
    let mut protocol = prepare().map_err(|reason| {
        let supervisor = &mut *supervisor.lock();
        supervisor.fail(supervisor.me, &reason);
        Error::Failed { agent: supervisor.name(supervisor.me), reason }
    })?;
    supervisor.lock().is_prepared = true;
    supervisor.lock().set_deadline(protocol.begin_deadline());
    let mut held: Option<Held> = None;
    let ending = loop {
        if let Some(ending) = supervisor.lock().ending.clone() {
            break ending;
        }
        let epoch = supervisor.lock().epoch.clone();
        let result = attempt(&supervisor, &epoch, &mut protocol, &mut held).await;
        let supervisor = &mut *supervisor.lock();
        match result {
            Ok(traffic) => supervisor.end(Farewell::Done { epoch: epoch.number, traffic }),
            Err(dpf_core::Error::Network(Fault::Closed))
                if epoch.number < supervisor.epoch.number || supervisor.ending.is_some() => {}
            Err(dpf_core::Error::Network(Fault::Unexpected(member))) => {
                let node = epoch.component.members.get(member).map_or(supervisor.me, |&node| node);
                supervisor
                    .fail(node, "its message does not fit; every agent must run the same job");
            }
            Err(error) => supervisor.fail(supervisor.me, error),
        }
    };
    let has_deadline = supervisor.lock().expiry.is_some();
    let (epoch, traffic) = match ending {
        Farewell::Done { epoch, traffic } => (epoch, traffic),
        Farewell::Late => return cut_short(&supervisor, &mut protocol, held, None),
        Farewell::Failed(Error::Lost { agents } | Error::Split { agents }) if has_deadline => {
            return cut_short(&supervisor, &mut protocol, held, Some(agents));
        }
        Farewell::Failed(error) => return Err(error),
    };
    let held = held.filter(|held| held.epoch >= epoch);
    match held.and_then(|held| held.into_outcome(&mut protocol, traffic)) {
        Some(outcome) => Ok(outcome),
        None if has_deadline => cut_short(&supervisor, &mut protocol, None, None),
        None => Err(supervisor.lock().own_failure("the others finished while it was away")),
    }
}

/// The outcome of a run with a deadline that ends before its commit. There is no time to try again,
/// so it is the uncommitted result that is `held`, or else what this agent can answer alone. `lost`
/// names the agents whose loss ended the run, if that did.
fn cut_short<P: Protocol<Output: DeserializeOwned>>(
    supervisor: &SharedSupervisor,
    protocol: &mut P,
    held: Option<Held>,
    lost: Option<Vec<String>>,
) -> Result<Outcome<P::Output>, Error> {
    let traffic = supervisor.lock().traffic();
    if let Some(outcome) = held.and_then(|held| held.into_outcome(protocol, traffic)) {
        return Ok(outcome);
    }
    let (value, supervisor) = (protocol.cut_short(), supervisor.lock());
    let value =
        value.ok_or_else(|| supervisor.own_failure("a deadline passed before it had a result"))?;
    let component = &supervisor.epoch.component;
    Ok(Outcome {
        value,
        missing: lost.unwrap_or_else(|| supervisor.missing(component)),
        traffic,
        failed_links: component.failed_links.clone(),
        root: supervisor.me,
    })
}

/// One epoch. It returns the traffic once all members hold the result.
async fn attempt<P: Protocol<Output: Serialize>>(
    supervisor: &SharedSupervisor,
    epoch: &Epoch,
    protocol: &mut P,
    held: &mut Option<Held>,
) -> Result<Traffic, dpf_core::Error> {
    // Build the tree.
    let (graph, members) = (&epoch.component.graph, &epoch.component.members);
    let (me, root, seed) = {
        let Supervisor { config, me, .. } = &*supervisor.lock();
        let root = config.root.and_then(|root| members.binary_search(&root).ok());
        (members.partition_point(|member| member < me), root, config.seed)
    };
    let root = root.unwrap_or_else(|| graph.centre());
    let mut network = Network::join(graph, me, root, seed, epoch.mailbox.clone()).await?;
    network.audit(protocol.audit().map(|it| it.named(supervisor.lock().config.run.as_deref())));

    // Adopt the latest result that any member holds, or else compute one.
    let mut earlier = None;
    if epoch.number > 0 {
        let latest =
            |a: Option<Held>, b: Option<Held>| a.into_iter().chain(b).max_by_key(|it| it.epoch);
        network.about("a result from before a repair");
        earlier =
            network.merge(std::slice::from_ref(held), 0, Clone::clone, latest, |it| it).await?;
    }
    *held = Some(match earlier {
        Some(earlier) => Held { epoch: epoch.number, ..earlier },
        None => {
            let mut output = protocol.run(&mut network).await?;
            protocol.withhold(&mut output);
            let value = postcard::to_stdvec(&output).unwrap_or_default();
            Held {
                epoch: epoch.number,
                missing: supervisor.lock().missing(&epoch.component),
                failed_links: epoch.component.failed_links.clone(),
                root: members[root],
                value,
            }
        }
    });
    supervisor.lock().holds_result = true;

    // Commit: this sweep can end only if every member has got this far.
    network.about("the traffic of the run");
    let own = [supervisor.lock().traffic()];
    let add = |mut sum: Traffic, part: Traffic| {
        sum.rounds = sum.rounds.max(part.rounds);
        sum.messages = sum.messages.saturating_add(part.messages);
        sum.bytes = sum.bytes.saturating_add(part.bytes);
        sum
    };
    Ok(network.merge(&own, 0, |own| *own, add, |sum| sum).await?)
}
