//! The figure and the table of poor links.

use super::figures::{Figure, error_axis, series};
use crate::paper::instance::Kind;
use crate::paper::links::{FLAWS, Flaw, Heat};
use crate::paper::race::Entry;
use crate::paper::study::Results;
use crate::paper::trace::LEAST_ERROR;
use dpf_report::csv::{Cell, write_row};
use dpf_report::{Axis, LineChart, format_number};
use std::io;

pub(super) const ABOUT: &str = "Each rival keeps the parameter that was tuned on clean links, and goes \
    on with what has arrived. DPF-ADMM waits for its messages and rounds their changes. Sweeps are sent \
    whole and again until they arrive, and every try is counted.";

pub(super) const COLUMNS: [&str; 7] =
    ["Problem", "Links", "Method", "Last distance", "Iterations", "Rounds", "Bytes"];

/// One panel for each problem and flaw.
pub(super) fn figure(results: &Results) -> Vec<Figure> {
    let panels = |kind| FLAWS.iter().map(move |flaw| panel(results, kind, flaw));
    Kind::ALL.into_iter().flat_map(panels).collect()
}

fn panel(results: &Results, kind: Kind, flaw: &Flaw) -> Figure {
    let at = |level: f64| {
        let is_it = |heat: &&Heat| heat.kind == kind && heat.channel == (flaw.channel)(level);
        results.heats.iter().find(is_it).map(|heat| (level, &heat.entries))
    };
    let heats = Vec::from_iter(flaw.levels.into_iter().filter_map(at));
    let entries = heats.first().map_or(&[][..], |(_, entries)| entries);
    let iterations = format_number(entries.first().map_or(0.0, |entry| entry.end().iteration));
    let title = format!("{}, after {iterations} iterations", kind.title());
    let levels =
        if flaw.levels[0] > 0.0 { Axis::log(flaw.title) } else { Axis::linear(flaw.title) };
    let mut chart = LineChart::new(title, levels, error_axis("Distance to the optimum (median)"));
    for (index, entry) in entries.iter().enumerate() {
        let points =
            heats.iter().map(|(level, all)| (*level, all[index].end().error.max(LEAST_ERROR)));
        chart = chart.series(series(entry.method, points).markers());
    }
    Figure { name: format!("{}-links-{}", kind.name(), flaw.name), svg: chart.to_svg() }
}

fn entries(results: &Results) -> impl Iterator<Item = (&Heat, &Entry)> {
    results.heats.iter().flat_map(|heat| heat.entries.iter().map(move |entry| (heat, entry)))
}

/// What it cost to reach the optimum, if the method did.
fn costs(entry: &Entry) -> Option<[f64; 3]> {
    entry.arrival().map(|at| [at.iteration, at.rounds, at.bytes])
}

pub(super) fn table(results: &Results) -> impl Iterator<Item = Vec<String>> {
    entries(results).map(|(heat, entry)| {
        let (problem, method) = (heat.kind.title().into(), entry.method.title().into());
        let about =
            [problem, heat.channel.to_string(), method, format!("{:.0e}", entry.end().error)];
        let costs = costs(entry).map_or(["–"; 3].map(String::from), |it| it.map(format_number));
        about.into_iter().chain(costs).collect()
    })
}

pub(super) fn csv(results: &Results) -> io::Result<Vec<u8>> {
    let mut file = Vec::new();
    let about = ["problem", "method", "loss", "awake", "bits", "last_error"];
    write_row(&mut file, about.into_iter().chain(["iterations", "rounds", "bytes"]))?;
    for (Heat { kind, channel, .. }, entry) in entries(results) {
        let key = [kind.name(), entry.method.name()].map(Cell::from);
        let numbers = [channel.loss(), channel.awake(), channel.bits().into(), entry.end().error];
        let costs = costs(entry).map_or([""; 3].map(Cell::from), |costs| costs.map(Cell::from));
        write_row(&mut file, key.into_iter().chain(numbers.map(Cell::from)).chain(costs))?;
    }
    Ok(file)
}
