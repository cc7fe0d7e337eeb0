//! The page of a path.

use super::tuning::MOST_LINES;
use super::{agents, estimates, sections};
use crate::path::l1_of;
use crate::path::readable::table;
use crate::{Error, PathResult, Study};
use dpf_fit::{Path, PathPoint};
use dpf_report::{Axis, LineChart, Page, Series};

pub(super) fn fill(page: Page, study: Option<&Study>, result: &PathResult) -> Result<Page, Error> {
    let Some(overall) = &result.overall else {
        return Ok(page.paragraph("The path ended before its first value."));
    };
    let path = result.path();
    let chart = |title: &str, y: Axis| {
        let chart = LineChart::new(title, Axis::log("l1"), y);
        let best = path.best.map(|best| l1_of(&path.points[best]));
        best.into_iter().fold(chart, |chart, l1| chart.vertical_line(l1, "chosen"))
    };
    let along = |name: &str, value: &dyn Fn(&PathPoint) -> f64| {
        Series::new(name, path.points.iter().map(|point| (l1_of(point), value(point))))
    };

    let (names, active) =
        (crate::result::estimates::names(&overall.fitted.model), active_features(path));
    let title = match active.len() {
        ..=MOST_LINES => "Coefficient paths".to_owned(),
        all => format!("Coefficient paths: the first {MOST_LINES} of {all} to enter"),
    };
    let mut paths = chart(&title, Axis::linear("Coefficient, in the file's units"));
    for &j in active.iter().take(MOST_LINES) {
        paths = paths.series(along(&names[j], &|point| point.fitted.model.coefficients()[j]));
    }
    let mut charts = vec![paths];
    if path.best.is_some() {
        let validated = || path.points.iter().filter_map(|it| Some((l1_of(it), it.validation?)));
        let curve = validated().map(|(l1, (loss, _))| (l1, loss));
        let band = validated().map(|(l1, (loss, error))| (l1, loss - error, loss + error));
        let series = Series::new("mean ± standard error", curve).band(band).markers();
        charts.push(chart("Cross-validation", Axis::linear("Held-out loss")).series(series));
    }
    let costs = [
        chart("Rounds spent down to each value", Axis::linear("Rounds, without the folds"))
            .series(along("", &|point| point.fitted.traffic.rounds as f64)),
        chart("Bytes sent down to each value", Axis::linear("Bytes, without the folds"))
            .series(along("", &|point| point.fitted.traffic.bytes as f64)),
    ];

    let page = sections::summary(page, study, overall);
    let page = page.heading("The path").figures(charts.iter().map(LineChart::to_svg));
    let heading = if path.best.is_some() { "The chosen model" } else { "The last model" };
    let page = sections::table(page, table(path)).heading(heading);
    let page = estimates::fill(page, &overall.fitted);
    let page = sections::cost(page, &overall.fitted).figures(costs.iter().map(LineChart::to_svg));
    agents::fill(page, study, overall)
}

/// The features that are ever in the model, in the order in which they enter.
fn active_features(path: &Path) -> Vec<usize> {
    let mut seen = std::collections::HashSet::new();
    let values =
        path.points.iter().flat_map(|it| it.fitted.model.coefficients().iter().enumerate());
    values.filter(|&(j, value)| *value != 0.0 && seen.insert(j)).map(|(j, _)| j).collect()
}
