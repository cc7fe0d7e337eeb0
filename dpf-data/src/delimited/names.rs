//! Gives every column a name of its own, and finds those that hold row labels or nothing.

use super::record::Record;
use super::separator::Split;
use crate::Error;
use crate::column_names::{is_unnamed, number_repeats};
use crate::number::{Content, content};
use crate::request::Request;
use crate::words::{count, list, tidy};
use dpf_text::spelling::Setting;
use std::collections::HashSet;

pub(super) struct ColumnLayout {
    pub(super) names: Vec<String>,
    pub(super) has_header: bool,
    /// Whether each column holds the row labels that R and pandas write.
    pub(super) labels: Vec<bool>,
    /// Whether each column has neither a name nor, so far, a value.
    pub(super) blank: Vec<bool>,
    /// The line on which the rows start.
    pub(super) first_line: usize,
}

pub(super) fn layout(
    header: Option<&Record>,
    rows: &[Record],
    split: &Split,
    request: &Request,
    notes: &mut Vec<String>,
) -> Result<ColumnLayout, Error> {
    let fitting = rows.iter().filter(|row| row.len() == split.width);
    let filled = fitting.map(Record::filled_len).max().unwrap_or(0);
    let mut names = match header {
        Some(header) => header_cells(header, rows, filled)?,
        None => vec![String::new(); filled],
    };
    let is_empty = |at: usize| !rows.is_empty() && rows.iter().all(|row| row.cell(at).is_empty());
    let blank: Vec<bool> =
        (0..names.len()).map(|at| is_unnamed(&names[at]) && is_empty(at)).collect();
    let leading = names.iter().take_while(|name| is_unnamed(name)).count();
    let holds_labels = |at: usize| {
        header.is_some()
            && is_unnamed(&names[at])
            && !blank[at]
            && (at < leading || counts_rows(rows, at))
    };
    let labels: Vec<bool> = (0..names.len()).map(holds_labels).collect();
    // Unnamed columns go by their position, unless that is another column's name.
    let taken: HashSet<String> = names.iter().cloned().collect();
    let mut numbered = Vec::new();
    for (at, name) in names.iter_mut().enumerate().filter(|(_, name)| name.is_empty()) {
        let number = (at + 1).to_string();
        *name = if taken.contains(&number) { format!("unnamed {number}") } else { number };
        if header.is_some() && !labels[at] && !blank[at] {
            numbered.push(name.clone());
        }
    }
    if !numbered.is_empty() {
        notes.push(format!("columns with no name go by their position: {}", list(numbered)));
    }
    number_repeats(&mut names, request, notes);
    Ok(ColumnLayout { names, has_header: header.is_some(), labels, blank, first_line: 0 })
}

/// The header's cells, one for each column of rows that fill `filled` cells.
fn header_cells(header: &Record, rows: &[Record], filled: usize) -> Result<Vec<String>, Error> {
    let mut names: Vec<String> = header.cells().map(tidy).collect();
    // If some rows have the header's width, the longer rows are at fault, and are refused when
    // read.
    if header.len() < filled && rows.iter().all(|row| row.len() != header.len()) {
        if header.len() + 1 < filled || !are_row_names(rows) {
            let message = format!(
                "the header has {} but the rows have {filled} cells; name every column, quote \
                 cells that hold the separator, or give {} if this line is a title",
                count(header.len(), "name"),
                Setting::Skip.at(header.last_line)
            );
            return Err(Error::malformed(message).at_line(header.line));
        }
        names.insert(0, String::new());
    }
    names.truncate(filled.max(header.filled_len()));
    Ok(names)
}

/// Whether the first column could be R's row names: all different, and words or whole numbers.
fn are_row_names(rows: &[Record]) -> bool {
    let mut seen = HashSet::new();
    let is_name =
        |cell: &str| cell.bytes().all(|b| b.is_ascii_digit()) || content(cell) == Content::Word;
    // Resampling a data frame gives a repeated row a name such as 7.1, but only after row 7.
    rows.iter().map(|row| row.cell(0)).all(|cell| {
        let is_repeat = cell.split_once('.').is_some_and(|(row, _)| seen.contains(row));
        (is_name(cell) || is_repeat) && seen.insert(cell)
    })
}

/// Whether column `at` numbers the rows, from 0 or from 1.
fn counts_rows(rows: &[Record], at: usize) -> bool {
    let counts_from =
        |start: usize| rows.iter().zip(start..).all(|(row, n)| row.cell(at).parse() == Ok(n));
    rows.len() > 2 && (counts_from(0) || counts_from(1))
}
