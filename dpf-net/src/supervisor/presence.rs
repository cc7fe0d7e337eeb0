//! Keeps the list of silent links and busy agents, and avoids the links that it shows dead.

use super::Supervisor;
use crate::attendance::{Attendance, Entry, Silence, Work};
use crate::frame::{Farewell, Notice};
use crate::view::ends;

impl Supervisor {
    /// Notes what the transport knows of why each neighbour cannot be heard.
    pub(crate) fn update_troubles(&mut self, mut trouble: impl FnMut(usize) -> Option<String>) {
        self.neighbours.iter_mut().for_each(|it| it.trouble = trouble(it.link.neighbour));
    }

    /// Records whether the agent is in a piece of work that is long enough to report.
    pub(crate) fn set_busy(&mut self, is_busy: bool) {
        if is_busy || self.is_busy {
            (self.is_busy, self.last_active) = (is_busy, self.now);
            self.publish();
        }
    }

    /// The neighbours that have yet to learn of the ending.
    pub(crate) fn unacknowledged(&self) -> impl Iterator<Item = usize> {
        self.neighbours.iter().filter(|it| !it.link.is_flushed()).map(|it| it.link.neighbour)
    }

    /// Brings this agent's entry in the attendance list up to date.
    pub(super) fn publish(&mut self) {
        if self.ending.is_some() {
            return;
        }
        let (me, pace) = (self.me, self.pace);
        let last = self.attendance.0.get(&me);
        // Keep the causes of cut links, for agents that learn of the cut later.
        let cut = last.iter().flat_map(|it| &it.silent).filter(|it| self.view.is_cut(me, *it.0));
        let mut entry = Entry::default();
        entry.silent.extend(cut.map(|(&node, silence)| (node, silence.clone())));
        // The others take an agent with no entry to hear all its neighbours. So once any of them
        // lists who is absent, a neighbour that was never heard is reported without delay.
        let is_anyone_waiting = !self.attendance.0.is_empty();
        for neighbour in &self.neighbours {
            let link = &neighbour.link;
            let is_conclusive = link.is_silent_for(pace.dead_after(), self.now);
            let is_late = !link.is_heard()
                && (is_anyone_waiting || link.is_silent_for(pace.report_after(), self.now));
            if is_conclusive || is_late {
                let cause = neighbour.trouble.clone();
                entry.silent.insert(link.neighbour, Silence { is_conclusive, cause });
            }
        }
        let work = if self.is_prepared { Work::Computing } else { Work::Preparing };
        entry.work = self.is_busy.then_some(work);

        let is_unchanged = match last {
            Some(last) => (last.work, &last.silent) == (entry.work, &entry.silent),
            None => entry == Entry::default(),
        };
        // Long work is announced again and again, so that nobody takes the wait for a deadlock.
        if is_unchanged && !(self.is_busy && self.now >= self.published + pace.timeout) {
            return;
        }
        entry.version = (self.incarnation, last.map_or(0, |last| last.version.1.saturating_add(1)));
        self.published = self.now;
        self.attendance.0.insert(me, entry.clone());
        self.flood(Attendance([(me, entry)].into()), me);
    }

    /// Sends `news` to the neighbours other than its `source`.
    fn flood(&mut self, news: Attendance, source: usize) {
        let notice = Notice::Attendance(news);
        for place in 0..self.neighbours.len() {
            let link = &self.neighbours[place].link;
            // One that is first heard later gets the whole list then.
            if link.is_heard() && !link.is_avoided() && link.neighbour != source {
                self.tell(place, &notice);
            }
        }
    }

    /// For a neighbour that is heard for the first time.
    pub(super) fn send_attendance(&mut self, place: usize) {
        self.publish();
        if self.ending.is_none() && !self.attendance.0.is_empty() {
            self.tell(place, &Notice::Attendance(self.attendance.clone()));
        }
    }

    pub(super) fn handle_attendance(&mut self, from: usize, attendance: Attendance) {
        let news = self.attendance.merge(self.config.graph.node_count(), attendance);
        if self.ending.is_some() || news.0.is_empty() {
            return;
        }
        if news.0.values().any(|entry| entry.work.is_some()) {
            self.last_active = self.now;
        }
        self.flood(news, from);
        self.publish();
        self.avoid_dead_links();
    }

    /// Starts an epoch without a link if both of its ends report it dead and there is a detour.
    pub(super) fn avoid_dead_links(&mut self) {
        let (me, graph) = (self.me, self.config.graph.clone());
        if self.ending.is_some() || self.attendance.0.is_empty() {
            return;
        }
        let is_sure = |a, b| self.attendance.silence(a, b).is_some_and(|it| it.is_conclusive);
        let mut others = self.neighbours.iter().map(|neighbour| neighbour.link.neighbour);
        if let Some(other) = others.find(|&other| {
            let is_dead = is_sure(me, other) && is_sure(other, me);
            is_dead && self.view.is_sound(me, other) && self.view.has_detour(&graph, me, other)
        }) {
            self.view.avoided.insert(ends(me, other));
            self.begin_epoch();
        }
    }

    /// After the ending, does not wait on a dead link for a neighbour that others will tell.
    pub(super) fn drop_dead_links(&mut self) {
        let Some(ending) = &self.ending else { return };
        let is_done = matches!(ending, Farewell::Done { .. });
        let Self { me, view, config, pace, now, .. } = self;
        self.neighbours.retain_mut(|super::Neighbour { link, .. }| {
            let is_dropped = link.is_silent_for(pace.dead_after(), *now)
                && (link.is_avoided()
                    || is_done && view.has_detour(&config.graph, *me, link.neighbour));
            // Otherwise two dead links could each be dropped as having a detour over the other.
            view.avoided.extend(is_dropped.then_some(ends(*me, link.neighbour)));
            // An avoided link never times out, so it would keep this agent waiting for ever.
            link.set_avoided(false, *now);
            !is_dropped
        });
    }
}
