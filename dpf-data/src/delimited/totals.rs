//! Recognises a row of totals below a table.

use super::record::Record;
use crate::raw::{Body, Raw};
use crate::{Error, ErrorKind};

const LABELS: &[&str] = &[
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
/// In a shorter table, the last row may be the sum of the others by chance.
const LEAST_ROWS: usize = 5;

pub(super) fn is_labelled(row: &Record) -> bool {
    let first = row.cells().find(|cell| !cell.is_empty()).unwrap_or_default();
    first.bytes().next().is_some_and(|byte| byte >= b'A')
        && LABELS.iter().any(|label| label.eq_ignore_ascii_case(first.trim_end_matches(':')))
}

/// Refuses a last row that has no such label, but is the sum of the rest in most columns.
pub(super) fn check_unlabelled(raw: &Raw) -> Result<(), Error> {
    let Body::Dense { columns, values } = &raw.body else { return Ok(()) };
    if raw.rows < LEAST_ROWS || columns.is_empty() {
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
    let adds_up =
        |&&(sum, last): &&(f64, f64)| (sum - last).abs() <= 1e-6 * last.abs() && last.abs() != 1.0;
    let matching = pairs.iter().filter(adds_up).count();
    if matching < 2 || matching * 3 <= pairs.len() * 2 {
        return Ok(());
    }
    let message = "this last row is the total of the rows above; leave it out with --skip-footer 1, \
                   or keep it with --skip-footer 0";
    let error = Error::new(ErrorKind::Ambiguous, message);
    Err(error.at_line(raw.source.line(raw.rows - 1).unwrap_or_default()))
}
