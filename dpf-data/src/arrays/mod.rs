//! LIBSVM, Matrix Market and NumPy files, whose columns have numbers for names.

pub(crate) mod libsvm;
pub(crate) mod market;
pub(crate) mod npy;

use crate::cells::Cells;
use crate::column::infinite;
use crate::column_names::numbered;
use crate::header::Header;
use crate::missing_words::MissingWords;
use crate::raw::{Body, Column, Raw, Series, SparseRows};
use crate::request::{Purpose, Request};
use crate::role::{Kind, Role, Side};
use crate::schema::UNNAMED_TARGET;
use crate::words::quote;
use crate::{Error, ErrorKind, limits};
use dpf_memory as memory;
use dpf_text::spelling::Phrase::SparseFile;
use dpf_text::spelling::Setting::{self, Ignore, TargetFile};

/// Refuses a dense shape that is past the limits. A target file may be a single row of any length.
fn check_shape(rows: usize, columns: usize, request: &Request) -> Result<(), Error> {
    if rows != 1 || !matches!(request.purpose, Purpose::Targets) {
        limits::check(columns, limits::COLUMNS, "columns")?;
    }
    if columns == 0 {
        return Err(Error::new(ErrorKind::Empty, "the array has no columns; check its export"));
    }
    limits::check(rows.saturating_mul(columns), limits::VALUES, "values")
}

fn to_row_major(rows: usize, columns: usize, by_column: &[f64]) -> Result<Vec<f64>, Error> {
    let mut values = memory::with_capacity(rows * columns)?;
    (0..rows).for_each(|row| values.extend((0..columns).map(|at| by_column[at * rows + row])));
    Ok(values)
}

/// Gives each column of a row-major matrix its role. The features stay in the memory of `values`.
fn from_dense(
    mut rows: usize,
    mut width: usize,
    mut values: Vec<f64>,
    request: &Request,
) -> Result<Raw, Error> {
    let is_target_file = matches!(request.purpose, Purpose::Targets);
    if is_target_file && rows == 1 && request.options.target.is_none() {
        (rows, width) = (width, 1);
    }
    let (names, mut notes) = (numbered(width), Vec::new());
    let spare = vec![false; width];
    let (roles, header) = (request.roles(&names, &spare, &mut notes)?, Header::new(&names, &spare));
    let missing: Vec<_> = names.iter().map(|name| request.missing_words_in(name)).collect();
    if missing.iter().any(MissingWords::have_codes) {
        values
            .chunks_mut(1)
            .zip(missing.iter().cycle())
            .for_each(|(cell, it)| it.blank_codes(cell));
    }
    let mut others = take_non_features(&mut values, &names, &roles)?;
    let features = roles.iter().filter(|role| matches!(role, Role::Feature(_))).count();
    let (mut columns, mut apart) = (Vec::new(), Vec::new());
    for (name, role) in names.into_iter().zip(roles) {
        let Some(kind) = role.kind() else { continue };
        let mut column = Column::numeric(if is_target_file { UNNAMED_TARGET.into() } else { name });
        if matches!(role, Role::Feature(_)) {
            if matches!(kind, Kind::Declared | Kind::Site) {
                column.declared = true;
                column.make_levels(values.iter_mut().skip(columns.len()).step_by(features))?;
            }
            columns.push(column);
        } else {
            let mut values = std::mem::take(others.values(role));
            if !kind.is_numeric() {
                column.make_levels(values.iter_mut())?;
            }
            apart.push((role, Series { column, values }));
        }
    }
    Ok(Raw { notes, header, ..Raw::new(rows, Body::Dense { columns, values }, apart) })
}

/// Leaves only the features in row-major `values`, and returns the other columns in use.
fn take_non_features(
    values: &mut Vec<f64>,
    names: &[String],
    roles: &[Role],
) -> Result<Cells, Error> {
    let (width, mut others, mut kept) = (roles.len(), Cells::default(), 0);
    for position in 0..values.len() {
        let (value, at) = (values[position], position % width);
        match roles[at] {
            Role::Unused => {}
            _ if value.is_infinite() => {
                let error = infinite(&value.to_string()).in_column(&names[at]);
                return Err(error.with_hint(&format!("see row {}", position / width + 1)));
            }
            Role::Feature(_) => {
                values[kept] = value;
                kept += 1;
            }
            role => others.push(role, value)?,
        }
    }
    values.truncate(kept);
    values.shrink_to_fit();
    Ok(others)
}

/// Applies the options that name columns to a sparse file.
fn from_sparse(mut rows: SparseRows, request: &Request) -> Result<Raw, Error> {
    let options = request.options;
    let is_needed = |&side: &Side| request.side(side).is_some_and(|(_, is_needed)| is_needed);
    if let Some(side) = Side::ALL.into_iter().find(is_needed) {
        let message = format!(
            "{} needs a column, and {SparseFile} has none beside its features; give a table",
            side.setting()
        );
        return Err(Error::new(ErrorKind::Options, message));
    }
    if matches!(request.purpose, Purpose::Fit) {
        let given = [
            (Setting::Target, options.target.is_some() && options.target_file.is_none()),
            (Setting::Site, options.site.is_some()),
            (Setting::Categorical, !options.categorical.is_empty()),
        ];
        if let Some((setting, _)) = given.into_iter().find(|(_, is_given)| *is_given) {
            let message = format!(
                "{setting} does not apply to {SparseFile}, whose target is its labels or a \
                 {TargetFile}; leave {setting} out"
            );
            return Err(Error::new(ErrorKind::Options, message));
        }
        for name in &options.ignore {
            rows.ignored.push(name.trim().parse().map_err(|_| {
                let message = format!(
                    "{Ignore} {} is not a column; {SparseFile}'s columns go by their index",
                    quote(name)
                );
                Error::new(ErrorKind::Column, message)
            })?);
        }
        rows.ignored.sort_unstable();
        rows.ignored.dedup();
    }
    request.missing_words().blank_codes(&mut rows.values);
    Ok(Raw::new(rows.offsets.len() - 1, Body::Sparse(rows), Vec::new()))
}

/// A value of a sparse or Matrix Market file: NaN if it is missing, and never infinite.
fn parse_value(text: &str) -> Result<f64, Error> {
    use crate::number::{is_missing, parse};
    match parse(text, crate::Decimal::Point)
        .filter(|number| !number.grouped && number.unit.is_none())
    {
        Some(number) if number.value.is_infinite() => Err(infinite(text)),
        Some(number) => Ok(number.value),
        None if !text.is_empty() && is_missing(text) => Ok(f64::NAN),
        None => {
            let message = format!(
                "{} is not a number; correct it, with a point for the decimal mark",
                quote(text)
            );
            Err(Error::new(ErrorKind::Value, message))
        }
    }
}

/// A count or index. One too large for `usize` is past every limit, and saturates.
fn parse_count(text: &str) -> Option<usize> {
    let is_digits = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    is_digits.then(|| text.parse().unwrap_or(usize::MAX))
}
