//! A thread that serves the links while the agent reads or computes.
//!
//! It answers probes, takes in messages and passes on news, so that neighbours can tell a busy
//! agent from a frozen one. It never polls the protocol, which therefore need not be `Send`. It
//! steps in only if one piece of work spans two of its wakings, so short ones are not slowed.

use super::event_loop::EventLoop;
use crate::tuning::{LONGEST_WAKE_GAP, SHORTEST_WAKE_GAP, WAKES_A_HEARTBEAT};
use crate::{Error, Transport};
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

/// Does `work` on this thread, while another runs the event loop whenever it is left unlocked for
/// long.
pub(super) fn during<R>(
    event_loop: &Mutex<EventLoop<'_, '_, impl Transport + Send + ?Sized>>,
    work: impl FnOnce() -> R,
) -> Result<R, Error> {
    let pace = super::event_loop::lock(event_loop).supervisor.lock().pace;
    let gap = (pace.heartbeat() / WAKES_A_HEARTBEAT).clamp(SHORTEST_WAKE_GAP, LONGEST_WAKE_GAP);
    thread::scope(|scope| {
        // It is dropped when `work` returns or unwinds, which ends the thread.
        let (_working, finished) = mpsc::channel::<()>();
        let watch = move || {
            // The piece of work that was under way at the last waking, and when it was first seen.
            let mut absence = None;
            while finished.recv_timeout(gap) == Err(RecvTimeoutError::Timeout) {
                let Ok(mut event_loop) = event_loop.try_lock() else { continue };
                match absence {
                    Some((turn, since)) if turn == event_loop.turns => {
                        let is_long = Instant::elapsed(&since) >= pace.report_after();
                        if !matches!(event_loop.served, Some(Err(_))) {
                            event_loop.served = Some(catch_up(&mut event_loop, is_long, gap));
                        }
                    }
                    _ => absence = Some((event_loop.turns, Instant::now())),
                }
            }
        };
        let spawned = thread::Builder::new().name("dpf-stand-in".into()).spawn_scoped(scope, watch);
        spawned.map_err(|error| Error::Transport(format!("cannot start a thread: {error}")))?;
        Ok(work())
    })
}

/// Handles the frames that have come, for at most about `longest`: the agent may need the lock.
fn catch_up(
    event_loop: &mut EventLoop<'_, '_, impl Transport + ?Sized>,
    is_long: bool,
    longest: Duration,
) -> Result<(), Error> {
    event_loop.supervisor.lock().set_busy(is_long);
    let started = Instant::now();
    loop {
        let has_frame = event_loop.serve(Duration::ZERO)?;
        event_loop.send()?;
        if !has_frame || started.elapsed() >= longest {
            return Ok(());
        }
    }
}
