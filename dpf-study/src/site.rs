//! What one agent of a real network makes of a run.

use crate::history::{self, Sample};
use crate::last_tree::LastTree;
use crate::{Error, FitResult, PathResult};
use dpf_fit::{Fitted, Path, PathOptions, Progress, Refusal, Settings};
use dpf_linalg::Backend;
use dpf_net::{Config, Outcome};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Follows one agent's run on a real network, and presents its outcome as a [`Study`](crate::Study)
/// presents its own. [`Report::of_site`](crate::Report::of_site) makes the pages.
pub struct SiteLog {
    config: Config,
    settings: Settings,
    backend: &'static dyn Backend,
    started: Instant,
    residuals: Mutex<Vec<Sample>>,
    read_time: Duration,
    warnings: Vec<String>,
}

impl SiteLog {
    /// For a run that begins now.
    pub fn new(config: &Config, settings: &Settings, backend: &'static dyn Backend) -> Self {
        Self {
            config: config.clone(),
            settings: settings.clone(),
            backend,
            started: Instant::now(),
            residuals: Mutex::default(),
            read_time: Duration::ZERO,
            warnings: Vec::new(),
        }
    }

    /// Call it from the fit's observer, for the report's chart.
    pub fn observe(&self, progress: &Progress<'_>) {
        let mut residuals = self.residuals.lock().unwrap_or_else(PoisonError::into_inner);
        history::record_residual(&mut residuals, progress);
    }

    /// Sets the part of the run that reading the rows took.
    #[must_use]
    pub fn with_read_time(self, read_time: Duration) -> Self {
        Self { read_time, ..self }
    }

    /// Adds the agent's [warnings](dpf_fit::Agent::warnings) to the result's.
    #[must_use]
    pub fn with_warnings(self, warnings: Vec<String>) -> Self {
        Self { warnings, ..self }
    }

    /// The result of a [`dpf_fit::Agent`].
    pub fn fit(self, outcome: Outcome<Result<Fitted, Refusal>>) -> Result<FitResult, Error> {
        let mut fitted = outcome.value.clone()?;
        fitted.traffic = outcome.traffic;
        let result = self.result(fitted, &outcome);
        let residuals = self.residuals.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(FitResult { residuals, ..result })
    }

    /// The result of its [path](dpf_fit::Agent::path) with these `options`.
    pub fn path(
        self,
        outcome: Outcome<Result<Path, Refusal>>,
        options: PathOptions,
    ) -> Result<PathResult, Error> {
        let mut path = outcome.value.clone()?;
        path.traffic = outcome.traffic;
        let elapsed = self.started.elapsed().saturating_sub(self.read_time);
        Ok(PathResult::new(path, options, elapsed, |fitted| self.result(fitted, &outcome)))
    }

    fn result<T>(&self, fitted: Fitted, outcome: &Outcome<T>) -> FitResult {
        let result = FitResult::new(fitted, &self.settings, self.backend);
        let result = result.with_missing(outcome.missing.clone()).with_read_time(self.read_time);
        let last_tree = Some(LastTree::of(&self.config, outcome));
        FitResult { last_tree, site_warnings: self.warnings.clone(), ..result }
    }
}
