//! Moves frames and the time between the transport and the supervisor. The agent's thread and the
//! stand-in take turns to run it.

use super::Runner;
use crate::journal::Journal;
use crate::supervisor::SharedSupervisor;
use crate::tuning::TICK;
use crate::{Error, Transport};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

pub(super) struct EventLoop<'a, 't, T: ?Sized> {
    transport: &'t mut T,
    pub(super) supervisor: SharedSupervisor,
    runner: Runner<'a>,
    journal: Journal,
    started: Instant,
    next_tick: Duration,
    /// Counts the agent's pieces of work, so that the stand-in can tell a long one from many short
    /// ones.
    pub(super) turns: u64,
    /// The stand-in's result, if it has run the loop during the current piece of work.
    pub(super) served: Option<Result<(), Error>>,
}

/// Ignores poisoning: a panic in either thread reaches the caller when they are joined.
pub(super) fn lock<T>(event_loop: &Mutex<T>) -> MutexGuard<'_, T> {
    event_loop.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a, 't, T: Transport + ?Sized> EventLoop<'a, 't, T> {
    pub(super) fn new(
        transport: &'t mut T,
        supervisor: SharedSupervisor,
        runner: Runner<'a>,
    ) -> Self {
        if let Some(roll) = &runner.roll {
            supervisor.lock().do_without(roll.lock().absent.iter().copied());
        }
        Self {
            transport,
            supervisor,
            runner,
            journal: Journal::default(),
            started: Instant::now(),
            next_tick: Duration::ZERO,
            turns: 0,
            served: None,
        }
    }

    pub(super) fn send(&mut self) -> Result<(), Error> {
        let mut supervisor = self.supervisor.lock();
        while let Some((to, frame)) = supervisor.poll_frame() {
            self.transport.send(to, frame).map_err(Error::transport)?;
        }
        Ok(())
    }

    /// Waits up to `longest` for a frame, and does what is due. Returns whether one came.
    pub(super) fn serve(&mut self, longest: Duration) -> Result<bool, Error> {
        let mut supervisor = self.supervisor.lock();
        let deadline = supervisor.deadline().map_or(self.next_tick, |it| it.min(self.next_tick));
        let wait = deadline.saturating_sub(self.started.elapsed()).min(longest);
        let has_news = self
            .runner
            .roll
            .as_ref()
            .is_some_and(|roll| supervisor.note_ahead(roll.lock().ahead()));
        let frame = self
            .transport
            .receive(if has_news { Duration::ZERO } else { wait })
            .map_err(Error::transport)?;
        let now = self.started.elapsed();
        supervisor.set_time(now);
        if let Some((from, frame)) = &frame {
            supervisor.handle_frame(*from, frame);
        }
        if now >= deadline {
            supervisor.handle_timeout();
        }
        if now >= self.next_tick {
            self.next_tick = now + TICK;
            supervisor.update_troubles(|neighbour| self.transport.trouble(neighbour));
            drop(supervisor);
            self.notify_observer();
            if (self.runner.leaves)() {
                return Err(Error::Left);
            }
        }
        Ok(frame.is_some())
    }

    pub(super) fn close_roll(&self) {
        if let Some(roll) = &self.runner.roll {
            roll.lock().close(&self.supervisor.lock(), self.started.elapsed());
        }
    }

    pub(super) fn notify_observer(&mut self) {
        if let Some(observer) = &mut self.runner.observer {
            let events = self.journal.look(&self.supervisor.lock(), self.started.elapsed());
            let roll = self.runner.roll.as_ref();
            events
                .iter()
                .filter(|it| roll.is_none_or(|roll| roll.lock().is_news(it)))
                .for_each(observer);
        }
    }

    /// To be called after each piece of work. Returns whether the stand-in has run the loop
    /// meanwhile.
    pub(super) fn take_back(&mut self) -> Result<bool, Error> {
        let Some(served) = self.served.take() else { return Ok(false) };
        self.supervisor.lock().set_busy(false);
        served.map(|()| true)
    }
}
