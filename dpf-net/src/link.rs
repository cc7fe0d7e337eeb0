//! A reliable, ordered channel to one neighbour, over frames that may be lost, repeated or
//! reordered.
//!
//! Every frame carries a cumulative acknowledgement. A message is sent again only once the answer
//! to a small probe shows it missing, so a slow neighbour is never sent anything twice.

use crate::frame::{self, Header, Kind};
use crate::pace::Pace;
use crate::tuning::{FEWEST_UNANSWERED, WINDOW};
use std::collections::VecDeque;
use std::time::Duration;

/// Frames to be sent, each with its receiver.
pub(crate) type Outbox = VecDeque<(usize, Vec<u8>)>;

/// What a link delivers once and in order.
#[derive(Debug, Clone)]
pub(crate) enum Message {
    /// From the agents' protocol, on the tree of `epoch`.
    Data { epoch: u64, payload: Vec<u8> },
    /// An encoded [`Notice`](frame::Notice).
    Notice(Vec<u8>),
}

#[derive(Debug)]
pub(crate) struct Link {
    pub(crate) neighbour: usize,
    /// See [`Header::sender`]. The neighbour's is 0 until it is heard.
    own_incarnation: u64,
    their_incarnation: u64,
    pace: Pace,
    /// The tree does not use this link, so it is not cut however long it is silent.
    is_avoided: bool,
    /// Sent, or waiting for the neighbour to be heard, and not yet acknowledged.
    pending: VecDeque<Message>,
    /// The sequence number of the front of `pending`.
    first_pending: u64,
    /// What has come and is not yet accepted, from the next in turn onwards.
    early: VecDeque<Option<Message>>,
    /// How many messages were accepted, and so the sequence number of the front of `early`.
    received: u64,
    last_heard: Duration,
    /// When `pending` last shrank or stopped being empty.
    last_progress: Duration,
    last_probe: Option<Duration>,
    /// The time of the first probe since the neighbour was last heard, and their number.
    unanswered: Option<(Duration, u32)>,
}

impl Link {
    pub(crate) fn new(neighbour: usize, own_incarnation: u64, pace: Pace, now: Duration) -> Self {
        Self {
            neighbour,
            own_incarnation,
            their_incarnation: 0,
            pace,
            is_avoided: false,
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
        let (sender, receiver, acknowledged) =
            (self.own_incarnation, self.their_incarnation, self.received);
        let header = Header { sender, receiver, acknowledged, kind };
        out.push_back((self.neighbour, frame::encode(header, payload)));
    }

    fn transmit_message(&self, sequence: u64, message: &Message, out: &mut Outbox) {
        match message {
            Message::Data { epoch, payload } => {
                self.transmit(Kind::Data { sequence, epoch: *epoch }, payload, out);
            }
            Message::Notice(payload) => self.transmit(Kind::Notice { sequence }, payload, out),
        }
    }

    /// Transmits the pending messages whose sequence number is below `end`.
    fn transmit_pending(&self, end: u64, out: &mut Outbox) {
        for (sequence, message) in (self.first_pending..end).zip(&self.pending) {
            self.transmit_message(sequence, message, out);
        }
    }

    pub(crate) fn send(&mut self, message: Message, now: Duration, out: &mut Outbox) {
        if self.pending.is_empty() {
            self.last_progress = now;
        }
        if self.is_heard() {
            self.transmit_message(self.sent(), &message, out);
        }
        self.pending.push_back(message);
    }

    /// Whether the frame comes from a later incarnation of a neighbour that was heard before.
    pub(crate) fn shows_restart(&self, header: Header) -> bool {
        self.is_heard() && header.sender > self.their_incarnation
    }

    /// Forgets all that was exchanged with the neighbour's earlier incarnation.
    pub(crate) fn reset(&mut self, now: Duration) {
        *self = Self {
            is_avoided: self.is_avoided,
            ..Self::new(self.neighbour, self.own_incarnation, self.pace, now)
        };
    }

    pub(crate) fn handle(
        &mut self,
        header: Header,
        payload: &[u8],
        now: Duration,
        out: &mut Outbox,
    ) {
        if !self.is_heard() && header.sender != 0 {
            (self.their_incarnation, self.last_progress) = (header.sender, now);
            self.transmit_pending(self.sent(), out);
        }
        if header.sender != self.their_incarnation || header.sender == 0 {
            return;
        }
        self.last_heard = now;
        if header.receiver != self.own_incarnation {
            // The neighbour does not know this incarnation yet. The answer's header tells it.
            if matches!(header.kind, Kind::Probe { .. }) {
                self.acknowledge(out);
            }
            return;
        }
        self.unanswered = None;
        while self.first_pending < header.acknowledged && self.pending.pop_front().is_some() {
            self.first_pending += 1;
            self.last_progress = now;
        }
        match header.kind {
            Kind::Probe { sent } => self.transmit(Kind::Report { probed: sent }, &[], out),
            Kind::Report { probed } => self.transmit_pending(probed, out),
            Kind::Data { sequence, epoch } => {
                self.store(sequence, || Message::Data { epoch, payload: payload.to_vec() });
            }
            Kind::Notice { sequence } => self.store(sequence, || Message::Notice(payload.to_vec())),
            Kind::Introduction { .. } => {}
        }
    }

    /// Keeps a message until its turn, unless it is a repeat or beyond the window.
    fn store(&mut self, sequence: u64, message: impl FnOnce() -> Message) {
        if let Some(ahead) = sequence.checked_sub(self.received).filter(|&ahead| ahead < WINDOW) {
            self.early.resize(self.early.len().max(ahead as usize + 1), None);
            self.early[ahead as usize].get_or_insert_with(message);
        }
    }

    /// The next message in order. It is sent again unless it is then [`accept`](Self::accept)ed.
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
        self.their_incarnation != 0
    }

    /// Whether probes have gone unanswered for that long.
    pub(crate) fn is_silent_for(&self, time: Duration, now: Duration) -> bool {
        self.unanswered
            .is_some_and(|(since, probes)| probes >= FEWEST_UNANSWERED && now >= since + time)
    }

    pub(crate) fn is_avoided(&self) -> bool {
        self.is_avoided
    }

    /// An avoided link is seldom probed, so once it is needed again it gets at least half a timeout
    /// to answer. A whole one would let a frozen neighbour go unnoticed for more than two.
    pub(crate) fn set_avoided(&mut self, is_avoided: bool, now: Duration) {
        if std::mem::replace(&mut self.is_avoided, is_avoided) && !is_avoided {
            let earliest = now.saturating_sub(self.pace.timeout / 2);
            self.last_heard = self.last_heard.max(earliest);
            self.last_progress = self.last_progress.max(earliest);
        }
    }

    /// The first probe is due at once. Later ones are due only while an answer is: a heartbeat
    /// after the neighbour was heard, or sooner if messages are unacknowledged.
    fn next_probe(&self) -> Duration {
        let Some(last_probe) = self.last_probe else { return Duration::ZERO };
        let answer_due = match self.pending.is_empty() {
            true => self.last_heard + self.pace.heartbeat(),
            false => self.last_progress + self.pace.urgent_gap(),
        };
        let gap = match self.is_avoided && self.is_silent_for(self.pace.dead_after(), last_probe) {
            true => self.pace.heartbeat(),
            false => self.pace.probe_gap(last_probe.saturating_sub(answer_due)),
        };
        answer_due.max(last_probe + gap)
    }

    /// When the link counts as cut: it is silent, or it carries probes but no messages.
    fn expiry(&self) -> Duration {
        let stalled = if self.pending.is_empty() { self.last_heard } else { self.last_progress };
        if self.is_avoided {
            Duration::MAX
        } else {
            self.last_heard.min(stalled) + self.pace.timeout
        }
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

    /// Moves the deadlines on by a `pause` in which this agent was not listening, so that its own
    /// absence does not cut the link.
    pub(crate) fn discount_pause(&mut self, pause: Duration, now: Duration) {
        self.last_heard = now.min(self.last_heard + pause);
        self.last_progress = now.min(self.last_progress + pause);
        (self.last_probe, self.unanswered) = (None, None);
    }
}
