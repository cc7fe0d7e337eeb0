//! What an agent knows of its neighbours from one step to the next: who has gone ahead, and who has
//! left.

use crate::frame::Farewell;
use crate::supervisor::Supervisor;
use crate::{Event, OnAgentLoss, Topic};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

#[derive(Debug, Default)]
pub(crate) struct Roll {
    step: u64,
    /// The last two steps at which each neighbour was heard, with the last one first.
    latest: BTreeMap<usize, [u64; 2]>,
    /// Neighbours that an earlier step waited for in vain, and that have not been heard since. A
    /// new step cuts their links at once.
    pub(crate) absent: BTreeSet<usize>,
    /// The time that all steps so far have taken.
    spent: Duration,
    /// The repairs that the operator has been told of since the network was last whole.
    told: BTreeSet<String>,
}

/// Shared by a step's transport, which hears the neighbours, and its event loop.
#[derive(Debug, Clone, Default)]
pub(crate) struct SharedRoll(Arc<Mutex<Roll>>);

impl SharedRoll {
    pub(crate) fn lock(&self) -> MutexGuard<'_, Roll> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Roll {
    pub(crate) fn begin(&mut self, step: u64) {
        self.step = step;
    }

    /// Notes a frame of this `step` from `neighbour`. An absent one counts as back only once it has
    /// caught up, since it would keep the others waiting until then.
    pub(crate) fn hear(&mut self, neighbour: usize, step: u64) {
        // Keep the step last heard, not the largest: a neighbour that restarts may count from 0
        // again.
        let latest = self.latest.entry(neighbour).or_default();
        if latest[0] != step {
            *latest = [step, latest[0]];
        }
        if step >= self.step {
            self.absent.remove(&neighbour);
        }
    }

    /// The neighbours that are at a later step, each with whether it has forgotten this one. An
    /// agent keeps the closing frames of only one step, so it has once it was heard at two later
    /// ones.
    pub(crate) fn ahead(&self) -> impl Iterator<Item = (usize, bool)> {
        let ahead = self.latest.iter().filter(|it| it.1[0] > self.step);
        ahead.map(|(&neighbour, steps)| (neighbour, steps[1] > self.step))
    }

    /// Whether to show `event` to the operator. While an agent is absent, every step makes the same
    /// repair, which is shown only once.
    pub(crate) fn is_news(&mut self, event: &Event) -> bool {
        *event.topic() != Topic::Repair || self.told.insert(event.to_string())
    }

    /// Ends a step that took so `long`, and marks the neighbours that it waited for in vain as
    /// absent.
    pub(crate) fn close(&mut self, supervisor: &Supervisor, long: Duration) {
        self.spent += long;
        if supervisor.view.epoch() == 0 {
            self.told.clear();
        }
        let goes_on = matches!(supervisor.ending, Some(Farewell::Done { .. } | Farewell::Late));
        if !goes_on || supervisor.config.on_agent_loss == OnAgentLoss::Stop {
            // The run failed or may not go on without an agent, so the next step must wait for all.
            return self.absent.clear();
        }
        // A neighbour that was never heard may only be slow to start, as a step with a deadline is
        // far shorter than the timeout. So it is absent only once the steps add up to a timeout.
        let has_had_time =
            |it: &&usize| self.latest.contains_key(it) || self.spent >= supervisor.config.timeout;
        self.absent.extend(supervisor.unheard.iter().filter(has_had_time));
        // If all neighbours are absent, it is this agent that is cut off. It cannot go on alone, so
        // it keeps waiting for them.
        if self.absent.len() == supervisor.config.graph.neighbours(supervisor.me).len() {
            self.absent.clear();
        }
    }
}
