//! The columns of a Parquet file, named and ordered as a CSV export would have them.

use crate::column_names::is_unnamed;
use crate::words::tidy;
use crate::{Error, limits};
use parquet::file::metadata::FileMetaData;

pub(super) struct Field {
    pub(super) name: String,
    /// Its position among the file's columns of plain values.
    pub(super) leaf: usize,
    pub(super) is_row_labels: bool,
}

pub(super) fn of(metadata: &FileMetaData) -> Result<Vec<Field>, Error> {
    let columns = metadata.schema_descr().columns();
    limits::check(columns.len(), limits::COLUMNS, "columns")?;
    let index = pandas_index(metadata).unwrap_or_default();
    let mut fields: Vec<Field> = Vec::new();
    for (leaf, column) in columns.iter().enumerate() {
        // A list or map goes by its own name, however many parts it has.
        let is_list = column.max_rep_level() > 0;
        let path = column.path().parts();
        let name = tidy(&path[..if is_list { path.len().min(1) } else { path.len() }].join("."));
        if !is_list || fields.last().is_none_or(|last| last.name != name) {
            let is_row_labels = is_unnamed(&name)
                || name.starts_with("__index_level_")
                || name == "index" && index.contains(&name);
            fields.push(Field { name, leaf, is_row_labels });
        }
    }
    // pandas stores its index last, where it would be taken for the target.
    fields.sort_by_key(|field| !index.contains(&field.name));
    Ok(fields)
}

/// What the file's writer has added under `key`.
pub(super) fn added<'a>(metadata: &'a FileMetaData, key: &str) -> Option<&'a str> {
    metadata.key_value_metadata()?.iter().find(|entry| entry.key == key)?.value.as_deref()
}

pub(super) fn added_json(metadata: &FileMetaData, key: &str) -> Option<serde_json::Value> {
    serde_json::from_str(added(metadata, key)?).ok()
}

fn pandas_index(metadata: &FileMetaData) -> Option<Vec<String>> {
    let frame = added_json(metadata, "pandas")?;
    let columns = frame.get("index_columns")?.as_array()?;
    Some(columns.iter().filter_map(|column| column.as_str().map(tidy)).collect())
}
