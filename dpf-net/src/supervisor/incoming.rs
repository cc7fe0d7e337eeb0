//! What a supervisor does with a frame.

use super::Supervisor;
use crate::Error;
use crate::frame::{self, Farewell, Header, Kind, Notice, Rejection};
use crate::handshake::{Difference, first_difference};
use crate::link::Message;
use crate::tuning::MOST_REFUSALS;

impl Supervisor {
    pub(crate) fn handle_frame(&mut self, from: usize, bytes: &[u8]) {
        let (header, payload) = match frame::decode(bytes) {
            Ok(decoded) => decoded,
            Err(Rejection::Malformed) => return,
            Err(Rejection::Version(theirs)) => return self.refuse_version(from, theirs),
        };
        if let Kind::Introduction { wants_answer } = header.kind {
            return self.handle_introduction(from, payload, wants_answer);
        }
        let Some(place) = self.place_of(from) else {
            if !self.config.graph.neighbours(self.me).contains(&from) {
                self.introduce(from, true);
            }
            return;
        };
        if self.neighbours[place].link.shows_restart(header) {
            self.handle_restart(place);
        }
        // A new epoch may drop neighbours, which moves the others.
        let Some(place) = self.place_of(from) else { return };
        let link = &mut self.neighbours[place].link;
        let was_heard = link.is_heard();
        link.handle(header, payload, self.now, &mut self.outbox);
        if link.is_heard() && !was_heard {
            self.send_attendance(place);
        }
        self.deliver(from);
    }

    /// The neighbour cannot read a notice, but it can read the version of any frame, and so ends
    /// with the same error. If this one frame is lost, it finds this agent absent instead.
    fn refuse_version(&mut self, from: usize, theirs: u8) {
        let Some(place) = self.place_of(from) else { return };
        self.neighbours.remove(place).link.acknowledge(&mut self.outbox);
        self.end_with_mismatch(self.name(from), frame::version_difference(theirs));
    }

    /// The neighbour has lost all its state, so the handshake and the tree start again.
    fn handle_restart(&mut self, place: usize) {
        let link = &mut self.neighbours[place].link;
        link.reset(self.now);
        self.view.note_restart(link.neighbour, self.me);
        self.tell(place, &Notice::Hello(self.terms.clone()));
        if let Some(ending) = self.ending.clone() {
            self.tell(place, &Notice::End(ending));
        }
        self.begin_epoch();
    }

    /// Shows this agent's terms to one with which it shares no link, as their graphs differ.
    fn introduce(&mut self, to: usize, wants_answer: bool) {
        let kind = Kind::Introduction { wants_answer };
        let header = Header { sender: 0, receiver: 0, acknowledged: 0, kind };
        let payload = postcard::to_stdvec(&(self.name(self.me), &self.terms)).unwrap_or_default();
        self.outbox.push_back((to, frame::encode(header, &payload)));
    }

    fn handle_introduction(&mut self, from: usize, payload: &[u8], wants_answer: bool) {
        let Ok((agent, terms)) = postcard::from_bytes(payload) else { return };
        let Some(difference) = first_difference(terms, &self.terms) else { return };
        if wants_answer {
            self.introduce(from, false);
        }
        self.neighbours.retain(|neighbour| neighbour.link.neighbour != from);
        self.end_with_mismatch(agent, difference);
    }

    /// Hands on the messages that are in turn: data to the protocol, and notices to this
    /// supervisor.
    fn deliver(&mut self, from: usize) {
        while let Some(place) = self.place_of(from)
            && let Some(message) = self.neighbours[place].link.next_message()
        {
            match message {
                Message::Data { epoch, payload } => {
                    if !self.pass_to_protocol(from, epoch, payload) {
                        return self.refuse_damaged(place);
                    }
                    self.neighbours[place].accept();
                }
                Message::Notice(payload) => {
                    let Ok(notice) = postcard::from_bytes(&payload) else {
                        return self.refuse_damaged(place);
                    };
                    self.neighbours[place].accept();
                    self.handle_notice(place, from, notice);
                }
            }
        }
    }

    /// Returns `false` for a damaged message. One for a tree that is out of use is dropped.
    fn pass_to_protocol(&self, from: usize, epoch: u64, payload: Vec<u8>) -> bool {
        if epoch != self.epoch.number || self.ending.is_some() {
            return true;
        }
        let member = self.epoch.component.members.binary_search(&from);
        member.is_ok_and(|member| self.epoch.mailbox.handle_message(member, payload).is_ok())
    }

    /// Leaves the message unacknowledged, so that it is sent again.
    fn refuse_damaged(&mut self, place: usize) {
        let neighbour = &mut self.neighbours[place];
        neighbour.refusals += 1;
        if neighbour.refusals >= MOST_REFUSALS {
            let sender = neighbour.link.neighbour;
            self.fail(sender, "it keeps sending a damaged message");
        }
    }

    fn handle_notice(&mut self, place: usize, from: usize, notice: Notice) {
        match notice {
            Notice::Hello(terms) => {
                if let Some(difference) = first_difference(terms, &self.terms) {
                    self.end_with_mismatch(self.name(from), difference);
                }
            }
            Notice::View(view) => {
                if self.view.merge(&self.config.graph, view) {
                    self.begin_epoch();
                }
            }
            Notice::Attendance(attendance) => self.handle_attendance(from, attendance),
            Notice::End(ending) => {
                self.neighbours.remove(place).link.acknowledge(&mut self.outbox);
                self.end(ending);
            }
        }
    }

    fn end_with_mismatch(&mut self, agent: String, Difference { theirs, ours }: Difference) {
        let other = self.name(self.me);
        self.end(Farewell::Failed(Error::Mismatch { agent, theirs, other, ours }));
    }
}
