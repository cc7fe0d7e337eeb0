//! The raw numbers as CSV, and the tables made from them.

use crate::paper::curve::Goal;
use crate::paper::race::Entry;
use crate::paper::study::{Comparison, Results};
use crate::paper::trace::Point;
use dpf_report::csv::{Cell, write_row};
use dpf_report::format_number;
use std::io;

const KEY: [&str; 4] = ["problem", "graph", "reference", "method"];
const POINT: [&str; 5] = ["iteration", "error", "cpu_seconds", "rounds", "bytes"];

fn cells(point: &Point) -> Vec<Cell<'static>> {
    [point.iteration, point.error, point.seconds, point.rounds, point.bytes].map(Cell::from).into()
}

/// A file with the rows that `rows` gives for each entry, each after that entry's key.
fn by_entry(
    results: &Results,
    header: &[&[&str]],
    rows: impl Fn(&Entry) -> Vec<Vec<Cell<'static>>>,
) -> io::Result<Vec<u8>> {
    let mut file = Vec::new();
    write_row(&mut file, KEY.into_iter().chain(header.concat()))?;
    for comparison in &results.comparisons {
        for entry in &comparison.entries {
            let key =
                [comparison.kind.name(), comparison.graph, entry.goal.name(), entry.method.name()];
            for row in rows(entry) {
                write_row(&mut file, key.map(Cell::from).into_iter().chain(row))?;
            }
        }
    }
    Ok(file)
}

/// Each file's name and contents.
pub(super) fn files(results: &Results) -> io::Result<[(&'static str, Vec<u8>); 4]> {
    let curves = by_entry(results, &[&POINT], |entry| entry.curve.iter().map(cells).collect())?;
    let runs = by_entry(results, &[&["run"], &POINT], |entry| {
        let row = |(run, end): (usize, _)| [vec![Cell::from(run)], cells(end)].concat();
        entry.ends.iter().enumerate().map(row).collect()
    })?;
    let about = ["parameter", "runs", "diverged", "target"];
    let arrivals = by_entry(results, &[&about, &POINT], |entry| {
        let blank = || Cell::from("");
        let parameter = entry.parameter.map_or_else(blank, Cell::from);
        let about =
            vec![parameter, entry.ends.len().into(), entry.diverged().into(), entry.target.into()];
        let arrival = entry.arrival().map_or_else(|| vec![blank(); POINT.len()], |at| cells(&at));
        vec![[about, arrival].concat()]
    })?;

    let mut sensitivity = Vec::new();
    write_row(&mut sensitivity, ["problem", "graph", "method", "iterations", "penalty", "error"])?;
    for study in &results.sensitivities {
        let key = [study.kind.name(), results.graphs[0].0, study.method.name()].map(Cell::from);
        for &(sigma, error) in &study.errors {
            let numbers = [study.iterations.into(), sigma.into(), error.into()];
            write_row(&mut sensitivity, key.iter().cloned().chain(numbers))?;
        }
    }
    Ok([
        ("curves.csv", curves),
        ("runs.csv", runs),
        ("arrivals.csv", arrivals),
        ("sensitivity.csv", sensitivity),
    ])
}

pub(super) const COLUMNS: [&str; 11] = [
    "Method",
    "Parameter",
    "Runs",
    "Diverged",
    "Iterations",
    "Rounds",
    "MB",
    "CPU ms",
    "Last error",
    "µs/iteration",
    "kB/iteration",
];

/// Three digits are as many as the checkpoints and the clock support.
fn rounded(value: f64) -> String {
    format_number(format!("{value:.2e}").parse().unwrap_or(value))
}

/// What each method took to arrive, in the order of [`COLUMNS`].
pub(super) fn table(comparison: &Comparison, goal: Goal) -> Vec<[String; COLUMNS.len()]> {
    let row = |entry: &Entry| {
        let (end, arrival) = (entry.end(), entry.arrival());
        let on_arrival = |cost: fn(Point) -> f64| arrival.map(cost).map_or("–".into(), rounded);
        let never = || format!("> {}", format_number(end.iteration));
        [
            entry.method.title().into(),
            entry.parameter.map_or("–".into(), rounded),
            format_number(entry.ends.len() as f64),
            entry.diverged().to_string(),
            arrival.map_or_else(never, |at| format_number(at.iteration)),
            on_arrival(|at| at.rounds),
            on_arrival(|at| at.bytes / 1e6),
            on_arrival(|at| at.seconds * 1e3),
            rounded(end.error),
            rounded(end.seconds * 1e6 / end.iteration),
            rounded(end.bytes / 1e3 / end.iteration),
        ]
    };
    comparison.entries.iter().filter(|entry| entry.goal == goal).map(row).collect()
}
