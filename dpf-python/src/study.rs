//! A study plan, in this process or as one agent of a network.

use crate::error::{OrRefuse, failure, refusal};
use crate::fitted::{present_fit, tables};
use crate::halt::Halt;
use crate::network::{Site, log, log_event};
use crate::options::Options;
use crate::table::Table;
use dpf_data::{Cohort, ReadOptions};
use dpf_fit::{Privacy, Progress};
use dpf_study::member::Member;
use dpf_study::{PlanResult, Report, StudyPlan, TopologyOptions};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;

/// A file, or the columns of a frame.
#[derive(FromPyObject)]
#[expect(clippy::large_enum_variant, reason = "a call has only one")]
pub(crate) enum Source {
    File(PathBuf),
    Frame(Table),
}

struct Job {
    plan: StudyPlan,
    /// `None` for a relay, which holds no rows.
    source: Option<Source>,
    reading: ReadOptions,
}

/// A result, and the notes on the rows.
type Noted = (PlanResult, Vec<String>);

impl Job {
    fn cohort(&self) -> Result<Option<Cohort>, dpf_study::Error> {
        let read = |source: &Source| match source {
            Source::File(path) => self.plan.read_rows(path, &self.reading),
            Source::Frame(table) => self.plan.rows_of(table.frame(), &self.reading),
        };
        self.source.as_ref().map(read).transpose()
    }

    fn in_process(&self, graph: TopologyOptions, halt: &Halt) -> PyResult<Noted> {
        let cohort = self.cohort().or_refuse()?;
        let cohort =
            cohort.ok_or_else(|| refusal("only a relay on a Network has no data; give some"))?;
        let graph = if self.plan.is_stratified() { graph.default_agents(1) } else { graph };
        let topology = graph.open(cohort.sites()).or_refuse()?;
        let result = self.plan.rehearse(&cohort, &topology, |_| halt.flow()).map_err(failure)?;
        Ok((result, [self.plan.notes(&cohort), topology.notes().to_vec()].concat()))
    }

    fn at_site(&self, site: &Site, halt: &Halt) -> PyResult<Noted> {
        let mut plan = self.plan.clone();
        if plan.is_private() {
            let notary = site.notary(halt)?;
            plan = plan.private(|limits: Privacy| limits.notary(notary)).or_refuse()?;
        }
        let member = Member {
            config: &site.config,
            me: site.me,
            settings: Default::default(),
            backend: dpf_linalg::default_backend(),
            path: None,
            is_interrupted: &|| halt.poll(),
            on_event: &|event| log_event(event, halt),
        };
        let mut notes = Vec::new();
        let prepare = || {
            let cohort = self.cohort().inspect_err(|error| log(error, halt))?;
            notes.extend(cohort.iter().flat_map(|cohort| plan.notes(cohort)));
            Ok((cohort, None::<std::io::Sink>, |_: &Progress<'_>| halt.flow()))
        };
        let (ending, _) = plan.run_as(&member, &mut site.open(halt)?, prepare);
        Ok((ending.into_result().map_err(failure)?, notes))
    }
}

/// Parses and runs the TOML text `plan`, and returns a `dpf._native.Studied`.
#[pyfunction]
pub(crate) fn study<'py>(
    py: Python<'py>,
    plan: &str,
    source: Option<Source>,
    options: Options<'py>,
) -> PyResult<Bound<'py, PyDict>> {
    let (halt, threads) = (Halt::new(), options.threads()?);
    let sites: Option<String> = options.get("sites")?;
    let reading = sites.into_iter().fold(ReadOptions::new(), ReadOptions::site);
    let job = Job { plan: plan.parse().or_refuse()?, source, reading };
    let (result, notes) = match Site::of(&options)? {
        Some(site) => halt.run_on_threads(py, threads, || job.at_site(&site, &halt))?,
        None => {
            let graph = options.topology()?;
            halt.run_on_threads(py, threads, || job.in_process(graph, &halt))?
        }
    };
    if result.has_failed() {
        return Err(refusal(result.failures().join("; and ")));
    }
    let (dict, fits) = (PyDict::new(py), PyDict::new(py));
    for (name, fit) in result.fits() {
        let json = serde_json::to_string(fit).or_refuse()?;
        fits.set_item(name, present_fit(py, fit, json, (fit.notes(), fit.warnings()))?)?;
    }
    dict.set_item("fits", fits)?;
    dict.set_item("json", serde_json::to_string(&result).or_refuse()?)?;
    dict.set_item("text", result.to_string())?;
    dict.set_item("report", Report::of_site("", &notes).plan(&result))?;
    dict.set_item("tables", tables(result.tables())?)?;
    dict.set_item("notes", [notes, result.notes()].concat())?;
    dict.set_item("warnings", [result.failures(), result.warnings()].concat())?;
    Ok(dict)
}
