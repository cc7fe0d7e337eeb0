//! Refuses more agents than one process has room for, before their memory is taken.

use crate::error::refuse_if;
use crate::tuning::{BYTES_A_FEATURE, BYTES_AN_AGENT};
use crate::{Error, text};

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

/// Tries to reserve the bytes, which touches no page. That succeeds even beyond a container's
/// limit, so the cgroup's limit is checked too.
fn has_room(bytes: usize) -> bool {
    let container = std::fs::read_to_string("/sys/fs/cgroup/memory.max").ok();
    let limit = container.and_then(|text| text.trim().parse::<usize>().ok());
    dpf_memory::check_room(bytes).is_ok() && limit.is_none_or(|limit| bytes <= limit)
}
