//! The tree that agents talk over, for authors of protocols and drivers.
//!
//! A protocol is an `async` function of a [`Network`], which the compiler turns into a state
//! machine with no socket, thread or clock in it. It holds the agents that this process hosts, and
//! learns about the others only through *sweeps*: each agent's share goes up the tree, the root
//! decides, and the decision comes down. [`Network::in_process`] hosts every agent, passes borrowed
//! slices and never has to wait. [`Network::join`] hosts one, and talks through a [`Mailbox`].
//! Both add shares in the same order, so both give the same bits.

mod audit;
mod by_link;
mod fault;
mod local;
mod mailbox;
mod masked;
mod message;
mod remote;
mod seat;
mod workers;

#[doc(hidden)]
pub use audit::Audit;
pub(crate) use by_link::Parcel;
pub use fault::Fault;
pub use mailbox::Mailbox;
pub use message::HEADER_BYTES;
pub(crate) use seat::Seat;
pub(crate) use workers::Workers;

use crate::{Error, Settings, Traffic};
use audit::Form;
use dpf_graph::Label;
use dpf_graph::{Graph, Tree};
use dpf_linalg::buffer::Buffer;
use dpf_mask::{Masks, Part};
use local::Local;
use remote::Remote;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::pin::{Pin, pin};
use std::sync::Mutex;
use std::task::{Context, Poll, Waker};

/// A large step of a protocol. The compiler would copy the body of an `async fn` into each unit of
/// code that awaits it, in other crates too, which about doubles the time of a build.
#[doc(hidden)]
pub type Task<'t, T> = Pin<Box<dyn Future<Output = T> + Send + 't>>;

/// One process's part in a job that all agents do together.
pub trait Protocol {
    /// What every agent ends with.
    type Output;

    /// Does the job. If it ends in [`Fault::Closed`], a driver calls it again on a repaired
    /// network, perhaps with fewer agents, or with one that has started afresh.
    fn run(&mut self, network: &mut Network) -> impl Future<Output = Result<Self::Output, Error>>;

    /// Takes out of an output what is this process's own. A driver calls it before the output may
    /// travel, to agents that a fault kept from finishing.
    fn withhold(&self, _output: &mut Self::Output) {}

    /// Puts this process's own part into an output from which any agent's was
    /// [withheld](Self::withhold). Returns `false` if it has no part in that output.
    fn restore(&mut self, _output: &mut Self::Output) -> bool {
        true
    }
}

/// Lends a protocol to a driver, so that it can be looked at afterwards.
impl<P: Protocol> Protocol for &mut P {
    type Output = P::Output;

    fn run(&mut self, network: &mut Network) -> impl Future<Output = Result<Self::Output, Error>> {
        P::run(self, network)
    }

    fn withhold(&self, output: &mut Self::Output) {
        P::withhold(self, output);
    }

    fn restore(&mut self, output: &mut Self::Output) -> bool {
        P::restore(self, output)
    }
}

enum Hosts {
    All(Local),
    One(Remote),
}

/// The agents of this process, on a two-coloured spanning tree.
pub struct Network {
    hosts: Hosts,
    seats: Vec<Seat>,
    agents: usize,
    depth: usize,
    root: usize,
    first: usize,
    workers: Workers,
    tree_traffic: Traffic,
    /// Those of each hosted agent while sums are masked, and otherwise none.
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
            let local = Local::new(&tree, agents);
            let mut network = Self {
                tree_traffic: local.traffic(),
                hosts: Hosts::All(local),
                seats: Seat::all(&tree, agents),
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

    /// The part of that which built the tree.
    #[doc(hidden)]
    pub fn tree_traffic(&self) -> Traffic {
        self.tree_traffic
    }

    /// Lets each hosted agent work on its own, on threads if `cost` multiply-adds in all repay them.
    pub fn each<A: Send>(&self, hosted: &mut [A], cost: usize, work: impl Fn(&mut A) + Sync) {
        self.workers.for_cost(cost).each(hosted, work);
    }

    /// A sweep that adds vectors. Each hosted agent writes its `share` of `length` numbers over
    /// zeros, at `cost` multiply-adds in all; the root alone calls `decide` on the sum, and everyone
    /// gets the decision. Where a share is not finite, the whole sum may be NaN.
    ///
    /// # Panics
    /// If `hosted` does not hold one item for each hosted agent.
    pub async fn sum<A: Sync, D: Serialize + DeserializeOwned>(
        &mut self,
        hosted: &[A],
        length: usize,
        cost: usize,
        share: impl Fn(&A, &mut [f64]) + Sync,
        decide: impl FnOnce(&[f64]) -> D,
    ) -> Result<D, Fault> {
        self.sum_parts(hosted, &[Part::any(length)], cost, share, decide).await
    }

    /// A sum that shows `visit` each subtree's part, with the slot of that subtree's top node.
    pub(crate) async fn sum_subtrees<A: Sync, D: Serialize + DeserializeOwned>(
        &mut self,
        hosted: &[A],
        length: usize,
        cost: usize,
        share: impl Fn(&A, &mut [f64]) + Sync,
        visit: impl FnMut(usize, &[f64]),
        decide: impl FnOnce(&[f64]) -> D,
    ) -> Result<D, Fault> {
        assert_eq!(hosted.len(), self.seats.len(), "a sweep takes one item for each hosted agent");
        self.refuse_if_masked()?;
        let workers = self.workers.for_cost(cost);
        match &mut self.hosts {
            Hosts::All(local) => {
                let share = |agent: usize, out: &mut [f64]| share(&hosted[agent], out);
                let decision = decide(local.sum(workers, length, share, visit));
                Ok(local.broadcast(decision))
            }
            Hosts::One(remote) => {
                let sum = remote.sum(length, |out| share(&hosted[0], out), visit).await?;
                remote.broadcast(sum.map(|sum| decide(&sum))).await
            }
        }
    }

    /// A sweep over any summary that can be merged; otherwise like [`sum`](Self::sum).
    ///
    /// # Panics
    /// If `hosted` does not hold one item for each hosted agent.
    pub async fn merge<A, S, D>(
        &mut self,
        hosted: &[A],
        cost: usize,
        share: impl Fn(&A) -> S + Sync,
        merge: impl Fn(S, S) -> S,
        decide: impl FnOnce(S) -> D,
    ) -> Result<D, Fault>
    where
        A: Sync,
        S: Serialize + DeserializeOwned + Send,
        D: Serialize + DeserializeOwned,
    {
        self.refuse_if_masked()?;
        self.announce(hosted, cost, share, merge, decide).await
    }

    /// A [`merge`](Self::merge) of what is no secret, which may travel among masked sums.
    #[doc(hidden)]
    pub async fn announce<A, S, D>(
        &mut self,
        hosted: &[A],
        cost: usize,
        share: impl Fn(&A) -> S + Sync,
        merge: impl Fn(S, S) -> S,
        decide: impl FnOnce(S) -> D,
    ) -> Result<D, Fault>
    where
        A: Sync,
        S: Serialize + DeserializeOwned + Send,
        D: Serialize + DeserializeOwned,
    {
        assert_eq!(hosted.len(), self.seats.len(), "a sweep takes one item for each hosted agent");
        let workers = self.workers.for_cost(cost);
        let merged = match &mut self.hosts {
            Hosts::All(local) => Some(local.merge(workers, |agent| share(&hosted[agent]), merge)),
            Hosts::One(remote) => remote.merge(share(&hosted[0]), merge, Form::Clear).await?,
        };
        self.broadcast(merged.map(decide)).await
    }

    async fn broadcast<D: Serialize + DeserializeOwned>(
        &mut self,
        at_root: Option<D>,
    ) -> Result<D, Fault> {
        match &mut self.hosts {
            Hosts::All(local) => Ok(local.broadcast(at_root.expect("the root is hosted"))),
            Hosts::One(remote) => remote.broadcast(at_root).await,
        }
    }

    fn refuse_if_masked(&self) -> Result<(), Fault> {
        if self.is_masked() { Err(Fault::Unmasked) } else { Ok(()) }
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

    /// The fault for a decision that makes no sense.
    #[doc(hidden)]
    pub fn damaged(&self) -> Fault {
        Fault::Unexpected(self.root)
    }

    /// Agents labelled `from` send a vector of `length` numbers over each of their links.
    ///
    /// `slots` holds what each agent sends, hosted or next door: one vector for all its links, or
    /// one for each, `stride` apart.
    #[inline]
    pub(crate) async fn exchange(
        &mut self,
        from: Label,
        slots: &mut [Buffer],
        length: usize,
        stride: usize,
    ) -> Result<(), Fault> {
        self.refuse_if_masked()?;
        match &mut self.hosts {
            Hosts::All(local) => {
                local.count_exchange(from, length);
                Ok(())
            }
            Hosts::One(remote) => {
                remote.exchange(&self.seats[0], from, slots, length, stride).await
            }
        }
    }

    /// Counts both [exchanges](Self::exchange) of an iteration among agents that are all hosted.
    #[inline]
    pub(crate) fn count_iteration(&mut self, length: usize) {
        if let Hosts::All(local) = &mut self.hosts {
            local.count_exchange(Label::T, length);
            local.count_exchange(Label::H, length);
        }
    }

    pub(crate) fn seats(&self) -> &[Seat] {
        &self.seats
    }

    /// How many agents are hosted here or next door.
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
