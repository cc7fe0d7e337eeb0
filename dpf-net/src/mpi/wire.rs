//! Frames as point-to-point MPI messages.
//!
//! One receive is always posted for short messages, which is quicker than probing. A message of
//! eight bytes is the length of a frame that follows under another tag.

use super::backoff::Backoff;
use super::transfer::Transfer;
use super::tuning::{
    MOST_UNFINISHED, POLLS_AFTER_A_PAUSE, POLLS_WHILE_SPINNING, SHORTEST_TRANSFER_WAIT,
};
use crate::{MAX_FRAME_BYTES, Transport};
use mpi::Tag;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Equivalence};
use std::collections::VecDeque;
use std::time::Duration;
use std::{io, mem};

const SHORT: Tag = 0;
const LONG: Tag = 1;
/// Open MPI sends a message of this size in one piece. So a sender that freezes cannot leave the
/// one posted receive half filled, which would block the frames of all other ranks.
const LONGEST_SHORT: usize = 4000;

enum Arrival {
    Short(Vec<u8>),
    Long(Transfer),
}

pub(super) struct Wire {
    world: SimpleCommunicator,
    size: usize,
    sending: Vec<(usize, Transfer)>,
    /// The receive for short messages, and its buffer while it is not posted.
    posted: Option<Transfer>,
    spare: Vec<u8>,
    /// Long frames under way, and what came after them.
    arriving: VecDeque<(usize, Arrival)>,
    backoff: Backoff,
}

// SAFETY: `Mpi` is not `Send`, and lends its wire to another thread only where MPI has granted
// `Threading::Serialized`. Handles are then valid in any thread, and `&mut` keeps the calls apart.
#[expect(unsafe_code, reason = "the `mpi` crate cannot know the level of threading")]
unsafe impl Send for Wire {}

impl Wire {
    pub(super) fn new(world: SimpleCommunicator) -> Self {
        Self {
            size: world.size() as usize,
            world,
            sending: Vec::new(),
            posted: None,
            spare: vec![0; LONGEST_SHORT],
            arriving: VecDeque::new(),
            backoff: Backoff::new(),
        }
    }

    /// Returns whether all ranks came to close within `wait`.
    pub(super) fn close(&mut self, wait: Duration) -> bool {
        let mut barrier = None;
        let closed = self.wait_for(wait, |this| {
            // The others' sends complete only if they are received.
            while this.poll().is_some() {}
            if barrier.is_none() && this.sending.is_empty() {
                barrier = Some(this.world.immediate_barrier());
            }
            barrier = barrier.take()?.test().err();
            barrier.is_none().then_some(())
        });
        match closed {
            Some(()) => self.posted.take().into_iter().for_each(Transfer::cancel),
            None => mem::forget(barrier),
        }
        closed.is_some()
    }

    /// The next short message, and its sender.
    fn poll_short(&mut self) -> Option<(usize, Vec<u8>)> {
        let posted = self.posted.get_or_insert_with(|| {
            Transfer::receive(&self.world.any_process(), SHORT, mem::take(&mut self.spare))
        });
        let (status, buffer) = posted.finish()?;
        let message = buffer[..status.count(u8::equivalent_datatype()) as usize].to_vec();
        (self.posted, self.spare) = (None, buffer);
        Some((status.source_rank() as usize, message))
    }

    fn poll(&mut self) -> Option<(usize, Vec<u8>)> {
        if let Some((from, message)) = self.poll_short() {
            let arrival = match <[u8; 8]>::try_from(&message[..]).map(u64::from_le_bytes) {
                Err(_) if self.arriving.is_empty() => return Some((from, message)),
                Err(_) => Arrival::Short(message),
                Ok(length) if length > MAX_FRAME_BYTES as u64 => return None,
                Ok(length) => {
                    self.backoff.note_long_frame(length as usize);
                    let sender = self.world.process_at_rank(from as i32);
                    Arrival::Long(Transfer::receive(&sender, LONG, vec![0; length as usize]))
                }
            };
            self.arriving.push_back((from, arrival));
        }
        for place in 0..self.arriving.len() {
            // A probe that overtook a long frame would have that frame sent again.
            let from = self.arriving[place].0;
            if self.arriving.range(..place).any(|(earlier, _)| *earlier == from) {
                continue;
            }
            let frame = match &mut self.arriving[place].1 {
                Arrival::Short(frame) => Some(mem::take(frame)),
                Arrival::Long(transfer) => transfer.finish().map(|(_, frame)| frame),
            };
            if let Some(frame) = frame {
                self.arriving.remove(place);
                return Some((from, frame));
            }
        }
        None
    }

    fn forget_finished_sends(&mut self) {
        self.sending.retain_mut(|(_, transfer)| transfer.finish().is_none());
    }

    fn start_sending(&mut self, to: usize, tag: Tag, bytes: Vec<u8>) {
        let transfer = Transfer::send(&self.world.process_at_rank(to as i32), tag, bytes);
        self.sending.push((to, transfer));
    }

    fn wait_for<T>(
        &mut self,
        wait: Duration,
        mut attempt: impl FnMut(&mut Self) -> Option<T>,
    ) -> Option<T> {
        let (started, mut attempts) = (self.backoff.begin_wait(), POLLS_WHILE_SPINNING);
        loop {
            if let Some(found) = (0..attempts).find_map(|_| attempt(self)) {
                self.backoff.note_frame();
                return Some(found);
            }
            self.forget_finished_sends();
            let is_transferring = !(self.sending.is_empty() && self.arriving.is_empty());
            let (wait, waited) = (
                if is_transferring { wait.max(SHORTEST_TRANSFER_WAIT) } else { wait },
                started.elapsed(),
            );
            let left = wait.checked_sub(waited)?;
            let spins = self.backoff.pause(waited, left, is_transferring);
            attempts = if spins { POLLS_WHILE_SPINNING } else { POLLS_AFTER_A_PAUSE };
        }
    }
}

impl Transport for Wire {
    fn send(&mut self, to: usize, frame: Vec<u8>) -> io::Result<()> {
        if to >= self.size {
            let size = self.size;
            return Err(io::Error::other(format!("there is no rank {to} among {size}")));
        }
        let unfinished = self.sending.iter().filter(|(rank, _)| *rank == to).count();
        if unfinished < MOST_UNFINISHED && frame.len() <= MAX_FRAME_BYTES {
            let is_long = frame.len() > LONGEST_SHORT || frame.len() == size_of::<u64>();
            if is_long {
                self.backoff.note_long_frame(frame.len());
                self.start_sending(to, SHORT, (frame.len() as u64).to_le_bytes().to_vec());
            }
            self.start_sending(to, if is_long { LONG } else { SHORT }, frame);
        }
        self.forget_finished_sends();
        Ok(())
    }

    fn receive(&mut self, wait: Duration) -> io::Result<Option<(usize, Vec<u8>)>> {
        Ok(self.wait_for(wait, Self::poll))
    }

    fn is_reliable(&self) -> bool {
        true
    }
}
