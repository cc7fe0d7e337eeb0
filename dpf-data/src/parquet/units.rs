//! Names the unit of durations and periods. Parquet has no type for most of them, so they are
//! stored as plain integers, and only what their writer has added tells them apart.

use super::arrow_schema::{self, Counted};
use super::fields::{Field, added, added_json};
use super::tuning::DAYS_A_MONTH;
use crate::role::Role;
use crate::words::{list, quote, tidy};
use base64::prelude::{BASE64_STANDARD, Engine};
use parquet::basic::{ConvertedType, LogicalType, Type};
use parquet::file::metadata::FileMetaData;
use std::collections::{BTreeMap, HashMap};

/// A note for each unit that columns in use have.
pub(super) fn notes(
    metadata: &FileMetaData,
    fields: &[Field],
    names: &[String],
    roles: &[Role],
) -> Vec<String> {
    let described = [of_pandas(metadata), of_spark(metadata), of_arrow(metadata)];
    let described: HashMap<String, Counted> =
        described.into_iter().flatten().flatten().map(|(name, it)| (tidy(&name), it)).collect();
    let mut by_unit: BTreeMap<String, Vec<&String>> = BTreeMap::new();
    for at in (0..fields.len()).filter(|&at| roles[at] != Role::Unused) {
        let column = metadata.schema_descr().column(fields[at].leaf);
        let is_plain = matches!(column.physical_type(), Type::INT32 | Type::INT64)
            && matches!(column.logical_type_ref(), None | Some(LogicalType::Integer { .. }))
            && matches!(column.converted_type(), ConvertedType::NONE | ConvertedType::INT_64);
        let unit = match described.get(&fields[at].name).filter(|_| is_plain) {
            Some(Counted::Duration(unit)) => format!("durations, read as numbers of {unit}"),
            Some(Counted::Period(frequency)) => {
                format!("periods, read as numbers of {} since 1970", periods(frequency))
            }
            None if column.converted_type() == ConvertedType::INTERVAL => format!(
                "durations, read as numbers of milliseconds, with {DAYS_A_MONTH} days to a month"
            ),
            None => continue,
        };
        by_unit.entry(unit).or_default().push(&names[at]);
    }
    let note = |(unit, names): (String, Vec<&String>)| match names[..] {
        [name] => format!("column {} holds {unit}", quote(name)),
        _ => format!("columns {} hold {unit}", list(names)),
    };
    by_unit.into_iter().map(note).collect()
}

/// What pandas' code of a frequency counts, such as `Q-DEC`. A multiple, as in `5min`, counts the
/// same.
fn periods(frequency: &str) -> String {
    let code = frequency.trim_start_matches(|c: char| c.is_ascii_digit()).split('-').next();
    code.and_then(unit).map_or_else(|| format!("the period {}", quote(frequency)), str::to_owned)
}

/// The unit for a code of NumPy or pandas.
fn unit(code: &str) -> Option<&'static str> {
    Some(match code {
        "Y" | "A" => "years",
        "Q" => "quarters",
        "M" => "months",
        "W" => "weeks",
        "D" => "days",
        "B" => "business days",
        "h" | "H" => "hours",
        "min" | "T" | "m" => "minutes",
        "s" | "S" => "seconds",
        "ms" | "L" => "milliseconds",
        "us" | "U" => "microseconds",
        "ns" | "N" => "nanoseconds",
        _ => return None,
    })
}

fn of_arrow(metadata: &FileMetaData) -> Option<Vec<(String, Counted)>> {
    arrow_schema::counted_fields(&BASE64_STANDARD.decode(added(metadata, "ARROW:schema")?).ok()?)
}

fn of_pandas(metadata: &FileMetaData) -> Option<Vec<(String, Counted)>> {
    let describe = |column: &serde_json::Value| {
        let counted = match column["numpy_type"].as_str()?.strip_suffix(']')?.split_once('[')? {
            ("timedelta64", code) => Counted::Duration(unit(code)?),
            ("period", frequency) => Counted::Period(frequency.to_owned()),
            _ => return None,
        };
        Some((column["field_name"].as_str().or(column["name"].as_str())?.to_owned(), counted))
    };
    Some(
        added_json(metadata, "pandas")?["columns"]
            .as_array()?
            .iter()
            .filter_map(describe)
            .collect(),
    )
}

fn of_spark(metadata: &FileMetaData) -> Option<Vec<(String, Counted)>> {
    let describe = |field: &serde_json::Value| {
        let parts = field["type"].as_str()?.strip_prefix("interval ")?;
        let is_monthly = parts.starts_with("year") || parts.starts_with("month");
        let unit = if is_monthly { "months" } else { "microseconds" };
        Some((field["name"].as_str()?.to_owned(), Counted::Duration(unit)))
    };
    let schema = added_json(metadata, "org.apache.spark.sql.parquet.row.metadata")?;
    Some(schema["fields"].as_array()?.iter().filter_map(describe).collect())
}
