//! Finds, from the first rows, which columns are text and which decimal mark each uses.

use crate::column::{ColumnReader, ambiguous_mark};
use crate::missing_words::MissingWords;
use crate::number::{self, Content};
use crate::request::Request;
use crate::role::{Kind, Role};
use crate::tuning::UNGROUPED_DIGITS;
use crate::{Decimal, Error, Separator};

/// How a file holds its numbers.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum NumberSource {
    /// As text in any style, between cells with this separator.
    Written(Separator),
    /// In binary, as a workbook does. Only text cells have a decimal mark, so no column's mark is
    /// evidence for another's.
    #[cfg(any(feature = "parquet", feature = "workbooks"))]
    Stored,
}

/// What the first cells of a column hold.
#[derive(Clone, Default)]
pub(crate) struct Profile {
    numbers: usize,
    words: usize,
    /// Numbers that can be read only with a decimal point, and only with a decimal comma.
    points: usize,
    commas: usize,
    /// Whether some number has no mark at all.
    has_whole: bool,
    /// Whether some number is a long run of digits, so that thousands are not set apart.
    has_ungrouped: bool,
    /// The line and text of the first number that reads both ways, as `1.234` does.
    doubtful: Option<(usize, String)>,
}

impl Profile {
    pub(crate) fn add(&mut self, cell: &str, line: usize, missing: &MissingWords) {
        match missing.content(cell) {
            Content::Number => self.numbers += 1,
            Content::Word => return self.words += 1,
            Content::Missing | Content::Placeholder => return,
        }
        match (number::parse(cell, Decimal::Point), number::parse(cell, Decimal::Comma)) {
            (Some(a), Some(b)) if a.value == b.value => {
                self.has_whole = true;
                self.has_ungrouped |= cell.len() >= UNGROUPED_DIGITS
                    && cell.bytes().all(|byte| byte.is_ascii_digit());
            }
            (Some(_), Some(_)) => _ = self.doubtful.get_or_insert_with(|| (line, cell.to_owned())),
            (Some(_), None) => self.points += 1,
            (None, _) => self.commas += 1,
        }
    }

    fn is_numeric(&self) -> bool {
        self.numbers >= self.words.max(1)
    }

    /// The decimal mark that this column shows by itself.
    fn own_mark(&self) -> Option<Decimal> {
        let mark = if self.commas > self.points { Decimal::Comma } else { Decimal::Point };
        (self.is_numeric() && self.points + self.commas > 0).then_some(mark)
    }

    /// Where nothing shows the decimal mark: refuses `1,234`, and refuses `1.234` if the file is in
    /// a style that writes thousands so.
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

/// A reader for each column in use.
pub(crate) fn readers(
    profiles: &[Profile],
    names: &[String],
    roles: &[Role],
    numbers: NumberSource,
    request: &Request,
    notes: &mut Vec<String>,
) -> Result<Vec<Option<ColumnReader>>, Error> {
    let given = request.options.decimal;
    let is_measured = |role: &Role| {
        role.kind()
            .is_some_and(|kind| kind.is_numeric() || matches!(kind, Kind::Unknown | Kind::Label))
    };
    let measured = || profiles.iter().zip(roles).filter(|(_, role)| is_measured(role));
    let shows = |mark| measured().any(|(profile, _)| profile.own_mark() == Some(mark));
    let (has_points, has_commas) = (shows(Decimal::Point), shows(Decimal::Comma));
    // A column with no evidence of its own takes the mark of the others, if they agree.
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
    let reader = |((profile, role), name): ((&Profile, &Role), &String)| {
        let Some(mut kind) = role.kind() else { return Ok(None) };
        let decimal = match numbers {
            NumberSource::Written(separator) => {
                let decimal = given.or(profile.own_mark()).or(shared);
                if decimal.is_none() && is_measured(role) {
                    profile
                        .check_doubt(separator, has_commas)
                        .map_err(|error| error.in_column(name))?;
                }
                decimal
            }
            // Beside text with a decimal comma, a stored 1.234 must not become a thousand.
            #[cfg(any(feature = "parquet", feature = "workbooks"))]
            NumberSource::Stored => {
                let has_point =
                    profile.doubtful.as_ref().is_some_and(|(_, cell)| cell.contains('.'));
                given.or(profile.own_mark().filter(|&mark| mark == Decimal::Point || !has_point))
            }
        };
        if kind == Kind::Unknown && profile.numbers + profile.words > 0 {
            kind = if profile.is_numeric() { Kind::Number } else { Kind::Text };
        }
        Ok(Some(ColumnReader::new(name, kind, decimal, &request.missing_words_in(name))))
    };
    profiles.iter().zip(roles).zip(names).map(reader).collect()
}
