//! The checks that constructors make.

use dpf_linalg::Rows;

use crate::Error;

/// The values that a parameter may take.
#[derive(Clone, Copy)]
pub(crate) struct Allowed {
    pub(crate) test: fn(f64) -> bool,
    pub(crate) expected: &'static str,
}

pub(crate) const FINITE: Allowed = Allowed { test: f64::is_finite, expected: "a finite number" };
pub(crate) const NONNEGATIVE: Allowed =
    Allowed { test: |x| x.is_finite() && x >= 0.0, expected: "finite and at least 0" };
pub(crate) const POSITIVE: Allowed =
    Allowed { test: |x| x.is_finite() && x > 0.0, expected: "finite and above 0" };
pub(crate) const FRACTION: Allowed =
    Allowed { test: |x| x > 0.0 && x < 1.0, expected: "above 0 and below 1" };

impl Allowed {
    pub(crate) fn one(self, name: &str, value: f64) -> Result<f64, Error> {
        if (self.test)(value) { Ok(value) } else { Err(self.refuse(name.into(), value)) }
    }

    pub(crate) fn each(self, name: &str, values: impl Into<Vec<f64>>) -> Result<Vec<f64>, Error> {
        let values = values.into();
        match values.iter().position(|&value| !(self.test)(value)) {
            Some(i) => Err(self.refuse(format!("{name}[{i}]"), values[i])),
            None => Ok(values),
        }
    }

    fn refuse(self, name: String, value: f64) -> Error {
        Error::Parameter { name, value, expected: self.expected }
    }
}

pub(crate) fn length(name: &'static str, found: usize, expected: usize) -> Result<(), Error> {
    if found == expected { Ok(()) } else { Err(Error::Length { name, found, expected }) }
}

/// Checks that the rows are finite, and their squares too.
pub(crate) fn finite_rows(name: &str, rows: &Rows) -> Result<(), Error> {
    if rows.squared_norm().is_finite() {
        return Ok(());
    }
    let Some((i, j)) = rows.first_non_finite() else {
        let what = format!("the squares of the entries of {name} overflow");
        return Err(Error::Unsuitable { what, remedy: "scale the columns down" });
    };
    let mut row = vec![0.0; rows.column_count()];
    rows.copy_row(i, &mut row);
    Err(FINITE.refuse(format!("{name}[{i}, {j}]"), row[j]))
}

/// Checks finite rows with one finite target each.
pub(crate) fn rows_and_target(
    rows: impl Into<Rows>,
    target: impl Into<Vec<f64>>,
) -> Result<(Rows, Vec<f64>), Error> {
    let (rows, target) = (rows.into(), FINITE.each("target", target)?);
    length("target", target.len(), rows.row_count())?;
    finite_rows("rows", &rows)?;
    Ok((rows, target))
}
