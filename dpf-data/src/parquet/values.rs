//! What a column's stored values mean: numbers, or the text that a CSV export would have.

use super::delta;
use super::pages::{PageSource, broken};
use super::tuning::{DAYS_A_MONTH, SHORT_TEXT_BYTES};
use crate::number::{half_precision, plain};
use crate::words::trim;
use crate::{Error, ErrorKind};
use chrono::{DateTime, NaiveTime};
use dpf_text::spelling::Phrase::LeaveItOut;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::page::PageReader;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{AsBytes, DataType};
use parquet::file::metadata::ColumnChunkMetaData;
use parquet::schema::types::ColumnDescriptor;

const SECONDS_A_DAY: i64 = 86_400;

pub(super) enum Value {
    Null,
    Number(f64),
    Text(String),
}

#[derive(Clone, Copy)]
enum Meaning {
    Plain,
    Unsigned,
    /// With the number of places after the point.
    Decimal(i32),
    HalfFloat,
    /// Months, days and milliseconds.
    Interval,
    Date,
    /// A time of day, with its ticks in a second.
    Time(i64),
    /// Likewise, since 1970.
    Timestamp(i64),
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        let ticks = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1_000,
            TimeUnit::MICROS => 1_000_000,
            TimeUnit::NANOS => 1_000_000_000,
        };
        // The library fills in the converted type from the logical type, where one corresponds.
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Time(time)), _) => Self::Time(ticks(&time.unit)),
            (Some(LogicalType::Timestamp(stamp)), _) => Self::Timestamp(ticks(&stamp.unit)),
            (Some(LogicalType::Float16), _) => Self::HalfFloat,
            (_, ConvertedType::DECIMAL) => Self::Decimal(column.type_scale()),
            (_, ConvertedType::INTERVAL) => Self::Interval,
            (_, ConvertedType::DATE) => Self::Date,
            (_, ConvertedType::TIME_MILLIS) => Self::Time(ticks(&TimeUnit::MILLIS)),
            (_, ConvertedType::TIME_MICROS) => Self::Time(ticks(&TimeUnit::MICROS)),
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Timestamp(ticks(&TimeUnit::MILLIS)),
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Timestamp(ticks(&TimeUnit::MICROS)),
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            _ => Self::Plain,
        }
    }

    /// `unsigned` has the same bits as `signed`.
    fn of_integer(self, signed: i64, unsigned: u64) -> Value {
        match self {
            Self::Unsigned => whole(unsigned.into()),
            Self::Decimal(places) => decimal(signed.into(), places),
            Self::Date => moment(signed.saturating_mul(SECONDS_A_DAY)),
            Self::Timestamp(ticks) => moment(signed.div_euclid(ticks)),
            Self::Time(ticks) => {
                let seconds = signed / ticks;
                Value::Text(format!(
                    "{:02}:{:02}:{:02}",
                    seconds / 3600,
                    seconds / 60 % 60,
                    seconds % 60
                ))
            }
            Self::Plain | Self::HalfFloat | Self::Interval => whole(signed.into()),
        }
    }

    fn of_bytes(self, bytes: &[u8]) -> Value {
        match (self, bytes) {
            (Self::HalfFloat, &[low, high]) => {
                Value::Number(half_precision(u16::from_le_bytes([low, high]).into()))
            }
            (Self::Interval, _) if bytes.len() == 12 => {
                let parts = bytes.as_chunks().0.iter().map(|&part| i32::from_le_bytes(part));
                let day = SECONDS_A_DAY as f64 * 1e3;
                let lengths = [f64::from(DAYS_A_MONTH) * day, day, 1.0];
                Value::Number(
                    parts.zip(lengths).map(|(part, length)| f64::from(part) * length).sum(),
                )
            }
            (Self::Decimal(places), [first, rest @ ..]) => {
                let append = |sum: i128, &byte: &u8| sum.checked_mul(256)?.checked_add(byte.into());
                let rough = |sum: f64, &byte: &u8| sum * 256.0 + f64::from(byte);
                match rest.iter().try_fold((*first as i8).into(), append) {
                    Some(digits) => decimal(digits, places),
                    None => Value::Number(
                        rest.iter().fold((*first as i8).into(), rough) / 10f64.powi(places),
                    ),
                }
            }
            _ => Value::Text(match std::str::from_utf8(bytes) {
                Ok(text) => trim(text).to_owned(),
                Err(_) => bytes.escape_ascii().to_string(),
            }),
        }
    }
}

/// An integer past 2⁵³ stays text, since as a level or a site it must keep all its digits.
fn whole(value: i128) -> Value {
    if value.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS {
        Value::Number(value as i64 as f64)
    } else {
        Value::Text(value.to_string())
    }
}

/// `digits·10^−places`, parsed from text so that it rounds as the same number in a CSV file does.
fn decimal(digits: i128, places: i32) -> Value {
    plain(&format!("{digits}e{}", -i64::from(places))).map_or(Value::Null, Value::Number)
}

fn moment(seconds: i64) -> Value {
    let far = if seconds < 0 {
        DateTime::<chrono::Utc>::MIN_UTC
    } else {
        DateTime::<chrono::Utc>::MAX_UTC
    };
    let moment = DateTime::from_timestamp(seconds, 0).unwrap_or(far).naive_utc();
    Value::Text(if moment.time() == NaiveTime::MIN {
        moment.date().to_string()
    } else {
        moment.to_string()
    })
}

/// One column of one row group.
pub(super) struct ChunkReader {
    reader: ColumnReader,
    meaning: Meaning,
    batch: ValueBatch,
}

struct ValueBatch {
    /// The definition level of a value that is there, or 0 if all are.
    present: i16,
    has_prefixes: bool,
    values: Vec<Value>,
}

impl ChunkReader {
    pub(super) fn new(
        chunk: &ColumnChunkMetaData,
        pages: Box<dyn PageReader>,
    ) -> Result<Self, Error> {
        let column = chunk.column_descr_ptr();
        if column.max_rep_level() > 0 {
            let message = format!(
                "it holds lists, not single values; {LeaveItOut}, or give each item a column"
            );
            return Err(Error::new(ErrorKind::Column, message));
        }
        let batch = ValueBatch {
            present: column.max_def_level(),
            has_prefixes: delta::has_prefixes(chunk),
            values: Vec::new(),
        };
        Ok(Self { meaning: Meaning::of(&column), batch, reader: get_column_reader(column, pages) })
    }

    pub(super) fn batch(&self) -> &[Value] {
        &self.batch.values
    }

    /// Replaces the batch with up to `rows` further values, and returns how many there are.
    pub(super) fn advance(&mut self, rows: usize, source: &PageSource) -> Result<usize, Error> {
        let Self { reader, meaning, batch } = self;
        batch.values.clear();
        match reader {
            ColumnReader::BoolColumnReader(reader) => batch.fill(reader, rows, |&truth| {
                Value::Text(if truth { "TRUE" } else { "FALSE" }.into())
            }),
            ColumnReader::Int32ColumnReader(reader) => batch.fill(reader, rows, |&value| {
                meaning.of_integer(value.into(), (value as u32).into())
            }),
            ColumnReader::Int64ColumnReader(reader) => {
                batch.fill(reader, rows, |&value| meaning.of_integer(value, value as u64))
            }
            ColumnReader::Int96ColumnReader(reader) => {
                batch.fill(reader, rows, |value| moment(value.to_seconds()))
            }
            ColumnReader::FloatColumnReader(reader) => {
                batch.fill(reader, rows, |&value| Value::Number(value.into()))
            }
            ColumnReader::DoubleColumnReader(reader) => {
                batch.fill(reader, rows, |&value| Value::Number(value))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                batch.fill_from_bytes(reader, rows, *meaning, source)
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                batch.fill_from_bytes(reader, rows, *meaning, source)
            }
        }?;
        Ok(batch.values.len())
    }
}

impl ValueBatch {
    fn fill<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        value_of: impl Fn(&T::T) -> Value,
    ) -> Result<(), Error> {
        let (levels, stored) = decode(reader, rows)?;
        self.extend(&levels, stored.iter().map(value_of));
        Ok(())
    }

    /// As `fill`, but counts long texts against the allowance: a small page can repeat one in every
    /// row.
    fn fill_from_bytes<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        meaning: Meaning,
        source: &PageSource,
    ) -> Result<(), Error> {
        // The library copies prefixed texts as it decodes them, so take and count one at a time.
        let step = if self.has_prefixes { 1 } else { rows };
        for _ in (0..rows).step_by(step) {
            let (levels, stored) = decode(reader, step)?;
            let texts: Vec<&[u8]> = stored.iter().map(AsBytes::as_bytes).collect();
            let lengths = texts.iter().map(|text| text.len());
            source.charge(lengths.filter(|&length| length > SHORT_TEXT_BYTES).sum())?;
            self.extend(&levels, texts.iter().map(|text| meaning.of_bytes(text)));
        }
        Ok(())
    }

    fn extend(&mut self, levels: &[i16], mut values: impl Iterator<Item = Value>) {
        if self.present == 0 {
            return self.values.extend(values);
        }
        let next =
            |&level: &i16| if level == self.present { values.next() } else { Some(Value::Null) };
        self.values.extend(levels.iter().map_while(next));
    }
}

/// The definition levels of up to `rows` further rows, and the values of those that are not null.
fn decode<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
) -> Result<(Vec<i16>, Vec<T::T>), Error> {
    let (mut levels, mut stored) = (Vec::new(), Vec::new());
    reader.read_records(rows, Some(&mut levels), None, &mut stored).map_err(broken)?;
    Ok((levels, stored))
}
