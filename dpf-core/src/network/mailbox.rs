//! Where a driver and a protocol leave messages for each other.

use super::{Fault, message};
use crate::Traffic;
use std::collections::VecDeque;
use std::future::poll_fn;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Poll;

#[derive(Debug, Default)]
struct Trays {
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
pub struct Mailbox(Arc<Mutex<Trays>>);

impl Mailbox {
    /// An open, empty mailbox.
    pub fn new() -> Self {
        Self::default()
    }

    fn trays(&self) -> MutexGuard<'_, Trays> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Hands in a message from node `from`. One that is truncated or holds an infinity or a NaN is
    /// refused, and should be treated as lost.
    pub fn handle_message(&self, from: usize, message: Vec<u8>) -> Result<(), Fault> {
        if !message::is_well_formed(&message) {
            return Err(Fault::Unexpected(from));
        }
        self.trays().incoming.push_back((from, message));
        Ok(())
    }

    /// The next message to carry, and the node that it is for.
    pub fn poll_message(&self) -> Option<(usize, Vec<u8>)> {
        self.trays().outgoing.pop_front()
    }

    /// Makes every wait, now and later, end in [`Fault::Closed`].
    pub fn close(&self) {
        self.trays().closed = true;
    }

    /// What this agent has sent, and the longest chain of messages that it has waited on.
    pub fn traffic(&self) -> Traffic {
        self.trays().traffic
    }

    /// The ADMM iterations that this agent has taken part in on this tree, or in a private fit its
    /// Newton steps.
    pub fn iterations(&self) -> u64 {
        self.trays().iterations
    }

    pub(super) fn count_iteration(&self) {
        self.trays().iterations += 1;
    }

    /// Waits until the driver has taken what was sent, so that neighbours work while this agent does.
    pub(super) async fn flush(&self) {
        let is_empty = |trays: &Trays| trays.outgoing.is_empty() || trays.closed;
        poll_fn(|_| if is_empty(&self.trays()) { Poll::Ready(()) } else { Poll::Pending }).await;
    }

    pub(super) fn send(&self, to: usize, mut message: Vec<u8>) {
        let trays = &mut *self.trays();
        message::set_round(&mut message, trays.traffic.rounds.saturating_add(1));
        trays.traffic.messages += 1;
        trays.traffic.bytes += message.len() as u64;
        trays.outgoing.push_back((to, message));
    }

    /// The oldest message from any node that is `wanted`.
    pub(super) async fn receive(
        &self,
        wanted: impl Fn(usize) -> bool,
    ) -> Result<(usize, Vec<u8>), Fault> {
        poll_fn(|_| {
            let trays = &mut *self.trays();
            if trays.closed {
                return Poll::Ready(Err(Fault::Closed));
            }
            let place = trays.incoming.iter().position(|(from, _)| wanted(*from));
            let Some((from, message)) = place.and_then(|place| trays.incoming.remove(place)) else {
                return Poll::Pending;
            };
            trays.traffic.rounds = trays.traffic.rounds.max(message::round(&message));
            Poll::Ready(Ok((from, message)))
        })
        .await
    }
}
