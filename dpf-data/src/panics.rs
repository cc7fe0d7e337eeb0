//! The libraries that read workbooks and Parquet may panic on a damaged file.

use crate::Error;
use crate::input::packing::damaged;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local!(static IS_CATCHING: Cell<bool> = const { Cell::new(false) });

/// Calls into such a library, and turns its panic into a refusal that prints nothing.
pub(crate) fn catch_panic<T>(
    format: &str,
    call: impl FnOnce() -> Result<T, Error>,
) -> Result<T, Error> {
    static HOOK: Once = Once::new();
    // The hook keeps caught panics off standard error. Setting it during a panic would panic again.
    if !std::thread::panicking() {
        HOOK.call_once(|| {
            let report = panic::take_hook();
            panic::set_hook(Box::new(move |info| {
                if !IS_CATCHING.get() {
                    report(info)
                }
            }));
        });
    }
    let was_catching = IS_CATCHING.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(call));
    IS_CATCHING.set(was_catching);
    outcome.unwrap_or_else(|_| Err(damaged(format, "it contradicts itself")))
}
