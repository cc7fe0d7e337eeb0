//! Runs work without the GIL, and stops it at Ctrl-C or at a user's exception.

use crate::error::without_panic;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

/// The time between checks for Ctrl-C. Each takes the GIL, so they must not be frequent.
const SIGNAL_INTERVAL: Duration = Duration::from_millis(50);

/// The first exception of a run. Once there is one, the run should end.
pub(crate) struct Halt {
    exception: Mutex<Option<PyErr>>,
    is_raised: AtomicBool,
    /// The thread that called from Python. Workers never see signals, so only it checks.
    caller: ThreadId,
    last_check: Mutex<Instant>,
}

impl Halt {
    pub(crate) fn new() -> Arc<Self> {
        Arc::new(Self {
            exception: Mutex::default(),
            is_raised: AtomicBool::default(),
            caller: thread::current().id(),
            last_check: Mutex::new(Instant::now()),
        })
    }

    pub(crate) fn raise(&self, exception: PyErr) {
        if !self.is_raised.swap(true, Ordering::Relaxed) {
            *self.exception.lock().unwrap_or_else(PoisonError::into_inner) = Some(exception);
        }
    }

    pub(crate) fn is_raised(&self) -> bool {
        self.is_raised.load(Ordering::Relaxed)
    }

    /// Like [`is_raised`](Self::is_raised), after a check for signals if one is due.
    pub(crate) fn poll(&self) -> bool {
        if thread::current().id() == self.caller && self.is_check_due() {
            Python::attach(|py| py.check_signals()).unwrap_or_else(|signal| self.raise(signal));
        }
        self.is_raised()
    }

    fn is_check_due(&self) -> bool {
        let mut last = self.last_check.lock().unwrap_or_else(PoisonError::into_inner);
        let is_due = last.elapsed() >= SIGNAL_INTERVAL;
        if is_due {
            *last = Instant::now();
        }
        is_due
    }

    /// What an observer returns.
    pub(crate) fn flow(&self) -> ControlFlow<()> {
        if self.poll() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Does `work` on this thread, so that users' functions see the caller's thread-local state.
    /// An exception that was raised meanwhile replaces the result.
    pub(crate) fn run_here<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce() -> PyResult<T> + Send,
    ) -> PyResult<T> {
        let result = py.detach(|| without_panic(work));
        self.exception.lock().unwrap_or_else(PoisonError::into_inner).take().map_or(result, Err)
    }

    /// Does `work` on so many `threads`, while this one checks for signals.
    ///
    /// The threads are this run's own: rayon's global pool would hang in a forked process.
    pub(crate) fn run_on_threads<T: Send>(
        &self,
        py: Python<'_>,
        threads: Option<usize>,
        work: impl FnOnce() -> PyResult<T> + Send,
    ) -> PyResult<T> {
        self.run_here(py, || {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).build();
            let pool = pool.map_err(|error| {
                PyRuntimeError::new_err(format!("cannot start threads ({error}); give fewer"))
            })?;
            let (sender, results) = mpsc::channel();
            pool.in_place_scope(|scope| {
                scope.spawn(move |_| drop(sender.send(without_panic(work))));
                loop {
                    match results.recv_timeout(SIGNAL_INTERVAL) {
                        Err(RecvTimeoutError::Timeout) => self.poll(),
                        result => return result.expect("the work always sends its result"),
                    };
                }
            })
        })
    }
}
