//! A thread that serves the links while the agent reads or computes.
//!
//! It answers probes, takes in messages and passes on news, so a busy agent is told from a frozen one.
//! It leaves the protocol alone, which therefore need not be `Send`, and it costs a short piece of
//! work nothing.

use super::desk::Desk;
use crate::{Error, Transport};
use std::sync::Mutex;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

const SHORTEST_GAP: Duration = Duration::from_millis(1);
const LONGEST_GAP: Duration = Duration::from_millis(20);

/// Does `work` on this thread, with a stand-in for whenever it leaves the desk for long.
pub(super) fn during<R>(
    desk: &Mutex<Desk<'_, '_, impl Transport + Send + ?Sized>>,
    work: impl FnOnce() -> R,
) -> Result<R, Error> {
    let pace = super::desk::lock(desk).supervisor.lock().pace;
    let gap = (pace.heartbeat() / 4).clamp(SHORTEST_GAP, LONGEST_GAP);
    thread::scope(|scope| {
        // It is dropped when `work` returns or unwinds, which ends the thread.
        let (_working, finished) = mpsc::channel::<()>();
        let watch = move || {
            let mut absence = None;
            while finished.recv_timeout(gap) == Err(RecvTimeoutError::Timeout) {
                let Ok(mut desk) = desk.try_lock() else { continue };
                match absence {
                    Some((turn, since)) if turn == desk.turns => {
                        let is_notable = Instant::elapsed(&since) >= pace.notable();
                        if !matches!(desk.served, Some(Err(_))) {
                            desk.served = Some(catch_up(&mut desk, is_notable, gap));
                        }
                    }
                    _ => absence = Some((desk.turns, Instant::now())),
                }
            }
        };
        let spawned = thread::Builder::new().name("dpf-stand-in".into()).spawn_scoped(scope, watch);
        spawned.map_err(|error| Error::Transport(format!("cannot start a thread: {error}")))?;
        Ok(work())
    })
}

/// Handles the frames that have come, but gives the desk back within about `longest`.
fn catch_up(
    desk: &mut Desk<'_, '_, impl Transport + ?Sized>,
    is_notable: bool,
    longest: Duration,
) -> Result<(), Error> {
    desk.supervisor.lock().set_busy(is_notable);
    let started = Instant::now();
    loop {
        let has_frame = desk.serve(Duration::ZERO)?;
        desk.send()?;
        if !has_frame || started.elapsed() >= longest {
            return Ok(());
        }
    }
}
