//! Tells names from data in a first row that has numbers, or in a table that has none.

use super::record::Record;
use super::tuning::{LEAST_ROWS_TO_COMPARE, LEAST_SEQUENCE, STEP_TOLERANCE, YEARS};
use crate::number::{self, Content, content};
use crate::request::Request;
use crate::words::quote;
use crate::{Error, ErrorKind};
use dpf_text::spelling::Setting;
use std::collections::HashMap;

/// Whether `first` holds the names of the columns of `below`, of which `numeric` hold numbers.
pub(super) fn is_header(
    first: &Record,
    below: &[Record],
    numeric: &[usize],
    request: &Request,
) -> Result<bool, Error> {
    let expected = request.expected_names();
    let is_word = |cell: &str| content(cell) == Content::Word;
    if first.cells().any(|cell| is_word(cell) && !expected.find(cell).is_empty()) {
        return Ok(true);
    }
    let verdict = if numeric.is_empty() {
        among_words(first, below)
    } else {
        among_numbers(first, below, numeric)
    };
    verdict.ok_or_else(|| {
        let stray = numeric.iter().map(|&at| first.cell(at)).find(|cell| is_word(cell));
        let message = format!(
            "this line, which has {}, may be column names or data; give {yes} or {no}",
            quote(stray.unwrap_or(first.cell(0))),
            yes = Setting::Header.at("yes"),
            no = Setting::Header.at("no")
        );
        Error::new(ErrorKind::Ambiguous, message).at_line(first.line)
    })
}

/// In a table of words: data if every cell of `first` recurs in its column, a header if none does,
/// and otherwise `None`.
fn among_words(first: &Record, below: &[Record]) -> Option<bool> {
    let filled: Vec<usize> = (0..first.len()).filter(|&at| !first.cell(at).is_empty()).collect();
    let recurs = |&&at: &&usize| below.iter().any(|row| row.cell(at) == first.cell(at));
    match filled.iter().filter(recurs).count() {
        0 => Some(true),
        recurring => (recurring == filled.len()).then_some(false),
    }
}

/// In a table with numbers: whether `first` is a header, or `None` if it could be either.
fn among_numbers(first: &Record, below: &[Record], numeric: &[usize]) -> Option<bool> {
    let words = numeric.iter().filter(|&&at| content(first.cell(at)) == Content::Word).count();
    let cells = numeric.iter().filter_map(|&at| Some((at, number::either(first.cell(at))?)));
    let (positions, values): (Vec<usize>, Vec<f64>) = cells.unzip();
    let unlike = positions
        .iter()
        .zip(&values)
        .filter(|&(&at, &value)| is_unlike(at, value, first, below))
        .count();
    let is_ordered = values.is_sorted_by(|a, b| a < b) || values.is_sorted_by(|a, b| a > b);
    let is_long = values.len() >= LEAST_SEQUENCE;
    let stands_out = is_ordered && unlike == values.len() && unlike > 0;
    // pandas names the columns of an unnamed frame 0, 1, 2, …, with an empty cell over its index.
    let counts_up =
        values.len() >= 2 && values.iter().zip(0..).all(|(&value, n)| value == f64::from(n));
    let has_index = first.cell(0).is_empty() && below.iter().all(|row| !row.cell(0).is_empty());
    let is_from_pandas = counts_up && (has_index || is_long && unlike * 2 > values.len());
    if is_from_pandas || words > values.len() || words > 0 && stands_out {
        return Some(true);
    }
    // Names such as years and wavelengths are evenly spaced, and a row of data seldom is.
    let is_even = values.len() >= 2
        && is_ordered
        && values.windows(3).all(|w| (w[2] - 2.0 * w[1] + w[0]).abs() < STEP_TOLERANCE);
    let is_years = values.len() >= 2
        && is_ordered
        && values.iter().all(|year| year.fract() == 0.0 && YEARS.contains(year));
    let may_be_name =
        |at: usize| numeric.binary_search(&at).is_err() && is_lone_word(at, first, below);
    let is_doubtful = words > 0
        || stands_out && is_even
        || counts_up && is_long
        || is_years && is_even && is_long
        || (stands_out || is_years) && (0..first.len()).any(may_be_name);
    (!is_doubtful).then_some(false)
}

/// Whether `value`, at the top of column `at`, is far from the rest, or whole among fractions.
fn is_unlike(at: usize, value: f64, first: &Record, below: &[Record]) -> bool {
    let values: Vec<f64> = below.iter().filter_map(|row| number::either(row.cell(at))).collect();
    let low = values.iter().copied().fold(f64::INFINITY, f64::min);
    let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let has_mark = |row: &Record| row.cell(at).contains(['.', ',']);
    let is_far = high > low && (value < low - (high - low) || value > high + (high - low));
    values.len() >= LEAST_ROWS_TO_COMPARE
        && (is_far || !has_mark(first) && below.iter().all(has_mark))
}

/// Whether the top of column `at` is a word that does not recur, while every cell below does.
fn is_lone_word(at: usize, first: &Record, below: &[Record]) -> bool {
    let mut counts = HashMap::new();
    below.iter().for_each(|row| *counts.entry(row.cell(at)).or_insert(0) += 1);
    content(first.cell(at)) == Content::Word
        && !counts.contains_key(first.cell(at))
        && counts.values().all(|&rows| rows > 1)
}
