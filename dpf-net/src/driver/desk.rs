//! The transport, the clock and the supervisor, which one thread at a time attends to.

use super::Runner;
use crate::journal::Journal;
use crate::supervisor::Shared;
use crate::{Error, Transport};
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// How often the transport is asked for causes, and the operator is told and asked.
const ROUND: Duration = Duration::from_millis(100);

pub(super) struct Desk<'a, 't, T: ?Sized> {
    transport: &'t mut T,
    pub(super) supervisor: Shared,
    runner: Runner<'a>,
    journal: Journal,
    started: Instant,
    next_round: Duration,
    /// How often the agent has left to work.
    pub(super) turns: u64,
    /// How it went, if the stand-in has served since the agent left.
    pub(super) served: Option<Result<(), Error>>,
}

/// A panic in either thread reaches the caller when they are joined.
pub(super) fn lock<T>(desk: &Mutex<T>) -> MutexGuard<'_, T> {
    desk.lock().unwrap_or_else(PoisonError::into_inner)
}

fn failed(error: io::Error) -> Error {
    Error::Transport(error.to_string())
}

impl<'a, 't, T: Transport + ?Sized> Desk<'a, 't, T> {
    pub(super) fn new(transport: &'t mut T, supervisor: Shared, runner: Runner<'a>) -> Self {
        Self {
            transport,
            supervisor,
            runner,
            journal: Journal::default(),
            started: Instant::now(),
            next_round: Duration::ZERO,
            turns: 0,
            served: None,
        }
    }

    pub(super) fn send(&mut self) -> Result<(), Error> {
        let mut supervisor = self.supervisor.lock();
        while let Some((to, frame)) = supervisor.poll_frame() {
            self.transport.send(to, frame).map_err(failed)?;
        }
        Ok(())
    }

    /// Waits up to `longest` for a frame, and does what is due. Returns whether one came.
    pub(super) fn serve(&mut self, longest: Duration) -> Result<bool, Error> {
        let mut supervisor = self.supervisor.lock();
        let deadline = supervisor.deadline().map_or(self.next_round, |it| it.min(self.next_round));
        let wait = deadline.saturating_sub(self.started.elapsed()).min(longest);
        let frame = self.transport.receive(wait).map_err(failed)?;
        let now = self.started.elapsed();
        supervisor.set_time(now);
        if let Some((from, frame)) = &frame {
            supervisor.handle_frame(*from, frame);
        }
        if now >= deadline {
            supervisor.handle_timeout();
        }
        if now >= self.next_round {
            self.next_round = now + ROUND;
            supervisor.ask_causes(|neighbour| self.transport.trouble(neighbour));
            drop(supervisor);
            self.tell();
            if (self.runner.leaves)() {
                return Err(Error::Left);
            }
        }
        Ok(frame.is_some())
    }

    pub(super) fn tell(&mut self) {
        if let Some(observer) = &mut self.runner.observer {
            let events = self.journal.look(&self.supervisor.lock(), self.started.elapsed());
            events.iter().for_each(observer);
        }
    }

    /// For the agent, back from its work. Returns whether the stand-in has served meanwhile.
    pub(super) fn take_back(&mut self) -> Result<bool, Error> {
        let Some(served) = self.served.take() else { return Ok(false) };
        self.supervisor.lock().set_busy(false);
        served.map(|()| true)
    }
}
