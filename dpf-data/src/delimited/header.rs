//! Finds where the table starts, and which line holds its header.

use super::first_row;
use super::names::{self, ColumnLayout};
use super::record::{Record, byte_of, is_numeric_column};
use super::separator::Split;
use crate::number::{Content, content};
use crate::request::Request;
use crate::words::{count, quote};
use crate::{Error, ErrorKind, Separator};
use dpf_text::spelling::Setting::{self, UnitsRow};
use std::collections::HashSet;

/// What the later rows of the sample, which are data, show about the table.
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
) -> Result<ColumnLayout, Error> {
    let options = request.options;
    let shape = Shape::new(split);
    let rows = &split.rows[..];
    let named = match (options.header, options.skip) {
        (Some(false), _) | (_, Some(_)) => None,
        _ => shape.find_names(request)?,
    };
    let top = match (named, options.skip) {
        (Some(top), _) => top,
        (None, Some(_)) => 0,
        (None, None) => shape.first_row()?,
    };
    let is_header = match options.header {
        Some(false) => false,
        Some(true) if shape.commented_names(top).is_none() => true,
        _ if named.is_some() || shape.is_all_names(&rows[top]) => true,
        _ => first_row::is_header(&rows[top], &rows[top + 1..], &shape.numeric, request)?,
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
    if options.decimal.is_none() && start > 0 {
        shape.check_lone_name(start)?;
    }
    let first_line = rows.get(start).map_or_else(|| rows[start - 1].last_line + 1, |row| row.line);
    let mut layout = names::layout(header, &rows[start..], split, request, notes)?;
    layout.first_line = first_line;
    if header.is_none() {
        notes.push("found no header, so the columns are named 1, 2, …".to_owned());
    }
    Ok(layout)
}

impl<'a> Shape<'a> {
    fn new(split: &'a Split) -> Self {
        let body = split.body();
        Self {
            split,
            numeric: (0..split.width).filter(|&at| is_numeric_column(&body, at)).collect(),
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
        let spans = row.len() + 1 >= self.filled
            && cells >= self.filled.min(2)
            && row.filled_len() * 2 > self.filled;
        let is_over_index = self.filled == 2 && row.len() == 2 && row.cell(0).is_empty();
        spans || is_over_index
    }

    /// Whether an empty line comes before row `at`, as one does between a title and its table.
    fn is_apart(&self, at: usize) -> bool {
        let rows = &self.split.rows;
        at > 0 && at < rows.len() && rows[at].line > rows[at - 1].last_line + 1
    }

    /// Whether row `at` is a title: it opens with a word, is narrower than the table, and has an
    /// empty line below it, in a file that is not double-spaced.
    fn is_short_title(&self, at: usize) -> bool {
        let row = &self.split.rows[at];
        let is_double_spaced = self.is_apart(at + 2) && self.is_apart(at + 3);
        row.len() < self.filled
            && opens_with_word(row)
            && self.is_apart(at + 1)
            && !is_double_spaced
    }

    /// Whether `row` spans the table, and has words but no number over the numeric columns.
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

    /// Whether `row` is a rule of dashes, or units in brackets with a dash for none.
    fn is_units(&self, row: &Record) -> bool {
        let is_rule = |cell: &str| cell.len() >= 3 && cell.chars().all(|c| "-=:+".contains(c));
        let is_unit = |cell: &str| {
            cell.starts_with(['(', '['])
                && cell.ends_with([')', ']'])
                && content(cell) == Content::Word
        };
        let is_either = |cell: &str| is_rule(cell) || is_unit(cell);
        !row.is_lone_blank() && row.cells().all(|cell| matches!(cell, "" | "-") || is_either(cell))
    }

    /// The header, if some row above the data has words and no number over the numeric columns.
    fn find_names(&self, request: &Request) -> Result<Option<usize>, Error> {
        let rows = &self.split.rows;
        let end = rows.iter().position(|row| self.is_data(row)).unwrap_or(rows.len());
        let mut found: Vec<usize> = (0..end).filter(|&at| self.is_all_names(&rows[at])).collect();
        if request.options.units_row && found.len() > 1 && found.last() == Some(&(end - 1)) {
            found.pop();
        }
        found.retain(|&at| at == 0 || !self.is_units(&rows[at]));
        found.retain(|&at| !self.is_short_title(at));
        // Prefer rows with a name that an option or the model uses.
        let expected = request.expected_names();
        let is_expected =
            |&at: &usize| rows[at].cells().any(|cell| !expected.find(cell).is_empty());
        if found.iter().any(is_expected) {
            found.retain(is_expected);
        }
        // Rows that an empty line parts from the last candidate are titles.
        let table =
            (0..=found.last().copied().unwrap_or(0)).rfind(|&at| self.is_apart(at)).unwrap_or(0);
        found.retain(|&at| at >= table);
        // Prefer a row that names every column, each differently.
        let is_complete = |&at: &usize| {
            let (row, mut seen) = (&rows[at], HashSet::new());
            let mut names = row.cells().take(row.filled_len()).skip_while(|cell| cell.is_empty());
            (self.filled..=self.split.width).contains(&row.filled_len())
                && names.all(|name| !name.is_empty() && seen.insert(name))
        };
        match found.iter().copied().filter(is_complete).collect::<Vec<_>>()[..] {
            [] => Ok(found.last().copied()),
            // Rows of words below it may be damaged data. They are read, so that they are reported.
            [only] => Ok(Some(only)),
            [ref above @ .., upper, lower] => {
                let may_be_units =
                    above.is_empty() && lower + 1 == end && !request.options.units_row;
                let units = if may_be_units {
                    format!(", {UnitsRow} if it holds units")
                } else {
                    String::new()
                };
                let (upper, lower) = (&rows[upper], &rows[lower]);
                let word = self
                    .numeric
                    .iter()
                    .map(|&at| lower.cell(at))
                    .find(|c| content(c) == Content::Word);
                let message = format!(
                    "this line has {} where numbers belong, so either it or line {} may be the \
                     header; give {} if it is{units}, or correct it",
                    quote(word.unwrap_or_default()),
                    upper.line,
                    Setting::Skip.at(lower.line - 1)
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
        let is_title = |row: &Record| is_remark(row) || !self.is_wide(row) && opens_with_word(row);
        let top = (0..rows.len())
            .find(|&at| !is_title(&rows[at]) && !self.is_short_title(at))
            .unwrap_or(0);
        // A line of several cells may be a damaged row, so it is skipped only above an empty line.
        let is_apart = self.is_apart(top);
        let is_split_by_words = byte_of(self.split.dialect.separator).is_none();
        let is_doubtful = |row: &&Record| {
            row.filled_len() > 1
                && !is_remark(row)
                && (!is_split_by_words || self.holding(row, Content::Number) > 0)
        };
        match rows[..top].iter().find(is_doubtful).filter(|_| !is_apart) {
            Some(row) => {
                let message = format!(
                    "this line has {} and the rows below have {}; correct it, or give {} if the \
                     table starts below it",
                    count(row.filled_len(), "cell"),
                    self.filled,
                    Setting::Skip.at(rows[top].line - 1)
                );
                Err(Error::malformed(message).at_line(row.line))
            }
            None => Ok(top),
        }
    }

    /// Refuses `x` over `0,5` and `1,5`, which may be one column or two.
    fn check_lone_name(&self, start: usize) -> Result<(), Error> {
        let (name, rows) = (&self.split.rows[start - 1], &self.split.rows[start..]);
        let is_digits =
            |cell: &str| cell.trim_start_matches('-').bytes().all(|byte| byte.is_ascii_digit());
        let may_be_one = |row: &Record| row.len() <= 2 && row.cells().all(is_digits);
        if self.split.dialect.separator != Separator::Comma
            || name.len() > 1
            || self.filled != 2
            || self.is_apart(start)
            || !rows.iter().all(may_be_one)
        {
            return Ok(());
        }
        let message = format!(
            "under this one name, the commas may be decimal marks or may separate two columns; \
             give {comma} or {point}",
            comma = Setting::Decimal.at("comma"),
            point = Setting::Decimal.at("point")
        );
        Err(Error::new(ErrorKind::Ambiguous, message).at_line(name.line))
    }

    /// The names in a comment right above the data, as NumPy writes them.
    fn commented_names(&self, top: usize) -> Option<Record> {
        let first = &self.split.rows[top];
        let comment = self.split.comments.iter().find(|row| row.last_line + 1 == first.line)?;
        let row = comment.uncommented(self.split.dialect.separator);
        let fits = row.filled_len() == self.filled && !row.cell(0).starts_with("```");
        (fits && self.is_all_names(&row) && self.holding(first, Content::Word) == 0).then_some(row)
    }
}

fn opens_with_word(row: &Record) -> bool {
    content(row.cell(0)) == Content::Word
}
