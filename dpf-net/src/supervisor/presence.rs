//! What a supervisor tells the others of its silent links and its long work, and what follows.

use super::Supervisor;
use crate::frame::{Ending, Notice};
use crate::roll::{Entry, Roll, Silence, Work};
use crate::view::ends;

impl Supervisor {
    /// Notes what the transport knows of why each neighbour cannot be heard.
    pub(crate) fn ask_causes(&mut self, mut trouble: impl FnMut(usize) -> Option<String>) {
        self.neighbours.iter_mut().for_each(|it| it.trouble = trouble(it.link.neighbour));
    }

    /// Whether the agent has been at one piece of work for a notable time.
    pub(crate) fn set_busy(&mut self, is_busy: bool) {
        if is_busy || self.is_busy {
            (self.is_busy, self.last_active) = (is_busy, self.now);
            self.publish();
        }
    }

    /// The neighbours that have yet to learn of the ending.
    pub(crate) fn untold(&self) -> impl Iterator<Item = usize> {
        self.neighbours.iter().filter(|it| !it.link.is_flushed()).map(|it| it.link.neighbour)
    }

    /// Brings this agent's entry in the roll up to date.
    pub(super) fn publish(&mut self) {
        if self.ending.is_some() {
            return;
        }
        let (me, pace) = (self.me, self.pace);
        let last = self.roll.0.get(&me);
        // The cause of a cut stays, for those that learn of the cut later.
        let cut = last.iter().flat_map(|it| &it.silent).filter(|it| self.view.is_cut(me, *it.0));
        let mut entry = Entry::default();
        entry.silent.extend(cut.map(|(&node, silence)| (node, silence.clone())));
        // Once anyone waits, saying nothing would pass for being in touch.
        let is_asked = !self.roll.0.is_empty();
        for neighbour in &self.neighbours {
            let link = &neighbour.link;
            let is_conclusive = link.is_silent_for(pace.conclusive(), self.now);
            let is_late =
                !link.is_heard() && (is_asked || link.is_silent_for(pace.notable(), self.now));
            if is_conclusive || is_late {
                let cause = neighbour.trouble.clone();
                entry.silent.insert(link.neighbour, Silence { is_conclusive, cause });
            }
        }
        let work = if self.is_prepared { Work::Computing } else { Work::Preparing };
        entry.work = self.is_busy.then_some(work);

        let is_known = match last {
            Some(last) => (last.work, &last.silent) == (entry.work, &entry.silent),
            None => entry == Entry::default(),
        };
        // Long work is announced again and again, so that nobody takes the wait for a deadlock.
        if is_known && !(self.is_busy && self.now >= self.published + pace.timeout) {
            return;
        }
        entry.version = (self.start, last.map_or(0, |last| last.version.1.saturating_add(1)));
        self.published = self.now;
        self.roll.0.insert(me, entry.clone());
        self.pass_on(Roll([(me, entry)].into()), me);
    }

    fn pass_on(&mut self, news: Roll, source: usize) {
        let notice = Notice::Roll(news);
        for place in 0..self.neighbours.len() {
            let link = &self.neighbours[place].link;
            // One that is first heard later gets the whole roll then.
            if link.is_heard() && !link.is_spare() && link.neighbour != source {
                self.tell(place, &notice);
            }
        }
    }

    pub(super) fn welcome(&mut self, place: usize) {
        self.publish();
        if self.ending.is_none() && !self.roll.0.is_empty() {
            self.tell(place, &Notice::Roll(self.roll.clone()));
        }
    }

    pub(super) fn handle_roll(&mut self, from: usize, roll: Roll) {
        let news = self.roll.merge(self.config.graph.node_count(), roll);
        if self.ending.is_some() || news.0.is_empty() {
            return;
        }
        if news.0.values().any(|entry| entry.work.is_some()) {
            self.last_active = self.now;
        }
        self.pass_on(news, from);
        self.publish();
        self.avoid_dead_links();
    }

    /// Sets a link aside if both of its ends say, over other links, that it is dead.
    pub(super) fn avoid_dead_links(&mut self) {
        let (me, graph) = (self.me, self.config.graph.clone());
        if self.ending.is_some() || self.roll.0.is_empty() {
            return;
        }
        let is_sure = |a, b| self.roll.silence(a, b).is_some_and(|it| it.is_conclusive);
        let mut others = self.neighbours.iter().map(|neighbour| neighbour.link.neighbour);
        if let Some(other) = others.find(|&other| {
            let is_dead = is_sure(me, other) && is_sure(other, me);
            is_dead && self.view.is_sound(me, other) && self.view.has_detour(&graph, me, other)
        }) {
            self.view.aside.insert(ends(me, other));
            self.begin_epoch();
        }
    }

    /// After the ending, does not wait on a dead link for a neighbour that others will tell.
    pub(super) fn leave_dead_links(&mut self) {
        let Some(ending) = &self.ending else { return };
        let is_done = matches!(ending, Ending::Done { .. });
        let Self { me, view, config, pace, now, .. } = self;
        self.neighbours.retain_mut(|super::Neighbour { link, .. }| {
            let is_left = link.is_silent_for(pace.conclusive(), *now)
                && (link.is_spare()
                    || is_done && view.has_detour(&config.graph, *me, link.neighbour));
            // Two links must not each count on the other.
            view.aside.extend(is_left.then_some(ends(*me, link.neighbour)));
            // One that stays must be able to time out.
            link.set_spare(false, *now);
            !is_left
        });
    }
}
