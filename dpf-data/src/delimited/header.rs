//! Finds where the table starts, and what its columns are called.

use super::record::Record;
use super::separator::Split;
use crate::number::{self, Content, content};
use crate::plan::{Request, numbered};
use crate::words::{count, quote, tidy};
use crate::{Error, ErrorKind};
use std::collections::HashSet;

/// Fewer rows than these cannot show that the first is unlike them.
const TELLING_ROWS: usize = 4;

pub(super) struct Layout {
    pub(super) names: Vec<String>,
    pub(super) has_header: bool,
    /// Whether the first column holds the row labels that R and pandas write.
    pub(super) labels: Vec<bool>,
    /// Whether each column has neither a name nor, so far, a value.
    pub(super) blank: Vec<bool>,
    /// The line on which the rows start, if there are any in the sample.
    pub(super) first_line: usize,
}

/// What the later rows of the sample show about the table.
struct Shape<'a> {
    split: &'a Split,
    /// The columns that hold numbers.
    numeric: Vec<usize>,
    /// The width without trailing empty columns.
    filled: usize,
}

pub(super) fn find(
    split: &Split,
    request: &Request,
    notes: &mut Vec<String>,
) -> Result<Layout, Error> {
    let options = request.options;
    let shape = Shape::new(split);
    let rows = &split.rows[..];
    let named = match (options.header, options.skip) {
        (Some(false), _) | (_, Some(_)) => None,
        _ => shape.find_names(options.units_row)?,
    };
    let top = match (named, options.skip) {
        (Some(top), _) => top,
        (None, Some(_)) => 0,
        (None, None) => shape.first_row()?,
    };
    let is_header = match options.header {
        Some(false) => false,
        Some(true) if shape.commented_names(top).is_none() => true,
        _ => named.is_some() || shape.is_header(top, request)?,
    };
    let commented =
        shape.commented_names(top).filter(|_| !is_header && options.header != Some(false));
    let header = if is_header { Some(&rows[top]) } else { commented.as_ref() };
    if top > 0 {
        notes.push(format!(
            "skipped {} above the table, which starts on line {}",
            count(top, "line"),
            rows[top].line
        ));
    }
    let mut start = top + usize::from(is_header);
    if let Some(row) =
        rows.get(start).filter(|row| header.is_some() && (options.units_row || shape.is_units(row)))
    {
        notes.push(format!("skipped line {}, between the header and the rows", row.line));
        start += 1;
    }
    let first_line = rows.get(start).map_or_else(|| rows[start - 1].last_line + 1, |row| row.line);
    let layout = name_columns(header, &rows[start..], split.width, first_line)?;
    if header.is_none() {
        notes.push("found no header, so the columns are named 1, 2, …".to_owned());
    }
    Ok(layout)
}

impl<'a> Shape<'a> {
    fn new(split: &'a Split) -> Self {
        let body = split.body();
        let holding =
            |at: usize, kind| body.iter().filter(|row| content(row.cell(at)) == kind).count();
        let is_numeric =
            |&at: &usize| holding(at, Content::Number) >= holding(at, Content::Word).max(1);
        Self {
            split,
            numeric: (0..split.width).filter(is_numeric).collect(),
            filled: body.iter().map(|row| row.filled_len()).max().unwrap_or(0),
        }
    }

    /// How many of the numeric columns hold this kind of cell in `row`.
    fn holding(&self, row: &Record, kind: Content) -> usize {
        // Under row labels, R's header is one cell short.
        let shift = usize::from(row.len() + 1 == self.filled);
        let positions = self.numeric.iter().filter_map(|at| at.checked_sub(shift));
        positions.filter(|&at| content(row.cell(at)) == kind).count()
    }

    /// Whether `row` spans the table, or all of it but the row labels.
    fn is_wide(&self, row: &Record) -> bool {
        let cells = row.cells().filter(|cell| !cell.is_empty()).count();
        let least = self.filled.min(2);
        row.len() + 1 >= self.filled && cells >= least && row.filled_len() * 2 > self.filled
            || row.len() >= self.filled
                && self.holding(row, Content::Number) > 0
                && self.holding(row, Content::Word) == 0
                && !self.opens_with_word(row)
            || row.len() == self.filled && self.filled == 2 && row.cell(0).is_empty()
    }

    fn opens_with_word(&self, row: &Record) -> bool {
        content(row.cell(0)) == Content::Word
    }

    fn is_all_names(&self, row: &Record) -> bool {
        self.is_wide(row)
            && self.holding(row, Content::Word) > 0
            && self.holding(row, Content::Number) == 0
    }

    fn is_data(&self, row: &Record) -> bool {
        row.len() >= self.filled
            && self.holding(row, Content::Word) == 0
            && self.holding(row, Content::Number) * 2 > self.numeric.len()
    }

    /// Whether `row` is a rule of dashes, or units in brackets.
    fn is_units(&self, row: &Record) -> bool {
        let is_rule = |cell: &str| cell.len() >= 3 && cell.chars().all(|c| "-=:+".contains(c));
        let is_unit = |cell: &str| {
            cell.starts_with(['(', '['])
                && cell.ends_with([')', ']'])
                && content(cell) == Content::Word
        };
        let is_either = |cell: &str| is_rule(cell) || is_unit(cell);
        row.cells().all(|cell| cell.is_empty() || is_either(cell))
    }

    /// The row above the data that has a word over every column of numbers.
    fn find_names(&self, units_row: bool) -> Result<Option<usize>, Error> {
        let rows = &self.split.rows;
        let end = rows.iter().position(|row| self.is_data(row)).unwrap_or(rows.len());
        let mut found: Vec<usize> = (0..end).filter(|&at| self.is_all_names(&rows[at])).collect();
        if units_row && found.len() > 1 && found.last() == Some(&(end - 1)) {
            found.pop();
        }
        found.retain(|&at| at == 0 || !self.is_units(&rows[at]));
        // An empty line sets titles apart from the table.
        let is_apart = |at: usize| at > 0 && rows[at].line > rows[at - 1].last_line + 1;
        let table = (0..=found.last().copied().unwrap_or(0)).rfind(|&at| is_apart(at)).unwrap_or(0);
        found.retain(|&at| at >= table);
        let is_complete = |&at: &usize| {
            let (row, mut seen) = (&rows[at], HashSet::new());
            let mut names = row.cells().take(row.filled_len()).skip_while(|cell| cell.is_empty());
            (self.filled..=self.split.width).contains(&row.filled_len())
                && names.all(|name| !name.is_empty() && seen.insert(name))
        };
        match found.iter().copied().filter(is_complete).collect::<Vec<_>>()[..] {
            [] => Ok(found.last().copied()),
            // A row of names right below a complete one may be data gone wrong, so it stays.
            [only] => Ok(Some(only)),
            [.., upper, lower] => {
                let (upper, lower) = (&rows[upper], &rows[lower]);
                let word = self
                    .numeric
                    .iter()
                    .map(|&at| lower.cell(at))
                    .find(|c| content(c) == Content::Word);
                let message = format!(
                    "this line has {} where numbers belong, so either it or line {} may be the \
                     header; give --skip {} if it is, --units-row if it holds units, or correct it",
                    quote(word.unwrap_or_default()),
                    upper.line,
                    lower.line - 1
                );
                Err(Error::new(ErrorKind::Ambiguous, message).at_line(lower.line))
            }
        }
    }

    /// The first row that is not a title, where no row is plainly the header.
    fn first_row(&self) -> Result<usize, Error> {
        let rows = &self.split.rows;
        let is_remark = |row: &Record| {
            row.cell(0).starts_with("% ") || row.cell(0).starts_with("//") || row.cell(0) == "%"
        };
        let is_title =
            |row: &Record| is_remark(row) || !self.is_wide(row) && self.opens_with_word(row);
        let top = rows.iter().position(|row| !is_title(row)).unwrap_or(0);
        // A row of several cells is a title only if an empty line follows.
        let is_apart = top > 0 && rows[top].line > rows[top - 1].last_line + 1;
        let is_split_by_words = super::record::byte_of(self.split.separator).is_none();
        let is_doubtful = |row: &&Record| {
            row.filled_len() > 1
                && !is_remark(row)
                && (!is_split_by_words || self.holding(row, Content::Number) > 0)
        };
        match rows[..top].iter().find(is_doubtful).filter(|_| !is_apart) {
            Some(row) => {
                let message = format!(
                    "this line has {} and the rows below have {}; correct it, or give --skip {} if \
                     the table starts below it",
                    count(row.filled_len(), "cell"),
                    self.filled,
                    rows[top].line - 1
                );
                Err(Error::malformed(message).at_line(row.line))
            }
            None => Ok(top),
        }
    }

    /// The names in a comment right above the data, as NumPy writes them.
    fn commented_names(&self, top: usize) -> Option<Record> {
        let first = &self.split.rows[top];
        let comment = self.split.comments.iter().find(|row| row.last_line + 1 == first.line)?;
        let row = comment.uncommented(self.split.separator);
        let fits = row.filled_len() == self.filled && !row.cell(0).starts_with("```");
        (fits && self.is_all_names(&row) && self.holding(first, Content::Word) == 0).then_some(row)
    }

    /// Whether the table's first row holds names, given that some of them would be numbers, or
    /// that no column is numeric.
    fn is_header(&self, top: usize, request: &Request) -> Result<bool, Error> {
        let (first, below) = (&self.split.rows[top], &self.split.rows[top + 1..]);
        let expected = request.expected_names();
        let is_expected = |cell| content(cell) == Content::Word && !expected.find(cell).is_empty();
        if first.cells().any(is_expected) || self.is_all_names(first) {
            return Ok(true);
        }
        if self.numeric.is_empty() {
            let recurs = |at: usize| below.iter().any(|row| row.cell(at) == first.cell(at));
            return Ok(!(0..first.len()).any(|at| !first.cell(at).is_empty() && recurs(at)));
        }
        let (words, numbers) =
            (self.holding(first, Content::Word), self.holding(first, Content::Number));
        let cells: Vec<(usize, f64)> = self
            .numeric
            .iter()
            .filter_map(|&at| Some((at, number::either(first.cell(at))?)))
            .collect();
        let counts_up =
            cells.len() >= 2 && cells.iter().zip(0..).all(|(cell, n)| cell.1 == f64::from(n));
        let is_ordered =
            cells.is_sorted_by(|a, b| a.1 < b.1) || cells.is_sorted_by(|a, b| a.1 > b.1);
        let unlike =
            cells.iter().filter(|&&(at, value)| is_unlike(at, value, first, below)).count();
        let is_series = is_ordered && unlike == cells.len() && (cells.len() >= 2 || words > 0);
        // pandas numbers the columns of a frame that has no names.
        let is_from_pandas =
            counts_up && (first.cell(0).is_empty() || cells.len() >= 3 && unlike * 2 > cells.len());
        if is_from_pandas || words > numbers || words > 0 && is_series {
            return Ok(true);
        }
        // Names such as years and wavelengths are evenly spaced, and a first row of data is not.
        let is_even =
            cells.windows(3).all(|w| ((w[2].1 - w[1].1) - (w[1].1 - w[0].1)).abs() < 1e-9);
        if words > 0 || is_series && is_even || counts_up && cells.len() >= 3 {
            let message = format!(
                "this line, which has {}, may be column names or data; give --header yes or \
                 --header no",
                quote(
                    first
                        .cells()
                        .find(|cell| content(cell) == Content::Word)
                        .unwrap_or(first.cell(0))
                )
            );
            return Err(Error::new(ErrorKind::Ambiguous, message).at_line(first.line));
        }
        Ok(false)
    }
}

/// Whether `value`, at the top of column `at`, is far from the rest, or whole among fractions.
fn is_unlike(at: usize, value: f64, first: &Record, below: &[Record]) -> bool {
    let values: Vec<f64> = below.iter().filter_map(|row| number::either(row.cell(at))).collect();
    let low = values.iter().copied().fold(f64::INFINITY, f64::min);
    let high = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let has_mark = |row: &Record| row.cell(at).contains(['.', ',']);
    values.len() >= TELLING_ROWS
        && (value < low - (high - low)
            || value > high + (high - low)
            || !has_mark(first) && below.iter().all(has_mark))
}

fn name_columns(
    header: Option<&Record>,
    rows: &[Record],
    usual: usize,
    first_line: usize,
) -> Result<Layout, Error> {
    let fitting = || rows.iter().filter(|row| row.len() == usual);
    let filled = fitting().map(Record::filled_len).max().unwrap_or(0);
    let mut names: Vec<String> = header.map_or(Vec::new(), |row| row.cells().map(tidy).collect());
    let named = header.map_or(0, Record::filled_len);
    if let Some(header) = header.filter(|row| row.len() < filled) {
        // A few long rows are a fault of those rows, which reading them reports.
        let is_ragged = rows.iter().any(|row| row.len() == header.len());
        if !is_ragged && (header.len() + 1 < filled || !are_row_labels(rows)) {
            let message = format!(
                "the header has {} but the rows have {filled} cells; name every column, quote \
                 cells that hold the separator, or give --skip {} if this line is a title",
                count(header.len(), "name"),
                header.last_line
            );
            return Err(Error::malformed(message).at_line(header.line));
        }
        if !is_ragged {
            names.insert(0, String::new());
        }
    }
    let width = if header.is_some() { filled.min(names.len()).max(named) } else { filled };
    names.resize(width, String::new());
    let blank: Vec<bool> = (0..width)
        .map(|at| {
            names[at].is_empty()
                && !rows.is_empty()
                && rows.iter().all(|row| row.cell(at).is_empty())
        })
        .collect();
    let is_index =
        |name: &&String| name.is_empty() || name.starts_with("Unnamed: 0") || *name == "...1";
    let leading = if header.is_some() { names.iter().take_while(is_index).count() } else { 0 };
    let labels = (0..width).map(|at| at < leading && !blank[at]).collect();
    // Unnamed columns go by their position, unless that is another column's name.
    let taken: HashSet<String> = names.iter().cloned().collect();
    for (name, number) in names.iter_mut().zip(numbered(width)).filter(|(name, _)| name.is_empty())
    {
        *name = if taken.contains(&number) { format!("unnamed {number}") } else { number };
    }
    Ok(Layout { names, has_header: header.is_some(), labels, blank, first_line })
}

/// Whether the first column could be R's row names: all different, and none a measurement.
fn are_row_labels(rows: &[Record]) -> bool {
    let mut seen = HashSet::new();
    let is_label =
        |cell: &str| cell.bytes().all(|b| b.is_ascii_digit()) || content(cell) == Content::Word;
    // Subsetting a data frame gives a repeated row a name such as 7.1, but only after row 7.
    rows.iter().map(|row| row.cell(0)).all(|cell| {
        let is_repeat = cell.split_once('.').is_some_and(|(row, _)| seen.contains(row));
        (is_label(cell) || is_repeat) && seen.insert(cell)
    })
}
