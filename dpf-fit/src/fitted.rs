//! A model with the record of how it was found.

use crate::session::{Session, Verdict};
use crate::{Diagnosis, Error, Model, Objective, Status, Traffic};
use dpf_data::Schema;
use serde::{Deserialize, Serialize};
use std::time::Duration;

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
    /// The value of the [`Objective`].
    pub objective: f64,
    /// The agents that took part.
    pub agents: usize,
    /// Their rows, `N`.
    pub rows: u64,
    /// Iterations run, finishing steps included.
    pub iterations: u64,
    /// The Newton steps among them; see [`Fit::finish`](crate::Fit::finish).
    pub finishing_steps: u64,
    /// What went over the links.
    pub traffic: Traffic,
    /// Time to build the tree and scale the columns.
    pub setup_time: Duration,
    /// All the time after that.
    pub iterate_time: Duration,
}

impl Fitted {
    /// Sums the objective at the session's point. The times are left for the caller.
    pub(crate) async fn of(
        session: &mut Session<'_, '_>,
        verdict: Verdict,
        objective: Objective,
        schema: &Schema,
    ) -> Result<Self, Error> {
        let value = session.objective().await?;
        let (coefficients, intercept) = session.scaling.to_user(&session.theta);
        Ok(Self {
            model: Model { objective, schema: schema.clone(), intercept, coefficients },
            status: verdict.status,
            diagnosis: verdict.diagnosis,
            objective: value,
            agents: session.network.agents(),
            rows: session.scaling.rows,
            iterations: session.budget.iterations(),
            finishing_steps: session.finishing_steps,
            traffic: session.network.traffic(),
            setup_time: Duration::ZERO,
            iterate_time: Duration::ZERO,
        })
    }
}
