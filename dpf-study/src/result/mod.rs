//! A finished fit, as people and programs see it.

pub(crate) mod advice;
pub(crate) mod estimates;
pub(crate) mod json;
pub(crate) mod outline;
pub(crate) mod readable;

use crate::history::Sample;
use crate::last_tree::LastTree;
use crate::tables::{self, ResultTable};
use crate::{Method, text};
use dpf_fit::{Fitted, Settings};
use dpf_linalg::Backend;
use std::time::Duration;

/// A fit and how it was run. It displays as the text of `dpf solve`, and serialises as its JSON.
#[derive(Debug, Clone)]
pub struct FitResult {
    pub(crate) fitted: Fitted,
    pub(crate) requested_method: Method,
    pub(crate) step: Option<f64>,
    pub(crate) is_plain: bool,
    pub(crate) backend: &'static str,
    pub(crate) read_time: Duration,
    pub(crate) missing: Vec<String>,
    pub(crate) notes: Vec<String>,
    pub(crate) residuals: Vec<Sample>,
    /// Only a run on a real or simulated network has one.
    pub(crate) last_tree: Option<LastTree>,
    /// What the check of the sites' files found.
    pub(crate) site_warnings: Vec<String>,
    /// What could expose a site of this process.
    pub(crate) privacy_warnings: Vec<String>,
}

impl FitResult {
    /// Presents a fit that was made outside a study, such as that of a [`dpf_fit::Agent`] on a real
    /// network. `settings` and `backend` are those that it ran with.
    pub fn new(fitted: Fitted, settings: &Settings, backend: &'static dyn Backend) -> Self {
        Self {
            fitted,
            requested_method: Method::Dpf,
            step: None,
            is_plain: settings.plain,
            backend: backend.name(),
            read_time: Duration::ZERO,
            missing: Vec::new(),
            notes: Vec::new(),
            residuals: Vec::new(),
            last_tree: None,
            site_warnings: Vec::new(),
            privacy_warnings: Vec::new(),
        }
    }

    /// Names the lost agents, whose rows the model leaves out.
    #[must_use]
    pub fn with_missing(mut self, missing: Vec<String>) -> Self {
        self.fitted.model.provenance_mut().missing.clone_from(&missing);
        Self { missing, ..self }
    }

    /// The method that ran. A private fit is Newton's method, whichever was asked for.
    pub(crate) fn method(&self) -> Method {
        if self.fitted.is_private { Method::Newton } else { self.requested_method }
    }

    /// The model, its status and its cost.
    pub fn fitted(&self) -> &Fitted {
        &self.fitted
    }

    /// The tables `estimates`, `models` and `tests`, with every digit.
    pub fn tables(&self) -> Vec<ResultTable> {
        tables::of_fits(&[(self.fitted.model.schema().target(), &self.fitted)], std::iter::empty())
            .into()
    }

    /// The lost agents, whose rows the model leaves out.
    pub fn missing(&self) -> &[String] {
        &self.missing
    }

    /// What is worth knowing, but casts no doubt on the model.
    pub fn notes(&self) -> Vec<String> {
        let no_errors = self.fitted.inference.as_ref().err().map(ToString::to_string);
        self.notes_on_rows().into_iter().chain(no_errors).collect()
    }

    /// The notes without the one on why there are no standard errors.
    pub(crate) fn notes_on_rows(&self) -> Vec<String> {
        self.notes
            .iter()
            .cloned()
            .chain(self.fitted.notes.iter().map(ToString::to_string))
            .collect()
    }

    /// What could expose a site, why the model may not be the one that was asked for, and what to
    /// do about it.
    pub fn warnings(&self) -> Vec<String> {
        [self.privacy_warnings.clone(), self.shared_warnings()].concat()
    }

    /// The warnings that all sites have, and that a report or the JSON may therefore show.
    pub(crate) fn shared_warnings(&self) -> Vec<String> {
        let missing = (!self.missing.is_empty()).then(|| {
            let count = text::counted(self.missing.len(), "lost agent");
            format!("the model leaves out the rows of {count}: {}", text::listed(&self.missing))
        });
        let of_rows = missing.into_iter().chain(self.site_warnings.iter().cloned());
        let of_rows = of_rows.chain(advice::doubts(&self.fitted));
        of_rows.chain(advice::advice(&self.fitted, self.is_plain)).collect()
    }
}
