//! One agent as a state machine: frames and the time go in, frames come out.

use crate::agent::{Outcome, live};
use crate::frame::Ending;
use crate::supervisor::Supervisor;
use crate::{Config, Error};
use dpf_core::network::Protocol;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::cell::RefCell;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

pub(crate) type Verdict<T> = Result<Outcome<T>, Error>;

pub(crate) struct Node<'a, T> {
    pub(crate) supervisor: Rc<RefCell<Supervisor>>,
    life: Pin<Box<dyn Future<Output = Verdict<T>> + 'a>>,
    /// Whether `life` may get further if it is polled.
    has_news: bool,
    pub(crate) verdict: Option<Verdict<T>>,
}

impl<'a, T: Serialize + DeserializeOwned> Node<'a, T> {
    pub(crate) fn new(
        config: &Config,
        me: usize,
        start: u64,
        now: Duration,
        protocol: impl Protocol<Output = T> + 'a,
    ) -> Self {
        let supervisor = Rc::new(RefCell::new(Supervisor::new(config, me, start, now)));
        let life = Box::pin(live(supervisor.clone(), protocol));
        Self { supervisor, life, has_news: true, verdict: None }
    }

    pub(crate) fn handle_frame(&mut self, from: usize, frame: &[u8], now: Duration) {
        let mut supervisor = self.supervisor.borrow_mut();
        supervisor.set_time(now);
        supervisor.handle_frame(from, frame);
        self.has_news = true;
    }

    pub(crate) fn handle_timeout(&mut self, now: Duration) {
        let mut supervisor = self.supervisor.borrow_mut();
        supervisor.set_time(now);
        supervisor.handle_timeout();
        self.has_news = true;
    }

    pub(crate) fn deadline(&self) -> Option<Duration> {
        self.supervisor.borrow().deadline()
    }

    /// The next frame to send. The agent does its arithmetic in here.
    pub(crate) fn poll_frame(&mut self) -> Option<(usize, Vec<u8>)> {
        loop {
            let frame = self.supervisor.borrow_mut().poll_frame();
            if frame.is_some() || !self.has_news || self.verdict.is_some() {
                return frame;
            }
            if let Poll::Ready(verdict) =
                self.life.as_mut().poll(&mut Context::from_waker(Waker::noop()))
            {
                self.verdict = Some(verdict);
            } else if let Some(Ending::Failed(error)) = &self.supervisor.borrow().ending {
                // The protocol waits for something other than its network, and cannot be woken.
                self.verdict = Some(Err(error.clone()));
            }
            self.has_news = self.supervisor.borrow_mut().collect();
        }
    }

    /// Whether there is a verdict, and nobody needs this agent any more.
    pub(crate) fn is_finished(&self) -> bool {
        self.verdict.is_some() && self.supervisor.borrow().is_closed()
    }
}
