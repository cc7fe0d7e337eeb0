//! The JSON of a path. Fields may be added, but never renamed or removed.

use super::{PathResult, l1_of};
use crate::result::estimates::VectorsJson;
use crate::result::json::{FitJson, Seconds};
use crate::result::readable;
use dpf_fit::{Path, PathPoint, Status};
use serde::{Serialize, Serializer};

#[derive(Serialize)]
struct PathJson<'a> {
    #[serde(flatten)]
    summary: SummaryJson<'a>,
    folds: usize,
    best: Option<usize>,
    least: Option<usize>,
    l1: Option<f64>,
    path: Vec<PointJson<'a>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum SummaryJson<'a> {
    Chosen(Box<FitJson<'a>>),
    Unchosen {
        status: Status,
        warnings: Vec<String>,
        features: Vec<String>,
        labels: Option<&'a [String]>,
        iterations: u64,
        #[serde(flatten)]
        traffic: dpf_fit::Traffic,
        seconds: Option<Seconds>,
    },
}

#[derive(Serialize)]
struct PointJson<'a> {
    l1: f64,
    status: Status,
    objective: f64,
    gap: Option<f64>,
    #[serde(flatten)]
    vectors: VectorsJson<'a>,
    nonzeros: usize,
    iterations: u64,
    validation_loss: Option<f64>,
    standard_error: Option<f64>,
}

impl<'a> PathJson<'a> {
    fn of(result: &'a PathResult) -> Self {
        let (path, folds) = (&result.path, result.folds);
        let summary = if let Some(chosen) = result.chosen() {
            let mut json = FitJson::of(chosen);
            (json.finishing_steps, json.stages) = (None, None);
            SummaryJson::Chosen(Box::new(json))
        } else {
            let features = path.points.first().map(|it| it.fitted.model.schema().feature_names());
            let Path { status, iterations, traffic, .. } = *path;
            SummaryJson::Unchosen {
                status,
                warnings: result.shared_warnings(),
                features: features.unwrap_or_default(),
                labels: path.points.first().and_then(|it| it.fitted.model.schema().labels()),
                iterations,
                traffic,
                seconds: result.overall.as_ref().map(Seconds::of),
            }
        };
        let point = |point: &'a PathPoint| PointJson {
            l1: l1_of(point),
            status: point.fitted.status,
            objective: point.fitted.objective,
            gap: point.fitted.gap,
            vectors: VectorsJson::of(&point.fitted, false),
            nonzeros: readable::nonzero_count(&point.fitted.model),
            iterations: point.fitted.iterations,
            validation_loss: point.validation.map(|(loss, _)| loss),
            standard_error: point.validation.map(|(_, error)| error),
        };
        let l1 = path.best.map(|best| l1_of(&path.points[best]));
        Self {
            summary,
            folds,
            best: path.best,
            least: path.least,
            l1,
            path: path.points.iter().map(point).collect(),
        }
    }
}

impl Serialize for PathResult {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        PathJson::of(self).serialize(serializer)
    }
}
