//! Turns the cells of one column into numbers: their values, or the codes of their levels.

use crate::missing_words::MissingWords;
use crate::number::{self, Content};
use crate::raw::Column;
use crate::role::Kind;
use crate::tuning::MEASURED_VALUES;
use crate::words::{quote, tidy};
use crate::{Decimal, Error, ErrorKind, levels, limits, truth};
use dpf_text::spelling::Phrase::{self, GiveIgnore, LeaveItOut, OtherTargetOrClasses};
use dpf_text::spelling::Setting;
use foldhash::HashMap;

/// Below this, an `f64` keeps every digit of a whole number.
const EXACT_WHOLE_NUMBERS: f64 = 1e15;

pub(crate) struct ColumnReader {
    name: String,
    kind: Kind,
    /// None if nothing has shown the mark: a point is then assumed, and a comma refused.
    decimal: Option<Decimal>,
    missing: MissingWords,
    /// See [`Column::doubtful_na`].
    doubtful_na: Option<String>,
    /// The decimal mark, once the fast path applies: the column holds numbers with no unit, and
    /// `na` lists no numeric code.
    bare_mark: Option<u8>,
    has_numbers: bool,
    unit: Option<char>,
    /// For a note, how the first number with thousands separators was read.
    grouped: Option<String>,
    /// The code of each spelling met, and of each level's own spelling.
    codes: HashMap<String, usize>,
    /// The levels in the order of their codes. In a column of numbers, the words such as `TRUE`
    /// that stood among them.
    levels: Vec<Level>,
}

struct Level {
    text: String,
    first_line: usize,
    rows: usize,
}

impl ColumnReader {
    pub(crate) fn new(
        name: &str,
        kind: Kind,
        decimal: Option<Decimal>,
        missing: &MissingWords,
    ) -> Self {
        Self {
            name: name.to_owned(),
            kind,
            decimal,
            missing: missing.clone(),
            doubtful_na: None,
            bare_mark: None,
            has_numbers: false,
            unit: None,
            grouped: None,
            codes: HashMap::default(),
            levels: Vec::new(),
        }
    }

    pub(crate) fn is_numeric(&self) -> bool {
        self.kind.is_numeric()
    }

    /// The number in a trimmed cell of a numeric column. Unlike `read`, it learns nothing from it.
    pub(crate) fn peek(&self, cell: &str) -> Option<f64> {
        let number = number::parse(cell, self.decimal.unwrap_or(Decimal::Point))?;
        Some(number.value).filter(|&value| value.is_finite() && !self.missing.is_code(value))
    }

    /// Whether the cell spells a level that has been read.
    pub(crate) fn knows_level(&self, cell: &str) -> bool {
        self.codes.contains_key(cell)
    }

    /// The fast path of `read`, for a plain number in a numeric column. The cell need not be
    /// trimmed, since any other gives `None`.
    #[inline]
    pub(crate) fn read_bare(&self, cell: &[u8]) -> Option<f64> {
        number::bare(cell, self.bare_mark?)
    }

    /// The value or code of a trimmed cell, and NaN if it is missing.
    pub(crate) fn read(&mut self, cell: &str, line: usize) -> Result<f64, Error> {
        if let Some(value) = self.read_bare(cell.as_bytes()) {
            return Ok(value);
        }
        self.read_any(cell, line).map_err(|error| error.at_line(line).in_column(&self.name))
    }

    /// As `read`, for a number that a file stores as one.
    #[cfg(feature = "parquet")]
    pub(crate) fn read_stored(&mut self, value: f64, line: usize) -> Result<f64, Error> {
        if self.kind == Kind::Unknown {
            self.kind = Kind::Number;
        }
        if value.is_nan() || self.kind != Kind::Site && self.missing.is_code(value) {
            Ok(f64::NAN)
        } else if self.is_numeric() && value.is_finite() {
            Ok(value)
        } else {
            self.read(&value.to_string(), line)
        }
    }

    fn read_any(&mut self, cell: &str, line: usize) -> Result<f64, Error> {
        if self.kind == Kind::Unknown {
            self.kind = match self.missing.content(cell) {
                Content::Missing => return Ok(f64::NAN),
                Content::Number => Kind::Number,
                Content::Word | Content::Placeholder => Kind::Text,
            };
        }
        if self.is_numeric() {
            return self.read_number(cell, line);
        }
        let code = match self.codes.get(cell) {
            Some(&code) => code,
            None if cell.is_empty() => return Ok(f64::NAN),
            None if self.kind != Kind::Site && self.missing.content(cell) == Content::Missing => {
                if self.doubtful_na.is_none()
                    && !self.missing.are_listed()
                    && number::may_be_level(cell)
                {
                    self.doubtful_na = Some(cell.to_owned());
                }
                return Ok(f64::NAN);
            }
            None => self.add_spelling(cell, line)?,
        };
        self.levels[code].rows += 1;
        Ok(code as f64)
    }

    fn read_number(&mut self, cell: &str, line: usize) -> Result<f64, Error> {
        if self.missing.lists(cell) {
            return Ok(f64::NAN);
        }
        let decimal = self.decimal.unwrap_or(Decimal::Point);
        let Some(number) = number::parse(cell, decimal) else {
            return match self.missing.content(cell) {
                Content::Missing | Content::Placeholder => Ok(f64::NAN),
                _ => self.read_truth(cell, line).ok_or_else(|| self.not_a_number(cell)),
            };
        };
        if number.unit.is_none() && self.missing.is_code(number.value) {
            return Ok(f64::NAN);
        }
        if number.value.is_infinite() {
            return Err(infinite(cell));
        }
        if number.grouped && self.decimal.is_none() && cell.contains(',') {
            return Err(ambiguous_mark(cell));
        }
        if number.grouped && self.grouped.is_none() {
            self.grouped = Some(format!("{} as {}", quote(cell), number.value));
        }
        if self.has_numbers && number.unit != self.unit {
            let message = format!(
                "{} differs from the numbers above it in its percent or currency sign; write the \
                 whole column in one unit",
                quote(cell)
            );
            return Err(Error::new(ErrorKind::Value, message));
        }
        self.has_numbers = true;
        self.unit = number.unit;
        self.bare_mark = (self.unit.is_none() && !self.missing.have_codes())
            .then_some(if decimal == Decimal::Point { b'.' } else { b',' });
        Ok(number.value)
    }

    /// 1 or 0 for a word such as `TRUE`. `finish` refuses the word unless all numbers are 0 or 1.
    fn read_truth(&mut self, cell: &str, line: usize) -> Option<f64> {
        let may_be_binary =
            matches!(self.kind, Kind::Number | Kind::Modelled { may_be_binary: true });
        let value = truth::value(cell).filter(|_| may_be_binary)?;
        if self.levels.iter().all(|level| level.text != cell) {
            self.levels.push(Level { text: cell.to_owned(), first_line: line, rows: 0 });
        }
        Some(value.into())
    }

    /// If numbers had words for true and false among them, the levels that 0 and 1 stand for.
    fn truth_levels(
        &self,
        mut values: impl Iterator<Item = f64>,
    ) -> Result<Option<Vec<String>>, Error> {
        let Some(first) = self.levels.first() else { return Ok(None) };
        let spellings = || self.levels.iter().map(|level| level.text.as_str()).chain(truth::DIGITS);
        if !truth::are_mixed(spellings())
            || !values.all(|value| value == 0.0 || value == 1.0 || value.is_nan())
        {
            return Err(self.stray_word(first));
        }
        let unified =
            truth::unify(&spellings().map(|text| (text.to_owned(), 0)).collect::<Vec<_>>());
        Ok((self.kind == Kind::Number).then(|| unified.into_iter().map(|(text, _)| text).collect()))
    }

    fn stray_word(&self, word: &Level) -> Error {
        self.not_a_number(&word.text).at_line(word.first_line).in_column(&self.name)
    }

    fn not_a_number(&self, cell: &str) -> Error {
        let remedy = if number::either(cell).is_some() {
            format!(
                "its decimal mark is not that of the other numbers; correct it, or give {point} or \
                 {comma}",
                point = Setting::Decimal.at("point"),
                comma = Setting::Decimal.at("comma")
            )
        } else if number::may_mean_missing(cell) {
            Phrase::ListAsMissingOrCorrect.to_string()
        } else if self.kind == Kind::Response && !self.has_numbers {
            format!("correct it, {OtherTargetOrClasses}")
        } else if matches!(self.kind, Kind::Response | Kind::Modelled { .. }) {
            Phrase::CorrectOrListAsMissing.to_string()
        } else {
            let name = quote(&self.name);
            format!(
                "correct it, or {GiveIgnore} {name} or, for levels, {}",
                Setting::Categorical.at(&name)
            )
        };
        Error::new(ErrorKind::Value, format!("{} is not a number; {remedy}", quote(cell)))
    }

    /// The code of a text that is met for the first time. It may spell a level that is known.
    fn add_spelling(&mut self, cell: &str, line: usize) -> Result<usize, Error> {
        if self.codes.len() >= limits::LEVELS {
            let message = format!(
                "it has more than the limit of {} different values; if it is an identifier or a \
                 date, {LeaveItOut}",
                limits::LEVELS
            );
            return Err(Error::new(ErrorKind::Limit, message));
        }
        let number = number::parse(cell, self.decimal.unwrap_or(Decimal::Point));
        let text = match number.filter(|number| number.unit.is_none() && self.kind != Kind::Site) {
            Some(n) if n.value.is_infinite() && self.kind == Kind::Label => {
                return Err(infinite(cell));
            }
            // `2.0` is the level `2`. Codes such as 007 and 2E10 keep their spelling, except as
            // labels.
            Some(n) if self.kind == Kind::Label || is_quantity(cell, n.value) => {
                levels::of_number(n.value)
            }
            _ => tidy(cell),
        };
        let code = *self.codes.entry(text.clone()).or_insert(self.levels.len());
        if code == self.levels.len() {
            self.levels.push(Level { text, first_line: line, rows: 0 });
        }
        self.codes.insert(cell.to_owned(), code);
        Ok(code)
    }

    /// Refuses a text column that turned out to be numbers with stray words.
    fn check_mostly_words(&self) -> Result<(), Error> {
        if truth::are_mixed(self.levels.iter().map(|level| level.text.as_str())) {
            return Ok(());
        }
        let holding =
            |content| self.levels.iter().filter(move |l| self.missing.content(&l.text) == content);
        let rows = |content| holding(content).map(|level| level.rows).sum::<usize>();
        let (numbers, words) = (holding(Content::Number).count(), holding(Content::Word).count());
        let is_numeric = numbers > 0 && rows(Content::Number) >= rows(Content::Word)
            || numbers >= MEASURED_VALUES && numbers > words;
        match holding(Content::Word).chain(holding(Content::Placeholder)).next() {
            Some(word) if is_numeric => Err(self.stray_word(word)),
            _ => Ok(()),
        }
    }

    /// Checks the column as a whole, and notes how it was read. `values` are all that `read` gave.
    pub(crate) fn finish(
        self,
        values: impl Iterator<Item = f64>,
        notes: &mut Vec<String>,
    ) -> Result<Column, Error> {
        if self.kind == Kind::Text {
            self.check_mostly_words()?;
        }
        let name = quote(&self.name);
        if let Some(example) = &self.grouped {
            notes.push(format!("column {name} has thousands separators: read {example}"));
        }
        match self.unit {
            Some('%') => notes.push(format!("column {name} holds percentages: read 50% as 0.5")),
            Some(sign) => notes.push(format!("column {name} was read without its sign {sign}")),
            None => {}
        }
        let levels = match self.kind {
            Kind::Unknown => None,
            kind if kind.is_numeric() => self.truth_levels(values)?,
            _ => Some(self.levels.into_iter().map(|level| level.text).collect()),
        };
        let declared = self.kind == Kind::Declared;
        Ok(Column { name: self.name, levels, declared, doubtful_na: self.doubtful_na })
    }
}

/// Whether a level is a number that programs spell in several ways, such as `2` and `2.0`.
fn is_quantity(cell: &str, value: f64) -> bool {
    let fraction = cell.rsplit_once(['.', ',']).map(|(_, fraction)| fraction);
    value.abs() < EXACT_WHOLE_NUMBERS
        && fraction.is_some_and(|digits| digits.bytes().all(|digit| digit == b'0'))
}

pub(crate) fn infinite(value: &str) -> Error {
    let message =
        format!("{} is infinite or too large; correct it, or remove its row", quote(value));
    Error::new(ErrorKind::Value, message)
}

pub(crate) fn ambiguous_mark(cell: &str) -> Error {
    let message = format!(
        "{} may have a decimal mark or a thousands separator, and nothing else in the file shows \
         which; give {point} or {comma}",
        quote(cell),
        point = Setting::Decimal.at("point"),
        comma = Setting::Decimal.at("comma")
    );
    Error::new(ErrorKind::Ambiguous, message)
}
