//! Keeps a forked process away from the Zenoh runtime that it inherited.
//!
//! That runtime is global, and its threads do not survive a fork. Its `epoll` instance does, and
//! is shared with the parent. A socket that the child opens is registered there with a pointer into
//! the child's memory, which the parent's thread then follows, and crashes.

use std::sync::atomic::{AtomicU32, Ordering};
use std::{io, process};

/// The id of the process that started the runtime, or 0. It is an atomic because a child that is
/// forked while a lock is held could never take that lock.
static OWNER: AtomicU32 = AtomicU32::new(0);

/// Whether this process may use the runtime. The first to ask becomes its owner.
pub(super) fn check() -> io::Result<()> {
    let me = process::id();
    match OWNER.compare_exchange(0, me, Ordering::Relaxed, Ordering::Relaxed) {
        Err(owner) if owner != me => Err(io::Error::other(
            "this process was forked from one that had used a network, and Zenoh's threads do not \
             survive a fork; start it afresh, as Python's multiprocessing does with the start \
             method \"spawn\"",
        )),
        _ => Ok(()),
    }
}
