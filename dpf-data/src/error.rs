//! What can go wrong, and where.

use crate::words::quote;
use std::fmt;

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The file could not be opened, read or unpacked.
    Io,
    /// The file is of a kind that is not read, such as a Stata file.
    Unsupported,
    /// The bytes are not text in the encoding found or given.
    Encoding,
    /// The file breaks the rules of its format, as a ragged row does.
    Malformed,
    /// The file can be read in two ways, and an option must settle which.
    Ambiguous,
    /// A column is unknown, repeated, absent or unfit to be a feature.
    Column,
    /// A cell holds a stray word, an infinity or an unseen level.
    Value,
    /// Values are missing, and the policy is to refuse them.
    Missing,
    /// The target does not have exactly two classes.
    Classes,
    /// There are no rows or no features.
    Empty,
    /// The file is past one of the [`limits`](crate::limits).
    Limit,
    /// An option has a value that is not known, or does not apply to this file.
    Options,
    /// A schema contradicts itself.
    Schema,
    /// The system refused the memory for the rows.
    Memory,
    /// A formula or a subset cannot be parsed, or does not suit the columns.
    Formula,
}

/// Why a file was refused. It displays as the place, the cause and the remedy.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{place}{message}")]
pub struct Error {
    kind: ErrorKind,
    place: Box<Place>,
    message: String,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Place {
    file: Option<String>,
    line: Option<usize>,
    /// Set in place of `line` for a format that has no lines, such as Parquet.
    row: Option<usize>,
    column: Option<String>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map(|line| format!("line {line}"));
        let line = line.or(self.row.map(|row| format!("row {row}")));
        let column = self.column.as_ref().map(|name| format!("column {}", quote(name)));
        let parts: Vec<String> = [self.file.clone(), line, column].into_iter().flatten().collect();
        if parts.is_empty() { Ok(()) } else { write!(f, "{}: ", parts.join(", ")) }
    }
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, place: Box::default(), message: message.into() }
    }

    pub(crate) fn malformed(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Malformed, message)
    }

    /// Names the file, unless a deeper call already has.
    pub(crate) fn in_file(mut self, file: &str) -> Self {
        self.place.file.get_or_insert_with(|| file.to_owned());
        self
    }

    pub(crate) fn at_line(mut self, line: usize) -> Self {
        self.place.line.get_or_insert(line);
        self
    }

    /// Reports the line number as a row number, for a format that has no lines.
    pub(crate) fn without_lines(mut self) -> Self {
        self.place.row = self.place.line.take();
        self
    }

    pub(crate) fn in_column(mut self, column: &str) -> Self {
        self.place.column = Some(column.to_owned());
        self
    }

    pub(crate) fn with_hint(mut self, hint: &str) -> Self {
        self.message = format!("{}; {hint}", self.message);
        self
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The file at fault, unless the fault lies in a summary or schema.
    pub fn file(&self) -> Option<&str> {
        self.place.file.as_deref()
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.place.line
    }

    /// The name of the column at fault.
    pub fn column(&self) -> Option<&str> {
        self.place.column.as_deref()
    }
}

#[doc(hidden)]
impl From<dpf_memory::OutOfMemory> for Error {
    #[cold]
    fn from(refusal: dpf_memory::OutOfMemory) -> Self {
        Self::new(ErrorKind::Memory, refusal.to_string())
    }
}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        // The readers that unpack pass their own refusals through `io::Error`.
        error
            .downcast::<Self>()
            .unwrap_or_else(|error| Self::new(ErrorKind::Io, format!("cannot be read: {error}")))
    }
}

/// How the second of two summaries differs from the first.
///
/// It displays as a clause about the second, such as `it lacks the column "age"`, to follow that
/// site's name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Mismatch(pub(crate) String);
