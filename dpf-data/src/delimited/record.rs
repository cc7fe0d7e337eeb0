//! Splits lines into cells.
//!
//! The `csv` crate does not serve here: it has no runs of spaces for a separator, takes a quote
//! after a space as text, and lets an unclosed quote swallow the rest of a file in silence.

use crate::input::LineSource;
use crate::number::{Content, content, is_missing};
use crate::words::trim;
use crate::{Error, Separator, limits};
use std::ops::Range;

/// One row of cells. Its buffers are used again for the next row.
#[derive(Clone, Debug, Default)]
pub(super) struct Record {
    pub(super) line: usize,
    /// Later than `line` if a quoted cell spans lines.
    pub(super) last_line: usize,
    /// Whether the line opens with an unquoted `#` or a code fence.
    marked: bool,
    text: String,
    cells: Vec<Range<usize>>,
}

impl Record {
    pub(super) fn len(&self) -> usize {
        self.cells.len()
    }

    /// The cell at `position`, trimmed, or nothing past the row's end.
    #[inline]
    pub(super) fn cell(&self, position: usize) -> &str {
        self.cells.get(position).map_or("", |range| trim(&self.text[range.clone()]))
    }

    pub(super) fn cells(&self) -> impl DoubleEndedIterator<Item = &str> + ExactSizeIterator {
        (0..self.len()).map(|position| self.cell(position))
    }

    /// The number of cells up to the last that holds anything.
    pub(super) fn filled_len(&self) -> usize {
        self.cells().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether this is a comment, and not a row whose first cell is `#N/A` or `#12`.
    pub(super) fn is_comment(&self) -> bool {
        let first = self.cell(0);
        let may_be_data = || {
            first.len() > 1
                && !first.starts_with("# ")
                && self.cells().skip(1).any(|cell| content(cell) == Content::Number)
        };
        self.marked && !is_missing(first) && !may_be_data()
    }

    /// This comment as a row, without its `#`.
    pub(super) fn uncommented(&self, separator: Separator) -> Self {
        let mut row = Self { marked: false, ..self.clone() };
        if let Some(first) = row.cells.first_mut() {
            let cell = &self.text[first.clone()];
            first.start += cell.len() - cell.trim_start().trim_start_matches('#').len();
        }
        if byte_of(separator).is_none() && row.len() > 0 && row.cell(0).is_empty() {
            row.cells.remove(0);
        }
        row
    }

    /// Reads the next row that is not empty. Returns false at the end.
    pub(super) fn read(
        &mut self,
        lines: &mut impl LineSource,
        separator: Separator,
    ) -> Result<bool, Error> {
        while let Some((number, line)) = lines.next_line()? {
            (self.line, self.last_line) = (number, number);
            self.text.clear();
            self.cells.clear();
            let opening = line.trim_ascii_start();
            self.marked = opening.starts_with('#') || opening.starts_with("```");
            let outcome = match byte_of(separator) {
                Some(byte) if memchr::memchr(b'"', line.as_bytes()).is_none() => {
                    self.split_plain(line, byte)
                }
                _ => match self.split_quoted(line, separator, false) {
                    // A quote in a comment is only a character.
                    Ok(true) if self.marked && line.trim_ascii_start().starts_with("# ") => Ok(()),
                    Ok(true) => self.close_quote(lines, separator),
                    other => other.map(drop),
                },
            };
            outcome.map_err(|error| error.at_line(number))?;
            if self.cells().any(|cell| !cell.is_empty()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn push(&mut self, cell: Range<usize>) -> Result<(), Error> {
        if self.cells.len() == limits::COLUMNS {
            limits::check(self.cells.len() + 1, limits::COLUMNS, "columns")?;
        }
        self.cells.push(cell);
        Ok(())
    }

    fn split_plain(&mut self, line: &str, separator: u8) -> Result<(), Error> {
        self.text.push_str(line);
        let mut start = 0;
        for end in memchr::memchr_iter(separator, line.as_bytes()) {
            self.push(start..end)?;
            start = end + 1;
        }
        self.push(start..line.len())
    }

    fn close_quote(
        &mut self,
        lines: &mut impl LineSource,
        separator: Separator,
    ) -> Result<(), Error> {
        while let Some((number, line)) = lines.next_line()? {
            self.last_line = number;
            self.text.push('\n');
            limits::check(self.text.len(), limits::LINE_BYTES, "bytes in one quoted row")?;
            if !self.split_quoted(line, separator, true)? {
                return Ok(());
            }
        }
        Err(unclosed())
    }

    /// Adds the cells of `line`. Returns whether it ends inside quotes; `continued` says the same
    /// of the line before.
    fn split_quoted(
        &mut self,
        line: &str,
        separator: Separator,
        mut continued: bool,
    ) -> Result<bool, Error> {
        let is_padding = |c: char| c == ' ' || c == '\t' && separator != Separator::Tab;
        let mut rest = line;
        loop {
            let mut start = self.text.len();
            let mut quoted = continued;
            if continued {
                start = self.cells.pop().map_or(start, |open| open.start);
            } else {
                rest = rest.trim_start_matches(is_padding);
                if rest.is_empty() && byte_of(separator).is_none() {
                    return Ok(false);
                }
                if let Some(inside) = rest.strip_prefix('"') {
                    (rest, quoted) = (inside, true);
                }
            }
            if quoted {
                let Some(after) = self.take_quoted(rest, separator) else {
                    return self.push(start..self.text.len()).map(|()| true);
                };
                rest = after;
            }
            let end = find_separator(rest, separator);
            let tail = &rest[..end.unwrap_or(rest.len())];
            // Text after the quote means that it opens another cell, and the first never closed.
            if continued && !trim(tail).is_empty() {
                return Err(unclosed());
            }
            if quoted && !trim(tail).is_empty() {
                self.text.push('"');
            }
            self.text.push_str(tail);
            self.push(start..self.text.len())?;
            let Some(end) = end else { return Ok(false) };
            (rest, continued) = (&rest[end + 1..], false);
        }
    }

    /// Copies text up to the closing quote, and returns what follows that.
    fn take_quoted<'a>(&mut self, mut rest: &'a str, separator: Separator) -> Option<&'a str> {
        while let Some((inside, after)) = rest.split_once('"') {
            let ends_cell = after.is_empty()
                || after.bytes().next() == Some(byte_of(separator).unwrap_or(b' '));
            // R writes a quote as \" where spreadsheets write "".
            if let Some(inside) = inside.strip_suffix('\\').filter(|_| !ends_cell) {
                self.text.extend([inside, "\""]);
                rest = after;
            } else if let Some(after) = after.strip_prefix('"') {
                self.text.extend([inside, "\""]);
                rest = after;
            } else {
                self.text.push_str(inside);
                return Some(after);
            }
        }
        self.text.push_str(rest);
        None
    }
}

fn unclosed() -> Error {
    Error::malformed("a quote opens on this line and is never closed; close it or remove it")
}

/// The separator's byte, unless it is a run of spaces.
pub(super) fn byte_of(separator: Separator) -> Option<u8> {
    match separator {
        Separator::Comma => Some(b','),
        Separator::Semicolon => Some(b';'),
        Separator::Tab => Some(b'\t'),
        Separator::Pipe => Some(b'|'),
        Separator::Space | Separator::Aligned => None,
    }
}

fn find_separator(text: &str, separator: Separator) -> Option<usize> {
    let bytes = text.as_bytes();
    let is_space = |at: usize| matches!(bytes.get(at), Some(b' ' | b'\t'));
    match byte_of(separator) {
        Some(wanted) => bytes.iter().position(|&byte| byte == wanted),
        None if separator == Separator::Space => (0..bytes.len()).find(|&at| is_space(at)),
        None => (0..bytes.len()).find(|&at| bytes[at] == b'\t' || is_space(at) && is_space(at + 1)),
    }
}
