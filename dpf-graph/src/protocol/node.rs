//! One node's part in the flood, the echo and the colouring.

use std::collections::VecDeque;

use super::Message;
use crate::{Child, Label, Position};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Asleep,
    /// Probed. The parent is chosen at the next poll, among all that have probed by then.
    Waking,
    Flooding,
    Echoed,
    Coloured(Label),
}

/// What this node knows of one neighbour.
#[derive(Clone, Debug, Default)]
struct Link {
    id: usize,
    probed_us: bool,
    /// We probed it, and it has neither acknowledged nor denied.
    owes_answer: bool,
    /// We probed it, and it has neither echoed nor denied.
    owes_echo: bool,
    /// The size of its subtree, if it is a child that has echoed.
    subtree: Option<u32>,
}

/// One node's state in the [protocol](crate::protocol).
///
/// Hand it each message that arrives, then poll it until it has nothing to send.
#[derive(Clone, Debug)]
pub struct Node {
    seed: u64,
    phase: Phase,
    /// Ascending by id.
    links: Vec<Link>,
    parent: Option<usize>,
    /// The number of links that still owe an answer or an echo.
    awaited: usize,
    size: u32,
    height: u32,
    outbox: VecDeque<(usize, Message)>,
}

impl Node {
    /// A sleeping node. `seed` settles its choice among simultaneous probes.
    pub fn new(id: usize, neighbours: &[usize], seed: u64) -> Self {
        let mut links: Vec<_> =
            neighbours.iter().map(|&id| Link { id, ..Link::default() }).collect();
        links.retain(|link| link.id != id);
        links.sort_unstable_by_key(|link| link.id);
        links.dedup_by_key(|link| link.id);
        Self {
            seed: scramble(scramble(seed, 0), id),
            phase: Phase::Asleep,
            links,
            parent: None,
            awaited: 0,
            size: 1,
            height: 0,
            outbox: VecDeque::new(),
        }
    }

    /// Makes this node the root. Call it on exactly one node, before that node handles anything.
    pub fn start(&mut self) {
        if self.phase == Phase::Asleep {
            self.wake();
        }
    }

    /// Takes in a message. One that is repeated, out of turn or not from a neighbour is ignored.
    ///
    /// Probes handled between two polls count as simultaneous. The choice among them depends on
    /// the seed, this node's id and the set of probers, and not on their order.
    pub fn handle_message(&mut self, from: usize, message: Message) {
        let Ok(index) = self.links.binary_search_by_key(&from, |link| link.id) else { return };
        let link = &mut self.links[index];
        match message {
            Message::Probe if !link.probed_us => {
                link.probed_us = true;
                match self.phase {
                    Phase::Asleep | Phase::Waking => self.phase = Phase::Waking,
                    Phase::Flooding | Phase::Echoed => self.outbox.push_back((from, Message::Deny)),
                    Phase::Coloured(_) => {}
                }
            }
            Message::Acknowledge if link.owes_answer => {
                link.owes_answer = false;
                self.settle(index);
            }
            Message::Deny if link.owes_answer && link.owes_echo => {
                (link.owes_answer, link.owes_echo) = (false, false);
                self.settle(index);
            }
            // An echo may overtake the acknowledgement.
            Message::Echo { size, height } if link.owes_echo => {
                (link.owes_echo, link.subtree) = (false, Some(size));
                self.size = self.size.saturating_add(size);
                self.height = self.height.max(height.saturating_add(1));
                self.settle(index);
            }
            Message::Colour(label) if self.phase == Phase::Echoed && self.parent == Some(from) => {
                self.colour(label);
            }
            _ => {}
        }
    }

    /// The next message to send, with the neighbour it is for.
    pub fn poll_message(&mut self) -> Option<(usize, Message)> {
        if self.phase == Phase::Waking {
            let probers = self.links.iter().filter(|link| link.probed_us).map(|link| link.id);
            self.parent = probers.min_by_key(|&prober| scramble(self.seed, prober));
            self.wake();
        }
        let next = self.outbox.pop_front();
        if next.is_none() {
            // The queue has held a message for every neighbour. In a dense graph, keeping that
            // capacity at every node would take more memory than the graph.
            self.outbox.shrink_to_fit();
        }
        next
    }

    /// Whether this node will neither receive nor send any further message of the protocol.
    pub fn is_done(&self) -> bool {
        matches!(self.phase, Phase::Coloured(_)) && self.outbox.is_empty()
    }

    /// This node's place in the tree, once it has its label.
    pub fn position(&self) -> Option<Position> {
        let Phase::Coloured(label) = self.phase else { return None };
        let child = |link: &Link| Some(Child { id: link.id, size: link.subtree? as usize });
        Some(Position {
            parent: self.parent,
            children: self.links.iter().filter_map(child).collect(),
            label,
            size: self.size as usize,
            height: self.height as usize,
        })
    }

    /// Answers the neighbours that have probed, and probes the rest.
    fn wake(&mut self) {
        self.phase = Phase::Flooding;
        for link in &mut self.links {
            let message = if self.parent == Some(link.id) {
                Message::Acknowledge
            } else if link.probed_us {
                Message::Deny
            } else {
                (link.owes_answer, link.owes_echo) = (true, true);
                self.awaited += 1;
                Message::Probe
            };
            self.outbox.push_back((link.id, message));
        }
        self.echo_if_complete();
    }

    /// Counts the link as finished, once it owes neither an answer nor an echo.
    fn settle(&mut self, index: usize) {
        let link = &self.links[index];
        if !link.owes_answer && !link.owes_echo {
            self.awaited -= 1;
            self.echo_if_complete();
        }
    }

    fn echo_if_complete(&mut self) {
        if self.awaited > 0 {
            return;
        }
        match self.parent {
            Some(parent) => {
                self.phase = Phase::Echoed;
                let echo = Message::Echo { size: self.size, height: self.height };
                self.outbox.push_back((parent, echo));
            }
            None => self.colour(Label::H),
        }
    }

    fn colour(&mut self, label: Label) {
        self.phase = Phase::Coloured(label);
        let children = self.links.iter().filter(|link| link.subtree.is_some());
        self.outbox.extend(children.map(|link| (link.id, Message::Colour(label.opposite()))));
    }
}

/// SplitMix64's output for `id`. Written out because every machine of a network must agree on it,
/// whatever library versions it was built with.
fn scramble(seed: u64, id: usize) -> u64 {
    let mut z = seed.wrapping_add((id as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}
