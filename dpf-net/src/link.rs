//! A reliable, ordered channel to one neighbour, over frames that may be lost, repeated or
//! reordered.
//!
//! Acknowledgements ride on whatever goes the other way. A message is sent again only once the
//! answer to a small probe shows it missing, so a slow neighbour is never sent anything twice.

use crate::frame::{self, Header, Kind};
use crate::pace::Pace;
use std::collections::VecDeque;
use std::time::Duration;

/// Fewer probes than this were not sent over a time, but just before and after a pause.
const FEWEST_UNANSWERED: u32 = 4;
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
    pace: Pace,
    /// The tree does without this link, so nothing hangs on it and it cannot time out.
    is_spare: bool,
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
    /// The time of the first probe since the neighbour was last heard, and their number.
    unanswered: Option<(Duration, u32)>,
}

impl Link {
    pub(crate) fn new(neighbour: usize, own_start: u64, pace: Pace, now: Duration) -> Self {
        Self {
            neighbour,
            own_start,
            their_start: 0,
            pace,
            is_spare: false,
            pending: VecDeque::new(),
            first_pending: 0,
            early: VecDeque::new(),
            received: 0,
            last_heard: now,
            last_progress: now,
            last_probe: None,
            unanswered: None,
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
        *self = Self {
            is_spare: self.is_spare,
            ..Self::new(self.neighbour, self.own_start, self.pace, now)
        };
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
        self.unanswered = None;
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

    pub(crate) fn is_heard(&self) -> bool {
        self.their_start != 0
    }

    /// Whether probes have gone unanswered for that long.
    pub(crate) fn is_silent_for(&self, time: Duration, now: Duration) -> bool {
        self.unanswered
            .is_some_and(|(since, probes)| probes >= FEWEST_UNANSWERED && now >= since + time)
    }

    pub(crate) fn is_spare(&self) -> bool {
        self.is_spare
    }

    /// A link that is needed again gets half a timeout, as it has hardly been probed. A frozen
    /// neighbour is then still found within two.
    pub(crate) fn set_spare(&mut self, is_spare: bool, now: Duration) {
        if std::mem::replace(&mut self.is_spare, is_spare) && !is_spare {
            let earliest = now.saturating_sub(self.pace.timeout / 2);
            self.last_heard = self.last_heard.max(earliest);
            self.last_progress = self.last_progress.max(earliest);
        }
    }

    fn next_probe(&self) -> Duration {
        let Some(last_probe) = self.last_probe else { return Duration::ZERO };
        let doubt = match self.pending.is_empty() {
            true => self.last_heard + self.pace.heartbeat(),
            false => self.last_progress + self.pace.urgent_gap(),
        };
        let gap = match self.is_spare && self.is_silent_for(self.pace.conclusive(), last_probe) {
            true => self.pace.heartbeat(),
            false => self.pace.probe_gap(last_probe.saturating_sub(doubt)),
        };
        doubt.max(last_probe + gap)
    }

    /// When the link counts as cut: it is silent, or it carries probes but no messages.
    fn expiry(&self) -> Duration {
        let stalled = if self.pending.is_empty() { self.last_heard } else { self.last_progress };
        if self.is_spare { Duration::MAX } else { self.last_heard.min(stalled) + self.pace.timeout }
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
            let (_, probes) = self.unanswered.get_or_insert((now, 0));
            *probes = probes.saturating_add(1);
            self.transmit(Kind::Probe { sent: self.sent() }, &[], out);
        }
        true
    }

    /// Does not hold against the neighbour a time in which this agent was not listening.
    pub(crate) fn excuse(&mut self, pause: Duration, now: Duration) {
        self.last_heard = now.min(self.last_heard + pause);
        self.last_progress = now.min(self.last_progress + pause);
        (self.last_probe, self.unanswered) = (None, None);
    }
}
