//! Refuses more agents than one process has room for, before their memory is taken.

use crate::error::refuse_if;
use crate::{Error, text};

/// What an agent takes at least, and what each feature adds, as measured with no rows.
const BYTES_AN_AGENT: usize = 4800;
const BYTES_A_FEATURE: usize = 40;

pub(crate) fn check_room(agents: usize, features: usize) -> Result<(), Error> {
    let bytes = agents.saturating_mul(BYTES_AN_AGENT + BYTES_A_FEATURE * features);
    refuse_if(
        !has_room(bytes),
        format_args!(
            "{} need at least {} in one process, which is more memory than it can have; give fewer",
            text::counted(agents, "agent"),
            text::bytes(bytes as u64)
        ),
    )
}

/// The system refuses a reservation that it could never honour, but knows nothing of a container's
/// limit. No page is touched.
fn has_room(bytes: usize) -> bool {
    let container = std::fs::read_to_string("/sys/fs/cgroup/memory.max").ok();
    let limit = container.and_then(|text| text.trim().parse::<usize>().ok());
    let mut reserved = Vec::<u8>::new();
    let is_granted = reserved.try_reserve_exact(bytes).is_ok();
    // An allocation that is never used may be optimised away.
    std::hint::black_box(&reserved);
    is_granted && limit.is_none_or(|limit| bytes <= limit)
}
