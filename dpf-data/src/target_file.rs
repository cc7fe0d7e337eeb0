//! The targets of one file's rows, read from another.

use crate::input::name_of;
use crate::raw::{Raw, Series};
use crate::request::{Purpose, Request};
use crate::schema::UNNAMED_TARGET;
use crate::words::count;
use crate::{Error, Origin, ReadOptions, format};
use dpf_text::spelling::Setting::TargetFile;
use std::path::Path;

/// The name that pandas writes over a series that has none.
const PANDAS_NAME: &str = "0";

pub(crate) fn attach(
    raw: &mut Raw,
    origin: &mut Origin,
    path: &Path,
    request: &Request,
) -> Result<(), Error> {
    let options = ReadOptions {
        target: request.options.target.clone(),
        classes: request.wants_classes(),
        decimal: request.options.decimal,
        encoding: request.options.encoding.clone(),
        na: request.na().map(<[String]>::to_vec),
        ..ReadOptions::new()
    };
    let name = name_of(path);
    let targets = read_targets(path, options, raw.rows)?;
    if targets.rows != raw.rows {
        let hint = match targets.rows == raw.rows + 1 {
            true => "; if its first line is a header, remove it or name the column with a word",
            false => "",
        };
        let message = format!(
            "it has {} but {} has {}; {TargetFile} needs one target for each row{hint}",
            count(targets.rows, "target"),
            origin.file(),
            count(raw.rows, "row")
        );
        return Err(Error::malformed(message).in_file(&name));
    }
    raw.notes.extend(targets.notes.iter().map(|note| format!("{name}: {note}")));
    raw.target = targets.target;
    origin.target_file = Some(targets.source);
    Ok(())
}

/// Reads a target file. A first line of `0` or `,0` is a header if that leaves exactly `rows`.
fn read_targets(path: &Path, options: ReadOptions, rows: usize) -> Result<Raw, Error> {
    let read = |options: &ReadOptions| {
        format::parse_file(path, &Request { options, purpose: Purpose::Targets })
    };
    let is_from_pandas = |target: &Series| target.column.name == PANDAS_NAME;
    let mut outcome = read(&options);
    // Try again with a header, if the first reading failed or gave one target too many. A pipe
    // cannot be read twice.
    if !outcome.as_ref().is_ok_and(|targets| targets.rows != rows + 1)
        && path.is_file()
        && let Ok(mut headed) = read(&options.header(true))
        && headed.rows == rows
        && headed.target.as_ref().is_some_and(is_from_pandas)
    {
        let note = "took the 0 at the top for the header that pandas writes, which leaves one \
                    target for each row";
        headed.notes.push(note.to_owned());
        outcome = Ok(headed);
    }
    let mut targets = outcome?;
    // pandas calls the first column of the features `0` too, so the target must not keep that name.
    if let Some(target) = targets.target.as_mut().filter(|target| is_from_pandas(target)) {
        target.column.name = UNNAMED_TARGET.to_owned();
    }
    Ok(targets)
}
