//! Drives one agent over a real transport, on the real clock.

use crate::node::Node;
use crate::{Config, Error, Outcome};
use dpf_core::network::{Network, Protocol};
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::io;
use std::time::{Duration, Instant, SystemTime};

/// Carries frames between an agent and its neighbours, who are known by their node in the graph.
///
/// Frames may be lost, repeated or reordered: the agents repair that. An error ends the run, so a
/// neighbour that is absent or slow is no error. A transport serves one run, or many through
/// [`Steps`](crate::Steps).
///
/// A frame from an agent that is no neighbour may be handed in too, under any number that
/// [`send`](Self::send) can answer. Both agents then learn how their graphs differ.
pub trait Transport {
    /// Sends `frame` to a neighbour, without waiting for that neighbour to call
    /// [`receive`](Self::receive).
    fn send(&mut self, to: usize, frame: Vec<u8>) -> io::Result<()>;

    /// The next frame and its sender, or `None` if none comes within `wait`.
    fn receive(&mut self, wait: Duration) -> io::Result<Option<(usize, Vec<u8>)>>;
}

/// Runs `protocol` as node `me`, repairing the tree after faults, until all agents hold its result.
///
/// The crate's front page has an example.
pub fn run<P>(
    transport: &mut (impl Transport + ?Sized),
    config: &Config,
    me: usize,
    protocol: P,
) -> Result<Outcome<P::Output>, Error>
where
    P: Protocol<Output: Serialize + DeserializeOwned>,
{
    config.validate([me])?;
    drive(transport, Node::new(config, me, start_number(), Duration::ZERO, protocol))
}

/// Tells the network that node `me` cannot take part, so that nobody waits for it. The others end
/// with [`Error::Failed`] and `reason`, which should hold nothing private. It returns once the
/// neighbours know, or after the timeout.
pub fn withdraw(
    transport: &mut (impl Transport + ?Sized),
    config: &Config,
    me: usize,
    reason: &str,
) -> Result<(), Error> {
    struct Absent;
    impl Protocol for Absent {
        type Output = ();
        async fn run(&mut self, _: &mut Network) -> Result<(), dpf_core::Error> {
            Ok(())
        }
    }
    config.validate([me])?;
    let node = Node::new(config, me, start_number(), Duration::ZERO, Absent);
    node.supervisor.borrow_mut().fail(me, reason);
    match drive(transport, node) {
        Err(error @ Error::Transport(_)) => Err(error),
        _ => Ok(()),
    }
}

/// Milliseconds on the wall clock, so that a restarted agent's number is larger.
fn start_number() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_millis() as u64) + 1
}

fn drive<T: Serialize + DeserializeOwned>(
    transport: &mut (impl Transport + ?Sized),
    mut node: Node<'_, T>,
) -> Result<Outcome<T>, Error> {
    let failed = |error: io::Error| Error::Transport(error.to_string());
    let started = Instant::now();
    loop {
        while let Some((to, frame)) = node.poll_frame() {
            transport.send(to, frame).map_err(failed)?;
        }
        if node.is_finished()
            && let Some(verdict) = node.verdict.take()
        {
            return verdict;
        }
        let deadline = node.deadline().unwrap_or_default();
        let frame =
            transport.receive(deadline.saturating_sub(started.elapsed())).map_err(failed)?;
        let now = started.elapsed();
        if let Some((from, frame)) = frame {
            node.handle_frame(from, &frame, now);
        }
        if now >= deadline {
            node.handle_timeout(now);
        }
    }
}
