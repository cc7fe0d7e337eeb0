//! Sends to one other agent, and finds out why it is not connected.

use super::dial::Dial;
use super::tuning::{BEFORE_FIRST_DIAL, BETWEEN_DIALS, QUEUED_OUT};
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Sender, SyncSender};
use std::thread::{self, JoinHandle};
use std::time::Instant;
use zenoh::qos::CongestionControl;
use zenoh::{Session, Wait};

pub(super) struct Peer {
    /// Each peer has a thread, so that a frozen one holds up neither the agent nor the others.
    queue: SyncSender<Vec<u8>>,
    is_connected: Arc<AtomicBool>,
    pub(super) dial: Option<Dial>,
    inquiry: Option<Inquiry>,
}

/// The search for why there is no connection.
struct Inquiry {
    next_dial: Instant,
    dialling: Option<JoinHandle<Result<(), String>>>,
    finding: Option<String>,
}

impl Peer {
    /// Its thread drops `alive` once the last frame has left.
    pub(super) fn new(
        session: &Session,
        key: String,
        dial: Option<Dial>,
        alive: Option<Sender<()>>,
    ) -> io::Result<Self> {
        let publisher = session.declare_publisher(key).congestion_control(CongestionControl::Block);
        let publisher = publisher.express(true).wait().map_err(io::Error::other)?;
        let is_connected = Arc::new(AtomicBool::new(false));
        let shared = is_connected.clone();
        (publisher.matching_listener())
            .callback(move |status| shared.store(status.matching(), Ordering::Relaxed))
            .background()
            .wait()
            .map_err(io::Error::other)?;
        let (queue, frames) = mpsc::sync_channel::<Vec<u8>>(QUEUED_OUT);
        thread::Builder::new().name("dpf-send".into()).spawn(move || {
            // A frame that cannot be put is a lost one.
            frames.into_iter().for_each(|frame| drop(publisher.put(frame).wait()));
            drop(alive);
        })?;
        Ok(Self { queue, is_connected, dial, inquiry: None })
    }

    pub(super) fn send(&self, frame: Vec<u8>) {
        drop(self.queue.try_send(frame));
    }

    pub(super) fn trouble(&mut self) -> Option<String> {
        if self.is_connected.load(Ordering::Relaxed) {
            self.inquiry = None;
            return None;
        }
        let Some(dial) = &self.dial else { return Some("it has not dialled in".into()) };
        let now = Instant::now();
        let Inquiry { next_dial, dialling, finding } = self.inquiry.get_or_insert(Inquiry {
            next_dial: now + BEFORE_FIRST_DIAL,
            dialling: None,
            finding: None,
        });
        let endpoint = dial.endpoint();
        if let Some(done) = dialling.take_if(|dialling| dialling.is_finished()) {
            *next_dial = now + BETWEEN_DIALS;
            *finding = done.join().ok().map(|attempt| {
                attempt.err().unwrap_or_else(|| {
                    format!("{endpoint} takes the call, but no agent of this name answers there")
                })
            });
        } else if dialling.is_none() && now >= *next_dial {
            let (dial, thread) = (dial.clone(), thread::Builder::new().name("dpf-dial".into()));
            *dialling = thread.spawn(move || dial.attempt()).ok();
        }
        Some(finding.clone().unwrap_or_else(|| format!("there is no connection to {endpoint}")))
    }
}
