//! Parquet files. Only the columns in use are decoded, a batch of rows at a time.

mod arrow_schema;
mod delta;
mod fields;
mod nesting;
mod pages;
mod tuning;
mod units;
mod values;

use crate::cells::Cells;
use crate::column::ColumnReader;
use crate::column_names::number_repeats;
use crate::header::Header;
use crate::input::Bytes;
use crate::input::packing::damaged;
use crate::panics::catch_panic;
use crate::profile::{self, NumberSource, Profile};
use crate::raw::Raw;
use crate::request::Request;
use crate::role::Role;
use crate::{Error, limits};
use fields::Field;
use pages::PageSource;
use parquet::file::metadata::{ParquetMetaDataReader, RowGroupMetaData};
use tuning::{BATCH_VALUES, LEAST_BATCH_ROWS, VALUE_BYTES};
use values::{ChunkReader, Value};

pub(crate) fn read(bytes: Bytes, request: &Request) -> Result<Raw, Error> {
    let (bytes, allowance) = bytes.into_whole()?;
    nesting::check(&bytes)?;
    let bytes = bytes::Bytes::from(bytes);
    let metadata = catch_panic("Parquet", || {
        ParquetMetaDataReader::new().parse_and_finish(&bytes).map_err(pages::broken)
    })?;
    let fields = fields::of(metadata.file_metadata())?;
    let mut notes = Vec::new();
    let mut names: Vec<String> = fields.iter().map(|field| field.name.clone()).collect();
    let spare: Vec<bool> = fields.iter().map(|field| field.is_row_labels).collect();
    number_repeats(&mut names, request, &mut notes);
    let roles = request.roles(&names, &spare, &mut notes)?;

    notes.extend(units::notes(metadata.file_metadata(), &fields, &names, &roles));

    let used = roles.iter().filter(|role| **role != Role::Unused).count();
    let groups = metadata.row_groups();
    let rows = groups
        .iter()
        .try_fold(0u64, |sum, group| sum.checked_add(group.num_rows().try_into().ok()?));
    let rows = rows.filter(|&rows| i64::try_from(rows) == Ok(metadata.file_metadata().num_rows()));
    let values = rows.ok_or_else(miscounted)?.saturating_mul(used.max(1) as u64);
    limits::check(values.try_into().unwrap_or(usize::MAX), limits::VALUES, "values")?;
    allowance.check(values * VALUE_BYTES)?;

    let header = Header::new(&names, &spare);
    let table = Columns { source: PageSource::new(bytes, allowance), fields, names, roles };
    Ok(Raw { header, ..table.read(groups, request, notes).map_err(Error::without_lines)? })
}

fn miscounted() -> Error {
    damaged("Parquet", "its counts of rows disagree")
}

struct Columns {
    source: PageSource,
    fields: Vec<Field>,
    names: Vec<String>,
    roles: Vec<Role>,
}

impl Columns {
    fn read(
        &self,
        groups: &[RowGroupMetaData],
        request: &Request,
        mut notes: Vec<String>,
    ) -> Result<Raw, Error> {
        let batch_rows = (BATCH_VALUES / self.fields.len().max(1)).max(LEAST_BATCH_ROWS);
        let (mut cells, mut readers) = (Cells::default(), None);
        for group in groups.iter().filter(|group| group.num_rows() > 0) {
            let mut columns = catch_panic("Parquet", || self.open(group))?;
            let mut left = group.num_rows() as usize;
            while left > 0 {
                let rows = left.min(batch_rows);
                for (_, column) in &mut columns {
                    if catch_panic("Parquet", || column.advance(rows, &self.source))? != rows {
                        return Err(miscounted());
                    }
                }
                let readers = match &mut readers {
                    Some(readers) => readers,
                    None => readers.insert(self.readers(&columns, request, &mut notes)?),
                };
                self.add(&columns, rows, readers, &mut cells)?;
                left -= rows;
            }
        }
        let readers = readers.map_or_else(|| self.readers(&[], request, &mut notes), Ok)?;
        cells.finish(readers, &self.roles, notes)
    }

    /// The columns in use, each with its position.
    fn open(&self, group: &RowGroupMetaData) -> Result<Vec<(usize, ChunkReader)>, Error> {
        let used = self.fields.iter().enumerate().filter(|&(at, _)| self.roles[at] != Role::Unused);
        let open = |(at, field): (usize, &Field)| {
            let chunk = group.columns().get(field.leaf).ok_or_else(miscounted)?;
            let values = self
                .source
                .pages(chunk, group.num_rows() as u64)
                .and_then(|pages| ChunkReader::new(chunk, pages));
            Ok((at, values.map_err(|error| error.in_column(&field.name))?))
        };
        used.map(open).collect()
    }

    /// A reader for each column. Strings may hold numbers, so those of the first batch are profiled
    /// as the first rows of a CSV file are.
    fn readers(
        &self,
        columns: &[(usize, ChunkReader)],
        request: &Request,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Option<ColumnReader>>, Error> {
        let mut profiles = vec![Profile::default(); self.roles.len()];
        for (at, column) in columns {
            let missing = request.missing_words_in(&self.names[*at]);
            for (value, row) in column.batch().iter().zip(1..) {
                if let Value::Text(text) = value {
                    profiles[*at].add(text, row, &missing);
                }
            }
        }
        profile::readers(&profiles, &self.names, &self.roles, NumberSource::Stored, request, notes)
    }

    fn add(
        &self,
        columns: &[(usize, ChunkReader)],
        rows: usize,
        readers: &mut [Option<ColumnReader>],
        cells: &mut Cells,
    ) -> Result<(), Error> {
        for row in 0..rows {
            cells.rows += 1;
            for ((at, column), reader) in columns.iter().zip(readers.iter_mut().flatten()) {
                let value = match &column.batch()[row] {
                    Value::Null => f64::NAN,
                    Value::Number(number) => reader.read_stored(*number, cells.rows)?,
                    Value::Text(text) => reader.read(text, cells.rows)?,
                };
                cells.push(self.roles[*at], value)?;
            }
        }
        Ok(())
    }
}
