//! Self-contained HTML pages of results.

mod agents;
mod estimates;
mod fit;
mod path;
mod plan;
mod race;
mod sections;
mod tuning;

pub(crate) use race::standings;

use crate::{Error, FitResult, PathResult, PlanResult, RaceResult, Study};
use dpf_fit::Progress;
use dpf_report::Page;
use std::ops::ControlFlow;

/// Makes one HTML page of a study's result, with its charts.
#[derive(Debug, Clone)]
#[must_use]
pub struct Report<'s> {
    /// `None` at a site of a real network.
    study: Option<&'s Study>,
    notes: &'s [String],
    subject: String,
    source: Option<String>,
    version: String,
}

impl<'s> Report<'s> {
    /// For the results of `study`. Titles call its data `subject`, which may be a file's name.
    pub fn new(study: &'s Study, subject: impl Into<String>) -> Self {
        Self { study: Some(study), ..Self::of_site(subject, study.notes()) }
    }

    /// For a result that has no study, such as one from [`FitResult::new`]. `notes` are those on
    /// the site's own file.
    pub fn of_site(subject: impl Into<String>, notes: &'s [String]) -> Self {
        let version = env!("CARGO_PKG_VERSION").into();
        Self { study: None, notes, subject: subject.into(), source: None, version }
    }

    /// Shows the command or code that makes the page again.
    pub fn source(self, source: impl Into<String>) -> Self {
        Self { source: Some(source.into()), ..self }
    }

    /// The version of dpf that the page names. Default: this crate's.
    #[doc(hidden)]
    pub fn version(self, version: impl Into<String>) -> Self {
        Self { version: version.into(), ..self }
    }

    /// The page of a fit. If the study's fit converged quickly, it is run again to chart its error,
    /// and `observer` can interrupt that run.
    pub fn fit(
        &self,
        result: &FitResult,
        observer: impl FnMut(&Progress<'_>) -> ControlFlow<()> + Send,
    ) -> Result<String, Error> {
        let page = fit::fill(self.open("Fit to"), self.study, result, observer)?;
        Ok(self.close(page, result.fitted.is_private))
    }

    /// The page of a path.
    pub fn path(&self, result: &PathResult) -> Result<String, Error> {
        let is_private = match &result.overall {
            Some(overall) => overall.fitted.is_private,
            // With no fit and no study to ask, the notes are left out to be safe.
            None => self.study.is_none_or(Study::is_private),
        };
        Ok(self.close(path::fill(self.open("Path on"), self.study, result)?, is_private))
    }

    /// The page of a study plan, under the plan's name. It needs no study.
    pub fn plan(&self, result: &PlanResult) -> String {
        self.close(plan::fill(Page::new(result.title()), result), result.is_private)
    }

    /// The page of a race.
    pub fn race(&self, result: &RaceResult) -> Result<String, Error> {
        let lacking = || Error::Input("the page of a race needs its study; use Report::new".into());
        Ok(self.close(
            race::fill(self.open("Race on"), self.study.ok_or_else(lacking)?, result)?,
            false,
        ))
    }

    fn open(&self, title: &str) -> Page {
        Page::new(format!("{title} {}", self.subject))
    }

    /// Ends with how to make the page again, and the notes on the files. Such notes can reveal
    /// counts of one site's rows, so a private fit's page leaves them out.
    fn close(&self, page: Page, is_private: bool) -> String {
        let page = self.source.iter().fold(page.heading("How this was made"), Page::code);
        let notes = self.notes.iter().filter(|_| !is_private);
        let page = notes.fold(page, |page, note| page.paragraph(format!("Note: {note}.")));
        page.paragraph(format!("dpf {}", self.version)).to_html()
    }
}
