//! What carries an agent's frames.

use std::io;
use std::time::Duration;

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

    /// Return `Some(self)` if the transport is [`Send`]. A second thread then serves the links
    /// while the agent is busy, so that no piece of work is too long. Without it, the timeout must
    /// cover the longest.
    fn as_send(&mut self) -> Option<&mut (dyn Transport + Send)> {
        None
    }

    /// Whether frames are lost only while a connection is down, as with TCP. Links are then probed
    /// less often, and a dead one is avoided after 2 s if that is less than a quarter of the
    /// timeout.
    fn is_reliable(&self) -> bool {
        false
    }

    /// Why a neighbour cannot be heard, if that is known. It is asked ten times a second, and must
    /// not block. The answer is sent to all agents.
    fn trouble(&mut self, _neighbour: usize) -> Option<String> {
        None
    }
}
