//! The page of a race.

use super::tuning::LARGEST_ERROR;
use super::{agents, sections};
use crate::race::readable::table;
use crate::result::readable;
use crate::tuning::RACE_FLOOR;
use crate::{Error, Measurement, Method, RaceEntry, RaceResult, Standings, Study};
use dpf_core::Channel;
use dpf_graph::{Graph, Tree};
use dpf_report::{Axis, LineChart, Page, Series};

type Measure = (&'static str, fn(&Measurement) -> f64);

const MEASURES: [Measure; 4] = [
    ("Iterations", |point| point.iterations as f64),
    ("Rounds", |point| point.traffic.rounds as f64),
    ("Bytes", |point| point.traffic.bytes as f64),
    ("Seconds", |point| point.seconds),
];

const TIMES: &str = "Times are of one process, without the delays of a network.";
const POOR_LINKS: &str = "Sweeps, and with them all Newton steps, are sent whole and again until they \
    arrive. Every try is counted. DPF-ADMM waits for its messages and rounds their changes. The built-in \
    rivals assume clean links, and go on with what has arrived.";

pub(super) fn fill(page: Page, study: &Study, race: &RaceResult) -> Result<Page, Error> {
    let model = readable::describe(&race.reference.model);
    let page = page.paragraph(format!("{model}. {}", race.caption()));
    let terms = "The optimum is that of the default fit. No method is tuned: each has its default step. \
        All work on centred and scaled columns, except dpf-plain.";
    let network = (&study.topology.graph, &study.topology.tree()?);
    Ok(results(page, &race.entries, (terms, race.channel), network))
}

pub(crate) fn standings(standings: &Standings) -> String {
    let Standings { entries, channel, graph, tree, .. } = standings;
    let page = Page::new("A race of methods").paragraph(standings.caption());
    let terms = "The optimum is that of DPF-ADMM with its finish, on clean links. A method of one's own is \
        charged for its own messages alone, and the others also for a tree and their set-up.";
    let page = match entries.is_empty() {
        true => page,
        false => results(page, entries, (terms, *channel), (graph, tree)),
    };
    page.paragraph(format!("dpf {}", env!("CARGO_PKG_VERSION"))).to_html()
}

fn results(
    page: Page,
    entries: &[RaceEntry],
    (terms, channel): (&str, Channel),
    (graph, tree): (&Graph, &Tree),
) -> Page {
    let chart = |(unit, spent): Measure| {
        let error = Axis::log("Error of the worst agent").floor(RACE_FLOOR).ceiling(LARGEST_ERROR);
        let title = format!("Error against {}", unit.to_lowercase());
        let mut chart = LineChart::new(title, Axis::log(unit), error);
        for (style, entry) in entries.iter().enumerate().filter(|(_, it)| !it.curve.is_empty()) {
            let points = entry
                .curve
                .iter()
                .map(|point| (spent(point), point.error.clamp(f64::EPSILON, f64::INFINITY)));
            let series = Series::new(&entry.name, points).style(style);
            let is_ours = entry.name == Method::Dpf.name();
            chart = chart.series(if is_ours { series.bold() } else { series });
        }
        chart.to_svg()
    };
    let winner = |(unit, spent): Measure| {
        let costs = entries.iter().filter_map(|it| Some((&it.name, spent(&it.reached?))));
        let (name, _) = costs.min_by(|a, b| a.1.total_cmp(&b.1))?;
        Some((format!("Fewest {}", unit.to_lowercase()), name))
    };
    let page = page.key_figures(MEASURES.into_iter().filter_map(winner));
    let page = sections::table(page, table(entries)).paragraph(format!("{terms} {TIMES}"));
    (if channel.is_clean() { page } else { page.paragraph(POOR_LINKS) })
        .heading("Convergence")
        .figures(MEASURES.map(chart))
        .heading("Network")
        .figures([agents::figure(graph, tree)])
}
