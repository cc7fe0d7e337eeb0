//! A whole study in one file: the rows, a summary of them, and the analyses.

mod analysis;
mod batch;
mod json;
mod keys;
pub(crate) mod paper;
mod readable;
mod rehearsal;
mod result;

pub use result::PlanResult;

use crate::Error;
use crate::error::refuse_if;
use crate::tuning::MOST_ANALYSES;
use analysis::{Analysis, pairs, words};
use dpf_data::frame::Frame;
use dpf_data::{Cohort, Formula, Missing, ReadOptions, Subset};
use dpf_fit::{Fit, Privacy, Settings};
use dpf_linalg::Backend;
use keys::Keys;
use sha2::{Digest, Sha256};
use std::fmt;
use std::path::Path;
use std::str::FromStr;

const UNNAMED: &str = "study";

/// A study plan. It parses from the text of its TOML file, which the manual's page on studies
/// describes.
///
/// ```
/// use dpf_data::ReadOptions;
/// use dpf_study::{StudyPlan, TopologyOptions};
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("all.csv");
/// # std::fs::write(&path, "site,x,y\na,1,2\na,2,5\na,3,5\nb,4,9\nb,5,NA\nb,6,11\n")?;
///
/// let plan: StudyPlan = r#"
///     missing = "drop"
///     analyses.flat = { formula = "y ~ 1" }
///     analyses.line = { formula = "y ~ x", against = "flat" }
/// "#.parse()?;
/// let cohort = plan.read_rows(&path, &ReadOptions::new().site("site"))?;
/// let topology = TopologyOptions::new("ring").open(cohort.sites())?;
/// let result = plan.rehearse(&cohort, &topology, |_| std::ops::ControlFlow::Continue(()))?;
/// assert_eq!((result.rows_read(), result.rows_used()), (6, 5));
/// assert!(result.test("line").is_some_and(|test| test.p_value < 0.05));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct StudyPlan {
    text: String,
    name: String,
    digest: String,
    /// The `subset` at the top of the file, which applies to all analyses.
    subset: Option<Subset>,
    missing: Missing,
    na: Option<Vec<String>>,
    na_in: Vec<(String, String)>,
    /// How the summary reads the rows, and whether it splits them into groups.
    summary: Option<(ReadOptions, bool)>,
    analyses: Vec<Analysis>,
    is_private: bool,
    limits: Privacy,
    settings: Settings,
    backend: &'static dyn Backend,
}

impl StudyPlan {
    /// Reads a plan file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        dpf_data::read_text(path)?.parse().map_err(|error| within(path.display(), error))
    }

    /// Its `name`, or else `study`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The SHA-256 of its keys and values, in hexadecimal. Comments and layout do not change it.
    pub fn digest(&self) -> &str {
        &self.digest
    }

    /// Whether its sums travel masked.
    pub fn is_private(&self) -> bool {
        self.is_private
    }

    /// Makes the plan private. `own` is given the plan's limits, and returns those that this site
    /// applies. They are no part of the digest, so sites may differ in them.
    pub fn private(self, own: impl FnOnce(Privacy) -> Privacy) -> Result<Self, Error> {
        Self { is_private: true, limits: own(self.limits), ..self }.checked()
    }

    /// Replaces the solver's settings, apart from those that the plan gives.
    pub fn with_settings(self, settings: Settings) -> Result<Self, Error> {
        Self { settings, ..self }.checked()
    }

    /// Does the matrix arithmetic with another backend.
    #[must_use]
    pub fn with_backend(self, backend: &'static dyn Backend) -> Self {
        Self { backend, ..self }
    }

    /// Reads the rows of a file. `options` may give its layout and a column of sites, and the plan
    /// gives the rest.
    pub fn read_rows(
        &self,
        path: impl AsRef<Path>,
        options: &ReadOptions,
    ) -> Result<Cohort, Error> {
        Ok(Cohort::read(path.as_ref(), &self.reading(options), self.readings())?)
    }

    /// The same for the columns of a data frame.
    #[doc(hidden)]
    pub fn rows_of(&self, frame: Frame<'_>, options: &ReadOptions) -> Result<Cohort, Error> {
        Ok(frame.cohort(&self.reading(options), self.readings())?)
    }

    /// The names of the analyses, in the plan's order.
    pub fn analyses(&self) -> impl Iterator<Item = &str> {
        self.analyses.iter().map(|analysis| analysis.name.as_str())
    }

    /// Whether some analysis is stratified by site, as a Cox model is.
    #[doc(hidden)]
    pub fn is_stratified(&self) -> bool {
        self.analyses.iter().any(|analysis| analysis.model.loss().is_stratified())
    }

    fn reading(&self, layout: &ReadOptions) -> ReadOptions {
        let options = self
            .subset
            .iter()
            .cloned()
            .fold(layout.clone().missing(self.missing), ReadOptions::subset);
        let options = self.na.iter().fold(options, ReadOptions::na);
        self.na_in.iter().fold(options, |options, (column, word)| options.na_in(column, word))
    }

    fn readings(&self) -> Vec<ReadOptions> {
        let summary = self.summary.iter().map(|(reading, _)| reading);
        summary.chain(self.analyses.iter().map(|it| &it.reading)).cloned().collect()
    }

    fn privacy(&self) -> Option<Privacy> {
        self.is_private.then(|| self.limits.clone())
    }

    fn fit<'o>(&self, analysis: &Analysis) -> Fit<'o> {
        let fit = Fit::with_options(analysis.model.clone());
        fit.settings(analysis.settings(&self.settings)).private(self.privacy())
    }

    fn checked(self) -> Result<Self, Error> {
        for analysis in &self.analyses {
            self.check(analysis).map_err(|error| in_analysis(&analysis.name, error))?;
        }
        Ok(self)
    }

    fn check(&self, analysis: &Analysis) -> Result<(), Error> {
        if let Some(other) = &analysis.against {
            let known: Vec<&str> = self.analyses().filter(|name| *name != analysis.name).collect();
            let message = format!(
                "against names {other:?}, but the other analyses are {}",
                crate::text::listed(&known)
            );
            refuse_if(!known.contains(&other.as_str()), message)?;
        }
        refuse_if(
            self.is_private && analysis.has_site_intercepts,
            "the totals of site_intercepts are single sites' sums; leave it out of a private plan",
        )?;
        Ok(self.fit(analysis).validate()?)
    }
}

impl FromStr for StudyPlan {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let top = &Keys::parse(text).map_err(Error::Input)?;
        let analyses = top.analyses();
        refuse_if(top.against.is_some(), "against belongs to one analysis; move it there")?;
        refuse_if(
            analyses.is_empty() && top.summary.is_none(),
            "the plan has no analysis; add a table such as [analyses.crude], with a formula",
        )?;
        refuse_if(
            analyses.len() > MOST_ANALYSES,
            format_args!("the plan has more than the limit of {MOST_ANALYSES} analyses"),
        )?;
        let has_limits = top.strict.or(top.allow_kinks).is_some()
            || top.min_sites.or(top.min_rows).or(top.min_cell).is_some();
        refuse_if(
            has_limits && top.private.is_none(),
            "the plan has limits, which guard only a private one; add private = true",
        )?;

        let canonical = serde_json::to_vec(&(top, &analyses)).expect("keys are plain data");
        let all_keys = [top].into_iter().chain(analyses.iter().map(|(_, keys)| *keys));
        let analysis = |&(name, own): &(&str, &Keys)| {
            Analysis::new(name, own, top).map_err(|it| in_analysis(name, it))
        };
        let limits = Privacy::new()
            .strict(top.strict != Some(false))
            .allow_kinks(top.allow_kinks == Some(true));
        let limits = top.min_sites.into_iter().fold(limits, Privacy::min_sites);
        let limits = top.min_rows.into_iter().fold(limits, Privacy::min_rows);
        let plan = Self {
            text: text.to_owned(),
            name: top.name.clone().unwrap_or_else(|| UNNAMED.into()),
            digest: Sha256::digest(canonical).iter().map(|byte| format!("{byte:02x}")).collect(),
            subset: top.subset.as_deref().map(str::parse).transpose()?,
            missing: analysis::missing(top)?,
            na: top.na.as_ref().map(|words| words.0.clone()),
            na_in: all_keys.flat_map(|keys| pairs(&keys.na_in)).cloned().collect(),
            summary: top
                .summary
                .as_deref()
                .map(|it| summary(it, top).map_err(|it| within("summary", it)))
                .transpose()?,
            analyses: analyses.iter().map(analysis).collect::<Result<_, _>>()?,
            is_private: top.private == Some(true),
            limits: top.min_cell.into_iter().fold(limits, Privacy::min_cell),
            settings: Settings::default(),
            backend: dpf_linalg::default_backend(),
        };
        plan.checked()
    }
}

impl fmt::Debug for StudyPlan {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("StudyPlan");
        fields.field("name", &self.name).field("digest", &self.digest).finish_non_exhaustive()
    }
}

fn summary(formula: &str, top: &Keys) -> Result<(ReadOptions, bool), Error> {
    let formula: Formula = formula.parse()?;
    let (has_groups, options) = (formula.has_target(), ReadOptions::new().describing(formula)?);
    let options = options.ignore(words(&top.ignore)).categorical(words(&top.categorical));
    Ok((options.missing(analysis::missing(top)?), has_groups))
}

fn within(place: impl fmt::Display, error: Error) -> Error {
    Error::Input(format!("{place}: {error}"))
}

fn in_analysis(name: &str, error: Error) -> Error {
    within(format_args!("analysis {name:?}"), error)
}
