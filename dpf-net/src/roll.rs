//! What an agent knows of its neighbours from one step to the next: who has gone ahead, and who has left.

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
    /// Those that have been waited for in vain, and not heard since.
    pub(crate) absent: BTreeSet<usize>,
    /// The time of all steps so far.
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

    /// A neighbour that is still at earlier steps is not back yet: it would keep the others waiting.
    pub(crate) fn hear(&mut self, neighbour: usize, step: u64) {
        // The last and not the largest, since a neighbour that starts again may count from 0.
        let latest = self.latest.entry(neighbour).or_default();
        if latest[0] != step {
            *latest = [step, latest[0]];
        }
        if step >= self.step {
            self.absent.remove(&neighbour);
        }
    }

    /// Those at a later step, each with whether it has been at two, and so keeps nothing of this one.
    pub(crate) fn ahead(&self) -> impl Iterator<Item = (usize, bool)> {
        let ahead = self.latest.iter().filter(|it| it.1[0] > self.step);
        ahead.map(|(&neighbour, steps)| (neighbour, steps[1] > self.step))
    }

    /// Each step repeats the repair for an absent agent, and one note of that is enough.
    pub(crate) fn is_news(&mut self, event: &Event) -> bool {
        *event.topic() != Topic::Repair || self.told.insert(event.to_string())
    }

    /// Notes whom a run that took so `long` has waited for.
    pub(crate) fn close(&mut self, supervisor: &Supervisor, long: Duration) {
        self.spent += long;
        if supervisor.view.epoch() == 0 {
            self.told.clear();
        }
        let goes_on = matches!(supervisor.ending, Some(Farewell::Done { .. } | Farewell::Late));
        if !goes_on || supervisor.config.on_agent_loss == OnAgentLoss::Stop {
            // Too few are left, so there is nothing to do but wait for the others.
            return self.absent.clear();
        }
        // At first a neighbour may only be slow to start, and a deadline is far shorter than the timeout.
        let has_had_time =
            |it: &&usize| self.latest.contains_key(it) || self.spent >= supervisor.config.timeout;
        self.absent.extend(supervisor.unheard.iter().filter(has_had_time));
        // An agent that hears nobody is the one that is away, and cannot go on alone.
        if self.absent.len() == supervisor.config.graph.neighbours(supervisor.me).len() {
            self.absent.clear();
        }
    }
}
