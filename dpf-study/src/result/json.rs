//! The JSON of a fit. Fields may be added, but never renamed or removed.

use super::estimates::VectorsJson;
use crate::FitResult;
use dpf_fit::{Attempt, Diagnosis, NoInference, Note, Status, Test, Traffic};
use serde::{Serialize, Serializer};

#[derive(Serialize)]
pub(crate) struct FitJson<'a> {
    status: Status,
    diagnosis: Option<Diagnosis>,
    notes: &'a [Note],
    warnings: Vec<String>,
    objective: f64,
    gap: Option<f64>,
    target: &'a str,
    classes: Option<[&'a str; 2]>,
    labels: Option<&'a [String]>,
    formula: Option<&'a str>,
    subset: Option<&'a str>,
    knots: Vec<KnotsJson<'a>>,
    features: Vec<String>,
    #[serde(flatten)]
    vectors: VectorsJson<'a>,
    deviance: Option<f64>,
    null_deviance: Option<f64>,
    aic: Option<f64>,
    covariance: Option<Vec<Vec<Option<f64>>>>,
    terms: Vec<TermJson>,
    degrees_of_freedom: Option<f64>,
    dispersion: Option<f64>,
    robust: Option<bool>,
    no_standard_errors: Option<NoInference>,
    rows: u64,
    agents: usize,
    missing: &'a [String],
    algorithm: &'a str,
    private: bool,
    iterations: u64,
    /// These two are left out of a path's JSON, since a path does not count them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) finishing_steps: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) stages: Option<&'a [Attempt]>,
    #[serde(flatten)]
    traffic: Traffic,
    seconds: Seconds,
    backend: &'static str,
    simd: &'static str,
}

#[derive(Serialize)]
struct KnotsJson<'a> {
    column: &'a str,
    at: &'a [f64],
}

#[derive(Serialize)]
struct TermJson {
    name: String,
    #[serde(flatten)]
    test: Test,
}

#[derive(Serialize)]
pub(crate) struct Seconds {
    read: f64,
    setup: f64,
    iterate: f64,
}

impl Seconds {
    pub(crate) fn of(result: &FitResult) -> Self {
        Self {
            read: result.read_time.as_secs_f64(),
            setup: result.fitted.setup_time.as_secs_f64(),
            iterate: result.fitted.iterate_time.as_secs_f64(),
        }
    }
}

impl<'a> FitJson<'a> {
    pub(crate) fn of(result: &'a FitResult) -> Self {
        let (fitted, model) = (&result.fitted, &result.fitted.model);
        let inference = fitted.inference.as_ref().ok();
        Self {
            status: fitted.status,
            diagnosis: fitted.diagnosis,
            notes: &fitted.notes,
            warnings: result.shared_warnings(),
            objective: fitted.objective,
            gap: fitted.gap,
            target: model.schema().target(),
            classes: model.schema().classes(),
            labels: model.schema().labels(),
            formula: model.schema().formula(),
            subset: model.schema().subset(),
            knots: model
                .schema()
                .knots()
                .into_iter()
                .map(|(column, at)| KnotsJson { column, at })
                .collect(),
            features: model.schema().feature_names(),
            vectors: VectorsJson::of(fitted, true),
            deviance: inference.map(|it| it.deviance),
            null_deviance: inference.and_then(|it| it.null_deviance),
            aic: inference.and_then(|it| it.aic),
            covariance: fitted.covariance(),
            terms: fitted
                .term_tests()
                .into_iter()
                .map(|(name, test)| TermJson { name, test })
                .collect(),
            degrees_of_freedom: inference.map(|it| it.degrees_of_freedom),
            dispersion: inference.and_then(|it| it.dispersion),
            robust: inference.map(|it| it.is_robust),
            no_standard_errors: fitted.inference.as_ref().err().copied(),
            rows: fitted.rows,
            agents: fitted.agents,
            missing: &result.missing,
            algorithm: result.method().name(),
            private: fitted.is_private,
            iterations: fitted.iterations,
            finishing_steps: Some(fitted.finishing_steps),
            stages: Some(&fitted.stages),
            traffic: fitted.traffic,
            seconds: Seconds::of(result),
            backend: result.backend,
            simd: dpf_linalg::simd_level(),
        }
    }
}

impl Serialize for FitResult {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        FitJson::of(self).serialize(serializer)
    }
}
