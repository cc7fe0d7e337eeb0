//! How the command ends.

use crate::terminal;
use dpf_fit::Status;
use std::fmt::Display;
use std::process::ExitCode;

/// The exit statuses, which scripts rely on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Exit {
    Success = 0,
    StoppedShort = 1,
    BadInput = 2,
    NetworkFailed = 3,
}

impl From<Status> for Exit {
    fn from(status: Status) -> Self {
        if status == Status::Converged { Self::Success } else { Self::StoppedShort }
    }
}

impl From<Exit> for ExitCode {
    fn from(exit: Exit) -> Self {
        Self::from(exit as u8)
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

    pub(crate) fn network(message: impl Display) -> Self {
        Self { exit: Exit::NetworkFailed, message: message.to_string() }
    }

    /// Tells the user.
    pub(crate) fn report(self) -> Exit {
        terminal::error(&self.message);
        self.exit
    }
}

/// Refuses the input if `is_bad`.
pub(crate) fn refuse_if(is_bad: bool, message: impl Display) -> Result<(), Failure> {
    if is_bad { Err(Failure::input(message)) } else { Ok(()) }
}

impl From<dpf_data::Error> for Failure {
    fn from(error: dpf_data::Error) -> Self {
        Self::input(error)
    }
}

impl From<dpf_graph::Error> for Failure {
    fn from(error: dpf_graph::Error) -> Self {
        Self::input(error)
    }
}

impl From<dpf_fit::Error> for Failure {
    fn from(error: dpf_fit::Error) -> Self {
        Self::input(error)
    }
}

impl From<dpf_fit::Refusal> for Failure {
    fn from(refusal: dpf_fit::Refusal) -> Self {
        Self::input(refusal)
    }
}

impl From<dpf_net::Error> for Failure {
    fn from(error: dpf_net::Error) -> Self {
        match error {
            dpf_net::Error::Config(_) | dpf_net::Error::Mismatch { .. } => Self::input(error),
            _ => Self::network(error),
        }
    }
}
