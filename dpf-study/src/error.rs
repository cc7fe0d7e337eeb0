//! Why there is no result.

use std::fmt::Display;

/// Bad input, or a network that failed. Stopping short of the optimum is a status, not an error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Options contradict each other or the data, or name something that is not there.
    #[error("{0}")]
    Input(String),
    /// A file could not be read.
    #[error(transparent)]
    Data(#[from] dpf_data::Error),
    /// The graph could not be made, or does not fit the sites.
    #[error(transparent)]
    Graph(#[from] dpf_graph::Error),
    /// The model could not be fitted or applied.
    #[error(transparent)]
    Fit(#[from] dpf_fit::Error),
    /// A method of a race failed, or its problem or settings are not valid.
    #[error(transparent)]
    Race(#[from] dpf_baselines::Error),
    /// All agents refused to fit, as when their columns or options do not match.
    #[error(transparent)]
    Refusal(#[from] dpf_fit::Refusal),
    /// A real or simulated network failed, or its agents were set up wrongly.
    #[error("{cause}{}", .remedy.as_ref().map(|it| format!("; {it}")).unwrap_or_default())]
    #[non_exhaustive]
    Network {
        /// What happened.
        cause: dpf_net::Error,
        /// What would have avoided it, where that is known.
        remedy: Option<String>,
    },
}

impl Error {
    /// Whether agents or links failed. Every other error is one of input.
    pub fn is_network_failure(&self) -> bool {
        use dpf_net::Error::{Config, Mismatch};
        matches!(self, Self::Network { cause, .. } if !matches!(cause, Config(_) | Mismatch { .. }))
    }
}

impl From<dpf_net::Error> for Error {
    fn from(cause: dpf_net::Error) -> Self {
        Self::Network { cause, remedy: None }
    }
}

/// Refuses the input if `is_bad`.
pub(crate) fn refuse_if(is_bad: bool, message: impl Display) -> Result<(), Error> {
    if is_bad { Err(Error::Input(message.to_string())) } else { Ok(()) }
}
