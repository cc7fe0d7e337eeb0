//! The parts that several pages have.

use super::tuning::MOST_TABLE_ROWS;
use crate::FitResult;
use crate::result::readable;
use crate::text::{self, grouped};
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

/// The verdict and the key figures.
pub(super) fn summary(page: Page, result: &FitResult) -> Page {
    let (fitted, model, warnings) =
        (&result.fitted, &result.fitted.model, result.shared_warnings());
    let tone = if warnings.is_empty() { Verdict::Good } else { Verdict::Bad };
    let warnings: String = warnings.iter().map(|it| format!(" Warning: {it}.")).collect();
    let counts = [readable::nonzero_count(model), model.coefficients().len()];
    let rows = text::counted(fitted.rows, "row");
    let detail = format!("{}, on {rows}.{warnings}", readable::describe(model));
    page.verdict(tone, readable::verdict(fitted.status), detail).key_figures([
        ("Objective", text::number(fitted.objective)),
        ("Nonzero", counts.map(|count| grouped(count as u64)).join(" of ")),
        ("Agents", grouped(fitted.agents as u64)),
        ("Iterations", grouped(fitted.iterations)),
        ("Rounds", grouped(fitted.traffic.rounds)),
        ("Sent", text::bytes(fitted.traffic.bytes)),
        ("Time", text::duration(fitted.setup_time + fitted.iterate_time)),
    ])
}
