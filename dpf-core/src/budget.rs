//! Counting iterations and time against their limits.

use crate::{Observer, Progress, Settings, Status};
use std::time::Instant;

/// A run stops iterating a fifth of its deadline early, which leaves time for the sweeps that end
/// it.
const ENDING_DIVISOR: u32 = 5;

/// The iterations and time that a run has left. It holds the clock, so that agents need none.
#[derive(Debug, Clone)]
pub struct Budget {
    iterations: u64,
    max_iterations: u64,
    deadline: Option<Instant>,
    wish: Option<Status>,
}

impl Budget {
    /// How many numbers [`vote`](Self::vote) writes.
    pub const VOTES: usize = 2;

    /// A full budget, whose time starts now.
    pub fn new(settings: &Settings) -> Self {
        let limits = [settings.time_limit, settings.deadline.map(|it| it - it / ENDING_DIVISOR)];
        Self {
            iterations: 0,
            max_iterations: settings.max_iterations,
            deadline: limits
                .into_iter()
                .flatten()
                .min()
                .and_then(|limit| Instant::now().checked_add(limit)),
            wish: None,
        }
    }

    /// Iterations spent.
    pub fn iterations(&self) -> u64 {
        self.iterations
    }

    /// Iterations left.
    pub fn remaining(&self) -> u64 {
        self.max_iterations.saturating_sub(self.iterations)
    }

    /// Sets the iterations spent: to a count that all agents share, or to 0 for a new problem
    /// under the same deadline.
    pub fn set_iterations(&mut self, iterations: u64) {
        self.iterations = iterations;
    }

    /// Counts the iteration that `progress` describes, shows it to the observer and looks at the
    /// clock.
    pub fn spend(&mut self, progress: &Progress<'_>, observer: &mut Observer<'_>) {
        self.iterations = progress.iteration;
        if observer(progress).is_break() {
            self.wish = Some(Status::Interrupted);
        } else if self.is_late() {
            self.wish.get_or_insert(Status::TimeLimit);
        }
    }

    fn is_late(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Whether this process wants the run to stop. Others learn so by a [`vote`](Self::vote).
    pub fn wants_to_stop(&self) -> bool {
        self.wish.is_some()
    }

    /// This process's wish to stop, as numbers to sum over the network. It looks at the clock,
    /// since one iteration may take several long sweeps.
    pub fn vote(&self) -> [f64; Self::VOTES] {
        let wish = self.wish.or_else(|| self.is_late().then_some(Status::TimeLimit));
        [Status::Interrupted, Status::TimeLimit].map(|status| f64::from(wish == Some(status)))
    }

    /// Why the run must stop short, if it must, given the summed votes.
    pub fn verdict(&self, votes: &[f64]) -> Option<Status> {
        match votes {
            [interrupted, ..] if *interrupted > 0.0 => Some(Status::Interrupted),
            [_, late, ..] if *late > 0.0 => Some(Status::TimeLimit),
            _ => (self.remaining() == 0).then_some(Status::IterationLimit),
        }
    }
}
