//! CSV in which text never becomes a spreadsheet formula.
//!
//! ```
//! use dpf_report::csv::{Cell, write_row};
//!
//! let mut file = Vec::new();
//! write_row(&mut file, ["name", "value"])?;
//! write_row(&mut file, [Cell::from("=A1, B1"), Cell::from(-0.5)])?;
//! assert_eq!(file, b"name,value\n\"'=A1, B1\",-0.5\n");
//! # Ok::<(), std::io::Error>(())
//! ```

use std::borrow::Cow;
use std::{fmt, io};

/// One value, which displays as it should stand in a file.
///
/// A number keeps all its digits. Text is quoted where needed. Text that begins with `=`, `+`, `-`
/// or `@` gets an apostrophe in front, unless it is a plain number such as the class label `-1`.
#[derive(Clone, Debug, PartialEq)]
pub struct Cell<'a>(Value<'a>);

#[derive(Clone, Debug, PartialEq)]
enum Value<'a> {
    Text(Cow<'a, str>),
    Real(f64),
    Count(u64),
}

impl<'a> From<&'a str> for Cell<'a> {
    fn from(text: &'a str) -> Self {
        Self(Value::Text(text.into()))
    }
}

impl<'a> From<&'a String> for Cell<'a> {
    fn from(text: &'a String) -> Self {
        text.as_str().into()
    }
}

impl From<String> for Cell<'_> {
    fn from(text: String) -> Self {
        Self(Value::Text(text.into()))
    }
}

impl From<f64> for Cell<'_> {
    fn from(value: f64) -> Self {
        Self(Value::Real(value))
    }
}

impl From<u64> for Cell<'_> {
    fn from(count: u64) -> Self {
        Self(Value::Count(count))
    }
}

impl From<usize> for Cell<'_> {
    fn from(count: usize) -> Self {
        (count as u64).into()
    }
}

impl fmt::Display for Cell<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Value::Real(value) => write!(f, "{value:?}"),
            Value::Count(count) => write!(f, "{count}"),
            Value::Text(text) => {
                let text = defused(text);
                // An empty cell is quoted so that a row of only that is not a blank line.
                if text.is_empty() || text.contains([',', ';', '"', '\t', '\r', '\n']) {
                    write!(f, "\"{}\"", text.replace('"', "\"\""))
                } else {
                    f.write_str(&text)
                }
            }
        }
    }
}

/// A spreadsheet that splits at semicolons or tabs ignores our quotes, and starts a cell after
/// each of them. So every such piece is guarded, not only the first.
fn defused(text: &str) -> Cow<'_, str> {
    if text.parse::<f64>().is_ok_and(f64::is_finite) {
        return text.into();
    }
    let guard = |piece: &str| {
        let bare =
            piece.trim_start_matches(|c: char| c.is_whitespace() || c.is_control() || c == '"');
        let is_formula = bare.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        format!("{}{piece}", if is_formula { "'" } else { "" })
    };
    text.split_inclusive([';', '\t', '\r', '\n']).map(guard).collect()
}

/// Writes the cells with commas between them, and ends the line. Give it a buffered writer.
///
/// # Errors
/// If the writer fails.
pub fn write_row<'a>(
    writer: &mut (impl io::Write + ?Sized),
    cells: impl IntoIterator<Item = impl Into<Cell<'a>>>,
) -> io::Result<()> {
    for (column, cell) in cells.into_iter().enumerate() {
        write!(writer, "{}{}", if column == 0 { "" } else { "," }, cell.into())?;
    }
    writeln!(writer)
}
