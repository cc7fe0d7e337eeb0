//! The page of a race.

use super::tuning::LARGEST_ERROR;
use super::{agents, sections};
use crate::race::entry::Measurement;
use crate::race::readable::{caption, table};
use crate::result::readable;
use crate::tuning::RACE_FLOOR;
use crate::{Error, Method, RaceResult, Study};
use dpf_report::{Axis, LineChart, Page, Series};

type Measure = (&'static str, fn(&Measurement) -> f64);

const MEASURES: [Measure; 4] = [
    ("Iterations", |point| point.iterations as f64),
    ("Rounds", |point| point.traffic.rounds as f64),
    ("Bytes", |point| point.traffic.bytes as f64),
    ("Seconds", |point| point.seconds),
];

pub(super) fn fill(page: Page, study: &Study, race: &RaceResult) -> Result<Page, Error> {
    let (reference, entries) = (&race.reference, &race.entries);
    let chart = |(unit, spent): Measure| {
        let error = Axis::log("Error of the worst agent").floor(RACE_FLOOR).ceiling(LARGEST_ERROR);
        let title = format!("Error against {}", unit.to_lowercase());
        let mut chart = LineChart::new(title, Axis::log(unit), error);
        for (style, entry) in entries.iter().enumerate().filter(|(_, it)| !it.curve.is_empty()) {
            let points =
                entry.curve.iter().map(|point| (spent(point), point.error.max(f64::EPSILON)));
            let series = Series::new(entry.method.name(), points).style(style);
            chart = chart.series(if entry.method == Method::Dpf { series.bold() } else { series });
        }
        chart.to_svg()
    };
    let winner = |(unit, spent): Measure| {
        let costs = entries.iter().filter_map(|it| Some((it.method, spent(&it.reached?))));
        let (method, _) = costs.min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some((format!("Fewest {}", unit.to_lowercase()), method.name()))
    };
    let page = page
        .paragraph(format!("{}. {}", readable::describe(&reference.model), caption(reference)))
        .key_figures(MEASURES.into_iter().filter_map(winner));
    Ok(sections::table(page, table(entries))
        .paragraph(
            "The optimum is that of the default fit. No method is tuned: each has its default \
             step. All work on centred and scaled columns, except dpf-plain. Times are of one \
             process, without the delays of a network.",
        )
        .heading("Convergence")
        .figures(MEASURES.map(chart))
        .heading("Network")
        .figures([agents::figure(&study.topology.graph, &study.topology.tree()?)]))
}
