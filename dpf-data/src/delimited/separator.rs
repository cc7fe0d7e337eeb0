//! Finds the separator: the one that gives rows of one width, made of numbers, under a header.

use super::record::{QUOTED_GAP, Record, byte_of};
use crate::input::SampleLines;
use crate::number::{self, Content, content};
use crate::plan::{Purpose, Request};
use crate::{Decimal, Error, Separator};
use std::collections::BTreeMap;

/// Enough rows to outnumber any titles and comments.
const SAMPLE_ROWS: usize = 1000;

/// Earlier ones win ties, since they are less likely to stand inside a cell.
const CANDIDATES: [Separator; 6] = [
    Separator::Tab,
    Separator::Semicolon,
    Separator::Pipe,
    Separator::Comma,
    Separator::Space,
    Separator::Aligned,
];

/// The first rows of a file, split by one separator.
pub(super) struct Split {
    pub(super) separator: Separator,
    pub(super) rows: Vec<Record>,
    pub(super) comments: Vec<Record>,
    /// The usual number of cells in a row.
    pub(super) width: usize,
    /// What ended the sample early, if anything did.
    pub(super) fault: Option<Error>,
}

impl Split {
    fn new(mut sample: SampleLines, separator: Separator) -> Self {
        let mut split =
            Self { separator, rows: Vec::new(), comments: Vec::new(), width: 0, fault: None };
        let mut record = Record::default();
        while split.rows.len() < SAMPLE_ROWS {
            match record.read(&mut sample, separator) {
                Ok(true) if record.is_comment() => split.comments.push(record.clone()),
                Ok(true) => split.rows.push(record.clone()),
                outcome => {
                    split.fault = outcome.err();
                    break;
                }
            }
        }
        let mut widths = BTreeMap::new();
        // Cells weigh the vote, so that a few footnotes do not outvote a short table.
        let filled: Vec<&Record> = split.rows.iter().filter(|row| !row.is_lone_gap()).collect();
        for row in &filled[filled.len() / 3..] {
            *widths.entry(row.len()).or_insert(0) += row.len().min(2);
        }
        split.width =
            widths.into_iter().max_by_key(|&(_, votes)| votes).map_or(0, |(width, _)| width);
        if split.width != 1 {
            split.rows.retain(|row| !row.is_lone_gap());
        }
        split
    }

    /// The later rows of the usual width, which are data if any are.
    pub(super) fn body(&self) -> Vec<&Record> {
        let mut rows: Vec<&Record> =
            self.rows.iter().filter(|row| row.len() == self.width && !row.is_lone_gap()).collect();
        rows.split_off(rows.len() / 2)
    }

    fn fitting(&self) -> usize {
        self.rows.iter().filter(|row| row.len() == self.width).count()
    }

    fn has_numbers_run_together(&self) -> bool {
        let is_run = |cell: &str| {
            content(cell) == Content::Word
                && cell.split_whitespace().all(|word| content(word) == Content::Number)
        };
        self.body().into_iter().flat_map(Record::cells).any(is_run)
    }

    fn score(&self) -> f64 {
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
        self.fitting() as f64 / (self.rows.len() + usize::from(self.fault.is_some())) as f64
            + f64::from(numbers) / f64::from(numbers + words).max(1.0)
            + if has_header && numbers > 0 { 0.25 } else { 0.0 }
    }
}

/// The separator that a first line such as `sep=;` states for Excel.
pub(super) fn stated(line: &str) -> Option<Separator> {
    let mut rest = line.trim_matches('"').strip_prefix("sep=")?.chars();
    let sign = rest.next()?;
    rest.all(|c| c == sign).then(|| sign.to_string().parse().ok())?
}

pub(super) fn find(sample: SampleLines, given: Option<Separator>, request: &Request) -> Split {
    if let Some(separator) = given {
        return Split::new(sample, separator);
    }
    // A file of one column has no separator, and any that it lacks serves.
    let mut best = Split::new(sample, Separator::Tab);
    let is_target_file = matches!(request.purpose, Purpose::Targets);
    let is_one_number =
        |line: &str| line.trim() == QUOTED_GAP || number::parse(line, Decimal::Comma).is_some();
    if request.options.decimal == Some(Decimal::Comma)
        && (is_target_file || sample.filled().next().is_some_and(|line| !line.contains(',')))
        && sample.filled().skip(1).all(is_one_number)
    {
        return best;
    }
    let mut best_score = f64::NEG_INFINITY;
    for separator in CANDIDATES {
        let split = Split::new(sample, separator);
        // The real separator may fail on its first row, and that is the fault to report.
        let score = match split.width {
            0 if split.fault.is_some() => -1.0,
            0 | 1 => continue,
            _ => split.score(),
        };
        // Spaces inside cells, as in "Ward 7" or a class "not spam", do not split them.
        let spaces_are_text = byte_of(separator).is_none()
            && best.separator == Separator::Tab
            && (best.width > 1 || is_target_file && request.options.target.is_none())
            && best.fitting() >= split.fitting()
            && !best.has_numbers_run_together();
        if score > best_score && !spaces_are_text {
            (best, best_score) = (split, score);
        }
    }
    best
}
