//! What the root learns of the problem before the first step.

use serde::{Deserialize, Serialize};

/// What the agents' functions of named variables are like, as programs.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Programs {
    /// Whether some function cannot be stated as a program.
    pub(crate) has_other_function: bool,
    /// Whether some program has an exponential or a power cone.
    pub(crate) has_other_cone: bool,
    /// Whether some agent has a start.
    pub(crate) has_start: bool,
    /// The most variables and totals that cross one link of the tree.
    pub(crate) widest_link: usize,
}

impl Programs {
    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            has_other_function: self.has_other_function || other.has_other_function,
            has_other_cone: self.has_other_cone || other.has_other_cone,
            has_start: self.has_start || other.has_start,
            widest_link: self.widest_link.max(other.widest_link),
        }
    }
}
