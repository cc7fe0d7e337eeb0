//! Recognises a row of totals or other statistics by its label.

use super::record::Record;
use super::tuning::LEAST_ROWS_FOR_TOTALS;
use crate::{Error, ErrorKind};
use dpf_text::spelling::Setting;

const TOTALS: &[&str] = &[
    "total",
    "totals",
    "grand total",
    "sum",
    "summe",
    "gesamt",
    "totale",
    "totaal",
    "Итого",
    "合计",
    "合計",
];
/// These are also common levels, so a last row with one is refused as ambiguous, not left out.
const AVERAGES: &[&str] = &["mean", "average", "avg", "median", "mittelwert", "moyenne"];
/// Any of these may be a name or a level, so its row is left out only if its numbers agree.
const STATISTICS: &[&str] = &[
    "min",
    "minimum",
    "max",
    "maximum",
    "range",
    "count",
    "n",
    "anzahl",
    "sd",
    "std",
    "stdev",
    "std dev",
    "std. dev.",
    "standard deviation",
    "se",
    "sem",
    "var",
    "variance",
    "q1",
    "q3",
    "25%",
    "50%",
    "75%",
];

fn opens_with(row: &Record, labels: &[&str]) -> bool {
    let first = row.cells().find(|cell| !cell.is_empty()).unwrap_or_default();
    let word = first.strip_suffix(':').unwrap_or(first);
    labels.iter().any(|label| label.eq_ignore_ascii_case(word))
}

/// Whether rows above the last open with `Total`, `Mean` or the like. Such a word is then a level,
/// and the last row is data.
#[derive(Default)]
pub(super) struct LabelsAbove {
    rows: usize,
    first_total: Option<usize>,
    has_average: bool,
    has_statistic: bool,
}

impl LabelsAbove {
    pub(super) fn see(&mut self, row: &Record) {
        self.rows += 1;
        // Most rows open with a digit, sign or point, and skip the comparisons for speed. So `25%`,
        // `50%` and `75%` are never seen as labels of rows above.
        if matches!(row.raw_cells().next(), Some([b'-'..=b'9', ..])) {
            return;
        }
        self.first_total = self.first_total.or_else(|| opens_with(row, TOTALS).then_some(row.line));
        self.has_average |= opens_with(row, AVERAGES);
        self.has_statistic = self.has_statistic || opens_with(row, STATISTICS);
    }

    /// Whether `row` is labelled as a total, and no row above is.
    pub(super) fn is_total(&self, row: &Record) -> bool {
        self.first_total.is_none() && opens_with(row, TOTALS)
    }

    /// Whether `row` is labelled as a summary, in a way that no row above is. An average in the
    /// last row is left for `keeps` to refuse.
    pub(super) fn is_summary(&self, row: &Record, is_last: bool) -> bool {
        self.is_total(row)
            || !self.has_statistic && opens_with(row, STATISTICS)
            || !self.has_average && !is_last && opens_with(row, AVERAGES)
    }

    /// Whether the table's `last` row is data.
    pub(super) fn keeps(&self, last: &Record, notes: &mut Vec<String>) -> Result<bool, Error> {
        if self.rows >= LEAST_ROWS_FOR_TOTALS - 1 && !self.has_average && opens_with(last, AVERAGES)
        {
            return Err(doubt("may be the average", last.line));
        }
        if let Some(line) = self.first_total {
            notes.push(format!("line {line} is labelled as a total, but was read as data"));
        } else if self.rows > 1 && opens_with(last, TOTALS) {
            notes.push(format!(
                "left out line {}, a row of totals; {keep} keeps it",
                last.line,
                keep = Setting::SkipFooter.at(0)
            ));
            return Ok(false);
        }
        Ok(true)
    }
}

pub(super) fn doubt(what: &str, line: usize) -> Error {
    let message = format!(
        "this last row {what} of the rows above; leave it out with {leave_out}, or keep it with \
         {keep}",
        leave_out = Setting::SkipFooter.at(1),
        keep = Setting::SkipFooter.at(0)
    );
    Error::new(ErrorKind::Ambiguous, message).at_line(line)
}
