//! The page of a study plan, in the order of a paper's results.

use super::estimates;
use super::sections::table;
use super::tuning::MODELS_IN_A_TABLE;
use crate::PlanResult;
use crate::plan::paper;
use crate::text::{self, grouped};
use dpf_report::{Page, Verdict};

pub(super) fn fill(page: Page, result: &PlanResult) -> Page {
    let sites = (!result.sites.is_empty()).then_some(("Sites", result.sites.len() as u64));
    let rows = [("Rows read", result.rows_read()), ("Rows used", result.rows_used())];
    let mut page =
        page.key_figures(rows.into_iter().chain(sites).map(|(name, it)| (name, grouped(it))));
    for (headline, remarks) in [
        ("Part of the plan has no result", result.shared_failures()),
        ("Warning", result.shared_warnings()),
    ] {
        page = remarks
            .iter()
            .fold(page, |page, it| page.verdict(Verdict::Bad, headline, format!("{it}.")));
    }
    if let Some(description) = result.description() {
        let summary = paper::summary(description);
        let hides_cells = paper::hides_cells(&summary);
        page = table(page.heading("Who was studied"), summary);
        if hides_cells {
            page =
                page.paragraph("A hidden cell has too few rows, or would give away one that has.");
        }
    }
    methods(models(page, result), result)
}

fn models(mut page: Page, result: &PlanResult) -> Page {
    let fits: Vec<_> = result.fits().map(|(name, fit)| (name, &fit.fitted)).collect();
    if fits.is_empty() {
        return page;
    }
    page = page.heading("Models");
    for some in fits.chunks(MODELS_IN_A_TABLE) {
        let mut rows = paper::models(some);
        // The second row says what each column holds, and so belongs to the header.
        let measures = rows.remove(1);
        for (title, measure) in rows[0].iter_mut().zip(measures) {
            *title = if title.is_empty() { measure } else { format!("{title}\n{measure}") };
        }
        page = table(page, rows);
    }
    page = result.notes().iter().fold(page, |page, note| page.paragraph(format!("Note: {note}.")));
    let tests = paper::tests(result);
    if tests.len() > 1 {
        page = table(page.heading("Tests"), tests);
    }
    let plots: Vec<_> =
        fits.iter().filter_map(|(name, fitted)| estimates::named_forest(name, fitted)).collect();
    if plots.is_empty() { page } else { page.heading("Plots").figures(plots) }
}

fn methods(page: Page, result: &PlanResult) -> Page {
    let (mut page, methods) = (page.heading("Methods"), paper::methods(result));
    if methods.len() > 1 {
        page = table(page, methods);
    }
    if !result.sites.is_empty() {
        page = page.paragraph(format!("The rows are those of {}.", text::listed(&result.sites)));
    }
    if result.is_private {
        page = page.paragraph("Sums over rows travelled masked, so that only their totals over all sites could be read.");
    }
    page.paragraph(format!("The plan has the digest {}.", result.digest)).code(result.text.trim())
}
