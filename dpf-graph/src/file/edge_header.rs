//! Finding where an edge list's edges begin, and which columns hold their ends.

use super::draft::Attribute;
use super::rows::{Row, Rows};
use super::tuning::HEAD_ROWS;
use super::words::{keyword, number};
use crate::Error;
use dpf_text::spelling::Setting::Radius;
use dpf_text::spelling::interned;

/// Column names for the two ends. `neighbo` matches both spellings.
const END_NAMES: [(&str, &str); 13] = [
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("source", "dest"),
    ("src", "dest"),
    ("src", "tgt"),
    ("origin", "dest"),
    ("start", "end"),
    ("parent", "child"),
    ("sender", "receiver"),
    ("tail", "head"),
    ("left", "right"),
    ("node", "neighbo"),
];
/// The first so many pairs always mark a header. The others do not if they recur as nodes.
const CERTAIN_END_NAMES: usize = 3;

/// Words that name the ends when followed by 1 and 2, or by A and B.
const NUMBERED_NAMES: [&str; 14] = [
    "node", "site", "agent", "vertex", "id", "end", "endpoint", "station", "city", "host", "col",
    "column", "v", "x",
];

pub(super) struct EdgeLayout {
    /// The last line that holds no edge.
    pub(super) above: usize,
    pub(super) columns: [usize; 2],
    pub(super) has_header: bool,
    /// The line below any text that was skipped without being a known header.
    pub(super) skipped_above: Option<usize>,
}

pub(super) fn layout_of(rows: &Rows<'_>) -> Result<EdgeLayout, Error> {
    let head: Vec<_> = rows.below(0).take(HEAD_ROWS).collect();
    if let Some(row) = head.first().filter(|row| names_coordinates(row)) {
        return Err(needs_radius(row.line));
    }
    for (index, row) in head.iter().enumerate() {
        let Some(columns) = header_columns(rows, row, index == 0) else { continue };
        let shift = rows.unnamed_columns(row)?;
        let columns = columns.map(|column| column + shift);
        // Rows above that share a node with the rest are edges, as when two files were joined.
        if head[..index].iter().any(|above| recurs(rows, above, columns, row.line)) {
            return Ok(EdgeLayout { above: 0, columns, has_header: false, skipped_above: None });
        }
        let skipped_above = (index > 0).then_some(row.line);
        return Ok(EdgeLayout { above: row.line, columns, has_header: true, skipped_above });
    }

    // A sheet's table need not begin in its first column.
    let indent = |row: &Row<'_>| row.cells.iter().take_while(|cell| cell.is_empty()).count();
    let first = head.iter().filter(|row| row.cells.len() > 1).map(indent).min().unwrap_or(0);
    let columns = [first, first + 1];

    // With no header, the titles are the rows of words above an all-numeric list, or else the
    // single cells at the top that name no node.
    let numeric = |row: &Row<'_>, end: usize| number(row.cell(columns[end])).is_some();
    let mut titles = head.iter().take_while(|row| !numeric(row, 0) && !numeric(row, 1)).count();
    let numbers_below = |line| rows.below(line).all(|row| numeric(&row, 0) && numeric(&row, 1));
    if titles > 0 && (titles == head.len() || !numbers_below(head[titles - 1].line)) {
        titles = head.iter().take_while(|row| row.cells.len() == 1).count();
        if head[..titles].iter().any(|title| recurs(rows, title, columns, title.line)) {
            titles = 0;
        }
    }
    let skipped_above = head.get(titles).filter(|_| titles > 0).map(|row| row.line);
    let above = skipped_above.map_or(0, |line| line - 1);
    Ok(EdgeLayout { above, columns, has_header: false, skipped_above })
}

pub(super) fn needs_radius(line: usize) -> Error {
    let remedy = format!("give {Radius} to link the nodes that are within that distance");
    Error::syntax(line, "this looks like a list of positions, not of edges", interned(remedy))
}

fn names_coordinates(row: &Row<'_>) -> bool {
    let is_axis = |name: &&std::borrow::Cow<'_, str>| {
        matches!(Attribute::named(name), Some(Attribute::Plane(_) | Attribute::Degrees(_)))
    };
    row.cells.len() >= 3
        && row.cells.iter().filter(is_axis).count() == 2
        && certain_columns(row).is_none()
}

/// The columns that `row` names, if it is a header beyond doubt.
pub(super) fn certain_columns(row: &Row<'_>) -> Option<[usize; 2]> {
    let find = |name| row.cells.iter().position(|cell| cell.eq_ignore_ascii_case(name));
    END_NAMES[..CERTAIN_END_NAMES].iter().find_map(|&(from, to)| Some([find(from)?, find(to)?]))
}

/// The columns of the two ends, if `row` is a header.
fn header_columns(rows: &Rows<'_>, row: &Row<'_>, is_first: bool) -> Option<[usize; 2]> {
    // In a spaced file, a title such as "Links from site to site" has cells `from` and `to` too.
    let next = rows.below(row.line).next();
    let is_sentence = |next: &Row<'_>| rows.is_spaced() && row.cells.len() > next.cells.len() + 1;
    let next_is_header = next.as_ref().is_some_and(|next| certain_columns(next).is_some());
    if next_is_header || next.as_ref().is_some_and(is_sentence) {
        return None;
    }
    certain_columns(row).or_else(|| {
        // R and pandas leave the name of the row labels empty.
        let labelled = is_first && row.cell(0).is_empty() && row.cells.len() >= 3;
        let likely = likely_columns(row).filter(|&ends| !recurs(rows, row, ends, row.line));
        let unindented = next.as_ref().is_some_and(|next| !next.cell(0).is_empty());
        likely.filter(|_| next.is_some()).or((labelled && unindented).then_some([1, 2]))
    })
}

/// The columns whose names suggest the two ends, such as `parent_id` and `child_id`.
fn likely_columns(row: &Row<'_>) -> Option<[usize; 2]> {
    let names: Vec<_> = row.cells.iter().map(|cell| keyword(cell)).collect();
    let like = |word| names.iter().position(|name| name.starts_with(word) || name.ends_with(word));
    let exactly = |word: &str| names.iter().position(|name| name == word);
    let by_word = END_NAMES.iter().filter_map(|&(from, to)| Some([like(from)?, like(to)?]));
    let by_suffix = NUMBERED_NAMES.iter().flat_map(|stem| {
        let find = move |suffix| exactly(&format!("{stem}{suffix}"));
        [('1', '2'), ('a', 'b')].into_iter().filter_map(move |(a, b)| Some([find(a)?, find(b)?]))
    });
    let by_letter = [("u", "v"), ("i", "j")].map(|(a, b)| Some([exactly(a)?, exactly(b)?]));
    by_word.chain(by_suffix).chain(by_letter.into_iter().flatten()).find(|[a, b]| a != b)
}

/// Whether one of `row`'s ends is also an end of some row below `line`.
fn recurs(rows: &Rows<'_>, row: &Row<'_>, columns: [usize; 2], line: usize) -> bool {
    let ends = columns.map(|column| row.cell(column));
    let is_end = |cell: &str| !cell.is_empty() && ends.contains(&cell);
    rows.below(line).any(|other| columns.iter().any(|&column| is_end(other.cell(column))))
}
