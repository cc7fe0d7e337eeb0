//! Ends a run at its deadline, and does without neighbours that are known not to come.

use super::Supervisor;
use crate::frame::{Farewell, Notice};
use crate::view::ends;
use std::time::Duration;

impl Supervisor {
    /// Has the run end after this much time, whatever the neighbours do.
    pub(crate) fn set_deadline(&mut self, deadline: Option<Duration>) {
        self.expiry = deadline.and_then(|deadline| self.now.checked_add(deadline));
    }

    /// Ends the run because a deadline has passed, unless it has ended already. The neighbours are
    /// told once and their links dropped, since waiting for answers would overrun the deadline.
    pub(super) fn expire(&mut self) {
        if self.ending.is_none() {
            let silent = self.neighbours.iter().filter(|it| !it.link.is_heard());
            self.unheard.extend(silent.map(|it| it.link.neighbour));
            self.epoch.mailbox.close();
            self.tell_all(&Notice::End(Farewell::Late));
            self.ending = Some(Farewell::Late);
        }
        self.neighbours.clear();
    }

    /// Cuts the links to these neighbours at once.
    pub(crate) fn do_without(&mut self, neighbours: impl IntoIterator<Item = usize>) {
        let before = self.view.epoch();
        for neighbour in neighbours {
            self.view.cut.extend(self.place_of(neighbour).map(|_| ends(self.me, neighbour)));
        }
        if self.view.epoch() > before {
            self.begin_epoch();
        }
    }

    /// Cuts the links to neighbours that are at a later step and will not help to finish this one.
    /// Returns whether it cut any. `ahead` has each with whether it has forgotten this step.
    ///
    /// One that took part and still remembers the step repeats its last frame when asked. So it is
    /// waited for, unless there is a deadline and this agent holds no result.
    pub(crate) fn note_ahead(&mut self, ahead: impl Iterator<Item = (usize, bool)>) -> bool {
        let is_gone = |&(neighbour, has_forgotten): &(usize, bool)| {
            let link = self.place_of(neighbour).map(|place| &self.neighbours[place].link);
            link.is_some_and(|link| {
                has_forgotten || !link.is_heard() || (self.expiry.is_some() && !self.holds_result)
            })
        };
        let gone = Vec::from_iter(ahead.filter(is_gone).map(|it| it.0));
        self.do_without(gone.iter().copied());
        !gone.is_empty()
    }
}
