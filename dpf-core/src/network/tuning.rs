//! When threads are used, and how work is batched for them. None of these changes a result.

/// A step of fewer multiply-adds runs on one thread. Handing it to the pool takes a few
/// microseconds, which must be a small part of the step.
pub(super) const WORTH_THREADS: usize = 150_000;
/// Masking one number with the stream cipher takes about as long as this many multiply-adds.
pub(super) const COST_OF_A_MASK: usize = 32;

/// A sum computes its shares in parallel, in batches of about this many numbers and at most this
/// many shares, so that its memory does not grow with the number of agents.
pub(super) const BATCH_NUMBERS: usize = 1 << 20;
pub(super) const MOST_SHARES_A_BATCH: usize = 1024;
/// A merge does not know the size of its shares, so a batch has this many for each thread.
pub(super) const MERGED_SHARES_A_THREAD: usize = 8;
/// Agents are dealt out in this many parts a thread, so that one that is done early can take more.
pub(super) const PARTS_A_THREAD: usize = 8;
