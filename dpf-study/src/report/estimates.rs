//! The section on a model's coefficients: a forest plot where they have intervals, or else bars.

use super::sections::table;
use super::tuning::{MOST_COEFFICIENT_BARS, WIDEST_RATIO};
use crate::result::estimates::{self, EstimateRow};
use dpf_fit::{Fitted, Inference};
use dpf_report::{Axis, BarChart, ForestPlot, Page, Svg};

pub(super) fn fill(page: Page, fitted: &Fitted) -> Page {
    let all = estimates::terms(&fitted.model, fitted.inference.as_ref().ok());
    let terms = all.into_iter().filter(|term| !term.is_intercept);
    let page = match &fitted.inference {
        Ok(inference) => {
            let deviance = estimates::deviance(fitted, inference);
            page.figures([forest(terms, inference)])
                .paragraph(format!("The deviance is {deviance}."))
        }
        Err(reason) => {
            let nonzero = terms.filter(|term| term.value != 0.0);
            let bars: Vec<_> = nonzero.map(|term| (term.name, term.value)).collect();
            let title = "Nonzero coefficients, in the file's units";
            let page = match bars.is_empty() {
                true => page.paragraph("Every coefficient is zero."),
                false => {
                    page.figures([BarChart::new(title, bars).limit(MOST_COEFFICIENT_BARS).to_svg()])
                }
            };
            page.paragraph(format!("There are {reason}."))
        }
    };
    let page =
        fitted.notes.iter().fold(page, |page, note| page.paragraph(format!("Note: {note}.")));
    table(page, estimates::table(fitted))
}

fn forest(terms: impl Iterator<Item = EstimateRow>, inference: &Inference) -> Svg {
    let intervals = if inference.is_robust { "robust 95% intervals" } else { "95% intervals" };
    let (plot, shown): (_, fn(f64) -> f64) = match &inference.ratio {
        Some(ratio) => {
            let axis = Axis::log(format!("The {ratio} for one unit more"));
            let axis = axis.floor(1.0 / WIDEST_RATIO).ceiling(WIDEST_RATIO);
            (ForestPlot::new(format!("The {ratio}s, with {intervals}"), axis, 1.0), f64::exp)
        }
        None => {
            let axis = Axis::linear("Coefficient, in the file's units");
            (ForestPlot::new(format!("The coefficients, with {intervals}"), axis, 0.0), |it| it)
        }
    };
    let estimated = terms.filter_map(|term| Some((term.name, term.estimate?)));
    estimated
        .fold(plot, |plot, (name, it)| plot.row(name, shown(it.value), it.interval.map(shown)))
        .to_svg()
}
