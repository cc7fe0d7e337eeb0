//! Keeps signals from ending the process while it has a temporary file.

use std::sync::Mutex;

static WRITING: Mutex<()> = Mutex::new(());

/// Runs `write`. A signal that would end the process meanwhile does so afterwards.
pub(crate) fn postponed<T>(write: impl FnOnce() -> T) -> T {
    let _writing = WRITING.lock();
    #[cfg(unix)]
    let _held = unix::Held::new();
    write()
}

/// Ends the process from the thread that handles Ctrl-C, once no file is being written.
pub(crate) fn exit(status: i32) -> ! {
    let _idle = WRITING.lock();
    std::process::exit(status)
}

#[cfg(unix)]
#[expect(unsafe_code, reason = "the standard library cannot handle signals")]
mod unix {
    use libc::{SIG_DFL, SIGHUP, SIGQUIT, SIGTERM, SIGXFSZ, c_int, sighandler_t};
    use std::sync::atomic::{AtomicI32, Ordering::SeqCst};

    /// Those that end a process, apart from Ctrl-C. The last is for a file past `ulimit -f`.
    const ENDING: [c_int; 4] = [SIGTERM, SIGHUP, SIGQUIT, SIGXFSZ];

    static RECEIVED: AtomicI32 = AtomicI32::new(0);

    extern "C" fn record(signal: c_int) {
        RECEIVED.store(signal, SeqCst);
    }

    fn has_default_action(signal: c_int) -> bool {
        // SAFETY: zeros are a valid `sigaction`, and with no new action the call only reads.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action) == 0
                && action.sa_sigaction == SIG_DFL
        }
    }

    /// Signals that are only recorded, until this is dropped. One that is ignored, as under
    /// `nohup`, or that has a handler, is left as it is.
    pub(super) struct Held(Vec<c_int>);

    impl Held {
        pub(super) fn new() -> Self {
            let signals = Vec::from_iter(ENDING.into_iter().filter(|&it| has_default_action(it)));
            for &signal in &signals {
                // SAFETY: the handler only stores to an atomic.
                unsafe { libc::signal(signal, record as extern "C" fn(c_int) as sighandler_t) };
            }
            Self(signals)
        }
    }

    impl Drop for Held {
        fn drop(&mut self) {
            for &signal in &self.0 {
                // SAFETY: this is the action that the signal had.
                unsafe { libc::signal(signal, SIG_DFL) };
            }
            if let signal @ 1.. = RECEIVED.swap(0, SeqCst) {
                // SAFETY: the signal does what it would have done when it came.
                unsafe { libc::raise(signal) };
            }
        }
    }
}
