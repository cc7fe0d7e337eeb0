//! A finished fit, as people and programs see it.

mod advice;
mod json;
pub(crate) mod readable;

pub(crate) use advice::advice;
pub(crate) use json::Json;

use crate::exit::{Exit, Failure};
use crate::flags::{OutputFlags, SolverFlags};
use crate::{terminal, text};
use dpf_fit::Fitted;
use std::time::Duration;

/// A fit, with what the libraries do not know about it.
pub(crate) struct Run<'a> {
    pub(crate) fitted: &'a Fitted,
    pub(crate) solver: &'a SolverFlags,
    pub(crate) algorithm: String,
    pub(crate) read_time: Duration,
    /// The agents whose rows were left out.
    pub(crate) missing: &'a [String],
}

impl<'a> Run<'a> {
    /// A run of our own algorithm that lost no agent.
    pub(crate) fn new(fitted: &'a Fitted, solver: &'a SolverFlags, read_time: Duration) -> Self {
        Self { fitted, solver, algorithm: "dpf".into(), read_time, missing: &[] }
    }

    /// Why the model may not be the one that was asked for.
    pub(crate) fn warnings(&self) -> Vec<String> {
        let missing = (!self.missing.is_empty()).then(|| {
            let count = text::counted(self.missing.len(), "lost agent");
            format!("the model leaves out the rows of {count}: {}", text::listed(self.missing))
        });
        missing.into_iter().chain(advice(self.fitted, self.solver)).collect()
    }

    /// Prints the result and its warnings, and saves the model.
    pub(crate) fn deliver(&self, output: &OutputFlags) -> Result<Exit, Failure> {
        if output.json {
            terminal::print_json(&Json::of(self))?;
        } else {
            terminal::print(&readable::text(self))?;
        }
        self.conclude(output)
    }

    /// What follows the printed result.
    pub(crate) fn conclude(&self, output: &OutputFlags) -> Result<Exit, Failure> {
        warn_of_debug_build();
        self.warnings().iter().for_each(terminal::warn);
        output.save(self.fitted)?;
        Ok(self.fitted.status.into())
    }
}

pub(crate) fn warn_of_debug_build() {
    if cfg!(debug_assertions) {
        terminal::warn("this is a debug build, which is slow; build with --release");
    }
}
