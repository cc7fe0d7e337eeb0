//! Finds the separator: the one that gives rows of one width, made of numbers, under a header.

use super::record::Record;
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
        for row in &split.rows[split.rows.len() / 3..] {
            *widths.entry(row.len()).or_insert(0) += row.len().min(2);
        }
        split.width =
            widths.into_iter().max_by_key(|&(_, votes)| votes).map_or(0, |(width, _)| width);
        split
    }

    /// The later rows of the usual width, which are data if any are.
    pub(super) fn body(&self) -> Vec<&Record> {
        let mut rows: Vec<&Record> =
            self.rows.iter().filter(|row| row.len() == self.width).collect();
        rows.split_off(rows.len() / 2)
    }

    fn score(&self) -> f64 {
        let fitting = self.rows.iter().filter(|row| row.len() == self.width).count();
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
        fitting as f64 / (self.rows.len() + usize::from(self.fault.is_some())) as f64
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
    let is_one_number = |line| number::parse(line, Decimal::Comma).is_some();
    let is_one_column = matches!(request.purpose, Purpose::Targets)
        && request.options.decimal == Some(Decimal::Comma)
        && sample.filled().skip(1).all(is_one_number);
    let mut best = Split::new(sample, Separator::Tab);
    let mut best_score = f64::NEG_INFINITY;
    for separator in CANDIDATES.into_iter().filter(|_| !is_one_column) {
        let split = Split::new(sample, separator);
        // The real separator may fail on its first row, and that is the fault to report.
        let score = match split.width {
            0 if split.fault.is_some() => -1.0,
            0 | 1 => continue,
            _ => split.score(),
        };
        if score > best_score {
            (best, best_score) = (split, score);
        }
    }
    best
}
