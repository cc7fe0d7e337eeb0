//! The JSON of a plan. Fields may be added, but never renamed or removed.

use super::PlanResult;
use super::result::Finding;
use crate::FitResult;
use crate::tables::{ALL_ROWS, group_label};
use dpf_fit::batch::{Description, Figures, Group};
use dpf_fit::{Test, Traffic};
use serde::{Serialize, Serializer};

/// An object whose fields keep their order.
struct Ordered<'a, V>(Vec<(&'a str, V)>);

impl<V: Serialize> Serialize for Ordered<'_, V> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(key, value)| (key, value)))
    }
}

#[derive(Serialize)]
struct PlanJson<'a> {
    name: &'a str,
    digest: &'a str,
    private: bool,
    complete: bool,
    failures: Vec<String>,
    warnings: Vec<String>,
    sites: &'a [String],
    missing: &'a [String],
    rows: RowsJson,
    summary_by: Option<&'a str>,
    groups: Option<Ordered<'a, Option<u64>>>,
    summary: Option<Ordered<'a, Ordered<'a, FiguresJson<'a>>>>,
    overall: Option<Ordered<'a, FiguresJson<'a>>>,
    analyses: Ordered<'a, AnalysisJson<'a>>,
    #[serde(flatten)]
    traffic: Traffic,
}

#[derive(Serialize)]
struct RowsJson {
    read: u64,
    used: u64,
}

#[derive(Serialize)]
#[serde(untagged)]
enum FiguresJson<'a> {
    Numbers { mean: Option<f64>, deviation: Option<f64>, missing: Option<u64> },
    Levels { counts: Ordered<'a, Option<u64>>, missing: Option<u64> },
}

#[derive(Serialize)]
#[serde(untagged)]
enum AnalysisJson<'a> {
    Fitted {
        #[serde(flatten)]
        fit: &'a FitResult,
        against: Option<&'a str>,
        test: Option<Test>,
    },
    Failed {
        status: &'static str,
        error: &'a str,
    },
}

fn figures<'a>(description: &'a Description, group: &Group) -> Ordered<'a, FiguresJson<'a>> {
    let of_column = |((name, levels), figures): (&'a (String, Option<Vec<String>>), &Figures)| {
        let Figures { counts, missing, moments } = figures.clone();
        let figures = match levels {
            Some(levels) => FiguresJson::Levels {
                counts: Ordered(levels.iter().map(String::as_str).zip(counts).collect()),
                missing,
            },
            None => FiguresJson::Numbers {
                mean: moments.map(|it| it[0]),
                deviation: moments.map(|it| it[1]),
                missing,
            },
        };
        (name.as_str(), figures)
    };
    Ordered(description.columns.iter().zip(&group.figures).map(of_column).collect())
}

/// Each group by its label. Without groups, all rows are one.
fn by_group<'a, V>(description: &'a Description, of: impl Fn(&Group) -> V) -> Ordered<'a, V> {
    let groups = description.groups.iter().map(|(label, group)| (group_label(label), of(group)));
    let all = description.by.is_none().then(|| (ALL_ROWS, of(&description.overall)));
    Ordered(groups.chain(all).collect())
}

fn analysis(Finding { name, fit, against }: &Finding) -> (&str, AnalysisJson<'_>) {
    let json = match fit {
        Ok(fit) => AnalysisJson::Fitted {
            fit,
            against: against.as_ref().map(|(other, _)| other.as_str()),
            test: against.as_ref().and_then(|(_, test)| test.as_ref().ok().copied()),
        },
        Err(error) => AnalysisJson::Failed { status: "failed", error },
    };
    (name, json)
}

impl Serialize for PlanResult {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let description = self.description();
        let json = PlanJson {
            name: &self.name,
            digest: &self.digest,
            private: self.is_private,
            complete: self.is_complete(),
            failures: self.shared_failures(),
            warnings: self.shared_warnings(),
            sites: &self.sites,
            missing: &self.missing,
            rows: RowsJson { read: self.rows_read(), used: self.rows_used() },
            summary_by: description.and_then(|it| it.by.as_deref()),
            groups: description.map(|it| by_group(it, |group| group.rows)),
            summary: description.map(|it| by_group(it, |group| figures(it, group))),
            overall: description.map(|it| figures(it, &it.overall)),
            analyses: Ordered(self.analyses.iter().map(analysis).collect()),
            traffic: self.traffic,
        };
        json.serialize(serializer)
    }
}
