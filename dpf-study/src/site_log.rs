//! Records one agent's run on a real network, and turns its outcome into a result.

use crate::history::{self, Sample};
use crate::last_tree::LastTree;
use crate::{Error, FitResult, PathResult};
use dpf_fit::{Fitted, Path, PathOptions, Progress, Refusal, Settings};
use dpf_linalg::Backend;
use dpf_net::{Config, Outcome};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// What a result needs beyond the outcome that the agents agreed on.
pub(crate) struct SiteLog {
    config: Config,
    settings: Settings,
    backend: &'static dyn Backend,
    started: Instant,
    residuals: Mutex<Vec<Sample>>,
    /// The part of the run that reading the rows took.
    pub(crate) read_time: Duration,
    /// What the check of the sites' files found.
    pub(crate) warnings: Vec<String>,
    pub(crate) privacy_warnings: Vec<String>,
}

impl SiteLog {
    /// For a run that begins now.
    pub(crate) fn new(config: &Config, settings: &Settings, backend: &'static dyn Backend) -> Self {
        Self {
            config: config.clone(),
            settings: settings.clone(),
            backend,
            started: Instant::now(),
            residuals: Mutex::default(),
            read_time: Duration::ZERO,
            warnings: Vec::new(),
            privacy_warnings: Vec::new(),
        }
    }

    /// Records the residual, for the report's chart.
    pub(crate) fn observe(&self, progress: &Progress<'_>) {
        let mut residuals = self.residuals.lock().unwrap_or_else(PoisonError::into_inner);
        history::record_residual(&mut residuals, progress);
    }

    /// The result of a [`dpf_fit::Agent`].
    pub(crate) fn fit(self, outcome: Outcome<Result<Fitted, Refusal>>) -> Result<FitResult, Error> {
        let mut fitted = outcome.value.clone()?;
        fitted.traffic = outcome.traffic;
        let result = self.result(fitted, &outcome);
        let residuals = self.residuals.into_inner().unwrap_or_else(PoisonError::into_inner);
        Ok(FitResult { residuals, ..result })
    }

    /// The result of its [path](dpf_fit::Agent::path) with these `options`.
    pub(crate) fn path(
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
        FitResult {
            read_time: self.read_time,
            last_tree: Some(LastTree::of(&self.config, outcome)),
            site_warnings: self.warnings.clone(),
            privacy_warnings: self.privacy_warnings.clone(),
            ..result.with_missing(outcome.missing.clone())
        }
    }
}
