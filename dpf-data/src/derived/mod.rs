//! Applies a subset and a formula to a file's rows.
//!
//! The columns that a formula names are read as they are. From them comes a table with a column for
//! each variable, such as `log(dose)`, which is then treated as a file would be. Only the encoder
//! multiplies variables into terms, once the sites have agreed on their levels.

mod derivation;
mod evaluate;
mod needs;
pub(crate) mod selection;

pub(crate) use derivation::Derivation;
pub(crate) use evaluate::NO_ROW_HAS;
pub(crate) use needs::Needs;

use crate::raw::{Body, Raw};
use crate::{Error, ErrorKind, Origin};
use dpf_text::spelling::Setting::{NaIn, Subset};

/// Refuses the first value that an expression left undefined.
fn check_defined<'v>(
    name: &str,
    mut values: impl Iterator<Item = &'v f64>,
    blame: impl FnOnce(usize, Error) -> Error,
) -> Result<(), Error> {
    let Some(row) = values.position(|value| value.is_infinite()) else { return Ok(()) };
    let message = format!(
        "it has no value in this row, as with the log of 0 or a division by 0; correct the row, \
         leave it out with {Subset}, or if a number there means missing, give {NaIn}"
    );
    Err(blame(row, Error::new(ErrorKind::Value, message).in_column(name)))
}

/// Refuses an undefined value in any column of a derived table. It runs after rows with missing
/// values are dropped, since those rows do not matter.
pub(crate) fn check_all_defined(raw: &Raw, origin: &Origin) -> Result<(), Error> {
    let blame = |row, error| origin.data.blame(origin.input_row(row), error);
    if let Body::Dense { columns, values } = &raw.body {
        for (at, column) in columns.iter().enumerate() {
            check_defined(&column.name, values.iter().skip(at).step_by(columns.len()), blame)?;
        }
    }
    let mut others = raw.target.iter().chain(raw.sides.iter().flatten());
    others.try_for_each(|series| check_defined(&series.column.name, series.values.iter(), blame))
}
