//! Points out columns that only number the rows, which a fit would take for measurements.

use crate::Error;
use crate::raw::{Body, Raw};
use crate::tuning::{RECORD_NUMBER_ROWS, RECORD_NUMBER_SAMPLE};
use crate::words::quote;
use dpf_memory as memory;
use dpf_text::spelling::Phrase::LeaveItOut;

const ID_WORDS: &[&str] = &[
    "id", "idx", "index", "key", "no", "nr", "num", "number", "obs", "record", "row", "rowid",
    "seq", "seqn", "serial",
];
/// Time counts up too, but is a real feature, so columns with these names get no note.
const TIME_WORDS: &[&str] = &[
    "t", "time", "trend", "period", "year", "yr", "quarter", "month", "week", "day", "hour", "age",
];

pub(crate) fn notes(raw: &Raw) -> Result<Vec<String>, Error> {
    let Body::Dense { columns, values } = &raw.body else { return Ok(Vec::new()) };
    let mut notes = Vec::new();
    for (at, column) in columns.iter().enumerate().filter(|(_, column)| column.levels.is_none()) {
        let cells = values.iter().skip(at).step_by(columns.len()).copied();
        let cells = cells.filter(|value| !value.is_nan());
        if cells.clone().nth(RECORD_NUMBER_ROWS - 1).is_some() && numbers_rows(&column.name, cells)?
        {
            let name = quote(&column.name);
            notes.push(format!(
                "column {name} looks like record numbers, yet is fitted as a feature; if it is no \
                 measurement, {LeaveItOut} {name}"
            ));
        }
    }
    Ok(notes)
}

fn numbers_rows(name: &str, values: impl Iterator<Item = f64> + Clone) -> Result<bool, Error> {
    if !values.clone().all(|value| value.fract() == 0.0) {
        return Ok(false);
    }
    let words = words_of(name);
    let is_among = |word: &String, list: &[&str]| list.contains(&word.as_str());
    let is_called_id = words.last().is_some_and(|word| is_among(word, ID_WORDS));
    if words.iter().any(|word| is_among(word, TIME_WORDS)) {
        return Ok(false);
    }
    if counts_up(values.clone()) {
        return Ok(true);
    }
    if all_different(values.clone().take(RECORD_NUMBER_SAMPLE))?.is_none() {
        return Ok(false);
    }
    let Some(sorted) = all_different(values.clone())? else { return Ok(false) };
    // Shuffled record numbers fill their range. Filtered ones ascend, and fill at least half of it.
    let (span, rows) = (sorted[sorted.len() - 1] - sorted[0] + 1.0, sorted.len() as f64);
    Ok(is_called_id || span == rows || span <= 2.0 * rows && values.is_sorted())
}

/// The words of `recordID` or `record_id`, in lower case.
fn words_of(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in name.chars() {
        if c.is_uppercase() && spaced.ends_with(char::is_lowercase) {
            spaced.push(' ');
        }
        spaced.push(if c.is_alphabetic() { c } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// Whether each value is one more than the last. The count may restart, as in joined files.
fn counts_up(mut values: impl Iterator<Item = f64>) -> bool {
    let Some(first) = values.next() else { return false };
    let mut last = first;
    values.all(|value| {
        let starts_again = value == first && last - first + 1.0 >= RECORD_NUMBER_ROWS as f64;
        value == std::mem::replace(&mut last, value) + 1.0 && value != first || starts_again
    })
}

/// The values in ascending order, unless one is repeated.
fn all_different(values: impl Iterator<Item = f64>) -> Result<Option<Vec<f64>>, Error> {
    let mut sorted = memory::collect(values)?;
    sorted.sort_unstable_by(f64::total_cmp);
    Ok(sorted.is_sorted_by(|a, b| a < b).then_some(sorted))
}
