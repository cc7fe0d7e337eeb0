//! A model with the record of how it was found.

use crate::{Attempt, Diagnosis, Inference, Model, NoInference, Note, Status, Traffic};
use serde::{Deserialize, Serialize};
use std::time::{Duration, Instant};

/// The result of a fit.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Fitted {
    /// The model, as far as the fit got.
    pub model: Model,
    /// How the fit ended. Only [`Status::Converged`] vouches for the model.
    pub status: Status,
    /// Why it did not converge, where that is known.
    pub diagnosis: Option<Diagnosis>,
    /// Columns that made trouble, whether or not the fit converged.
    #[serde(default)]
    pub notes: Vec<Note>,
    /// The value of the [`Objective`](crate::Objective).
    pub objective: f64,
    /// A duality gap: a bound on how far the objective lies above its minimum, relative to its
    /// size. There is none in plain mode, with a penalty that is known only by its prox, for a
    /// multinomial or Cox model, or where the objective is all rounding error.
    #[serde(default)]
    pub gap: Option<f64>,
    /// The standard errors, or why there are none.
    #[serde(default = "crate::inference::none")]
    pub inference: Result<Inference, NoInference>,
    /// Whether it was a [private](crate::Privacy) fit.
    #[serde(default)]
    pub is_private: bool,
    /// The agents that took part.
    pub agents: usize,
    /// Their rows, `N`, without those of weight 0.
    pub rows: u64,
    /// Iterations run, finishing steps included.
    pub iterations: u64,
    /// The Newton steps among them; see [`Fit::finish`](crate::Fit::finish).
    pub finishing_steps: u64,
    /// The stages that ran, in order.
    #[serde(default)]
    pub stages: Vec<Attempt>,
    /// What went over the links.
    pub traffic: Traffic,
    /// Time to build the tree and scale the columns.
    pub setup_time: Duration,
    /// All the time after that.
    pub iterate_time: Duration,
}

impl Fitted {
    /// For a fit that began at `started`, and was set up after `setup_time`.
    pub(crate) fn timed(self, started: Instant, setup_time: Duration) -> Self {
        Self { setup_time, iterate_time: started.elapsed().saturating_sub(setup_time), ..self }
    }
}
