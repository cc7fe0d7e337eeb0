//! A reliable, ordered channel to one neighbour, over frames that may be lost, repeated or
//! reordered.
//!
//! Acknowledgements ride on whatever goes the other way. A message is sent again only once the
//! answer to a small probe shows it missing, so a slow neighbour is never sent anything twice.

use crate::frame::{self, Header, Kind};
use std::collections::VecDeque;
use std::time::Duration;

/// Probes of an idle link within one timeout.
const HEARTBEATS: u32 = 10;
/// Probes of a link that is in doubt within one timeout: enough to get through heavy loss.
const URGENT_PROBES: u32 = 1000;
const SHORTEST_PROBE_GAP: Duration = Duration::from_millis(2);
const LONGEST_URGENT_GAP: Duration = Duration::from_millis(100);
/// The repeats of a lost message that get through within a timeout, on average. The chance that
/// none does is then e⁻³⁰.
const EXPECTED_REPEATS: f64 = 30.0;
/// The timeout grows no further beyond this loss, since a dead link is probed throughout.
const HEAVIEST_LOSS: f64 = 0.95;
/// Messages kept that came ahead of their turn. Neighbours never run further ahead than a few.
const WINDOW: u64 = 64;

pub(crate) type Outbox = VecDeque<(usize, Vec<u8>)>;

/// A payload, and its epoch unless it is a notice.
pub(crate) type Message = (Option<u64>, Vec<u8>);

#[derive(Debug)]
pub(crate) struct Link {
    pub(crate) neighbour: usize,
    /// The starts of this agent and of the neighbour; the latter is 0 until it is heard.
    own_start: u64,
    their_start: u64,
    timeout: Duration,
    /// Sent, or waiting for the neighbour to be heard, and not yet acknowledged.
    pending: VecDeque<Message>,
    first_pending: u64,
    /// What has come and is not yet accepted, from the next in turn onwards.
    early: VecDeque<Option<Message>>,
    received: u64,
    last_heard: Duration,
    /// When `pending` last shrank or stopped being empty.
    last_progress: Duration,
    last_probe: Option<Duration>,
}

impl Link {
    pub(crate) fn new(neighbour: usize, own_start: u64, timeout: Duration, now: Duration) -> Self {
        Self {
            neighbour,
            own_start,
            their_start: 0,
            timeout,
            pending: VecDeque::new(),
            first_pending: 0,
            early: VecDeque::new(),
            received: 0,
            last_heard: now,
            last_progress: now,
            last_probe: None,
        }
    }

    fn sent(&self) -> u64 {
        self.first_pending + self.pending.len() as u64
    }

    fn transmit(&self, kind: Kind, payload: &[u8], out: &mut Outbox) {
        let (sender, receiver, acknowledged) = (self.own_start, self.their_start, self.received);
        let header = Header { sender, receiver, acknowledged, kind };
        out.push_back((self.neighbour, frame::encode(header, payload)));
    }

    fn transmit_pending(&self, sequences: std::ops::Range<u64>, out: &mut Outbox) {
        let numbered = (self.first_pending..).zip(&self.pending);
        for (sequence, (epoch, payload)) in
            numbered.filter(|(number, _)| sequences.contains(number))
        {
            let kind =
                epoch.map_or(Kind::Notice { sequence }, |epoch| Kind::Data { sequence, epoch });
            self.transmit(kind, payload, out);
        }
    }

    pub(crate) fn send(&mut self, message: Message, now: Duration, out: &mut Outbox) {
        if self.pending.is_empty() {
            self.last_progress = now;
        }
        self.pending.push_back(message);
        if self.their_start != 0 {
            self.transmit_pending(self.sent() - 1..self.sent(), out);
        }
    }

    /// Whether the frame comes from a later start of a neighbour that was heard before.
    pub(crate) fn shows_restart(&self, header: Header) -> bool {
        self.their_start != 0 && header.sender > self.their_start
    }

    /// Forgets everything that passed between this agent and the neighbour's earlier start.
    pub(crate) fn reset(&mut self, now: Duration) {
        *self = Self::new(self.neighbour, self.own_start, self.timeout, now);
    }

    pub(crate) fn handle(
        &mut self,
        header: Header,
        payload: &[u8],
        now: Duration,
        out: &mut Outbox,
    ) {
        if self.their_start == 0 && header.sender != 0 {
            (self.their_start, self.last_progress) = (header.sender, now);
            self.transmit_pending(0..self.sent(), out);
        }
        if header.sender != self.their_start || header.sender == 0 {
            return;
        }
        self.last_heard = now;
        if header.receiver != self.own_start {
            // Meant for nobody yet, or for an earlier start of this agent: say who is here now.
            if matches!(header.kind, Kind::Probe { .. }) {
                self.transmit(Kind::Report { probed: 0 }, &[], out);
            }
            return;
        }
        while self.first_pending < header.acknowledged && self.pending.pop_front().is_some() {
            self.first_pending += 1;
            self.last_progress = now;
        }
        let (sequence, epoch) = match header.kind {
            Kind::Probe { sent } => return self.transmit(Kind::Report { probed: sent }, &[], out),
            Kind::Report { probed } => return self.transmit_pending(0..probed, out),
            Kind::Data { sequence, epoch } => (sequence, Some(epoch)),
            Kind::Notice { sequence } => (sequence, None),
            Kind::Introduction { .. } => return,
        };
        if let Some(ahead) = sequence.checked_sub(self.received).filter(|&ahead| ahead < WINDOW) {
            self.early.resize(self.early.len().max(ahead as usize + 1), None);
            self.early[ahead as usize].get_or_insert_with(|| (epoch, payload.to_vec()));
        }
    }

    /// The next message in order. Unless it is then [`accept`](Self::accept)ed, it counts as lost.
    pub(crate) fn next_message(&mut self) -> Option<Message> {
        self.early.front_mut()?.take()
    }

    pub(crate) fn accept(&mut self) {
        self.early.pop_front();
        self.received += 1;
    }

    /// Acknowledges at once what has come.
    pub(crate) fn acknowledge(&self, out: &mut Outbox) {
        self.transmit(Kind::Report { probed: 0 }, &[], out);
    }

    pub(crate) fn is_flushed(&self) -> bool {
        self.pending.is_empty()
    }

    pub(crate) fn heartbeat(timeout: Duration) -> Duration {
        timeout / HEARTBEATS
    }

    /// How soon after any event a probe can fall due.
    pub(crate) fn urgent_gap(timeout: Duration) -> Duration {
        (timeout / URGENT_PROBES).clamp(SHORTEST_PROBE_GAP, LONGEST_URGENT_GAP)
    }

    /// A timeout that outlasts this loss, unless the usual number of probes does or none would.
    pub(crate) fn timeout_for(loss: f64) -> Option<Duration> {
        // A repeat takes three frames: the probe, its answer and the message.
        let probes = EXPECTED_REPEATS / (1.0 - loss.min(HEAVIEST_LOSS)).powi(3);
        (loss < 1.0 && probes > f64::from(URGENT_PROBES))
            .then(|| LONGEST_URGENT_GAP.mul_f64(probes))
    }

    fn next_probe(&self) -> Duration {
        let Some(last_probe) = self.last_probe else { return Duration::ZERO };
        let gap = Self::urgent_gap(self.timeout);
        let doubt = match self.pending.is_empty() {
            true => self.last_heard + Self::heartbeat(self.timeout),
            false => self.last_progress + gap,
        };
        doubt.max(last_probe + gap)
    }

    /// When the link counts as cut: it is silent, or it carries probes but no messages.
    fn expiry(&self) -> Duration {
        let stalled = if self.pending.is_empty() { self.last_heard } else { self.last_progress };
        self.last_heard.min(stalled) + self.timeout
    }

    pub(crate) fn deadline(&self) -> Duration {
        self.next_probe().min(self.expiry())
    }

    /// Probes if that is due. Returns whether the link is still alive.
    pub(crate) fn handle_timeout(&mut self, now: Duration, out: &mut Outbox) -> bool {
        if now >= self.expiry() {
            return false;
        }
        if now >= self.next_probe() {
            self.last_probe = Some(now);
            self.transmit(Kind::Probe { sent: self.sent() }, &[], out);
        }
        true
    }

    /// Does not hold against the neighbour a time in which this agent was not listening.
    pub(crate) fn excuse(&mut self, pause: Duration, now: Duration) {
        self.last_heard = now.min(self.last_heard + pause);
        self.last_progress = now.min(self.last_progress + pause);
        self.last_probe = None;
    }
}
