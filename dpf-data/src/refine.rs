//! The steps between parsing a file and encoding it, which fitting and predicting share.

use crate::plan::{Purpose, Request};
use crate::raw::{Body, Raw, Series, SparseRows};
use crate::role::Side;
use crate::side::{self};
use crate::words::{count, quote};
use crate::{Error, Origin, Schema, missing, record_numbers, site_column, target_file};

/// Attaches the target file, applies the policy for missing values, and checks the side columns.
pub(crate) fn refine(mut raw: Raw, request: &Request) -> Result<(Raw, Origin), Error> {
    let mut origin = Origin { data: std::mem::take(&mut raw.source), ..Origin::default() };
    if let Some(path) = &request.options.target_file {
        target_file::attach(&mut raw, &mut origin, path, request)?;
    }
    if let Purpose::Predict(schema) = request.purpose {
        set_aside_partial_target(&mut raw);
        set_aside_partial_score(&mut raw, schema);
    } else {
        let notes = record_numbers::notes(&raw).map_err(|error| error.in_file(origin.file()))?;
        raw.notes.extend(notes);
    }
    if let Body::Sparse(rows) = &mut raw.body {
        zero_ignored(rows, request);
    }
    raw.notes.extend(side::censoring_note(&raw, request));
    missing::apply(&mut raw, request.options.missing, &mut origin)?;
    side::check(&raw, &origin, request)?;
    if let Some((column, site)) = request.given_site() {
        site_column::constant(column, site, raw.rows)
            .and_then(|sites| site_column::append(&mut raw, sites))
            .map_err(|error| error.in_file(origin.file()))?;
    }
    Ok((raw, origin))
}

/// Sets the values at ignored indices to 0, so that a NaN there does not count as missing. The
/// entries themselves stay until encoding, since the highest index gives the file's width.
fn zero_ignored(rows: &mut SparseRows, request: &Request) {
    let ignored = match request.purpose {
        Purpose::Predict(schema) => schema.ignored(),
        _ => &rows.ignored,
    };
    for (index, value) in rows.indices.iter().zip(&mut rows.values) {
        if ignored.binary_search(index).is_ok() {
            *value = 0.0;
        }
    }
}

/// Rows to be predicted need no target, so a missing one is no error and drops no row.
fn set_aside_partial_target(raw: &mut Raw) {
    let missing =
        raw.target.iter().flat_map(|target| &target.values).filter(|value| value.is_nan()).count();
    if missing > 0 {
        raw.target = None;
        raw.notes.push(format!(
            "the target is missing in {missing} of {}, so it is not used",
            count(raw.rows, "row")
        ));
    }
}

/// Weights, events and sites are needed only to score predictions. If any is missing, the target is
/// set aside with them, and the rows are predicted with no score.
fn set_aside_partial_score(raw: &mut Raw, schema: &Schema) {
    let has_missing = |series: &&Series| series.values.iter().any(|value| value.is_nan());
    let partial = [Side::Weights, Side::Event]
        .into_iter()
        .find_map(|side| raw.side(side).filter(has_missing))
        .or(raw.site.as_ref().filter(has_missing));
    let absent = schema.event().map(|(name, _)| name).filter(|_| raw.side(Side::Event).is_none());
    if let Some(name) = partial.map(|series| series.column.name.as_str()).or(absent).map(quote)
        && raw.target.take().is_some()
    {
        raw.notes.push(format!("some rows have no {name}, so there is no score"));
    }
    if raw.target.is_none() {
        (raw.sides[Side::Weights as usize], raw.sides[Side::Event as usize]) = (None, None);
        raw.site = None;
    }
}
