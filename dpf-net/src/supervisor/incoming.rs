//! What a supervisor does with a frame.

use super::Supervisor;
use crate::Error;
use crate::frame::{self, Ending, Header, Kind, Notice, Rejection};

/// A neighbour whose message is refused this many times in a row will never send a good one.
const MOST_REFUSALS: u32 = 32;

impl Supervisor {
    pub(crate) fn handle_frame(&mut self, from: usize, bytes: &[u8]) {
        let (header, payload, place) = match (frame::decode(bytes), self.place_of(from)) {
            (Ok((Header { kind: Kind::Introduction { wants_answer }, .. }, payload)), _) => {
                return self.handle_introduction(from, payload, wants_answer);
            }
            (Ok((header, payload)), Some(place)) => (header, payload, place),
            (Ok(_), None) if !self.config.graph.neighbours(self.me).contains(&from) => {
                return self.introduce(from, true);
            }
            (_, None) | (Err(Rejection::Malformed), _) => return,
            (Err(Rejection::Version(_)), Some(place)) => {
                // It cannot read a notice, but a frame of ours shows it the difference.
                self.neighbours.remove(place).link.acknowledge(&mut self.outbox);
                let (theirs, ours) = frame::other_version(bytes).unwrap_or_default();
                return self.mismatch(self.name(from), theirs, ours);
            }
        };
        if self.neighbours[place].link.shows_restart(header) {
            self.neighbours[place].link.reset(self.now);
            self.tell(place, &Notice::Hello(self.terms.clone()));
            if let Some(ending) = self.ending.clone() {
                self.tell(place, &Notice::End(ending));
            }
            self.view.note_restart(from, self.me);
            self.begin_epoch();
        }
        if let Some(place) = self.place_of(from) {
            let link = &mut self.neighbours[place].link;
            let was_heard = link.is_heard();
            link.handle(header, payload, self.now, &mut self.outbox);
            if link.is_heard() && !was_heard {
                self.welcome(place);
            }
            self.deliver(from);
        }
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
        let Some((theirs, ours)) = self.difference(terms) else { return };
        if wants_answer {
            self.introduce(from, false);
        }
        self.neighbours.retain(|neighbour| neighbour.link.neighbour != from);
        self.mismatch(agent, theirs, ours);
    }

    /// The first of `terms` that is not this agent's, and this agent's in its place.
    fn difference(&self, terms: Vec<String>) -> Option<(String, String)> {
        terms.into_iter().zip(self.terms.iter().cloned()).find(|(theirs, ours)| theirs != ours)
    }

    fn deliver(&mut self, from: usize) {
        while let Some(place) = self.place_of(from)
            && let Some((epoch, payload)) = self.neighbours[place].link.next_message()
        {
            let accepted = match epoch {
                None => postcard::from_bytes(&payload).ok().map(Some),
                Some(stale) if stale != self.epoch.number || self.ending.is_some() => Some(None),
                Some(_) => (self.epoch.component.members.binary_search(&from).ok())
                    .and_then(|member| self.epoch.mailbox.handle_message(member, payload).ok())
                    .map(|()| None),
            };
            let neighbour = &mut self.neighbours[place];
            let Some(notice) = accepted else {
                neighbour.refusals += 1;
                if neighbour.refusals >= MOST_REFUSALS {
                    self.fail(from, "it keeps sending a damaged message");
                }
                return;
            };
            neighbour.refusals = 0;
            neighbour.link.accept();
            if let Some(notice) = notice {
                self.handle_notice(place, from, notice);
            }
        }
    }

    fn handle_notice(&mut self, place: usize, from: usize, notice: Notice) {
        match notice {
            Notice::Hello(terms) => {
                if let Some((theirs, ours)) = self.difference(terms) {
                    self.mismatch(self.name(from), theirs, ours);
                }
            }
            Notice::View(view) => {
                if self.view.merge(&self.config.graph, view) {
                    self.begin_epoch();
                }
            }
            Notice::Roll(roll) => self.handle_roll(from, roll),
            Notice::End(ending) => {
                self.neighbours.remove(place).link.acknowledge(&mut self.outbox);
                self.end(ending);
            }
        }
    }

    fn mismatch(&mut self, agent: String, theirs: String, ours: String) {
        let other = self.name(self.me);
        self.end(Ending::Failed(Error::Mismatch { agent, theirs, other, ours }));
    }
}
