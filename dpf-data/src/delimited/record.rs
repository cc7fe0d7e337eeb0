//! Splits lines into cells.
//!
//! The `csv` crate does not serve here: it has no runs of spaces for a separator, takes a quote
//! after a space as text, and lets an unclosed quote swallow the rest of a file in silence.

use super::quotes;
use crate::input::LineSource;
use crate::missing_words::MissingWords;
use crate::number::{Content, content, is_missing};
use crate::words::trim;
use crate::{Error, Separator, limits};
use std::ops::Range;

pub(super) const QUOTED_BLANK: &str = "\"\"";

/// How a file sets its cells apart.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub(super) separator: Separator,
    /// Whether `\"` may stand for a quote.
    pub(super) has_backslashes: bool,
}

/// One row of cells. Its buffers are used again for the next row.
#[derive(Clone, Debug, Default)]
pub(super) struct Record {
    pub(super) line: usize,
    /// Later than `line` if a quoted cell spans lines.
    pub(super) last_line: usize,
    /// Whether the line opens with an unquoted `#` or a code fence.
    marked: bool,
    /// Whether some cell goes on after its closing quote.
    pub(super) has_stray_quote: bool,
    text: String,
    cells: Vec<Range<usize>>,
}

impl Record {
    pub(super) fn len(&self) -> usize {
        self.cells.len()
    }

    /// Roughly the memory that this row takes.
    pub(super) fn bytes(&self) -> usize {
        size_of::<Self>() + self.text.len() + size_of_val(&self.cells[..])
    }

    /// The cell at `position`, trimmed, or nothing past the row's end.
    #[inline]
    pub(super) fn cell(&self, position: usize) -> &str {
        self.cells.get(position).map_or("", |range| trim(&self.text[range.clone()]))
    }

    /// Each cell's bytes, untrimmed.
    pub(super) fn raw_cells(&self) -> impl Iterator<Item = &[u8]> {
        self.cells.iter().map(|range| &self.text.as_bytes()[range.clone()])
    }

    pub(super) fn cells(&self) -> impl DoubleEndedIterator<Item = &str> + ExactSizeIterator {
        (0..self.len()).map(|position| self.cell(position))
    }

    /// The number of cells up to the last that holds anything.
    pub(super) fn filled_len(&self) -> usize {
        self.cells().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }

    /// Whether the line is only `""`, as pandas writes a missing value in a table of one column.
    pub(super) fn is_lone_blank(&self) -> bool {
        self.len() == 1 && self.cell(0).is_empty()
    }

    /// Whether the line opens as a comment does. `#N/A` and the like are missing values instead.
    #[inline]
    pub(super) fn is_marked(&self) -> bool {
        self.marked && !is_missing(self.cell(0))
    }

    /// A copy with `NA` for the words that `na` lists, so that they are not taken for column
    /// names.
    pub(super) fn with_na_for_listed(&self, missing: &MissingWords) -> Self {
        let mut copy = self.clone();
        for (at, cell) in self.cells().enumerate() {
            if missing.lists(cell) && content(cell) == Content::Word {
                copy.cells[at] = copy.text.len()..copy.text.len() + "NA".len();
                copy.text.push_str("NA");
            }
        }
        copy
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

    /// Reads the next row that holds anything, or is a lone `""`. Returns false at the end.
    pub(super) fn read(
        &mut self,
        lines: &mut impl LineSource,
        dialect: Dialect,
    ) -> Result<bool, Error> {
        while let Some((number, line)) = lines.next_line()? {
            (self.line, self.last_line) = (number, number);
            self.text.clear();
            self.cells.clear();
            self.has_stray_quote = false;
            let opening = line.trim_ascii_start();
            self.marked = opening.starts_with('#') || opening.starts_with("```");
            let is_comment = opening.starts_with("# ");
            let is_lone_blank = opening.trim_ascii_end() == QUOTED_BLANK;
            let is_open = self.split(line, dialect).map_err(|error| error.at_line(number))?;
            // An unclosed quote in a comment does not continue on the next line.
            if is_open && !is_comment {
                self.close_quote(lines, dialect).map_err(|error| error.at_line(number))?;
            }
            if is_lone_blank && self.len() == 1 || self.cells().any(|cell| !cell.is_empty()) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn push(&mut self, cell: Range<usize>) -> Result<(), Error> {
        limits::check(self.cells.len() + 1, limits::COLUMNS, "columns")?;
        self.cells.push(cell);
        Ok(())
    }

    /// Adds the cells of a row's first line. Returns whether that ends inside quotes.
    fn split(&mut self, line: &str, dialect: Dialect) -> Result<bool, Error> {
        // The fast path does not count cells, so it takes only lines too short to pass the limit.
        if let Some(byte) = byte_of(dialect.separator).filter(|_| line.len() < limits::COLUMNS) {
            self.split_plain(line.as_bytes(), byte);
            if self.strip_quotes(line.as_bytes()) {
                self.text.push_str(line);
                return Ok(false);
            }
            self.cells.clear();
        }
        self.split_quoted(line, dialect, false)
    }

    /// Splits at every separator, 64 bytes at a time. Cells are too short for `memchr` to be
    /// faster.
    fn split_plain(&mut self, line: &[u8], separator: u8) {
        let (chunks, rest) = line.as_chunks::<64>();
        let mut last = [0; 64];
        last[..rest.len()].copy_from_slice(rest);
        let mut start = 0;
        for (number, chunk) in chunks.iter().chain([&last]).enumerate() {
            let mut found = positions(chunk, separator);
            while found != 0 {
                let end = number * 64 + found.trailing_zeros() as usize;
                self.cells.push(start..end);
                start = end + 1;
                found &= found - 1;
            }
        }
        self.cells.push(start..line.len());
    }

    /// Takes the quotes off cells that they wrap. Returns whether the line has no others.
    fn strip_quotes(&mut self, line: &[u8]) -> bool {
        if memchr::memchr(b'"', line).is_none() {
            return true;
        }
        let mut stripped = 0;
        for cell in &mut self.cells {
            if let [b'"', .., b'"'] = line[cell.clone()] {
                *cell = cell.start + 1..cell.end - 1;
                stripped += 2;
            }
        }
        stripped == line.iter().filter(|&&byte| byte == b'"').count()
    }

    fn close_quote(&mut self, lines: &mut impl LineSource, dialect: Dialect) -> Result<(), Error> {
        while let Some((number, line)) = lines.next_line()? {
            self.last_line = number;
            self.text.push('\n');
            limits::check(self.text.len(), limits::LINE_BYTES, "bytes in one quoted row")?;
            if !self.split_quoted(line, dialect, true)? {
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
        Dialect { separator, has_backslashes }: Dialect,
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
                let may_follow = |after: &str| {
                    let unpadded = after.trim_start_matches(is_padding);
                    let next = if byte_of(separator).is_some() { unpadded } else { after };
                    let start = &next[..next.ceil_char_boundary(2)];
                    unpadded.is_empty() || find_separator(start, separator) == Some(0)
                };
                let Some(after) =
                    quotes::unquote(rest, has_backslashes, may_follow, &mut self.text)
                else {
                    return self.push(start..self.text.len()).map(|()| true);
                };
                rest = after;
            }
            let end = find_separator(rest, separator);
            let tail = &rest[..end.unwrap_or(rest.len())];
            // Text after this quote shows that it opens a new cell, so the earlier one was never
            // closed.
            if continued && !trim(tail).is_empty() {
                return Err(unclosed());
            }
            if quoted && !trim(tail).is_empty() {
                self.text.push('"');
                self.has_stray_quote = true;
            }
            self.text.push_str(tail);
            self.push(start..self.text.len())?;
            let Some(end) = end else { return Ok(false) };
            (rest, continued) = (&rest[end + 1..], false);
        }
    }
}

/// Whether column `at` of `rows` has a number, and at least as many numbers as words.
pub(super) fn is_numeric_column(rows: &[&Record], at: usize) -> bool {
    let holding = |kind| rows.iter().filter(|row| content(row.cell(at)) == kind).count();
    holding(Content::Number) >= holding(Content::Word).max(1)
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

/// A mask with bit `i` set where `chunk[i]` is `wanted`.
fn positions(chunk: &[u8; 64], wanted: u8) -> u64 {
    // The comparison vectorises, and the product gathers eight bytes' low bits in its top byte.
    let matches = chunk.map(|byte| u8::from(byte == wanted));
    let gather = |&word| u64::from_le_bytes(word).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    matches.as_chunks::<8>().0.iter().map(gather).rfold(0, |mask, bits| mask << 8 | bits)
}
