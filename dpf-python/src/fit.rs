//! An estimator's fit or path, in this process or as one agent of a network.

use crate::error::{OrRefuse, failure, refusal};
use crate::fitted::present_fit;
use crate::halt::Halt;
use crate::network::{Site, log, log_event};
use crate::options::Options;
use crate::table::Table;
use dpf_data::ReadOptions;
use dpf_fit::{Fit, Loss, PathOptions, Privacy, Settings};
use dpf_study::member::{AnyResult, Member, Prepared};
use dpf_study::{Method, SolveOptions, Study, TopologyOptions};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::time::Instant;

fn privacy(options: &Options<'_>) -> PyResult<Option<Privacy>> {
    let privacy = Privacy::new()
        .min_sites(options.get("min_sites")?)
        .min_rows(options.get("min_rows")?)
        .min_cell(options.get("min_cell")?)
        .strict(options.get("strict")?)
        .allow_kinks(options.get("allow_kinks")?);
    Ok(options.get::<bool>("private")?.then_some(privacy))
}

fn model(options: &Options<'_>) -> PyResult<dpf_fit::Options> {
    let loss = match options.get::<String>("loss")?.as_str() {
        "quantile" => Loss::Quantile(options.get("quantile")?),
        "huber" => Loss::Huber(options.get("huber_delta")?),
        name => serde_json::from_value(name.into()).or_refuse()?,
    };
    let fit = Fit::new(loss)
        .l1(options.get("l1")?)
        .l2(options.get("l2")?)
        .intercept(options.get("fit_intercept")?)
        .standardize(options.get("standardize")?)
        .nonnegative(options.get("nonnegative")?)
        .unpenalized(options.get::<Vec<String>>("unpenalized")?)
        .groups(options.get("groups")?)
        .robust(options.get("robust")?)
        .finish(options.get("finish")?)
        .working_sets(options.get("working_sets")?);
    Ok(fit.options())
}

/// Adds the formula, the subset, the reference levels and the codes for missing.
fn with_notation(reading: ReadOptions, options: &Options<'_>) -> PyResult<ReadOptions> {
    let [formula, subset] = ["formula", "subset"].map(|name| options.get::<Option<String>>(name));
    let formula = formula?.as_deref().map(str::parse).transpose().or_refuse()?;
    let subset = subset?.as_deref().map(str::parse).transpose().or_refuse()?;
    let reading = reading.intercept(options.get("fit_intercept")?);
    let reading = formula.into_iter().fold(reading, ReadOptions::formula);
    let reading = subset.into_iter().fold(reading, ReadOptions::subset);
    let [references, codes] =
        ["reference", "na_in"].map(|it| options.get::<Vec<(String, String)>>(it));
    let reading =
        references?.into_iter().fold(reading, |it, (column, level)| it.reference(column, level));
    Ok(codes?.into_iter().fold(reading, |it, (column, code)| it.na_in(column, code)))
}

/// The rows, and what is to be done with them.
struct Job {
    table: Table,
    reading: ReadOptions,
    model: dpf_fit::Options,
    privacy: Option<Privacy>,
    settings: Settings,
    path: Option<PathOptions>,
}

/// A result, and the notes on the rows.
type Noted = (AnyResult, Vec<String>);

fn path_options(options: &Options<'_>) -> PyResult<PathOptions> {
    let mut path = PathOptions::default();
    (path.values, path.ratio) = (options.get("values")?, options.get("ratio")?);
    (path.folds, path.one_se) = (options.get("folds")?, options.get("one_se")?);
    match path.folds {
        ..2 => Err(refusal(format_args!("folds is {}, but must be at least 2", path.folds))),
        _ => Ok(path),
    }
}

impl Job {
    fn new(table: Table, settings: Settings, options: &Options<'_>) -> PyResult<Self> {
        let (model, privacy) = (model(options)?, privacy(options)?);
        Fit::with_options(model.clone()).private(privacy.clone()).validate().or_refuse()?;
        let reading = table.options.clone().site_intercepts(options.get("site_intercepts")?);
        let reading = reading.classes(model.loss().classifies()).labels(model.loss().has_labels());
        let positive: Option<String> = options.get("pos_label")?;
        let reading = positive.into_iter().fold(reading, ReadOptions::positive);
        let reading = with_notation(reading, options)?;
        let path = options.get::<bool>("cv")?.then(|| path_options(options)).transpose()?;
        Ok(Self { table, reading, model, privacy, settings, path })
    }

    fn in_process(
        &self,
        graph: TopologyOptions,
        how: &SolveOptions,
        halt: &Halt,
    ) -> PyResult<Noted> {
        let started = Instant::now();
        let dataset = self.table.frame().dataset(&self.reading).or_refuse()?;
        let graph = graph.defaults_for(self.model.loss());
        let sites = dataset.sites.as_ref().map_or(&[][..], |sites| &sites.names);
        let (topology, model) = (graph.open(sites).or_refuse()?, self.model.clone());
        let privacy = self.privacy.clone();
        let fit = move || Fit::with_options(model.clone()).private(privacy.clone());
        let study = Study::from_parts(dataset, self.table.lent(), topology, fit);
        let study = study.or_refuse()?.with_settings(self.settings.clone());
        let study = study.with_read_time(started.elapsed());
        let outcome = match self.path {
            None => study.solve(how, |_| halt.flow()).map(|it| AnyResult::Fit(it.into())),
            Some(path) => study.path(path, |_| halt.flow()).map(|it| AnyResult::Path(it.into())),
        };
        // A NaN makes the fit fail, so rows are searched for one only then. Good rows are spared
        // that pass.
        let outcome =
            outcome.map_err(|error| self.table.check_finite().err().unwrap_or(failure(error)))?;
        Ok((outcome, study.notes().to_vec()))
    }

    fn at_site(&self, site: &Site, halt: &Halt) -> PyResult<Noted> {
        let signed = |privacy: Privacy| site.notary(halt).map(|notary| privacy.notary(notary));
        let privacy = self.privacy.clone().map(signed).transpose()?;
        let member = Member {
            config: &site.config,
            me: site.me,
            settings: self.settings.clone(),
            backend: dpf_linalg::default_backend(),
            path: self.path,
            is_interrupted: &|| halt.poll(),
            on_event: &|event| log_event(event, halt),
        };
        let mut notes = Vec::new();
        let prepare = || {
            let reading = self.reading.clone().site_name(site.config.graph.name(site.me));
            // The exception is raised only after the neighbours have been told, which may take
            // long. So the error is logged at once.
            let table = self.table.frame().table(&reading).inspect_err(|error| log(error, halt))?;
            notes.extend_from_slice(table.notes());
            let observer = Box::new(|_: &dpf_fit::Progress<'_>| halt.flow());
            let fit = Fit::with_options(self.model.clone()).private(privacy);
            Ok(Prepared { fit, table: Some(table), observer })
        };
        let (ending, _) = member.run(&mut site.open(halt)?, prepare);
        Ok((ending.into_result().map_err(failure)?, notes))
    }
}

/// Fits a model, and returns a `dpf._native.Fitted`.
#[pyfunction]
pub(crate) fn fit<'py>(
    py: Python<'py>,
    table: Table,
    options: Options<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    let (halt, (settings, threads)) = (Halt::new(), options.settings()?);
    let job = Job::new(table, settings, &options)?;
    let method: Method = options.get::<String>("algorithm")?.parse().or_refuse()?;
    let how = SolveOptions::default().method(method).step(options.get::<Option<f64>>("step")?);
    how.validate(&job.settings, job.privacy.is_some()).or_refuse()?;
    let site = Site::of(&options)?;
    if method != Method::Dpf && (job.path.is_some() || site.is_some()) {
        let message = format!("{method} runs no path and joins no network; leave out algorithm");
        return Err(refusal(message));
    }
    let (outcome, notes) = match site {
        Some(site) => halt.run_on_threads(py, threads, || job.at_site(&site, &halt))?,
        None => {
            let graph = options.topology()?;
            halt.run_on_threads(py, threads, || job.in_process(graph, &how, &halt))?
        }
    };
    present(py, &outcome, notes)
}

fn present<'py>(
    py: Python<'py>,
    outcome: &AnyResult,
    notes: Vec<String>,
) -> PyResult<Bound<'py, PyDict>> {
    let (result, json, more_notes, warnings) = match outcome {
        AnyResult::Fit(fit) => {
            (Some(&**fit), serde_json::to_string(fit), fit.notes(), fit.warnings())
        }
        AnyResult::Path(path) => {
            (path.chosen(), serde_json::to_string(path), path.notes(), path.warnings())
        }
    };
    let result = result.ok_or_else(|| refusal(warnings.join("; ")))?;
    present_fit(py, result, json.or_refuse()?, ([notes, more_notes].concat(), warnings))
}
