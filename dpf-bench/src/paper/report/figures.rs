//! The charts and drawings.

use crate::paper::curve::Goal;
use crate::paper::instance::Kind;
use crate::paper::method::Method;
use crate::paper::study::{Comparison, Results};
use crate::paper::trace::{LEAST_ERROR, Point};
use anyhow::Result;
use dpf_graph::Tree;
use dpf_report::{Axis, LineChart, Network, Series, Svg, format_number};

/// The top of the error axis. Without it, a diverging method would squeeze the other curves.
const CEILING: f64 = 2.0;

pub(super) struct Figure {
    /// The file's name, less its extension.
    pub(super) name: String,
    pub(super) svg: Svg,
}

/// What an error is plotted against.
#[derive(Clone, Copy)]
pub(super) struct Cost {
    name: &'static str,
    title: &'static str,
    of: fn(&Point) -> f64,
}

impl Cost {
    pub(super) const ITERATIONS: Self =
        Self { name: "iterations", title: "Iterations", of: |at| at.iteration };
    pub(super) const TIME: Self =
        Self { name: "time", title: "CPU seconds, all agents", of: |at| at.seconds };
    pub(super) const BYTES: Self =
        Self { name: "bytes", title: "Bytes sent, all agents", of: |at| at.bytes };
    pub(super) const ROUNDS: Self =
        Self { name: "rounds", title: "Rounds of messages", of: |at| at.rounds };
}

pub(super) fn series(method: Method, points: impl IntoIterator<Item = (f64, f64)>) -> Series {
    let series = Series::new(method.title(), points).style(method.style());
    if matches!(method, Method::Rival(_)) { series } else { series.bold() }
}

pub(super) fn error_axis(title: impl Into<String>) -> Axis {
    Axis::log(title).floor(LEAST_ERROR).ceiling(CEILING)
}

pub(super) fn convergence(comparison: &Comparison, goal: Goal, cost: Cost) -> Figure {
    let errors = error_axis(match goal {
        Goal::Signal => "Error against the true signal (mean)",
        Goal::Optimum => "Distance to the optimum (median)",
    });
    let title = format!("{}, {} graph", comparison.kind.title(), comparison.graph);
    let mut chart = LineChart::new(title, Axis::log(cost.title), errors);
    for entry in comparison.entries.iter().filter(|entry| entry.goal == goal) {
        // Runs end at the least error, so what follows it was not measured.
        let shown = 1 + entry.curve.iter().take_while(|point| point.error >= LEAST_ERROR).count();
        let points = entry.curve.iter().take(shown).map(|point| ((cost.of)(point), point.error));
        chart = chart.series(series(entry.method, points));
    }
    let name = [comparison.kind.name(), comparison.graph, goal.name(), cost.name].join("-");
    Figure { name, svg: chart.to_svg() }
}

pub(super) fn sensitivity(results: &Results, kind: Kind) -> Figure {
    let studies = || results.sensitivities.iter().filter(|study| study.kind == kind);
    let iterations = format_number(studies().next().map_or(0, |study| study.iterations) as f64);
    let graph = results.graphs[0].0;
    let title = format!("{}, {graph} graph, after {iterations} iterations", kind.title());
    let penalties = Axis::log("σ, or the rival's own penalty");
    let mut chart =
        LineChart::new(title, penalties, error_axis("Distance to the optimum (median)"));
    for study in studies() {
        let points = study.errors.iter().map(|&(sigma, error)| (sigma, error.max(LEAST_ERROR)));
        chart = chart.series(series(study.method, points).markers());
    }
    Figure { name: format!("{}-{graph}-sensitivity", kind.name()), svg: chart.to_svg() }
}

/// Each graph with the tree that DPF-ADMM builds on it.
pub(super) fn networks(results: &Results) -> Result<Vec<Figure>> {
    let seed = dpf_core::Settings::default().seed;
    let mut figures = Vec::new();
    for (name, graph) in &results.graphs {
        let tree = Tree::build(graph, graph.centre(), seed)?;
        let svg = Network::new(graph, &tree).title(format!("The {name} graph")).to_svg();
        figures.push(Figure { name: format!("graph-{name}"), svg });
    }
    Ok(figures)
}
