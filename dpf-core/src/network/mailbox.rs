//! Where a driver and a protocol leave messages for each other.

use super::{Fault, message};
use crate::Traffic;
use std::collections::VecDeque;
use std::future::poll_fn;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Poll;

#[derive(Debug, Default)]
struct Queues {
    incoming: VecDeque<(usize, Vec<u8>)>,
    outgoing: VecDeque<(usize, Vec<u8>)>,
    traffic: Traffic,
    iterations: u64,
    closed: bool,
}

/// One agent's messages for the life of one tree. Clones share them, also between threads.
///
/// The driver hands in each neighbour's messages once and in order, polls the protocol's future
/// (no waker is ever called), carries away what it sent, and polls again if there was any.
#[derive(Debug, Clone, Default)]
pub struct Mailbox(Arc<Mutex<Queues>>);

impl Mailbox {
    /// An open, empty mailbox.
    pub fn new() -> Self {
        Self::default()
    }

    fn queues(&self) -> MutexGuard<'_, Queues> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Hands in a message from node `from`. One that is truncated or holds an infinity or a NaN is
    /// refused, and should be treated as lost.
    pub fn handle_message(&self, from: usize, message: Vec<u8>) -> Result<(), Fault> {
        if !message::is_well_formed(&message) {
            return Err(Fault::Unexpected(from));
        }
        self.queues().incoming.push_back((from, message));
        Ok(())
    }

    /// The next message to carry, and the node that it is for.
    pub fn poll_message(&self) -> Option<(usize, Vec<u8>)> {
        self.queues().outgoing.pop_front()
    }

    /// Makes every wait, now and later, end in [`Fault::Closed`].
    pub fn close(&self) {
        self.queues().closed = true;
    }

    /// What this agent has sent, and the longest chain of messages that it has waited on.
    pub fn traffic(&self) -> Traffic {
        self.queues().traffic
    }

    /// The ADMM iterations that this agent has taken part in on this tree, or in a private fit its
    /// Newton steps.
    pub fn iterations(&self) -> u64 {
        self.queues().iterations
    }

    pub(super) fn count_iteration(&self) {
        self.queues().iterations += 1;
    }

    /// Waits until the driver has taken what was sent. Otherwise the messages would lie here
    /// during this agent's next computation, and its neighbours would stand idle.
    pub(super) async fn flush(&self) {
        let is_empty = |queues: &Queues| queues.outgoing.is_empty() || queues.closed;
        poll_fn(|_| if is_empty(&self.queues()) { Poll::Ready(()) } else { Poll::Pending }).await;
    }

    pub(super) fn send(&self, to: usize, mut message: Vec<u8>) {
        let queues = &mut *self.queues();
        message::set_round(&mut message, queues.traffic.rounds.saturating_add(1));
        queues.traffic.messages += 1;
        queues.traffic.bytes += message.len() as u64;
        queues.outgoing.push_back((to, message));
    }

    /// The oldest message from any node that is `wanted`.
    pub(super) async fn receive(
        &self,
        wanted: impl Fn(usize) -> bool,
    ) -> Result<(usize, Vec<u8>), Fault> {
        poll_fn(|_| {
            let queues = &mut *self.queues();
            if queues.closed {
                return Poll::Ready(Err(Fault::Closed));
            }
            let place = queues.incoming.iter().position(|(from, _)| wanted(*from));
            let Some((from, message)) = place.and_then(|place| queues.incoming.remove(place))
            else {
                return Poll::Pending;
            };
            queues.traffic.rounds = queues.traffic.rounds.max(message::round(&message));
            Poll::Ready(Ok((from, message)))
        })
        .await
    }
}
