//! The tree that agents talk over, for authors of protocols and drivers.
//!
//! A protocol is an `async` function of a [`Network`], which the compiler turns into a state
//! machine with no socket, thread or clock in it. It holds the agents that this process hosts, and
//! learns about the others only through *sweeps*: each agent's share goes up the tree, the root
//! decides, and the decision comes down. [`Network::in_process`] hosts every agent, passes borrowed
//! slices and never has to wait. [`Network::join`] hosts one, and talks through a [`Mailbox`].
//! Both add shares in the same order, so both give the same bits.

mod audit;
mod exchange;
mod links;
mod local;
mod mailbox;
mod masked;
mod message;
mod parcel;
mod poor;
mod protocol;
mod relay;
mod remote;
mod seat;
mod sweeps;
mod tuning;
mod weather;
mod workers;

pub use crate::fault::Fault;
pub use crate::traffic::HEADER_BYTES;
#[doc(hidden)]
pub use audit::Audit;
pub(crate) use links::{Links, Wire};
pub use mailbox::Mailbox;
pub(crate) use message::{Measured, bytes_of};
pub(crate) use parcel::Parcel;
pub use protocol::Protocol;
#[doc(hidden)]
pub use protocol::Task;
pub(crate) use relay::Relay;
pub(crate) use seat::Seat;
#[doc(hidden)]
pub use weather::Weather;
pub(crate) use workers::Workers;

use crate::{Error, Settings, Traffic};
use dpf_graph::{Graph, Tree};
use dpf_mask::Masks;
use local::Local;
use remote::Remote;
use std::pin::pin;
use std::sync::Mutex;
use std::task::{Context, Poll, Waker};

/// Is shown the sum of each subtree, with the slot of its top node.
type Visit<'a> = dyn FnMut(usize, &[f64]) + Send + 'a;

/// Which agents run in this process.
enum Hosts {
    All(Local),
    One(Remote),
}

/// The agents of this process, on a two-coloured spanning tree.
pub struct Network {
    hosts: Hosts,
    seats: Vec<Seat>,
    links: Links,
    agents: usize,
    depth: usize,
    root: usize,
    /// The node of the first hosted agent.
    first: usize,
    workers: Workers,
    tree_traffic: Traffic,
    /// Each hosted agent's masks. Empty unless sums are masked.
    masks: Vec<Mutex<Masks>>,
}

impl Network {
    /// Builds the tree and runs `protocol` with every agent in this process. `cost`, the
    /// multiply-adds of its heaviest step, decides whether threads are used at all.
    ///
    /// ```
    /// use dpf_core::{Settings, network::Network};
    ///
    /// let readings = [1.0, 2.0, 6.0];
    /// let graph = dpf_graph::Graph::line(3)?;
    /// let mean = Network::in_process(&graph, &Settings::default(), 0, async |network| {
    ///     network.sum(&readings, 1, 0, |own, share| share[0] = *own, |sum| sum[0] / 3.0).await
    /// })??;
    /// assert_eq!(mean, 3.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Panics
    /// If `protocol` waits for anything but the network.
    pub fn in_process<T: Send>(
        graph: &Graph,
        settings: &Settings,
        cost: usize,
        protocol: impl AsyncFnOnce(&mut Network) -> T + Send,
    ) -> Result<T, Error> {
        settings.validate()?;
        let root = settings.root.unwrap_or_else(|| graph.centre());
        let tree = Tree::build(graph, root, settings.seed)?;
        let agents = graph.node_count();
        Workers::install(settings.threads, if agents > 1 { cost } else { 0 }, |workers| {
            let local = Local::new(&tree, agents, Weather::of(settings));
            let mut network = Self {
                tree_traffic: local.traffic(),
                hosts: Hosts::All(local),
                seats: Seat::all(&tree, agents),
                links: Links::of(graph),
                agents,
                depth: tree.depth(),
                root,
                first: 0,
                workers,
                masks: Vec::new(),
            };
            let mut run = pin!(protocol(&mut network));
            match run.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
                Poll::Ready(result) => result,
                Poll::Pending => panic!("a protocol may wait for nothing but its network"),
            }
        })
    }

    /// Builds the tree by messages, as node `me` of `graph`. Every node must pass the same graph,
    /// root and seed, and `me` and `root` must be nodes of it.
    pub async fn join(
        graph: &Graph,
        me: usize,
        root: usize,
        seed: u64,
        mailbox: Mailbox,
    ) -> Result<Self, Fault> {
        let agents = graph.node_count();
        if me.max(root) >= agents {
            return Err(Fault::Unexpected(me));
        }
        let distances = graph.distances(root);
        let remote = Remote::join(graph, me, &distances, seed, mailbox).await?;
        Ok(Self {
            seats: vec![Seat::alone(remote.position())],
            tree_traffic: remote.traffic(),
            hosts: Hosts::One(remote),
            links: Links::of_nodes(graph, if me == root { 0..agents } else { me..me + 1 }),
            agents,
            depth: distances.into_iter().max().unwrap_or(0),
            root,
            first: me,
            workers: Workers::SERIAL,
            masks: Vec::new(),
        })
    }

    /// The agents in the whole network.
    pub fn agents(&self) -> usize {
        self.agents
    }

    /// The nodes of the agents in this process: all of them, or one.
    pub fn hosted(&self) -> std::ops::Range<usize> {
        self.first..self.first + self.seats.len()
    }

    /// The links between the root and the farthest leaf.
    pub fn depth(&self) -> usize {
        self.depth
    }

    /// The traffic so far, of the agents in this process.
    pub fn traffic(&self) -> Traffic {
        match &self.hosts {
            Hosts::All(local) => local.traffic(),
            Hosts::One(remote) => remote.traffic(),
        }
    }

    /// The part of [`traffic`](Self::traffic) that built the tree.
    #[doc(hidden)]
    pub fn tree_traffic(&self) -> Traffic {
        self.tree_traffic
    }

    /// Lets each hosted agent work on its own, with no message. `cost`, the multiply-adds over all
    /// of them, decides whether threads are used.
    pub fn each<A: Send>(&self, hosted: &mut [A], cost: usize, work: impl Fn(&mut A) + Sync) {
        self.workers.for_cost(cost).each(hosted, work);
    }

    /// Records what an agent of a real network sends from now on.
    #[doc(hidden)]
    pub fn audit(&mut self, audit: Option<Audit>) {
        if let Hosts::One(remote) = &mut self.hosts {
            remote.audit = audit;
        }
    }

    /// Says what the next messages are about, for the audit.
    #[doc(hidden)]
    pub fn about(&mut self, topic: &'static str) {
        if let Hosts::One(remote) = &mut self.hosts {
            remote.topic = topic;
        }
    }

    /// Rejects the last decision unless it is `sound`, so that a damaged one is never acted on.
    pub fn require(&self, sound: bool) -> Result<(), Fault> {
        if sound { Ok(()) } else { Err(self.damaged()) }
    }

    /// The fault for a decision of the root that does not fit the protocol.
    #[doc(hidden)]
    pub fn damaged(&self) -> Fault {
        Fault::Unexpected(self.root)
    }

    pub(crate) fn seats(&self) -> &[Seat] {
        &self.seats
    }

    /// The length of a list of messages that is indexed by [`Seat::slot`]: one for each hosted
    /// agent, and one for each tree neighbour in another process.
    pub(crate) fn slots(&self) -> usize {
        match self.hosts {
            Hosts::All(_) => self.agents,
            Hosts::One(_) => 1 + self.seats[0].links.len(),
        }
    }

    pub(crate) fn workers(&self) -> Workers {
        self.workers
    }
}

/// `sum += part`.
fn add(sum: &mut [f64], part: &[f64]) {
    sum.iter_mut().zip(part).for_each(|(sum, part)| *sum += part);
}
