//! Lets a program end with its own message where Rust would abort.

#![expect(unsafe_code, reason = "an allocator cannot be written without it")]

use crate::OutOfMemory;
use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::OnceLock;

pub(crate) static END: OnceLock<fn(OutOfMemory) -> !> = OnceLock::new();

thread_local!(static IS_REFUSAL_HANDLED: Cell<bool> = const { Cell::new(false) });

/// Makes [`Allocator`] call `end` at a refusal that no caller handles. `end` must neither allocate
/// nor unwind.
pub fn end_process_with(end: fn(OutOfMemory) -> !) {
    END.get_or_init(|| end);
}

/// Runs an allocation whose failure the caller turns into an error, so that [`Allocator`] does not
/// end the process for it.
pub(crate) fn handled<T>(allocate: impl FnOnce() -> T) -> T {
    IS_REFUSAL_HANDLED.set(true);
    let outcome = allocate();
    IS_REFUSAL_HANDLED.set(false);
    outcome
}

/// The system's allocator, but a failure that no caller handles goes to the function given to
/// [`end_process_with`].
pub struct Allocator;

#[inline]
fn checked(block: *mut u8, bytes: usize) -> *mut u8 {
    if block.is_null()
        && !IS_REFUSAL_HANDLED.get()
        && let Some(end) = END.get()
    {
        end(OutOfMemory::of::<u8>(bytes));
    }
    block
}

// SAFETY: each call goes to `System` with the caller's own arguments, and none unwinds.
unsafe impl GlobalAlloc for Allocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        checked(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        checked(unsafe { System.realloc(block, layout, bytes) }, bytes)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
