//! The page of one fit.

use super::sections;
use crate::exit::Failure;
use crate::problem::Problem;
use crate::result::Run;
use crate::watch::Sample;
use dpf_fit::Fitted;
use dpf_report::{Axis, LineChart, Page, Series};

/// Errors below this are drawn on it, so that the last step does not flatten all the others.
const SMALLEST_ERROR: f64 = 1e-7;

/// What is known about the course of a fit.
pub(crate) enum Convergence {
    /// The distance to the result after each iteration.
    Errors(Vec<Sample>),
    /// The residuals that the agents measured.
    Residuals(Vec<Sample>),
    /// Likewise, but each agent knew only its own traffic.
    Simulated(Vec<Sample>),
}

pub(crate) fn solve(
    problem: &Problem<'_>,
    run: &Run<'_>,
    convergence: &Convergence,
) -> Result<Page, Failure> {
    let page = sections::summary(sections::titled("Fit to", problem), run);
    let page = sections::coefficients(page.heading("Coefficients"), &run.fitted.model);
    let page = convergence.add_to(page, run.fitted);
    Ok(sections::provenance(sections::agents(page, problem, run)?, problem))
}

impl Convergence {
    fn add_to(&self, page: Page, fitted: &Fitted) -> Page {
        let (samples, measure, floor, caption) = match self {
            Self::Errors(samples) => (
                samples,
                "Error of the worst agent",
                SMALLEST_ERROR,
                "The error is the relative distance to the final model. The charts end at 1e-7.",
            ),
            Self::Residuals(samples) | Self::Simulated(samples) => (
                samples,
                "Relative residual",
                f64::EPSILON,
                "The agents measure the residual together, every few iterations.",
            ),
        };
        if samples.is_empty() {
            return page;
        }
        let chart = |unit: &str, spent: fn(&Sample) -> u64| {
            let point = |sample: &Sample| (spent(sample) as f64, sample.value.max(floor));
            let title = format!("Convergence against {}", unit.to_lowercase());
            LineChart::new(title, Axis::linear(unit), Axis::log(measure))
                .series(Series::new("", samples.iter().map(point)).markers())
                .to_svg()
        };
        let charts = if fitted.agents == 1 || matches!(self, Self::Simulated(_)) {
            vec![chart("Iterations", |it| it.iteration)]
        } else {
            vec![chart("Rounds", |it| it.traffic.rounds), chart("Bytes", |it| it.traffic.bytes)]
        };
        let finish = match fitted.finishing_steps {
            0 => "",
            _ => " The steep fall is the finish: Newton steps on the coefficients in use.",
        };
        page.heading("Convergence").figures(charts).paragraph(format!("{caption}{finish}"))
    }
}
