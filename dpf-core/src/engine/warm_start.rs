//! Starting from an earlier answer.

use super::named::Resume;
use crate::problem::Names;
use crate::{Duals, Error};

/// Where a run starts: a point, and optionally the penalty and duals that went with it.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct WarmStart {
    /// The point.
    pub x: Vec<f64>,
    /// The penalty `σ`. Plain mode prefers [`Settings::sigma`](crate::Settings::sigma).
    pub sigma: Option<f64>,
    /// The duals of each agent in this process, or none.
    pub duals: Vec<Duals>,
    pub(crate) resume: Option<Box<Resume>>,
}

impl WarmStart {
    /// Starts from `x`.
    pub fn new(x: impl Into<Vec<f64>>) -> Self {
        Self { x: x.into(), sigma: None, duals: Vec::new(), resume: None }
    }

    pub(crate) fn validate(&self, dimension: usize, agents: usize) -> Result<(), Error> {
        self.validate_lengths(dimension, agents, |_| dimension)
    }

    pub(crate) fn validate_named(&self, names: &Names) -> Result<(), Error> {
        let held = |agent: usize| names.holdings[agent].variables.len();
        self.validate_lengths(names.places.len(), names.holdings.len(), held)
    }

    fn validate_lengths(
        &self,
        dimension: usize,
        agents: usize,
        held: impl Fn(usize) -> usize,
    ) -> Result<(), Error> {
        let fits = |(agent, duals): (usize, &Duals)| {
            [&duals.f, &duals.g].iter().all(|it| it.is_empty() || it.len() == held(agent))
        };
        let duals = self.duals.iter().flat_map(|duals| [&duals.f, &duals.g, &duals.rows]);
        let fault = if self.x.len() != dimension {
            "its point has another length"
        } else if !self.duals.is_empty() && self.duals.len() != agents {
            "it has duals for another number of agents"
        } else if !self.duals.iter().enumerate().all(fits) {
            "its duals have another length"
        } else if !duals.flatten().chain(&self.x).all(|value| value.is_finite()) {
            "it holds an infinity or a NaN"
        } else if self.sigma.is_some_and(|sigma| !(sigma.is_normal() && sigma > 0.0)) {
            "its sigma is not positive and finite"
        } else {
            return Ok(());
        };
        Err(Error::WarmStart(fault))
    }
}
