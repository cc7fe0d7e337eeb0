//! Applies the policy for missing values.

use crate::raw::{Body, Raw};
use crate::role::Side;
use crate::tuning::{LISTED_COLUMNS, LISTED_SITES};
use crate::words::{count, list, quote};
use crate::{Error, ErrorKind, Missing, Origin};
use dpf_memory as memory;
use dpf_text::spelling::Phrase::{IgnoreForColumn, LeaveEmptyColumnOut, SparseFile};
use dpf_text::spelling::Setting;
use std::collections::BTreeMap;

/// Where a value is missing. The order is that of the message.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Slot {
    Feature(usize),
    Target,
    Site,
    Side(Side),
}

impl Slot {
    /// Whether a missing value here is filled in. Otherwise its row is dropped.
    fn is_filled(self, policy: Missing) -> bool {
        policy == Missing::Mean && matches!(self, Self::Feature(_))
    }
}

/// Calls `visit` with the row and slot of each missing value.
fn for_each_missing(raw: &Raw, mut visit: impl FnMut(usize, Slot)) {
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
    let sides = raw.sides.iter().zip(Side::ALL.map(Slot::Side));
    for (series, slot) in
        [(&raw.target, Slot::Target), (&raw.site, Slot::Site)].into_iter().chain(sides)
    {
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
        (Slot::Side(side), _) => &raw.sides[side as usize],
    };
    series.as_ref().map_or_else(String::new, |series| series.column.name.clone())
}

/// The missing values of one slot.
struct Shortfall {
    count: usize,
    first_row: usize,
}

/// Refuses, drops or keeps rows with missing values, and records the dropped ones in `origin`.
/// What stays NaN is filled when the table is encoded.
pub(crate) fn apply(raw: &mut Raw, policy: Missing, origin: &mut Origin) -> Result<(), Error> {
    let mut shortfalls = BTreeMap::new();
    for_each_missing(raw, |first_row, slot| {
        shortfalls.entry(slot).or_insert(Shortfall { count: 0, first_row }).count += 1;
    });
    let Some((&slot, shortfall)) = shortfalls.first_key_value() else { return Ok(()) };
    let cannot_fill = matches!((&raw.body, slot), (Body::Sparse(_), Slot::Feature(_)));
    if policy == Missing::Refuse || policy == Missing::Mean && cannot_fill {
        let columns = describe(raw, &shortfalls, |_| true);
        let message = format!("values are missing: {columns}; {}", remedy(raw, slot, shortfall));
        let error = Error::new(ErrorKind::Missing, message);
        let error = advice(raw).iter().fold(error, |error, hint| error.with_hint(hint));
        let source = if slot == Slot::Target { origin.target_source() } else { &origin.data };
        return Err(source.blame(shortfall.first_row, error));
    }
    raw.notes.extend(advice(raw));
    drop_or_keep(raw, policy, origin, &shortfalls).map_err(|error| error.in_file(origin.file()))
}

/// The slots that are `wanted`, as in `3 in column "age", 1 in column "y"`.
fn describe(
    raw: &Raw,
    shortfalls: &BTreeMap<Slot, Shortfall>,
    wanted: impl Fn(Slot) -> bool,
) -> String {
    let described = |(&slot, shortfall): (&Slot, &Shortfall)| {
        format!("{} in column {}", shortfall.count, quote(&name(raw, slot)))
    };
    let mut shortfalls = shortfalls.iter().filter(|(slot, _)| wanted(**slot));
    let mut columns = Vec::from_iter(shortfalls.by_ref().take(LISTED_COLUMNS).map(described));
    if let more @ 1.. = shortfalls.count() {
        columns.push(format!("some in {more} more"));
    }
    columns.join(", ")
}

fn remedy(raw: &Raw, slot: Slot, shortfall: &Shortfall) -> String {
    match (slot, &raw.body) {
        (Slot::Feature(_), Body::Sparse(_)) => format!(
            "give {drop} to leave those rows out; {SparseFile} is not filled with means",
            drop = Setting::Missing.at("drop")
        ),
        (Slot::Feature(_), _) if shortfall.count == raw.rows => format!(
            "{LeaveEmptyColumnOut}, or if other sites have values in it, give {mean}",
            mean = Setting::Missing.at("mean")
        ),
        (Slot::Feature(_), _) => format!(
            "give {drop} to leave those rows out, {mean} to fill them in, or {IgnoreForColumn}",
            drop = Setting::Missing.at("drop"),
            mean = Setting::Missing.at("mean")
        ),
        _ => format!("give {drop} to leave those rows out", drop = Setting::Missing.at("drop")),
    }
}

/// Drops the rows that `policy` cannot fill, and notes them and the rows that it will fill.
fn drop_or_keep(
    raw: &mut Raw,
    policy: Missing,
    origin: &mut Origin,
    shortfalls: &BTreeMap<Slot, Shortfall>,
) -> Result<(), Error> {
    let (mut is_dropped, mut is_filled) =
        (memory::filled(false, raw.rows)?, memory::filled(false, raw.rows)?);
    for_each_missing(raw, |row, slot| {
        if slot.is_filled(policy) { is_filled[row] = true } else { is_dropped[row] = true }
    });
    origin.dropped = memory::collect((0..raw.rows).filter(|&row| is_dropped[row]))?;
    let filled = (0..raw.rows).filter(|&row| is_filled[row] && !is_dropped[row]).count();
    let (dropped, total) = (origin.dropped.len(), count(raw.rows, "row"));
    if filled > 0 {
        let columns = describe(raw, shortfalls, |slot| slot.is_filled(policy));
        raw.notes.push(format!("filled in means in {filled} of {total} (missing: {columns})"));
    }
    if dropped == 0 {
        return Ok(());
    }
    let cause = match policy {
        Missing::Mean if raw.sides.iter().all(Option::is_none) => "no target or site",
        Missing::Mean => "missing values that no mean can fill",
        _ => "missing values",
    };
    raw.notes.extend(emptied_sites(raw, policy, &is_dropped));
    let columns = describe(raw, shortfalls, |slot| !slot.is_filled(policy));
    let mut note = format!("dropped {dropped} of {total} with {cause} (missing: {columns})");
    if dropped == raw.rows {
        note += &format!(", which empties {}", origin.file());
    }
    raw.notes.push(note);
    raw.drop_rows(&is_dropped);
    Ok(())
}

/// Hints at causes that the user may not expect, such as a level `NA` that was taken as missing.
fn advice(raw: &Raw) -> Vec<String> {
    let features = match &raw.body {
        Body::Dense { columns, .. } => &columns[..],
        Body::Sparse(_) => &[],
    };
    let mut columns = features.iter().chain(raw.target.iter().map(|target| &target.column));
    let level = columns.find_map(|column| {
        let (word, name) = (quote(column.doubtful_na.as_ref()?), quote(&column.name));
        Some(format!(
            "{word} was taken as missing in column {name}; if it is a level, give {}",
            Setting::Na.at(quote(""))
        ))
    });
    level.into_iter().chain(raw.missing_advice.clone()).collect()
}

/// A note for each site that loses all its rows, with the columns that are most to blame.
fn emptied_sites(raw: &Raw, policy: Missing, is_dropped: &[bool]) -> Vec<String> {
    let Some(sites) = &raw.site else { return Vec::new() };
    let names = sites.column.levels.as_deref().unwrap_or_default();
    let site_of = |row: usize| {
        Some(sites.values[row]).filter(|code| !code.is_nan()).map(|code| code as usize)
    };
    let mut has_rows = vec![false; names.len()];
    (0..raw.rows)
        .filter(|&row| !is_dropped[row])
        .filter_map(site_of)
        .for_each(|site| has_rows[site] = true);
    let mut by_site: BTreeMap<usize, BTreeMap<Slot, usize>> = BTreeMap::new();
    for_each_missing(raw, |row, slot| {
        if let Some(site) = site_of(row).filter(|&site| !has_rows[site] && !slot.is_filled(policy))
        {
            *by_site.entry(site).or_default().entry(slot).or_default() += 1;
        }
    });
    let note = |(&site, slots): (&usize, &BTreeMap<Slot, usize>)| {
        let mut slots: Vec<(&Slot, &usize)> = slots.iter().collect();
        slots.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        format!(
            "site {} has no rows left, so the model does not describe it: they lack {}",
            quote(&names[site]),
            list(slots.into_iter().map(|(&slot, _)| name(raw, slot)))
        )
    };
    let mut notes: Vec<String> = by_site.iter().take(LISTED_SITES).map(note).collect();
    if by_site.len() > LISTED_SITES {
        let others = list(by_site.keys().skip(LISTED_SITES).map(|&site| &names[site]));
        notes.push(format!("no rows are left at {others} either"));
    }
    notes
}
