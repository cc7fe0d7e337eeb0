//! Agents as threads on the real clock, joined by channels that a test can break.

use dpf_net::Transport;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;
use std::{io, thread};

pub(crate) struct Channels<'a> {
    pub(crate) me: usize,
    inbox: Receiver<(usize, Vec<u8>)>,
    all: Vec<Sender<(usize, Vec<u8>)>>,
    /// A neighbour that gets nothing from here.
    pub(crate) unreachable: Option<usize>,
    /// Once it is set, nobody gets anything from here.
    pub(crate) is_frozen: Option<&'a AtomicBool>,
}

impl Transport for Channels<'_> {
    fn send(&mut self, to: usize, frame: Vec<u8>) -> io::Result<()> {
        let is_frozen = self.is_frozen.is_some_and(|it| it.load(Ordering::Relaxed));
        if !is_frozen && self.unreachable != Some(to) {
            // A neighbour that has left is no error.
            let _ = self.all[to].send((self.me, frame));
        }
        Ok(())
    }

    fn receive(&mut self, wait: Duration) -> io::Result<Option<(usize, Vec<u8>)>> {
        Ok(self.inbox.recv_timeout(wait).ok())
    }

    fn as_send(&mut self) -> Option<&mut (dyn Transport + Send)> {
        Some(self)
    }

    fn is_reliable(&self) -> bool {
        true
    }

    fn trouble(&mut self, neighbour: usize) -> Option<String> {
        (self.unreachable == Some(neighbour)).then(|| "the cable is out".into())
    }
}

/// What `work` returns for each of so many agents.
pub(crate) fn on_threads<'a, T: Send>(
    agents: usize,
    work: impl Fn(Channels<'a>) -> T + Sync,
) -> Vec<T> {
    let (all, inboxes): (Vec<_>, Vec<_>) = (0..agents).map(|_| channel()).unzip();
    thread::scope(|scope| {
        let start = |(me, inbox)| {
            let channels =
                Channels { me, inbox, all: all.clone(), unreachable: None, is_frozen: None };
            let work = &work;
            scope.spawn(move || work(channels))
        };
        let threads: Vec<_> = inboxes.into_iter().enumerate().map(start).collect();
        threads.into_iter().map(|thread| thread.join().unwrap()).collect()
    })
}
