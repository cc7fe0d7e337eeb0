//! Finds, from the first rows, which columns are text and which decimal mark each uses.

use super::names::Layout;
use super::record::Record;
use crate::column::{ColumnReader, Kind, ambiguous_mark};
use crate::input::SampleLines;
use crate::number::{self, Content};
use crate::plan::Role;
use crate::{Decimal, Error, Separator};

#[derive(Clone, Default)]
struct Tally {
    numbers: usize,
    words: usize,
    /// Numbers that can be read only with a decimal point, and only with a decimal comma.
    points: usize,
    commas: usize,
    /// Whether some number has no mark at all.
    has_whole: bool,
    /// Whether some number has five digits in a row, which shows that thousands are not set apart.
    has_ungrouped: bool,
    /// The line and text of the first number that reads both ways, as `1.234` does.
    doubtful: Option<(usize, String)>,
}

impl Tally {
    fn add(&mut self, cell: &str, line: usize) {
        match number::content(cell) {
            Content::Number => self.numbers += 1,
            Content::Word => return self.words += 1,
            Content::Missing | Content::Placeholder => return,
        }
        match (number::parse(cell, Decimal::Point), number::parse(cell, Decimal::Comma)) {
            (Some(a), Some(b)) if a.value == b.value => {
                self.has_whole = true;
                self.has_ungrouped |=
                    cell.len() >= 5 && cell.bytes().all(|byte| byte.is_ascii_digit());
            }
            (Some(_), Some(_)) => _ = self.doubtful.get_or_insert_with(|| (line, cell.to_owned())),
            (Some(_), None) => self.points += 1,
            (None, _) => self.commas += 1,
        }
    }

    fn is_numeric(&self) -> bool {
        self.numbers >= self.words.max(1)
    }

    fn own_mark(&self) -> Option<Decimal> {
        let mark = if self.commas > self.points { Decimal::Comma } else { Decimal::Point };
        (self.is_numeric() && self.points + self.commas > 0).then_some(mark)
    }

    /// Refuses `1,234`, and `1.234` where the writer may well have meant thousands.
    fn check_doubt(&self, separator: Separator, file_has_commas: bool) -> Result<(), Error> {
        let Some((line, cell)) = self.doubtful.as_ref().filter(|_| self.is_numeric()) else {
            return Ok(());
        };
        let may_be_thousands = match separator {
            Separator::Comma => false,
            Separator::Semicolon => true,
            _ => self.has_whole,
        };
        if cell.contains(',') || may_be_thousands && !self.has_ungrouped || file_has_commas {
            return Err(ambiguous_mark(cell).at_line(*line));
        }
        Ok(())
    }
}

/// A reader for each column in use. `sample` starts at the first row.
pub(super) fn readers(
    mut sample: SampleLines,
    separator: Separator,
    layout: &Layout,
    roles: &[Role],
    given: Option<Decimal>,
    notes: &mut Vec<String>,
) -> Result<Vec<Option<ColumnReader>>, Error> {
    let mut tallies = vec![Tally::default(); roles.len()];
    let mut record = Record::default();
    // Faults are reported when the rows are read in earnest.
    while record.read(&mut sample, separator).unwrap_or(false) {
        if !record.is_comment() && record.len() >= roles.len() {
            tallies
                .iter_mut()
                .zip(record.cells())
                .for_each(|(tally, cell)| tally.add(cell, record.line));
        }
    }
    let is_measured = |role: &Role| {
        matches!(role.kind(), Some(Kind::Unknown | Kind::Number | Kind::Response | Kind::Label))
    };
    let measured = || tallies.iter().zip(roles).filter(|(_, role)| is_measured(role));
    let shows = |mark| measured().any(|(tally, _)| tally.own_mark() == Some(mark));
    let (has_points, has_commas) = (shows(Decimal::Point), shows(Decimal::Comma));
    let shared = (has_points != has_commas).then_some(if has_points {
        Decimal::Point
    } else {
        Decimal::Comma
    });
    if has_commas && given.is_none() {
        notes.push(format!(
            "read decimal commas{}",
            if has_points { " in some columns, and points in others" } else { "" }
        ));
    }
    let reader = |((tally, role), name): ((&Tally, &Role), &String)| {
        let Some(mut kind) = role.kind() else { return Ok(None) };
        let decimal = given.or(tally.own_mark()).or(shared);
        if decimal.is_none() && is_measured(role) {
            tally.check_doubt(separator, has_commas).map_err(|error| error.in_column(name))?;
        }
        if kind == Kind::Unknown && tally.numbers + tally.words > 0 {
            kind = if tally.is_numeric() { Kind::Number } else { Kind::Text };
        }
        Ok(Some(ColumnReader::new(name, kind, decimal)))
    };
    tallies.iter().zip(roles).zip(&layout.names).map(reader).collect()
}
