//! The parts that several pages have.

use super::tuning::MOST_TABLE_ROWS;
use crate::result::readable;
use crate::text::{self, grouped};
use crate::{FitResult, Study};
use dpf_fit::Fitted;
use dpf_report::{Page, Table, Verdict};

/// A table whose first row is its header.
pub(super) fn table(page: Page, rows: impl IntoIterator<Item = Vec<String>>) -> Page {
    let mut rows = rows.into_iter();
    let header = rows.next().unwrap_or_default();
    let page = page.table(Table::new(header).rows(rows.by_ref().take(MOST_TABLE_ROWS)));
    match rows.count() {
        0 => page,
        rest => page.paragraph(format!("The table leaves out {}.", text::counted(rest, "row"))),
    }
}

/// The verdict, and the key figures of the rows and the model.
pub(super) fn summary(page: Page, study: Option<&Study>, result: &FitResult) -> Page {
    let (fitted, model, warnings) =
        (&result.fitted, &result.fitted.model, result.shared_warnings());
    let tone = if warnings.is_empty() { Verdict::Good } else { Verdict::Bad };
    let warnings: String = warnings.iter().map(|it| format!(" Warning: {it}.")).collect();
    let formula =
        model.schema().formula().map(|it| format!(" The formula is {it}.")).unwrap_or_default();
    let detail = format!(
        "{}, on {}.{formula}{warnings}",
        readable::describe(model),
        text::counted(fitted.rows, "row")
    );
    let inference = fitted.inference.as_ref().ok();
    let counts = [readable::nonzero_count(model), model.coefficients().len()];
    let figures = [
        ("Rows read", study.and_then(|study| study.rows_read).map(grouped)),
        ("Rows used", Some(grouped(fitted.rows))),
        ("Deviance", inference.map(|it| text::number(it.deviance))),
        ("Null deviance", inference.and_then(|it| it.null_deviance).map(text::number)),
        ("AIC", inference.and_then(|it| it.aic).map(text::number)),
        ("Nonzero", inference.is_none().then(|| counts.map(|it| grouped(it as u64)).join(" of "))),
    ];
    let figures = figures.into_iter().filter_map(|(name, figure)| Some((name, figure?)));
    page.verdict(tone, readable::verdict(fitted.status), detail).key_figures(figures)
}

/// What the fit took.
pub(super) fn cost(page: Page, fitted: &Fitted) -> Page {
    page.heading("The run").key_figures([
        ("Objective", text::number(fitted.objective)),
        ("Agents", grouped(fitted.agents as u64)),
        ("Iterations", grouped(fitted.iterations)),
        ("Rounds", grouped(fitted.traffic.rounds)),
        ("Sent", text::bytes(fitted.traffic.bytes)),
        ("Time", text::duration(fitted.setup_time + fitted.iterate_time)),
    ])
}
