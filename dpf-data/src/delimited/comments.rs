//! Tells comments from rows whose first cell starts with `#`, such as the level `#1`.

use super::record::{Record, byte_of, is_numeric_column};
use crate::Separator;
use crate::missing_words::MissingWords;
use crate::number::{Content, content};
use foldhash::HashSet;

/// What the sample shows about the table, to judge whether a line that starts with `#` fits it.
pub(super) struct Comments {
    is_numeric: Vec<bool>,
    /// Each text cell with its column.
    texts: HashSet<(usize, String)>,
    /// Whether the first column is text, and some rows of data start with `#`.
    has_marked_rows: bool,
    /// Whether spaces separate cells. A comment may then have the table's width by chance.
    is_spaced: bool,
    missing: MissingWords,
}

/// Whether `row` counts as data with nothing known of the table: it has no `#` in front, or is like
/// `#12,3.5`, with no space after the `#` and a number in another cell.
pub(super) fn is_plainly_data(row: &Record) -> bool {
    !row.is_marked() || is_glued(row) && has_number(row)
}

/// Whether text follows the `#` with no space between.
fn is_glued(row: &Record) -> bool {
    row.cell(0).strip_prefix('#').is_some_and(|rest| rest.starts_with(|c: char| !c.is_whitespace()))
}

fn has_number(row: &Record) -> bool {
    row.cells().skip(1).any(|cell| content(cell) == Content::Number)
}

fn has_words_for_numbers(row: &Record, is_numeric: &[bool]) -> bool {
    let mut cells = row.cells().zip(is_numeric).skip(1);
    cells.any(|(cell, &is_numeric)| is_numeric && content(cell) == Content::Word)
}

impl Comments {
    pub(super) fn new<'a>(
        rows: impl IntoIterator<Item = &'a Record>,
        width: usize,
        separator: Separator,
        missing: MissingWords,
    ) -> Self {
        let mut rows: Vec<&Record> = rows.into_iter().filter(|row| row.len() == width).collect();
        // The later half, which leaves out the header.
        let body = &rows[rows.len() / 2..];
        let is_numeric: Vec<bool> = (0..width).map(|at| is_numeric_column(body, at)).collect();
        rows.retain(|row| !row.is_marked() || !has_words_for_numbers(row, &is_numeric));
        let cells = rows.iter().flat_map(|row| row.cells().enumerate());
        let texts = cells
            .filter(|&(at, _)| !is_numeric[at])
            .map(|(at, cell)| (at, cell.to_owned()))
            .collect();
        let has_marked_rows = !is_numeric.starts_with(&[true])
            && rows[rows.len() / 2..].iter().any(|row| row.is_marked());
        Self {
            is_numeric,
            texts,
            has_marked_rows,
            is_spaced: byte_of(separator).is_none(),
            missing,
        }
    }

    /// Whether `line` is a comment. A row such as `#3,oops` among rows such as `#2,1.5` counts as
    /// data, so that its bad cell is reported and not skipped.
    pub(super) fn is_comment(&self, line: &Record) -> bool {
        if !line.is_marked() {
            return false;
        }
        let line = &line.with_na_for_listed(&self.missing);
        let has_width = line.len() == self.is_numeric.len();
        if is_plainly_data(line) {
            let is_row = has_width && !has_words_for_numbers(line, &self.is_numeric);
            return !is_row && !self.is_like_marked_rows(line.cell(0));
        }
        !(has_width && self.fits(line))
    }

    fn is_like_marked_rows(&self, label: &str) -> bool {
        let is_numbered = label.bytes().skip(1).all(|byte| byte.is_ascii_digit());
        self.has_seen(0, label) || self.has_marked_rows && is_numbered
    }

    fn has_seen(&self, column: usize, cell: &str) -> bool {
        self.texts.contains(&(column, cell.to_owned()))
    }

    /// Whether a line of the table's width, with `#` in front, has cells that suit the columns.
    fn fits(&self, line: &Record) -> bool {
        let Some(rest) = line.cell(0).strip_prefix('#').map(str::trim_start) else { return false };
        // `# north,1.5`, where `north` is a known level.
        let is_row_commented_out = !rest.is_empty() && !is_glued(line) && self.has_seen(0, rest);
        if self.is_numeric[0]
            || is_row_commented_out
            || has_words_for_numbers(line, &self.is_numeric)
        {
            return false;
        }
        let mut texts = (1..line.len()).filter(|&at| !self.is_numeric[at]);
        let has_known_texts = texts.all(|at| self.has_seen(at, line.cell(at)));
        if self.is_spaced && !has_known_texts {
            false
        } else if has_number(line) || self.is_numeric.contains(&true) {
            // A spreadsheet pads a comment with empty cells, so some cell must hold something.
            has_number(line) || self.has_seen(0, line.cell(0)) && line.filled_len() > 1
        } else {
            let is_full = line.len() > 1 && line.filled_len() == line.len();
            is_full && (has_known_texts || is_glued(line) || rest.is_empty())
        }
    }

    /// Sorts the first lines of a file into rows and comments.
    pub(super) fn partition(&self, lines: Vec<Record>) -> (Vec<Record>, Vec<Record>) {
        // Marked lines at the very top are comments if a header follows. With no header they may be
        // rows such as `#1,42`, but not such as `# seed,42`.
        let top = lines.iter().position(|line| !line.is_marked()).unwrap_or(0);
        let has_header =
            lines.get(top).is_some_and(|line| has_words_for_numbers(line, &self.is_numeric));
        let labels_below: HashSet<String> = lines[top..]
            .iter()
            .filter(|line| line.is_marked())
            .map(|line| line.cell(0).to_owned())
            .collect();
        let may_open_table = |line: &Record| {
            let is_label = is_glued(line)
                || line.cell(0) == "#" && !self.is_spaced
                || labels_below.contains(line.cell(0));
            !has_header && has_number(line) && is_label
        };
        let (mut rows, mut comments) = (Vec::new(), Vec::new());
        for (at, line) in lines.into_iter().enumerate() {
            let is_comment = if at >= top {
                self.is_comment(&line)
            } else {
                // A header such as `#id,2020,y` is kept, though its cells do not suit the columns.
                let may_be_header = is_plainly_data(&line) && line.len() == self.is_numeric.len();
                !may_open_table(&line) || !may_be_header && self.is_comment(&line)
            };
            if is_comment { comments.push(line) } else { rows.push(line) }
        }
        (rows, comments)
    }
}
