//! The page of one fit.

use super::sections;
use crate::exit::Failure;
use crate::problem::Problem;
use crate::result::Run;
use crate::watch::Sample;
use dpf_report::{Axis, LineChart, Page, Series};

/// In a simulation each agent knows only its own share of the bytes, so they are not charted.
pub(crate) fn solve(
    problem: &Problem<'_>,
    run: &Run<'_>,
    samples: &[Sample],
    is_simulated: bool,
) -> Result<Page, Failure> {
    let page = sections::summary(sections::titled("Fit to", problem), run);
    let mut page = sections::coefficients(page.heading("Coefficients"), &run.fitted.model);

    let chart = |unit: &str, spent: fn(&Sample) -> u64| {
        // A log axis has no place for an exact zero.
        let point = |sample: &Sample| (spent(sample) as f64, sample.residual.max(f64::EPSILON));
        let title = format!("Convergence against {}", unit.to_lowercase());
        LineChart::new(title, Axis::linear(unit), Axis::log("Relative residual"))
            .series(Series::new("", samples.iter().map(point)).markers())
            .to_svg()
    };
    let mut charts = vec![chart("Iterations", |sample| sample.iteration)];
    if run.fitted.agents > 1 && !is_simulated {
        charts.push(chart("Rounds", |sample| sample.traffic.rounds));
        charts.push(chart("Bytes", |sample| sample.traffic.bytes));
    }
    if !samples.is_empty() {
        page = page.heading("Convergence").figures(charts).paragraph(
            "Each point is a measurement that the agents took together: the residual of the \
             iteration, or the length of a finishing step.",
        );
    }
    Ok(sections::provenance(sections::agents(page, problem, run)?, problem))
}
