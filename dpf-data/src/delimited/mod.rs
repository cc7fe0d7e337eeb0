//! Delimited text: the layout is found from a sample, and the rows are then streamed.

mod comments;
mod first_row;
mod footer;
mod gaps;
mod header;
mod names;
mod pipeline;
mod quotes;
mod record;
mod rows;
mod separator;
mod statistics;
mod totals;
mod tuning;

use crate::header::Header;
use crate::input::{LineSource, Lines, SampleLines};
use crate::profile::{self, NumberSource, Profile};
use crate::raw::{Raw, no_rows};
use crate::request::{Purpose, Request};
use crate::role::Role;
use crate::{Error, Separator};
use comments::Comments;
use record::{Dialect, Record};
use rows::RowReader;

/// `numbers` is `NumberSource::Written`, unless the text was made from a sheet.
pub(crate) fn read(
    lines: &mut Lines,
    request: &Request,
    numbers: fn(Separator) -> NumberSource,
) -> Result<Raw, Error> {
    let options = request.options;
    let mut notes = Vec::new();

    // Find the separator, the header and the columns' roles from the first lines.
    let stated = lines.sample()?.next_line()?.and_then(|(_, line)| separator::stated(line));
    if stated.is_some() {
        lines.next_line()?;
    }
    let split = separator::find(lines.sample()?, options.separator.or(stated), request);
    if split.rows.is_empty() {
        return Err(split.fault.unwrap_or_else(no_rows));
    }
    let dialect @ Dialect { separator, .. } = split.dialect;
    let layout = header::find(&split, request, &mut notes)?;
    let comments = Comments::new(&split.rows, split.width, separator, request.missing_words());
    drop(split);
    let spare: Vec<bool> = layout.labels.iter().zip(&layout.blank).map(|(a, b)| a | b).collect();
    let roles = request.roles(&layout.names, &spare, &mut notes)?;
    for at in (0..roles.len()).filter(|&at| layout.labels[at] && roles[at] == Role::Unused) {
        notes.push(format!("column {} has no name, and was left out as row labels", at + 1));
    }

    // Choose each column's kind and decimal mark from its first cells.
    lines.skip_through(layout.first_line - 1)?;
    let profiles = profiles(lines.sample()?, dialect, &comments, &layout.names, request);
    let readers = profile::readers(
        &profiles,
        &layout.names,
        &roles,
        numbers(separator),
        request,
        &mut notes,
    )?;

    // Read every row.
    let mut raw = RowReader::new(&layout, request, numbers(separator), roles, readers)
        .read(lines, dialect, &comments, notes)?;
    raw.header = Header::new(&layout.names, &spare);
    if let (Purpose::Targets, false, Some(target)) =
        (request.purpose, layout.has_header, &mut raw.target)
    {
        target.column.name = crate::schema::UNNAMED_TARGET.to_owned();
    }
    Ok(raw)
}

/// What each column holds in `sample`, which starts at the first row.
fn profiles(
    mut sample: SampleLines,
    dialect: Dialect,
    comments: &Comments,
    names: &[String],
    request: &Request,
) -> Vec<Profile> {
    let (width, missing) =
        (names.len(), Vec::from_iter(names.iter().map(|name| request.missing_words_in(name))));
    let mut profiles = vec![Profile::default(); width];
    let mut record = Record::default();
    // An error here comes up again when the rows are read, and is reported then.
    while record.read(&mut sample, dialect).unwrap_or(false) {
        if !comments.is_comment(&record) && record.len() >= width {
            let cells = profiles.iter_mut().zip(record.cells()).zip(&missing);
            cells.for_each(|((profile, cell), missing)| profile.add(cell, record.line, missing));
        }
    }
    profiles
}
