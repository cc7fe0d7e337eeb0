//! Applies the policy for missing values.

use crate::raw::{Body, Raw};
use crate::words::{count, quote};
use crate::{Error, ErrorKind, Missing, Origin};
use std::collections::BTreeMap;

const LISTED_COLUMNS: usize = 12;

/// Where a value is missing. The order is that of the message.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Slot {
    Feature(usize),
    Target,
    Site,
}

/// Calls `visit` with the row and slot of each missing value.
fn for_gaps(raw: &Raw, mut visit: impl FnMut(usize, Slot)) {
    let mut scan = |values: &[f64], place: &dyn Fn(usize) -> (usize, Slot)| {
        for (position, _) in values.iter().enumerate().filter(|(_, value)| value.is_nan()) {
            let (row, slot) = place(position);
            visit(row, slot);
        }
    };
    match &raw.body {
        Body::Dense { columns, values } => {
            scan(values, &|at| (at / columns.len(), Slot::Feature(at % columns.len())))
        }
        Body::Sparse(rows) => {
            scan(&rows.values, &|at| (rows.row_of(at), Slot::Feature(rows.indices[at] as usize)))
        }
    }
    for (series, slot) in [(&raw.target, Slot::Target), (&raw.site, Slot::Site)] {
        if let Some(series) = series {
            scan(&series.values, &|row| (row, slot));
        }
    }
}

fn name(raw: &Raw, slot: Slot) -> String {
    let series = match (slot, &raw.body) {
        (Slot::Feature(at), Body::Dense { columns, .. }) => return columns[at].name.clone(),
        (Slot::Feature(index), Body::Sparse(_)) => return index.to_string(),
        (Slot::Target, _) => &raw.target,
        (Slot::Site, _) => &raw.site,
    };
    series.as_ref().map_or_else(String::new, |series| series.column.name.clone())
}

/// Refuses, drops or keeps rows with missing values, and records the dropped ones in `origin`.
/// What stays NaN is filled when the table is encoded.
pub(crate) fn apply(raw: &mut Raw, policy: Missing, origin: &mut Origin) -> Result<(), Error> {
    // For each slot, how many values are missing and the first row that lacks one.
    let mut gaps: BTreeMap<Slot, (usize, usize)> = BTreeMap::new();
    for_gaps(raw, |row, slot| gaps.entry(slot).or_insert((0, row)).0 += 1);
    let Some((&first_slot, &(_, first_row))) = gaps.first_key_value() else { return Ok(()) };
    let described = |(&slot, &(gaps, _)): (&Slot, &(usize, usize))| {
        format!("{gaps} in column {}", quote(&name(raw, slot)))
    };
    let mut columns: Vec<String> = gaps.iter().take(LISTED_COLUMNS).map(described).collect();
    if gaps.len() > LISTED_COLUMNS {
        columns.push(format!("some in {} more", gaps.len() - LISTED_COLUMNS));
    }
    let columns = columns.join(", ");
    let cannot_fill = matches!((&raw.body, first_slot), (Body::Sparse(_), Slot::Feature(_)));
    if policy == Missing::Refuse || policy == Missing::Mean && cannot_fill {
        let remedy = if cannot_fill {
            "give --missing drop to leave those rows out; a sparse file is not filled with means"
        } else {
            "give --missing drop to leave those rows out, --missing mean to fill them in, or \
             --ignore for the column"
        };
        let error =
            Error::new(ErrorKind::Missing, format!("values are missing: {columns}; {remedy}"));
        let source = if first_slot == Slot::Target { origin.target_source() } else { &origin.data };
        return Err(source.blame(first_row, error));
    }
    let (mut is_dropped, mut is_filled) = (vec![false; raw.rows], vec![false; raw.rows]);
    for_gaps(raw, |row, slot| match (policy, slot) {
        (Missing::Mean, Slot::Feature(_)) => is_filled[row] = true,
        _ => is_dropped[row] = true,
    });
    origin.dropped = (0..raw.rows).filter(|&row| is_dropped[row]).collect();
    let filled = (0..raw.rows).filter(|&row| is_filled[row] && !is_dropped[row]).count();
    let total = count(raw.rows, "row");
    if filled > 0 {
        raw.notes.push(format!("filled in means in {filled} of {total} (missing: {columns})"));
    }
    if !origin.dropped.is_empty() {
        let cause = if policy == Missing::Mean { "no target or site" } else { "missing values" };
        raw.notes.push(format!(
            "dropped {} of {total} with {cause} (missing: {columns})",
            origin.dropped.len()
        ));
        drop_rows(raw, &is_dropped);
        raw.rows -= origin.dropped.len();
    }
    Ok(())
}

fn drop_rows(raw: &mut Raw, is_dropped: &[bool]) {
    let close_up = |values: &mut Vec<f64>, width: usize| {
        let mut end = 0;
        for row in (0..is_dropped.len()).filter(|&row| !is_dropped[row]) {
            values.copy_within(row * width..(row + 1) * width, end);
            end += width;
        }
        values.truncate(end);
    };
    match &mut raw.body {
        Body::Dense { columns, values } => close_up(values, columns.len()),
        Body::Sparse(rows) => rows.rewrite(|row| !is_dropped[row], Some),
    }
    for series in raw.target.iter_mut().chain(&mut raw.site) {
        close_up(&mut series.values, 1);
    }
}
