//! How the command ends.

use dpf_fit::Status;
use dpf_study::{PathResult, PlanResult};
use std::fmt::Display;

/// The exit statuses, which scripts rely on.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Exit {
    Success = 0,
    StoppedShort = 1,
    BadInput = 2,
    NetworkFailed = 3,
}

impl Exit {
    pub(crate) fn of_plan(result: &PlanResult) -> Self {
        match result.is_complete() {
            true => Self::Success,
            false if result.has_failed() => Self::BadInput,
            false => Self::StoppedShort,
        }
    }

    pub(crate) fn of_path(result: &PathResult) -> Self {
        if result.is_complete() { Self::Success } else { Self::StoppedShort }
    }
}

impl From<Status> for Exit {
    fn from(status: Status) -> Self {
        if status == Status::Converged { Self::Success } else { Self::StoppedShort }
    }
}

/// Why a command has no result.
#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) exit: Exit,
    pub(crate) message: String,
}

impl Failure {
    pub(crate) fn input(message: impl Display) -> Self {
        Self { exit: Exit::BadInput, message: message.to_string() }
    }

    /// For a flag or command, `needed_by`, whose Cargo `feature` is not built in. `more` ends the
    /// advice.
    pub(crate) fn without_feature(feature: &str, needed_by: &str, more: &str) -> Self {
        Self::input(format_args!(
            "this dpf was built without {feature}, which {needed_by} needs; in its source folder, \
             run `cargo install --locked --path dpf-cli --features {feature}`{more}"
        ))
    }
}

/// Refuses the input if `is_bad`.
pub(crate) fn refuse_if(is_bad: bool, message: impl Display) -> Result<(), Failure> {
    if is_bad { Err(Failure::input(message)) } else { Ok(()) }
}

impl<E: Into<dpf_study::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        let error = error.into();
        let exit = if error.is_network_failure() { Exit::NetworkFailed } else { Exit::BadInput };
        Self { exit, message: error.to_string() }
    }
}
