//! Ends the command with an error and the size, where the system refuses memory.

use crate::exit::Exit;
use dpf_memory::Allocator;
use std::fmt::Display;
use std::io::{self, Write};
use std::sync::Mutex;

#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// The size of the message's buffer. It is on the stack, since the heap has just run out.
const LINE_BYTES: usize = 256;

/// From now on, a refusal that no library turns into an error ends the process with status 2.
pub(crate) fn catch_refusals() {
    dpf_memory::end_process_with(|refusal| end(refusal));
    // rayon starts its threads at their first use, and panics if there is no room for their stacks.
    let report = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| match panic.payload_as_str() {
        Some(text) if text.contains("ThreadPoolBuildError") => end(
            "out of memory or threads: the system refused a thread and its stack of 2 MB; allow \
             more, or give --threads 1",
        ),
        _ => report(panic),
    }));
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    spare_address_space();
}

/// glibc reserves 64 MiB of addresses for each thread's heap, which `ulimit -v` counts as memory.
/// So if such a limit is set, this makes all threads share one heap.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[expect(unsafe_code, reason = "the standard library has neither call")]
fn spare_address_space() {
    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
    // SAFETY: the first call writes only to `limit`, and the second takes no pointer.
    unsafe {
        libc::getrlimit(libc::RLIMIT_AS, &mut limit);
        if limit.rlim_cur != libc::RLIM_INFINITY {
            libc::mallopt(libc::M_ARENA_MAX, 1);
        }
    }
}

fn end(refusal: impl Display) -> ! {
    // Several threads may be refused at once, and one message is enough.
    static FIRST: Mutex<()> = Mutex::new(());
    let _first = FIRST.lock();
    let mut line = io::Cursor::new([0; LINE_BYTES]);
    _ = writeln!(line, "error: {refusal}");
    _ = io::stderr().write_all(&line.get_ref()[..line.position() as usize]);
    std::process::exit(Exit::BadInput as i32)
}
