//! The section on a model's coefficients: a forest plot where they have intervals, or else bars.

use super::sections::table;
use super::tuning::{MOST_COEFFICIENT_BARS, WIDEST_RATIO};
use crate::result::estimates::{self, EstimateRow};
use crate::tables::lines;
use crate::text;
use dpf_fit::{Fitted, Inference};
use dpf_report::{Axis, BarChart, ForestPlot, Page, Svg};

pub(super) fn fill(page: Page, fitted: &Fitted) -> Page {
    let all = estimates::terms(&fitted.model, fitted.inference.as_ref().ok());
    let terms = all.into_iter().filter(|term| !term.is_intercept);
    let page = match &fitted.inference {
        Ok(inference) => {
            let deviance = estimates::deviance(fitted, inference);
            page.figures([forest("The", terms, inference)])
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
    let page = table(page, estimates::table(fitted));
    let tests = fitted.term_tests().into_iter().filter(|(_, test)| test.degrees_of_freedom > 1);
    let page = tests.fold(page, |page, (term, test)| {
        page.paragraph(format!("Wald's test of {term}: {}.", estimates::test(&test)))
    });
    let references: Vec<String> =
        lines::of(fitted).into_iter().filter(|it| it.is_reference).map(|it| it.feature).collect();
    let references =
        references.iter().enumerate().filter(|(at, it)| !references[..*at].contains(it));
    match references.map(|(_, it)| it).collect::<Vec<_>>()[..] {
        [] => page,
        ref all => page.paragraph(format!("Reference levels: {}.", text::listed(all))),
    }
}

/// The plot of one of several fits, if it has any intervals beside its intercept's.
pub(super) fn named_forest(name: &str, fitted: &Fitted) -> Option<Svg> {
    let inference = fitted.inference.as_ref().ok()?;
    let terms = estimates::terms(&fitted.model, Some(inference))
        .into_iter()
        .filter(|term| !term.is_intercept);
    let has_intervals = inference.coefficients.iter().any(Option::is_some);
    has_intervals.then(|| forest(&format!("{name}:"), terms, inference))
}

/// `whose` begins the title.
fn forest(whose: &str, terms: impl Iterator<Item = EstimateRow>, inference: &Inference) -> Svg {
    let intervals = if inference.is_robust { "robust 95% intervals" } else { "95% intervals" };
    let (plot, shown): (_, fn(f64) -> f64) = match &inference.ratio {
        Some(ratio) => {
            let axis =
                Axis::log(format!("The {ratio} for one unit more, or against the reference level"));
            let axis = axis.floor(1.0 / WIDEST_RATIO).ceiling(WIDEST_RATIO);
            (ForestPlot::new(format!("{whose} {ratio}s, with {intervals}"), axis, 1.0), f64::exp)
        }
        None => {
            let axis = Axis::linear("Coefficient, in the file's units");
            (ForestPlot::new(format!("{whose} coefficients, with {intervals}"), axis, 0.0), |it| it)
        }
    };
    let estimated = terms.filter_map(|term| Some((term.name, term.estimate?)));
    estimated
        .fold(plot, |plot, (name, it)| plot.row(name, shown(it.value), it.interval.map(shown)))
        .to_svg()
}
