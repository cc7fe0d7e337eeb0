//! The page of one fit.

use super::tuning::{LONGEST_REPLAY, SMALLEST_ERROR};
use super::{agents, estimates, sections};
use crate::history::Sample;
use crate::{Error, FitResult, Study};
use dpf_fit::{Fitted, Progress, Status};
use dpf_report::{Axis, LineChart, Page, Series};
use std::ops::ControlFlow;

/// What is known about the course of a fit.
enum Convergence {
    /// The distance to the result after each iteration.
    Errors(Vec<Sample>),
    /// The residuals that the agents measured.
    Residuals(Vec<Sample>),
    /// Residuals from a real or simulated network. An agent there counts only its own traffic, so
    /// they are charted against iterations.
    Local(Vec<Sample>),
}

pub(super) fn fill(
    page: Page,
    study: Option<&Study>,
    result: &FitResult,
    observer: impl FnMut(&Progress<'_>) -> ControlFlow<()> + Send,
) -> Result<Page, Error> {
    let page = sections::summary(page, study, result);
    let page = estimates::fill(page.heading("Coefficients"), &result.fitted);
    let page = sections::cost(page, &result.fitted);
    let page = Convergence::of(study, result, observer)?.add_to(page, &result.fitted);
    agents::fill(page, study, result)
}

impl Convergence {
    /// The true error needs the final model, which is unknown during the fit. Fits are
    /// deterministic, so a quick one is run again to measure it. Others chart their residuals.
    fn of(
        study: Option<&Study>,
        result: &FitResult,
        mut observer: impl FnMut(&Progress<'_>) -> ControlFlow<()> + Send,
    ) -> Result<Self, Error> {
        let fitted = &result.fitted;
        let is_quick = fitted.setup_time + fitted.iterate_time <= LONGEST_REPLAY;
        let Some(study) = study.filter(|_| result.last_tree.is_none()) else {
            return Ok(Self::Local(result.residuals.clone()));
        };
        if fitted.status != Status::Converged || !is_quick {
            return Ok(Self::Residuals(result.residuals.clone()));
        }
        let mut errors = Vec::new();
        let fit = study.fit().observer(|progress| {
            errors.push(Sample::of(progress, progress.distance_to(&fitted.model)));
            observer(progress)
        });
        let (graph, settings) = (&study.topology.graph, study.settings.clone());
        result.method().solve(fit, &study.data, graph, settings, result.step)?;
        Ok(Self::Errors(errors))
    }

    fn add_to(&self, page: Page, fitted: &Fitted) -> Page {
        let (samples, measure, floor, caption) = match self {
            Self::Errors(samples) => (
                samples,
                "Error of the worst agent",
                SMALLEST_ERROR,
                format!(
                    "The error is the relative distance to the final model. The charts end at \
                     {SMALLEST_ERROR:e}."
                ),
            ),
            Self::Residuals(samples) | Self::Local(samples) => (
                samples,
                "Relative residual",
                f64::EPSILON,
                "The agents measure the residual together, every few iterations.".into(),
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
        let charts = if fitted.agents == 1 || matches!(self, Self::Local(_)) {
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
