//! One agent as a state machine: its supervisor takes frames and the time, and its protocol works.

use crate::agent::{Outcome, live};
use crate::frame::Ending;
use crate::pace::Pace;
use crate::supervisor::{Shared, Supervisor};
use crate::{Config, Error};
use dpf_core::network::Protocol;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

pub(crate) type Verdict<T> = Result<Outcome<T>, Error>;

pub(crate) struct Node<'a, T> {
    pub(crate) supervisor: Shared,
    life: Pin<Box<dyn Future<Output = Verdict<T>> + 'a>>,
    /// Whether `life` may get further if it is polled. To be set after each frame and timeout.
    pub(crate) has_news: bool,
    pub(crate) verdict: Option<Verdict<T>>,
}

impl<'a, T: Serialize + DeserializeOwned> Node<'a, T> {
    /// `prepare` is called as the first piece of work.
    pub(crate) fn new<P: Protocol<Output = T> + 'a>(
        config: &Config,
        me: usize,
        (start, now): (u64, Duration),
        pace: Pace,
        prepare: impl FnOnce() -> Result<P, String> + 'a,
    ) -> Self {
        let supervisor = Shared::new(Supervisor::new(config, me, start, now, pace));
        let life = Box::pin(live(supervisor.clone(), prepare));
        Self { supervisor, life, has_news: true, verdict: None }
    }

    pub(crate) fn can_advance(&self) -> bool {
        self.has_news && self.verdict.is_none()
    }

    /// Lets the agent work until it has something to send or must wait. That can take long, and the
    /// supervisor is free meanwhile.
    pub(crate) fn advance(&mut self) {
        let polled = self.life.as_mut().poll(&mut Context::from_waker(Waker::noop()));
        let mut supervisor = self.supervisor.lock();
        if let Poll::Ready(verdict) = polled {
            self.verdict = Some(verdict);
        } else if let Some(Ending::Failed(error)) = &supervisor.ending {
            // The protocol may wait for something other than its network, and never be woken.
            self.verdict = Some(Err(error.clone()));
        }
        self.has_news = supervisor.collect();
    }

    /// Whether there is a verdict, and nobody needs this agent any more.
    pub(crate) fn is_finished(&self) -> bool {
        self.verdict.is_some() && self.supervisor.lock().is_closed()
    }
}
