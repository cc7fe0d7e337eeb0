//! Finds the separator: the one that gives rows of one width, made of numbers, under a header.

use super::comments::{Comments, is_plainly_data};
use super::quotes::BACKSLASHED;
use super::record::{Dialect, QUOTED_BLANK, Record};
use super::tuning::{HEADER_SCORE, SAMPLE_ROWS, TITLE_SHARE};
use crate::input::SampleLines;
use crate::missing_words::MissingWords;
use crate::number::{self, Content, content};
use crate::request::{Purpose, Request};
use crate::{Decimal, Error, Separator};
use dpf_text::delimiter;
use std::collections::BTreeMap;

/// The first rows of a file, split by one separator.
pub(super) struct Split {
    pub(super) dialect: Dialect,
    pub(super) rows: Vec<Record>,
    pub(super) comments: Vec<Record>,
    /// The usual number of cells in a row.
    pub(super) width: usize,
    /// What ended the sample early, if anything did.
    pub(super) fault: Option<Error>,
}

impl Split {
    fn new(mut sample: SampleLines, separator: Separator, missing: &MissingWords) -> Self {
        let dialect = dialect_of(sample, separator);
        let (mut lines, mut plain_rows, mut fault) = (Vec::new(), 0, None);
        let mut record = Record::default();
        while plain_rows < SAMPLE_ROWS {
            match record.read(&mut sample, dialect) {
                Ok(true) => {
                    plain_rows += usize::from(is_plainly_data(&record));
                    lines.push(record.with_na_for_listed(missing));
                }
                outcome => {
                    fault = outcome.err();
                    break;
                }
            }
        }
        let plain = || lines.iter().filter(|line| is_plainly_data(line));
        let mut widths = BTreeMap::new();
        let filled: Vec<&Record> = plain().filter(|row| !row.is_lone_blank()).collect();
        // A line of one cell has half the vote of a wider one, so that a few footnotes do not
        // outvote a short table.
        for row in &filled[filled.len() / TITLE_SHARE..] {
            *widths.entry(row.len()).or_insert(0) += row.len().min(2);
        }
        let width =
            widths.into_iter().max_by_key(|&(_, votes)| votes).map_or(0, |(width, _)| width);
        let (mut rows, comments) = if lines.iter().any(Record::is_marked) {
            Comments::new(plain(), width, separator, missing.clone()).partition(lines)
        } else {
            (lines, Vec::new())
        };
        if width != 1 {
            rows.retain(|row| !row.is_lone_blank());
        }
        Self { dialect, rows, comments, width, fault }
    }

    /// The later rows of the usual width, which are data if any are.
    pub(super) fn body(&self) -> Vec<&Record> {
        let mut rows: Vec<&Record> = self
            .rows
            .iter()
            .filter(|row| row.len() == self.width && !row.is_lone_blank())
            .collect();
        rows.split_off(rows.len() / 2)
    }

    fn fitting(&self) -> usize {
        self.rows.iter().filter(|row| row.len() == self.width).count()
    }

    /// Whether some cell is several numbers with spaces between them.
    fn has_numbers_run_together(&self) -> bool {
        let is_run = |cell: &str| {
            content(cell) == Content::Word
                && cell.split_whitespace().all(|word| content(word) == Content::Number)
        };
        self.body().into_iter().flat_map(Record::cells).any(is_run)
    }

    /// How much this looks like a table, unless it has only one column.
    fn score(&self) -> Option<f64> {
        match self.width {
            // The true separator may fail on the first row. It then beats "one column", so that its
            // error is reported.
            0 if self.fault.is_some() => return Some(-1.0),
            0 | 1 => return None,
            _ => {}
        }
        let (mut numbers, mut words) = (0, 0);
        for cell in self.body().into_iter().flat_map(Record::cells) {
            match content(cell) {
                Content::Number => numbers += 1,
                Content::Word => words += 1,
                Content::Missing | Content::Placeholder => {}
            }
        }
        let has_header = self
            .rows
            .iter()
            .find(|row| row.len() == self.width)
            .is_some_and(|row| row.cells().all(|cell| content(cell) != Content::Number));
        Some(
            self.fitting() as f64 / (self.rows.len() + usize::from(self.fault.is_some())) as f64
                + f64::from(numbers) / f64::from(numbers + words).max(1.0)
                + if has_header && numbers > 0 { HEADER_SCORE } else { 0.0 },
        )
    }
}

/// Whether `\"` is an escape. One line cannot show that: `\""` ends a cell in R's files, and leaves
/// it open in RFC 4180. So it is not, if the first rows have it and are valid RFC 4180.
fn dialect_of(mut sample: SampleLines, separator: Separator) -> Dialect {
    let (standard, mut record) = (Dialect { separator, has_backslashes: false }, Record::default());
    let is_standard = sample.contains(BACKSLASHED)
        && (0..SAMPLE_ROWS).all(|_| {
            record.read(&mut sample, standard).is_ok()
                && (!record.has_stray_quote || !is_plainly_data(&record))
        });
    Dialect { separator, has_backslashes: !is_standard }
}

/// The separator that a first line such as `sep=;` states for Excel.
pub(super) fn stated(line: &str) -> Option<Separator> {
    delimiter::stated(line).and_then(separator_of)
}

fn separator_of(sign: char) -> Option<Separator> {
    sign.to_string().parse().ok()
}

pub(super) fn find(sample: SampleLines, given: Option<Separator>, request: &Request) -> Split {
    let missing = &request.missing_words();
    if let Some(separator) = given {
        return Split::new(sample, separator, missing);
    }
    // A file of one column can be split by any separator that it lacks, so take tabs.
    let one_column = || Split::new(sample, Separator::Tab, missing);
    let is_target_file = matches!(request.purpose, Purpose::Targets);
    // With a decimal comma, lines such as `0,5` are one column and not two.
    let is_one_number =
        |line: &str| line.trim() == QUOTED_BLANK || number::parse(line, Decimal::Comma).is_some();
    if request.options.decimal == Some(Decimal::Comma)
        && (is_target_file || sample.filled().next().is_some_and(|line| !line.contains(',')))
        && sample.filled().skip(1).all(is_one_number)
    {
        return one_column();
    }
    let judge = |separator| {
        let split = Split::new(sample, separator, missing);
        Some((split.score()?, split))
    };
    let (mut best_score, mut best) = delimiter::best(|sign| judge(separator_of(sign)?))
        .unwrap_or_else(|| (f64::NEG_INFINITY, one_column()));
    for (score, split) in [Separator::Space, Separator::Aligned].into_iter().filter_map(judge) {
        // Spaces inside cells, as in "Ward 7" or a class "not spam", do not split them.
        let spaces_are_text = best.dialect.separator == Separator::Tab
            && (best.width > 1 || is_target_file && request.options.target.is_none())
            && best.fitting() >= split.fitting()
            && !best.has_numbers_run_together();
        if score > best_score && !spaces_are_text {
            (best, best_score) = (split, score);
        }
    }
    best
}
