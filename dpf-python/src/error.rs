//! The crates' errors, as Python's exceptions.

use dpf_memory::OutOfMemory;
use pyo3::exceptions::{PyConnectionError, PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};

pyo3::create_exception!(dpf, NetworkError, PyConnectionError, "Agents or their links failed.");

/// The exception for bad input, or for input that the memory cannot hold.
pub(crate) fn refusal(error: impl Display) -> PyErr {
    let message = error.to_string();
    match OutOfMemory::is_told_in(&message) {
        true => PyMemoryError::new_err(message),
        false => PyValueError::new_err(message),
    }
}

/// For results whose errors all mean bad input.
pub(crate) trait OrRefuse<T> {
    fn or_refuse(self) -> PyResult<T>;
}

impl<T, E: Display> OrRefuse<T> for Result<T, E> {
    fn or_refuse(self) -> PyResult<T> {
        self.map_err(refusal)
    }
}

/// The exception for an error that may be the network's.
pub(crate) fn failure(error: impl Into<dpf_study::Error>) -> PyErr {
    match error.into() {
        error if error.is_network_failure() => NetworkError::new_err(error.to_string()),
        error => refusal(error),
    }
}

/// Turns a refused buffer into a `MemoryError`, and a panic into a `RuntimeError`. PyO3's own
/// `PanicException` is a `BaseException`, which `except Exception` would not catch.
pub(crate) fn without_panic<T>(work: impl FnOnce() -> PyResult<T>) -> PyResult<T> {
    let work = || dpf_memory::catch(work).or_refuse()?;
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|panic| {
        let text = panic.downcast_ref::<String>().map(String::as_str);
        let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("no cause is known");
        Err(PyRuntimeError::new_err(format!("dpf has a bug; please report it: {text}")))
    })
}
