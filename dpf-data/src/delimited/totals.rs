//! Recognises a row of totals below a table.

use super::record::Record;
use super::tuning::{LEAST_ROWS_FOR_TOTALS, LEAST_TOTAL_COLUMNS, TOTAL_TOLERANCE};
use crate::raw::{Body, Raw};
use crate::{Error, ErrorKind};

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
}

impl LabelsAbove {
    pub(super) fn see(&mut self, row: &Record) {
        self.rows += 1;
        // Most rows open with a digit, sign or point, and need no comparison with the labels.
        if matches!(row.raw_cells().next(), Some([b'-'..=b'9', ..])) {
            return;
        }
        self.first_total = self.first_total.or_else(|| opens_with(row, TOTALS).then_some(row.line));
        self.has_average |= opens_with(row, AVERAGES);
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
                "left out line {}, a row of totals; --skip-footer 0 keeps it",
                last.line
            ));
            return Ok(false);
        }
        Ok(true)
    }
}

fn doubt(what: &str, line: usize) -> Error {
    let message = format!(
        "this last row {what} of the rows above; leave it out with --skip-footer 1, or keep it \
         with --skip-footer 0"
    );
    Error::new(ErrorKind::Ambiguous, message).at_line(line)
}

/// Refuses a last row that has no such label, but is the sum of the rest in most columns.
pub(super) fn check_unlabelled(raw: &Raw) -> Result<(), Error> {
    let Body::Dense { columns, values } = &raw.body else { return Ok(()) };
    if raw.rows < LEAST_ROWS_FOR_TOTALS || columns.is_empty() {
        return Ok(());
    }
    let (above, last) = values.split_at(values.len() - columns.len());
    let mut sums = vec![0.0; columns.len()];
    let add = |sum: &mut f64, value: f64| *sum += if value.is_nan() { 0.0 } else { value };
    for row in above.chunks_exact(columns.len()) {
        sums.iter_mut().zip(row).for_each(|(sum, &value)| add(sum, value));
    }
    let numeric =
        columns.iter().zip(sums.into_iter().zip(last)).filter(|(c, _)| c.levels.is_none());
    let mut pairs: Vec<(f64, f64)> = numeric.map(|(_, (sum, &last))| (sum, last)).collect();
    if let Some(target) = raw.target.as_ref().filter(|target| target.column.levels.is_none()) {
        let mut sum = 0.0;
        target.values[..raw.rows - 1].iter().for_each(|&value| add(&mut sum, value));
        pairs.push((sum, target.values[raw.rows - 1]));
    }
    pairs.retain(|&(sum, last)| sum != 0.0 && !last.is_nan());
    // A column of indicators with a single 1 above the last row adds up by chance.
    let adds_up = |&&(sum, last): &&(f64, f64)| {
        (sum - last).abs() <= TOTAL_TOLERANCE * last.abs() && last.abs() != 1.0
    };
    let matching = pairs.iter().filter(adds_up).count();
    let is_over_two_thirds = matching * 3 > pairs.len() * 2;
    if matching < LEAST_TOTAL_COLUMNS || !is_over_two_thirds {
        return Ok(());
    }
    Err(doubt("is the total", raw.source.line(raw.rows - 1).unwrap_or_default()))
}
