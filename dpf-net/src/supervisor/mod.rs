//! Keeps one agent's links alive, and starts a new epoch whenever the network changes.

mod incoming;
mod lateness;
mod presence;
#[cfg(test)]
mod tests;

use crate::attendance::Attendance;
use crate::frame::{Farewell, MAX_PAYLOAD_BYTES, Notice};
use crate::link::{Link, Message, Outbox};
use crate::pace::Pace;
use crate::tuning::STALL_TIMEOUTS;
use crate::view::{Component, View, ends};
use crate::{Config, Error, OnAgentLoss, handshake};
use dpf_core::Traffic;
use dpf_core::network::Mailbox;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// The life of one tree.
#[derive(Debug)]
pub(crate) struct Epoch {
    pub(crate) number: u64,
    pub(crate) component: Component,
    pub(crate) mailbox: Mailbox,
}

#[derive(Debug)]
struct Neighbour {
    link: Link,
    /// Damaged messages since the last sound one.
    refusals: u32,
    /// What the transport knows of why the link is down.
    trouble: Option<String>,
}

impl Neighbour {
    fn accept(&mut self) {
        self.refusals = 0;
        self.link.accept();
    }
}

/// Shared by the protocol, the driver and its stand-in.
#[derive(Clone)]
pub(crate) struct SharedSupervisor(Arc<Mutex<Supervisor>>);

impl SharedSupervisor {
    pub(crate) fn new(supervisor: Supervisor) -> Self {
        Self(Arc::new(Mutex::new(supervisor)))
    }

    pub(crate) fn lock(&self) -> MutexGuard<'_, Supervisor> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[derive(Debug)]
pub(crate) struct Supervisor {
    pub(crate) config: Config,
    pub(crate) me: usize,
    incarnation: u64,
    pub(crate) pace: Pace,
    terms: Vec<String>,
    /// By ascending node, without those whose link is cut or that know the ending.
    neighbours: Vec<Neighbour>,
    pub(crate) view: View,
    pub(crate) attendance: Attendance,
    /// When this agent last changed its entry in the attendance list.
    published: Duration,
    /// Whether the protocol has been made, so that long work is computing and not reading.
    pub(crate) is_prepared: bool,
    pub(crate) is_busy: bool,
    pub(crate) epoch: Arc<Epoch>,
    pub(crate) ending: Option<Farewell>,
    /// Agents known to have stopped for good, which only the simulator can know. They cannot join
    /// another majority, so they are not counted.
    pub(crate) known_dead: Vec<usize>,
    pub(crate) holds_result: bool,
    /// When the protocol's deadline passes.
    pub(crate) expiry: Option<Duration>,
    /// The neighbours whose link timed out, or that were not yet heard at the deadline.
    pub(crate) unheard: Vec<usize>,
    outbox: Outbox,
    now: Duration,
    /// When the protocol last sent a message, or began anew.
    last_active: Duration,
    /// Frames sent, and the rounds of earlier epochs.
    traffic: Traffic,
    earlier_iterations: u64,
}

impl Supervisor {
    /// `incarnation` must be positive, and larger than at any earlier start of this agent.
    pub(crate) fn new(
        config: &Config,
        me: usize,
        incarnation: u64,
        now: Duration,
        pace: Pace,
    ) -> Self {
        let link = |&node: &usize| Neighbour {
            link: Link::new(node, incarnation, pace, now),
            refusals: 0,
            trouble: None,
        };
        let component = Component::whole(&config.graph);
        let mut supervisor = Self {
            config: config.clone(),
            me,
            incarnation,
            pace,
            terms: handshake::terms(config),
            neighbours: config.graph.neighbours(me).iter().map(link).collect(),
            view: View::default(),
            attendance: Attendance::default(),
            published: now,
            is_prepared: false,
            is_busy: false,
            epoch: Arc::new(Epoch { number: 0, component, mailbox: Mailbox::new() }),
            ending: None,
            known_dead: Vec::new(),
            holds_result: false,
            expiry: None,
            unheard: Vec::new(),
            outbox: Outbox::new(),
            now,
            last_active: now,
            traffic: Traffic::default(),
            earlier_iterations: 0,
        };
        supervisor.tell_all(&Notice::Hello(supervisor.terms.clone()));
        supervisor
    }

    pub(crate) fn name(&self, node: usize) -> String {
        self.config.graph.name(node).to_owned()
    }

    pub(crate) fn traffic(&self) -> Traffic {
        let mut traffic = self.traffic;
        traffic.rounds = traffic.rounds.saturating_add(self.epoch.mailbox.traffic().rounds);
        traffic
    }

    pub(crate) fn iterations(&self) -> u64 {
        self.earlier_iterations + self.epoch.mailbox.iterations()
    }

    /// The names of those outside `component`.
    pub(crate) fn missing(&self, component: &Component) -> Vec<String> {
        let nodes = 0..self.config.graph.node_count();
        nodes
            .filter(|node| component.members.binary_search(node).is_err())
            .map(|node| self.name(node))
            .collect()
    }

    fn place_of(&self, node: usize) -> Option<usize> {
        self.neighbours.binary_search_by_key(&node, |neighbour| neighbour.link.neighbour).ok()
    }

    fn tell(&mut self, place: usize, notice: &Notice) {
        let payload = postcard::to_stdvec(notice).unwrap_or_default();
        self.neighbours[place].link.send(Message::Notice(payload), self.now, &mut self.outbox);
    }

    fn tell_all(&mut self, notice: &Notice) {
        (0..self.neighbours.len()).for_each(|place| self.tell(place, notice));
    }

    /// Ends the run here and tells the neighbours, who pass it on. The first ending stands.
    pub(crate) fn end(&mut self, ending: Farewell) {
        if ending == Farewell::Late {
            self.expire();
        } else if self.ending.is_none() {
            self.epoch.mailbox.close();
            self.tell_all(&Notice::End(ending.clone()));
            self.ending = Some(ending);
            self.drop_dead_links();
        }
    }

    pub(crate) fn fail(&mut self, node: usize, reason: impl ToString) {
        self.end(Farewell::Failed(Error::Failed {
            agent: self.name(node),
            reason: reason.to_string(),
        }));
    }

    pub(crate) fn own_failure(&self, reason: &str) -> Error {
        Error::Failed { agent: self.name(self.me), reason: reason.into() }
    }

    /// Whether every neighbour has learnt of the ending, or never will.
    pub(crate) fn is_closed(&self) -> bool {
        self.ending.is_some()
            && self.outbox.is_empty()
            && self.neighbours.iter().all(|neighbour| neighbour.link.is_flushed())
    }

    /// After a change of the view: floods it, and either ends the run or moves to a new mailbox.
    /// Closing the old one makes the protocol start again on a new tree.
    fn begin_epoch(&mut self) {
        let (me, view) = (self.me, &self.view);
        self.neighbours.retain(|neighbour| !view.is_cut(me, neighbour.link.neighbour));
        if self.ending.is_some() {
            return;
        }
        self.tell_all(&Notice::View(self.view.clone()));
        let component = match self.view.component(&self.config.graph, me) {
            Ok(component) => component,
            Err(error) => return self.fail(me, error),
        };
        let agents = self.missing(&component);
        if !agents.is_empty() && self.config.on_agent_loss == OnAgentLoss::Stop {
            return self.end(Farewell::Failed(Error::Lost { agents }));
        }
        if !self.is_majority(&component.members) {
            return self.end(Farewell::Failed(Error::Split { agents }));
        }
        for Neighbour { link, .. } in &mut self.neighbours {
            let is_avoided =
                component.failed_links.binary_search(&ends(me, link.neighbour)).is_ok();
            link.set_avoided(is_avoided, self.now);
        }
        self.epoch.mailbox.close();
        self.last_active = self.now;
        (self.traffic, self.earlier_iterations) = (self.traffic(), self.iterations());
        self.epoch =
            Arc::new(Epoch { number: self.view.epoch(), component, mailbox: Mailbox::new() });
    }

    /// More than half of the voters, or exactly half with the first. No two disjoint sets both
    /// pass.
    fn is_majority(&self, members: &[usize]) -> bool {
        let votes = |node: &usize| !self.known_dead.contains(node);
        let mut voters = (0..self.config.graph.node_count()).filter(votes);
        let (all, here) =
            (voters.clone().count(), members.iter().filter(|node| votes(node)).count());
        2 * here > all
            || (2 * here == all && voters.next().is_some_and(|first| members.contains(&first)))
    }

    pub(crate) fn set_time(&mut self, now: Duration) {
        // The driver calls at least once a heartbeat. A much longer gap means that this agent was
        // frozen, or busy with no stand-in.
        let gap = now.saturating_sub(self.now);
        if gap > 2 * self.pace.heartbeat() + self.pace.urgent_gap() {
            self.neighbours
                .iter_mut()
                .for_each(|neighbour| neighbour.link.discount_pause(gap, now));
            self.last_active += gap;
        }
        self.now = self.now.max(now);
    }

    /// When [`handle_timeout`](Self::handle_timeout) is next needed.
    pub(crate) fn deadline(&self) -> Option<Duration> {
        let probes = self.neighbours.iter().map(|neighbour| neighbour.link.deadline()).min()?;
        Some(self.expiry.map_or(probes, |expiry| expiry.min(probes)))
    }

    pub(crate) fn handle_timeout(&mut self) {
        if self.expiry.is_some_and(|expiry| self.now >= expiry) {
            return self.expire();
        }
        self.publish();
        let before = self.view.epoch();
        for Neighbour { link, .. } in &mut self.neighbours {
            if !link.handle_timeout(self.now, &mut self.outbox) {
                self.view.cut.insert(ends(self.me, link.neighbour));
                self.unheard.push(link.neighbour);
            }
        }
        if self.view.epoch() > before {
            self.begin_epoch();
        }
        self.avoid_dead_links();
        self.drop_dead_links();
        let longest_wait =
            self.config.timeout * STALL_TIMEOUTS * self.epoch.component.members.len() as u32;
        if self.now > self.last_active + longest_wait {
            self.end(Farewell::Failed(Error::Stalled));
        }
    }

    /// Moves the protocol's messages from the mailbox to the links. Returns whether there were any.
    pub(crate) fn collect(&mut self) -> bool {
        let mut any = false;
        // A neighbour drops the link at the ending, so a later message would never be acknowledged.
        while self.ending.is_none()
            && let Some((member, payload)) = self.epoch.mailbox.poll_message()
        {
            (any, self.last_active) = (true, self.now);
            if payload.len() > MAX_PAYLOAD_BYTES {
                self.fail(self.me, "a message exceeds the limit of 256 MiB; use fewer features");
            } else if let Some(place) = self.place_of(self.epoch.component.members[member]) {
                let message = Message::Data { epoch: self.epoch.number, payload };
                self.neighbours[place].link.send(message, self.now, &mut self.outbox);
            }
        }
        any
    }

    pub(crate) fn poll_frame(&mut self) -> Option<(usize, Vec<u8>)> {
        let (to, frame) = self.outbox.pop_front()?;
        self.traffic.messages += 1;
        self.traffic.bytes += frame.len() as u64;
        Some((to, frame))
    }
}
