//! The steps between parsing a file and encoding it, which fitting and predicting share.

use crate::derived::{self, selection};
use crate::raw::{Body, Raw, Series, SparseRows};
use crate::request::{Purpose, Request};
use crate::role::Side;
use crate::words::{NameIndex, count, quote};
use crate::{Error, Origin, ReadOptions, Schema};
use crate::{missing, proportion, record_numbers, side, site_column, target_file};
use dpf_text::spelling::Setting;
use std::cell::LazyCell;

/// Attaches the target file, applies any subset and formula and the policy for missing values, and
/// checks the side columns.
pub(crate) fn refine(mut raw: Raw, request: &Request) -> Result<(Raw, Origin), Error> {
    let mut origin = Origin { data: raw.source.clone(), rows_read: raw.rows, ..Origin::default() };
    if let Some(path) = &request.options.target_file {
        target_file::attach(&mut raw, &mut origin, path, request)?;
    }
    let derivation = check_names(&raw, request).and_then(|()| request.derivation(&raw.header));
    let derivation = derivation.map_err(|error| error.in_file(origin.file()))?;
    let is_derived = derivation.is_some();
    if let Some(subset) = request.subset() {
        let (kept, notes) = selection::rows(&raw, subset)?;
        raw.notes.extend(notes);
        raw.keep_rows(&kept)?;
        origin.data = raw.source.clone();
        origin.target_file = origin.target_file.map(|it| it.of_rows(&kept)).transpose()?;
    }
    if let Some(derivation) = derivation {
        raw = derivation.apply(raw)?;
        sites_as_column(&mut raw, request).map_err(|error| error.in_file(origin.file()))?;
    } else if request.subset().is_some() {
        // Drop the ignored columns that were read only because the subset names them.
        let ignored = NameIndex::new(request.options.ignore.iter().map(String::as_str));
        raw.body.retain_columns(|column| ignored.find(&column.name).is_empty());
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
    if is_derived {
        derived::check_all_defined(&raw, &origin)?;
    }
    side::check(&raw, &origin, request)?;
    if request.options.classes && matches!(request.purpose, Purpose::Fit) {
        proportion::recognise(&mut raw);
    }
    if let Some((column, site)) = request.given_site() {
        site_column::constant(column, site, raw.rows)
            .and_then(|sites| site_column::append(&mut raw, sites))
            .map_err(|error| error.in_file(origin.file()))?;
    }
    Ok((raw, origin))
}

/// Refuses a reference level or a code for missing whose column the file lacks.
pub(crate) fn check_names(raw: &Raw, request: &Request) -> Result<(), Error> {
    let ReadOptions { references, na_in, formula, .. } = request.options;
    // A reference may be that of a formula's variable, such as `factor(x)`, or of the sites.
    let is_derived = |name: &str| {
        formula.is_some() && name.ends_with(')')
            || request.options.site_intercepts && name == site_column::DEFAULT_NAME
    };
    let references = references.iter().filter(|(name, _)| !is_derived(name));
    let named = references
        .map(|it| (Setting::Reference, it))
        .chain(na_in.iter().map(|it| (Setting::NaIn, it)));
    let finder = LazyCell::new(|| raw.header.finder());
    named.into_iter().try_for_each(|(setting, (name, _))| finder.named_by(setting, name).map(drop))
}

/// To predict by a formula with an intercept for each site, the sites are its last column.
fn sites_as_column(raw: &mut Raw, request: &Request) -> Result<(), Error> {
    let Purpose::Predict(schema) = request.purpose else { return Ok(()) };
    let sites = raw.site.take_if(|_| schema.sides().site.is_some());
    sites.map_or(Ok(()), |sites| site_column::append(raw, sites))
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
