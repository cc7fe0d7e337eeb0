//! Rows of cells, as edge lists and lists of positions have them.

use std::borrow::Cow;

use dpf_text::delimiter;

use super::separator::delimiter_of;
use super::words::is_comment;
use crate::Error;
use crate::limits::MAX_ROW_BYTES;

/// Trimmed cells, of which the last is not empty.
pub(super) struct Row<'a> {
    pub(super) line: usize,
    pub(super) cells: Vec<Cow<'a, str>>,
    pub(super) starts_with_quote: bool,
}

impl Row<'_> {
    pub(super) fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| cell)
    }
}

/// The rows of a text, without comments and empty rows.
#[derive(Clone)]
pub(super) struct Rows<'a> {
    rest: &'a str,
    line: usize,
    /// `None` for runs of whitespace.
    delimiter: Option<char>,
}

impl<'a> Rows<'a> {
    pub(super) fn new(text: &'a str) -> Self {
        let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
        match delimiter::stated(first).filter(|&sign| sign != ' ') {
            Some(delimiter) => Self { rest, line: 2, delimiter: Some(delimiter) },
            None => Self { rest: text, line: 1, delimiter: delimiter_of(text) },
        }
    }

    pub(super) fn is_spaced(&self) -> bool {
        self.delimiter.is_none()
    }

    /// The well-formed rows below `line`.
    pub(super) fn below(&self, line: usize) -> impl Iterator<Item = Row<'a>> + use<'a> {
        self.clone().map_while(Result::ok).skip_while(move |row| row.line <= line)
    }

    /// How many cells the rows have in front of the columns that `header` names.
    ///
    /// R numbers its rows, in quotes, and gives that column no name.
    pub(super) fn unnamed_columns(&self, header: &Row<'_>) -> Result<usize, Error> {
        let Some(first) = self.below(header.line).next() else { return Ok(0) };
        let counts_from = |start: usize| {
            self.below(header.line).zip(start..).all(|(row, count)| {
                row.cells.len() == header.cells.len() + 1 && row.cell(0).parse() == Ok(count)
            })
        };
        if !counts_from(0) && !counts_from(1) {
            Ok(0)
        } else if first.starts_with_quote || first.cells.last().is_some_and(|cell| is_word(cell)) {
            Ok(1)
        } else {
            let problem = "the rows have one cell more than the header, \
                           so the first may be a node or a row number";
            Err(Error::syntax(header.line, problem, "name every column in the header"))
        }
    }

    fn skip_line(&mut self) {
        self.rest = self.rest.split_once('\n').map_or("", |(_, rest)| rest);
        self.line += 1;
    }

    fn skip_padding(&mut self) {
        let padding = |c: char| c.is_whitespace() && c != '\n' && Some(c) != self.delimiter;
        self.rest = self.rest.trim_start_matches(padding);
    }

    fn read_cell(&mut self) -> Result<Cow<'a, str>, Error> {
        if self.rest.starts_with('"') {
            return self.read_quoted();
        }
        let delimiter = self.delimiter;
        let ends = |&(at, c): &(usize, char)| match delimiter {
            Some(delimiter) => c == delimiter || c == '\n' || self.rest[at..].starts_with(" # "),
            None => c.is_whitespace(),
        };
        let length = self.rest.char_indices().find(ends).map_or(self.rest.len(), |(at, _)| at);
        let (cell, rest) = self.rest.split_at(length);
        self.rest = rest;
        Ok(cell.trim().into())
    }

    fn read_quoted(&mut self) -> Result<Cow<'a, str>, Error> {
        let unclosed = || Error::syntax(self.line, "a quote is never closed", "close or remove it");
        let mut end = 1;
        loop {
            end += self.rest[end..].find('"').ok_or_else(unclosed)? + 1;
            if !self.rest[end..].starts_with('"') {
                break;
            }
            end += 1;
        }
        let cell = &self.rest[1..end - 1];
        self.rest = &self.rest[end..];
        self.line += cell.matches('\n').count();
        Ok(cell.trim().replace("\"\"", "\"").into())
    }

    fn read_row(&mut self) -> Result<Row<'a>, Error> {
        let (line, unread) = (self.line, self.rest.len());
        let starts_with_quote = self.rest.starts_with('"');
        let mut cells = Vec::new();
        while !(self.rest.is_empty() || self.rest.starts_with('\n') || self.rest.starts_with("# "))
        {
            cells.push(self.read_cell()?);
            self.skip_padding();
            self.rest = self.rest.strip_prefix(|c| Some(c) == self.delimiter).unwrap_or(self.rest);
            self.skip_padding();
            if unread - self.rest.len() > MAX_ROW_BYTES {
                let problem = format!("the row is past the limit of {MAX_ROW_BYTES} bytes");
                return Err(Error::syntax(line, problem, "put one edge or node on each line"));
            }
        }
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        self.skip_line();
        Ok(Row { line, cells, starts_with_quote })
    }
}

pub(super) fn is_word(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic) && cell.parse::<f64>().is_err()
}

impl<'a> Iterator for Rows<'a> {
    type Item = Result<Row<'a>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            self.skip_padding();
            if is_comment(self.rest.trim_start_matches('\t')) {
                self.skip_line();
                continue;
            }
            match self.read_row() {
                Ok(row) if row.cells.is_empty() => {}
                Ok(row) => return Some(Ok(row)),
                Err(error) => {
                    self.rest = "";
                    return Some(Err(error));
                }
            }
        }
        None
    }
}
