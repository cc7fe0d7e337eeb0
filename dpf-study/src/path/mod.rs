//! A range of `l1` values, and the best by cross-validation.

mod json;
pub(crate) mod readable;

use crate::{Error, FitResult, Study};
use dpf_fit::{Fitted, Path, PathOptions, PathPoint, Progress, Status};
use dpf_text::spelling::Setting::Ratio;
use std::ops::ControlFlow;
use std::time::{Duration, Instant};

/// A path and its chosen model. It displays as the text of `dpf path`, and serialises as its JSON.
#[derive(Debug, Clone)]
pub struct PathResult {
    path: Path,
    folds: usize,
    /// The chosen model, or else the last, with the status and cost of the whole path.
    pub(crate) overall: Option<FitResult>,
}

impl Study {
    /// Fits a range of `l1` values in place of the model's own, and cross-validates them.
    /// `observer` is called after every iteration of every fit, and can interrupt the path.
    pub fn path(
        &self,
        options: PathOptions,
        observer: impl FnMut(&Progress<'_>) -> ControlFlow<()> + Send,
    ) -> Result<PathResult, Error> {
        let started = Instant::now();
        let mut fit = self.fit().observer(observer);
        let path = fit.path(&self.data, &self.topology.graph, options)?;
        let present = |fitted| self.result(fitted, fit.privacy_warnings().to_vec());
        Ok(PathResult::new(path, options, started.elapsed(), present))
    }
}

impl PathResult {
    pub(crate) fn new(
        path: Path,
        options: PathOptions,
        elapsed: Duration,
        present: impl FnOnce(Fitted) -> FitResult,
    ) -> Self {
        let overall = as_one_fit(&path, elapsed).map(present);
        Self { path, folds: options.folds, overall }
    }

    /// Every value's model.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The model that cross-validation chose, with the status and cost of the whole path.
    pub fn chosen(&self) -> Option<&FitResult> {
        self.overall.as_ref().filter(|_| self.path.best.is_some())
    }

    /// Whether every fit converged, and a model was chosen if there were folds.
    pub fn is_complete(&self) -> bool {
        self.path.status == Status::Converged && !self.lacks_choice()
    }

    fn lacks_choice(&self) -> bool {
        self.folds > 0 && self.path.best.is_none()
    }

    /// What is worth knowing, but casts no doubt on the models.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = self.overall.as_ref().map(FitResult::notes_on_rows).unwrap_or_default();
        if self.path.least.is_some_and(|best| best > 0 && best + 1 == self.path.points.len()) {
            notes.push(format!(
                "the last value is the best; a smaller {Ratio} may find a better one"
            ));
        }
        notes
    }

    /// Why the path may not be the one that was asked for, and what to do about it.
    pub fn warnings(&self) -> Vec<String> {
        let own = self.overall.iter().flat_map(|overall| overall.privacy_warnings.iter().cloned());
        own.chain(self.shared_warnings()).collect()
    }

    /// The warnings that all sites have.
    pub(crate) fn shared_warnings(&self) -> Vec<String> {
        let mut warnings = match &self.overall {
            Some(overall) => overall.shared_warnings(),
            None => vec![format!("the path has no value: it ended as {}", self.path.status)],
        };
        if self.lacks_choice() {
            let warning = "the cross-validation gave no result, so no model was chosen or saved";
            warnings.push(warning.into());
        }
        warnings
    }
}

/// The chosen point, or else the last, with the status and cost of all fits.
fn as_one_fit(path: &Path, elapsed: Duration) -> Option<Fitted> {
    let point = path.best.map(|best| &path.points[best]).or(path.points.last())?;
    let mut fitted = point.fitted.clone();
    (fitted.status, fitted.traffic) = (path.status, path.traffic);
    (fitted.iterations, fitted.finishing_steps) = (path.iterations, 0);
    fitted.stages.clear();
    fitted.diagnosis = path.points.iter().find_map(|point| point.fitted.diagnosis);
    fitted.iterate_time = elapsed.saturating_sub(fitted.setup_time);
    Some(fitted)
}

pub(crate) fn l1_of(point: &PathPoint) -> f64 {
    point.fitted.model.objective().l1
}
