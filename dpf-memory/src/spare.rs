//! Keeps memory free for the allocations that cannot return an error. Rust aborts if a plain `Vec`
//! cannot grow, which would end the Python interpreter too. So a large buffer counts as refused
//! unless some spare room is left after it.

use crate::OutOfMemory;
use crate::allocator::handled;
use crate::tuning::LARGE_BYTES;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

static SPARE: AtomicUsize = AtomicUsize::new(0);

/// Checks that `bytes` are free, now and after each large buffer, until no [`catch`](crate::catch)
/// is under way.
pub fn keep_spare(bytes: usize) -> Result<(), OutOfMemory> {
    SPARE.fetch_max(bytes, Relaxed);
    check_room(bytes)
}

pub(crate) fn release() {
    SPARE.store(0, Relaxed);
}

/// Checks the room that is left after a buffer of `bytes` was taken.
#[inline]
pub(crate) fn check_after(bytes: usize) -> Result<(), OutOfMemory> {
    match SPARE.load(Relaxed) {
        spare @ 1.. if bytes >= LARGE_BYTES => {
            check_room(spare).map_err(|_| OutOfMemory::of::<u8>(bytes.saturating_add(spare)))
        }
        _ => Ok(()),
    }
}

/// Checks that `bytes` can be allocated now, before calling code that would abort without them. The
/// block is freed untouched, so the check is cheap.
pub fn check_room(bytes: usize) -> Result<(), OutOfMemory> {
    let mut block = Vec::<u8>::new();
    let outcome = handled(|| block.try_reserve_exact(bytes));
    // An allocation that is never used may be optimised away.
    std::hint::black_box(&block);
    outcome.map_err(|_| OutOfMemory::of::<u8>(bytes))
}
