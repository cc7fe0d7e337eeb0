//! Puts into words what an agent waits for, and each repair.

use crate::Error;
use crate::attendance::Work;
use crate::error::listed;
use crate::frame::Farewell;
use crate::supervisor::Supervisor;
use crate::tuning::{DEBOUNCE, FIRST_NOTE, MOST_EXPLAINED, REMINDER};
use crate::view::{Ends, View, reach};
use std::fmt;
use std::time::Duration;

/// Something that the operator of an agent would want to know now. It displays as one line.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Event {
    topic: Topic,
    text: String,
    first_witness: usize,
}

/// What an [`Event`] is about.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topic {
    /// Who has arrived, who has not and why, and who is busy.
    Waiting,
    /// A link has failed, or an agent has started again.
    Repair,
    /// The run will end with this error, but still waits to tell a neighbour or for its own work.
    Failure(Error),
    /// After a [`Failure`](Self::Failure): only this agent's own work keeps the run from returning,
    /// so the process may as well exit.
    Abandoned(Error),
}

impl Event {
    /// What it is about.
    pub fn topic(&self) -> &Topic {
        &self.topic
    }

    /// The lowest node that this agent can reach, itself included. Where all agents share a
    /// terminal, print an event only at that node, and it appears once.
    pub fn first_witness(&self) -> usize {
        self.first_witness
    }
}

impl fmt::Display for Event {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.text)
    }
}

/// A line about a state that may change, and that is repeated while it lasts.
#[derive(Default)]
struct Line {
    /// The text that was last reported, and when.
    said: Option<(String, Duration)>,
    /// The text at the last look, and since when it has been that.
    seen: (Option<String>, Duration),
}

impl Line {
    /// Records the state, and returns whether it has been the same for `debounce`.
    fn see(&mut self, state: Option<String>, now: Duration, debounce: Duration) -> bool {
        if state != self.seen.0 {
            self.seen = (state, now);
        }
        now >= self.seen.1 + debounce
    }

    fn say(&mut self, now: Duration) -> Option<String> {
        self.said = self.seen.0.clone().map(|text| (text, now));
        self.seen.0.clone()
    }

    fn age(&self, now: Duration) -> Option<Duration> {
        self.said.as_ref().map(|(_, time)| now - *time)
    }
}

#[derive(Default)]
pub(crate) struct Journal {
    /// The view whose events have been reported.
    told: View,
    absent: Line,
    busy: Line,
    /// Since when the list of absent agents has differed from the one last reported.
    unsaid_since: Option<Duration>,
    ended_at: Option<Duration>,
    has_told_failure: bool,
    has_told_abandonment: bool,
}

impl Journal {
    /// The events since the last look.
    pub(crate) fn look(&mut self, supervisor: &Supervisor, now: Duration) -> Vec<Event> {
        let is_quiet = supervisor.attendance.0.is_empty()
            && supervisor.view == self.told
            && supervisor.ending.is_none();
        if is_quiet {
            return Vec::new();
        }
        let open =
            |a, b| !supervisor.view.is_cut(a, b) && supervisor.attendance.silence(a, b).is_none();
        let here = reach(&supervisor.config.graph, supervisor.me, open);
        let mut lines = Vec::new();
        if self.ended_at.is_none() {
            lines.extend(self.repairs(supervisor).map(|text| (Topic::Repair, text)));
        }
        match &supervisor.ending {
            None => {
                let waits =
                    [self.absences(supervisor, &here, now), self.work(supervisor, &here, now)];
                lines.extend(waits.into_iter().flatten().map(|text| (Topic::Waiting, text)));
            }
            Some(ending) => lines.extend(self.failure(ending, supervisor, now)),
        }
        let event = |(topic, text)| Event { topic, text, first_witness: here[0] };
        lines.into_iter().map(event).collect()
    }

    /// One line for the events that the view has gained.
    fn repairs(&mut self, supervisor: &Supervisor) -> Option<String> {
        let (old, new) =
            (std::mem::replace(&mut self.told, supervisor.view.clone()), &supervisor.view);
        // A link that fails after the result is committed leads to no repair.
        if matches!(supervisor.ending, Some(Farewell::Done { .. }))
            && new.epoch() > supervisor.epoch.number
        {
            return None;
        }
        let link = |&(a, b): &Ends, state: &str| {
            let cause = supervisor.attendance.cause(a, b).or(supervisor.attendance.cause(b, a));
            let cause = cause.map(|cause| format!(" ({cause})")).unwrap_or_default();
            format!(
                "the link between {} and {} {state}{cause}",
                supervisor.name(a),
                supervisor.name(b)
            )
        };
        let restarts = |view: &View, agent: usize| {
            view.restarts.range((agent, 0)..(agent + 1, 0)).map(|(_, &count)| count).max()
        };
        let mut restarted: Vec<usize> = new.restarts.keys().map(|&(agent, _)| agent).collect();
        restarted.dedup();
        restarted.retain(|&agent| restarts(new, agent) > restarts(&old, agent));

        let mut news: Vec<String> = Vec::new();
        news.extend(
            restarted.iter().map(|&it| format!("agent {} has restarted", supervisor.name(it))),
        );
        news.extend(new.avoided.difference(&old.avoided).map(|ends| link(ends, "is dead")));
        news.extend(new.cut.difference(&old.cut).map(|ends| link(ends, "has timed out")));
        if news.is_empty() {
            return None;
        }
        if !matches!(supervisor.ending, Some(Farewell::Failed(_))) {
            news.push(match &supervisor.missing(&supervisor.epoch.component)[..] {
                [] => "building a new tree".into(),
                lost => format!("building a new tree without {}", listed(lost)),
            });
        }
        Some(news.join("; "))
    }

    /// The line on the members that are not `here`, if it is due.
    fn absences(
        &mut self,
        supervisor: &Supervisor,
        here: &[usize],
        now: Duration,
    ) -> Option<String> {
        let (graph, members) = (&supervisor.config.graph, &supervisor.epoch.component.members);
        let is_here = |node: &usize| here.binary_search(node).is_ok();
        let absent: Vec<usize> = members.iter().copied().filter(|node| !is_here(node)).collect();
        let explain = |&node: &usize| {
            let neighbours = || graph.neighbours(node).iter().copied().filter(is_here);
            // This agent's own finding is the one that its operator can act on.
            let mut witnesses = neighbours().filter(|&it| it == supervisor.me).chain(neighbours());
            let name = supervisor.name(node);
            match witnesses.find_map(|witness| supervisor.attendance.cause(witness, node)) {
                Some(cause) => format!("{name} ({cause})"),
                None if neighbours().next().is_none() => {
                    format!("{name} (no neighbour of it is here)")
                }
                None => name,
            }
        };
        let state = (!absent.is_empty()).then(|| {
            let mut named: Vec<String> = absent.iter().take(MOST_EXPLAINED).map(explain).collect();
            let more = absent.len().saturating_sub(MOST_EXPLAINED);
            named.extend((more > 0).then(|| format!("and {more} more")));
            let noun = if absent.len() == 1 { "agent" } else { "agents" };
            let here = Vec::from_iter(here.iter().map(|&node| supervisor.name(node)));
            format!("waiting for {noun} {}; arrived: {}", named.join(", "), listed(&here))
        });
        let is_new = state.as_ref() != self.absent.said.as_ref().map(|(text, _)| text);
        self.unsaid_since = is_new.then(|| self.unsaid_since.unwrap_or(now));
        let is_settled = self.absent.see(state, now, DEBOUNCE.min(supervisor.pace.report_after()));
        // A list that never settles is reported after a while all the same.
        let is_due = match self.unsaid_since {
            Some(since) => is_settled || now >= since + FIRST_NOTE,
            None => self.absent.age(now).is_some_and(|age| age >= REMINDER),
        };
        if !is_due {
            return None;
        }
        self.unsaid_since = None;
        let is_whole = members.len() == graph.node_count();
        self.absent.say(now).or_else(|| is_whole.then(|| "all agents have arrived".into()))
    }

    /// The line on who is busy, if it is due. In a long fit that changes all the time, so a change
    /// waits for the next reminder.
    fn work(&mut self, supervisor: &Supervisor, here: &[usize], now: Duration) -> Option<String> {
        let doing = |(work, words): (Work, &str)| {
            let busy = here.iter().filter(|&&node| supervisor.attendance.work(node) == Some(work));
            let names: Vec<String> = busy.map(|&node| supervisor.name(node)).collect();
            let verb = if names.len() == 1 { "is" } else { "are" };
            (!names.is_empty()).then(|| format!("{} {verb} still {words}", listed(&names)))
        };
        let works = [(Work::Preparing, "reading"), (Work::Computing, "computing")];
        let state = works.into_iter().filter_map(doing).reduce(|a, b| format!("{a}; {b}"));
        let is_due = state.is_some() && self.busy.age(now).is_none_or(|age| age >= REMINDER);
        let is_settled = self.busy.see(state, now, FIRST_NOTE.min(supervisor.pace.timeout));
        (is_due && is_settled).then(|| self.busy.say(now))?
    }

    /// Reports an error early if the run is slow to return it.
    fn failure(
        &mut self,
        ending: &Farewell,
        supervisor: &Supervisor,
        now: Duration,
    ) -> Vec<(Topic, String)> {
        let (ended_at, mut lines) = (*self.ended_at.get_or_insert(now), Vec::new());
        let Farewell::Failed(error) = ending else { return lines };
        if now < ended_at + supervisor.pace.report_after() {
            return lines;
        }
        if !std::mem::replace(&mut self.has_told_failure, true) {
            lines.push((Topic::Failure(error.clone()), error.to_string()));
            let unacknowledged: Vec<String> =
                supervisor.unacknowledged().map(|node| supervisor.name(node)).collect();
            let staying =
                || format!("staying until the timeout, to tell {}", listed(&unacknowledged));
            lines.extend((!unacknowledged.is_empty()).then(|| (Topic::Waiting, staying())));
        }
        if supervisor.is_busy
            && supervisor.is_closed()
            && !std::mem::replace(&mut self.has_told_abandonment, true)
        {
            lines.push((
                Topic::Abandoned(error.clone()),
                "this agent's work is of no more use".into(),
            ));
        }
        lines
    }
}
