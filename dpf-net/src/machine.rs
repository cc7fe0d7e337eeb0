//! One agent as a state machine: its supervisor takes frames and the time, and its protocol works.

use crate::commit::{Outcome, run_to_commit};
use crate::frame::Farewell;
use crate::pace::Pace;
use crate::supervisor::{SharedSupervisor, Supervisor};
use crate::{Config, Error};
use dpf_core::network::Protocol;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

pub(crate) type RunResult<T> = Result<Outcome<T>, Error>;

pub(crate) struct Machine<'a, T> {
    pub(crate) supervisor: SharedSupervisor,
    future: Pin<Box<dyn Future<Output = RunResult<T>> + 'a>>,
    /// Whether `future` may get further if it is polled. To be set after each frame and timeout.
    pub(crate) has_news: bool,
    pub(crate) result: Option<RunResult<T>>,
}

impl<'a, T: Serialize + DeserializeOwned> Machine<'a, T> {
    /// `prepare` is called as the first piece of work.
    pub(crate) fn new<P: Protocol<Output = T> + 'a>(
        config: &Config,
        me: usize,
        (incarnation, now): (u64, Duration),
        pace: Pace,
        prepare: impl FnOnce() -> Result<P, String> + 'a,
    ) -> Self {
        let supervisor = SharedSupervisor::new(Supervisor::new(config, me, incarnation, now, pace));
        let future = Box::pin(run_to_commit(supervisor.clone(), prepare));
        Self { supervisor, future, has_news: true, result: None }
    }

    pub(crate) fn can_advance(&self) -> bool {
        self.has_news && self.result.is_none()
    }

    /// Polls the protocol until it has something to send or must wait. That can take long, so the
    /// supervisor is not locked meanwhile.
    pub(crate) fn advance(&mut self) {
        let polled = self.future.as_mut().poll(&mut Context::from_waker(Waker::noop()));
        let mut supervisor = self.supervisor.lock();
        if let Poll::Ready(result) = polled {
            self.result = Some(result);
        } else if let Some(Farewell::Failed(error)) = &supervisor.ending {
            // A protocol that waits for something other than its network would never see the
            // failure.
            self.result = Some(Err(error.clone()));
        }
        self.has_news = supervisor.collect();
    }

    /// Whether there is a result, and no neighbour has still to be told of the ending.
    pub(crate) fn is_finished(&self) -> bool {
        self.result.is_some() && self.supervisor.lock().is_closed()
    }
}
