//! The count of what went over the links.

use serde::{Deserialize, Serialize};

/// What every message carries beside its body. Traffic counts include it.
pub const HEADER_BYTES: usize = 9;

/// What went over the links, with tree building, set-up and sweeps included.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Traffic {
    /// The longest chain of messages that wait on each other.
    pub rounds: u64,
    /// Messages from one agent to one neighbour.
    pub messages: u64,
    /// Their size, headers included.
    pub bytes: u64,
}

impl Traffic {
    /// What is left without a `part` of it.
    #[doc(hidden)]
    #[must_use]
    pub fn less(self, part: Self) -> Self {
        Self {
            rounds: self.rounds.saturating_sub(part.rounds),
            messages: self.messages.saturating_sub(part.messages),
            bytes: self.bytes.saturating_sub(part.bytes),
        }
    }
}

/// Adds the traffic of something that came afterwards.
impl std::ops::AddAssign for Traffic {
    fn add_assign(&mut self, later: Self) {
        self.rounds += later.rounds;
        self.messages += later.messages;
        self.bytes += later.bytes;
    }
}
