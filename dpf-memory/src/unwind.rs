//! Carries a refusal out of code whose signature has no error, such as `Matrix::zeros`.

use crate::OutOfMemory;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// The calls of [`catch`] under way. They are counted over all threads, since a worker's unwinding
/// reaches the thread that waits for it.
static CATCHING: AtomicUsize = AtomicUsize::new(0);

/// Unwraps `buffer`. A refusal unwinds to [`catch`], or is a panic if there is none. In a program
/// that has called [`end_process_with`](crate::end_process_with), it ends the process.
#[inline]
pub fn or_unwind<T>(buffer: Result<T, OutOfMemory>) -> T {
    buffer.unwrap_or_else(|refusal| unwind(refusal))
}

#[cold]
fn unwind(refusal: OutOfMemory) -> ! {
    if let Some(end) = crate::allocator::END.get() {
        end(refusal);
    }
    // `resume_unwind` prints nothing, so without a `catch` the thread would end with no message.
    if CATCHING.load(Relaxed) > 0 { resume_unwind(Box::new(refusal)) } else { panic!("{refusal}") }
}

/// Does `work`, and returns the refusal that [`or_unwind`] met in it, if any. Panics pass through.
pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, OutOfMemory> {
    CATCHING.fetch_add(1, Relaxed);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    if CATCHING.fetch_sub(1, Relaxed) == 1 {
        crate::spare::release();
    }
    outcome.map_err(|payload| *payload.downcast().unwrap_or_else(|panic| resume_unwind(panic)))
}
