//! Edge lists: two names a row.

use std::borrow::Cow;

use super::draft::Draft;
use super::edge_header::{EdgeLayout, certain_columns, layout_of, needs_radius};
use super::note::Note;
use super::rows::{Row, Rows, is_word};
use super::tuning::{LEAST_MATRIX_ROWS, POSITION_SAMPLE_ROWS};
use super::words::number;
use crate::Error;
use crate::error::quoted;

/// What R, pandas and spreadsheets write for a missing name. `NA` may be North America, so it is
/// missing only among numbers.
const MISSING: [&str; 6] = ["", "NaN", "nan", "N/A", "#N/A", "NULL"];
/// Below this, an `f64` keeps every digit of a whole number.
const EXACT_WHOLE_NUMBERS: f64 = 1e15;

pub(super) fn parse(text: &str) -> Result<Draft, Error> {
    let rows = Rows::new(text);
    let layout = layout_of(&rows)?;
    refuse_other_layouts(&rows, &layout)?;
    let ends_of = |row: &Row<'_>| layout.columns.map(|column| number(row.cell(column)));
    let is_numbered = |row: Row<'_>| {
        let whole = |end: &Option<f64>| end.is_some_and(|end| end.fract() == 0.0);
        ends_of(&row).iter().all(whole) || layout.columns.iter().any(|&c| row.cell(c) == "NA")
    };
    let numbered = rows.below(layout.above).all(is_numbered);

    let mut draft = Draft::default();
    draft.notes.extend(layout.skipped_above.map(|line| Note::SkippedAbove { line }));
    // KONECT numbers each side of a bipartite graph from 1.
    let two_sides = text.split_whitespace().take(2).eq(["%", "bip"]);
    draft.notes.extend(two_sides.then_some(Note::TwoSides));
    for row in rows {
        let row = row?;
        if row.line <= layout.above || certain_columns(&row) == Some(layout.columns) {
            continue;
        }
        let mut end = |column, side| {
            let name = name_in(&row, column, numbered)?;
            draft.node(&if two_sides { format!("{side}-{name}").into() } else { name })
        };
        let (a, b) = (end(layout.columns[0], "left")?, end(layout.columns[1], "right")?);
        draft.link(a, b, row.line)?;
    }
    Ok(draft)
}

fn name_in<'a>(row: &'a Row<'_>, column: usize, numbered: bool) -> Result<Cow<'a, str>, Error> {
    let name = row.cell(column);
    if MISSING.contains(&name) || (numbered && name == "NA") {
        let problem = format!("{} does not name two nodes", quoted(&row.cells.join(" ")));
        let remedy = "give both ends of a link, separated as on the other lines, \
                      or begin a comment with #";
        return Err(Error::syntax(row.line, problem, remedy));
    }
    // NumPy and pandas write node 3 as 3.0 or 3.000e+00.
    let whole = || {
        number(name)
            .filter(|value| value.abs() < EXACT_WHOLE_NUMBERS)
            .map(|value| value.to_string())
    };
    let respelt = if numbered && name.contains('.') { whole() } else { None };
    Ok(respelt.map_or(name.into(), Cow::from))
}

/// Refuses files that are no plain edge list, though their first two columns would give a graph.
fn refuse_other_layouts(rows: &Rows<'_>, layout: &EdgeLayout) -> Result<(), Error> {
    let body = || rows.below(layout.above);
    let count = body().count();
    // A square of zeros and ones, perhaps with row names.
    let is_binary = |cell: &Cow<'_, str>| number(cell).is_some_and(|v| v == 0.0 || v == 1.0);
    let in_matrix = |row: Row<'_>| {
        (count..=count + 1).contains(&row.cells.len()) && row.cells[1..].iter().all(is_binary)
    };
    if count >= LEAST_MATRIX_ROWS && body().all(in_matrix) && body().all(|row| row.cells.len() > 2)
    {
        return Err(Error::Unsupported { kind: "an adjacency matrix" });
    }

    // `name x y` rows: fractions in the second column, and none in the first.
    let fractional = |cell| number(cell).is_some_and(|value: f64| value.fract() != 0.0);
    let is_place = |row: &Row<'_>| [1, 2].iter().all(|&column| number(row.cell(column)).is_some());
    if !layout.has_header && body().all(|row| is_place(&row)) {
        let rows: Vec<_> = body().take(POSITION_SAMPLE_ROWS).collect();
        let stray = rows.iter().find(|row| fractional(row.cell(1)));
        if let Some(row) = stray.filter(|_| !rows.iter().any(|row| fractional(row.cell(0)))) {
            return Err(needs_radius(row.line));
        }
    }

    // Unquoted names with spaces, as in `New York Boston`.
    let has_extra_word = |row: &Row<'_>| row.cells.iter().skip(2).any(|cell| is_word(cell));
    let unclear = |row: &Row<'_>| has_extra_word(row) && !row.cell(2).starts_with(['{', '#', '%']);
    let plain = |row: Row<'_>| row.cells.len() >= 2 && !has_extra_word(&row);
    if rows.is_spaced()
        && let Some(row) = body().find(|row| unclear(row) && is_word(row.cell(0)))
        && body().any(plain)
    {
        let problem =
            format!("it is unclear which two nodes {} names", quoted(&row.cells.join(" ")));
        let remedy = "put names with spaces in double quotes, or begin a comment with #";
        return Err(Error::syntax(row.line, problem, remedy));
    }
    Ok(())
}
