//! Parquet files, written by the library and then packed page by page.

use crate::fuzz::{fuzz_with, mutant, scratched, seeds_of_a_long_run};
use crate::support::*;
use bytes::Bytes;
use dpf_data::ErrorKind::{self, Io, Limit, Value};
use dpf_data::Missing;
use parquet::basic::{Compression, Encoding};
use parquet::column::page::{CompressedPage, Page, PageWriter};
use parquet::column::writer::{ColumnWriter, ColumnWriterImpl};
use parquet::data_type::{ByteArray, ByteArrayType, DataType};
use parquet::file::metadata::{KeyValue, ParquetMetaData, ParquetMetaDataWriter};
use parquet::file::properties::{
    EnabledStatistics, WriterProperties, WriterPropertiesBuilder, WriterVersion,
};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use parquet::schema::parser::parse_message_type;
use std::io::Write;

const FIELDS: &str = "optional double dose; optional binary arm (STRING); required boolean smokes; required int32 age; required float y;";
const ROWS: &str =
    "1.234,p,true,31,2.5\n,q,false,45,4\n-3e-9,,false,45,1\n7,q,true,-2,6\n7,p,true,50,0.25";

fn properties() -> WriterPropertiesBuilder {
    WriterProperties::builder()
}

fn put<T: DataType>(column: &mut ColumnWriterImpl<T>, cells: &[&str], parse: fn(&str) -> T::T) {
    let values: Vec<_> =
        cells.iter().filter(|cell| !cell.is_empty()).map(|cell| parse(cell)).collect();
    let present = column.get_descriptor().max_def_level();
    let levels: Vec<i16> =
        cells.iter().map(|cell| if cell.is_empty() { 0 } else { present }).collect();
    column.write_batch(&values, Some(&levels), Some(&vec![0; cells.len()])).unwrap();
}

/// `rows` are CSV with a blank for null, in row groups of three. Fixed-width bytes are a number.
fn write(fields: &str, rows: &str, properties: WriterPropertiesBuilder) -> Vec<u8> {
    let schema = parse_message_type(&format!("message table {{ {fields} }}")).unwrap();
    let mut file =
        SerializedFileWriter::new(Vec::new(), schema.into(), properties.build().into()).unwrap();
    for lines in rows.lines().collect::<Vec<_>>().chunks(3) {
        let mut group = file.next_row_group().unwrap();
        for at in 0.. {
            let Some(mut column) = group.next_column().unwrap() else { break };
            let cells: &Vec<&str> =
                &lines.iter().map(|line| line.split(',').nth(at).unwrap()).collect();
            match column.untyped() {
                ColumnWriter::BoolColumnWriter(column) => {
                    put(column, cells, |cell| cell.parse().unwrap())
                }
                ColumnWriter::Int32ColumnWriter(column) => {
                    put(column, cells, |cell| cell.parse().unwrap())
                }
                ColumnWriter::Int64ColumnWriter(column) => {
                    put(column, cells, |cell| cell.parse().unwrap())
                }
                ColumnWriter::Int96ColumnWriter(column) => {
                    put(column, cells, |day| vec![0, 0, day.parse().unwrap()].into())
                }
                ColumnWriter::FloatColumnWriter(column) => {
                    put(column, cells, |cell| cell.parse().unwrap())
                }
                ColumnWriter::DoubleColumnWriter(column) => {
                    put(column, cells, |cell| cell.parse().unwrap())
                }
                ColumnWriter::ByteArrayColumnWriter(column) => {
                    put(column, cells, |cell| cell.into())
                }
                ColumnWriter::FixedLenByteArrayColumnWriter(column) => put(column, cells, |cell| {
                    ByteArray::from(cell.parse::<i16>().unwrap().to_be_bytes().to_vec()).into()
                }),
            }
            column.close().unwrap();
        }
        group.close().unwrap();
    }
    file.into_inner().unwrap()
}

/// The file with each page passed through `pack`.
fn repack(file: &[u8], codec: Compression, pack: impl Fn(&[u8]) -> Vec<u8>) -> Vec<u8> {
    let reader = SerializedFileReader::new(Bytes::copy_from_slice(file)).unwrap();
    let (mut sink, mut groups) = (TrackedWrite::new(Vec::new()), Vec::new());
    sink.write_all(b"PAR1").unwrap();
    for (index, group) in reader.metadata().row_groups().iter().enumerate() {
        let mut chunks = Vec::new();
        for (at, chunk) in group.columns().iter().enumerate() {
            let start = sink.bytes_written() as i64;
            for page in reader.get_row_group(index).unwrap().get_column_page_reader(at).unwrap() {
                let mut page = page.unwrap();
                let size = page.buffer().len();
                let (buffer, levels) = match &mut page {
                    Page::DataPage { buf, .. } | Page::DictionaryPage { buf, .. } => (buf, 0),
                    Page::DataPageV2 { buf, def_levels_byte_len, is_compressed, .. } => {
                        *is_compressed = true;
                        (buf, *def_levels_byte_len as usize)
                    }
                };
                *buffer = [&buffer[..levels], &pack(&buffer[levels..])].concat().into();
                SerializedPageWriter::new(&mut sink)
                    .write_page(CompressedPage::new(page, size))
                    .unwrap();
            }
            let moved =
                chunk.clone().into_builder().set_compression(codec).set_data_page_offset(start);
            let moved =
                moved.set_dictionary_page_offset(chunk.dictionary_page_offset().map(|_| start));
            chunks.push(
                moved
                    .set_total_compressed_size(sink.bytes_written() as i64 - start)
                    .build()
                    .unwrap(),
            );
        }
        groups.push(group.clone().into_builder().set_column_metadata(chunks).build().unwrap());
    }
    let mut bytes = sink.into_inner().unwrap();
    let metadata = ParquetMetaData::new(reader.metadata().file_metadata().clone(), groups);
    ParquetMetaDataWriter::new(&mut bytes, &metadata).finish().unwrap();
    bytes
}

/// One block that is stored as it is, and the empty last one.
fn brotli(bytes: &[u8]) -> Vec<u8> {
    let Some(length) = bytes.len().checked_sub(1) else { return vec![6] };
    [&((length as u32) << 4 | 1 << 20).to_le_bytes()[..3], bytes, &[3]].concat()
}

fn hadoop_lz4(bytes: &[u8]) -> Vec<u8> {
    let block = lz4_flex::block::compress(bytes);
    [&(bytes.len() as u32).to_be_bytes()[..], &(block.len() as u32).to_be_bytes(), &block].concat()
}

fn in_every_codec(file: &[u8]) -> Vec<Vec<u8>> {
    vec![
        file.to_vec(),
        repack(file, Compression::SNAPPY, |bytes| {
            snap::raw::Encoder::new().compress_vec(bytes).unwrap()
        }),
        repack(file, Compression::GZIP(Default::default()), |bytes| gzip(bytes)),
        repack(file, Compression::ZSTD(Default::default()), zstd),
        repack(file, Compression::BROTLI(Default::default()), brotli),
        repack(file, Compression::LZ4_RAW, lz4_flex::block::compress),
        repack(file, Compression::LZ4, lz4_flex::block::compress),
        repack(file, Compression::LZ4, hadoop_lz4),
    ]
}

fn in_every_style() -> Vec<Vec<u8>> {
    let styles =
        [WriterVersion::PARQUET_1_0, WriterVersion::PARQUET_2_0].into_iter().flat_map(|version| {
            [true, false].map(|has_dictionary| {
                properties().set_writer_version(version).set_dictionary_enabled(has_dictionary)
            })
        });
    let lengths = properties().set_dictionary_enabled(false);
    let lengths = [Encoding::DELTA_LENGTH_BYTE_ARRAY, Encoding::DELTA_BYTE_ARRAY]
        .map(|encoding| lengths.clone().set_column_encoding("arm".into(), encoding));
    styles.chain(lengths).flat_map(|style| in_every_codec(&write(FIELDS, ROWS, style))).collect()
}

#[test]
fn every_codec_and_encoding_gives_what_the_csv_file_does() {
    let csv = format!(
        "dose,arm,smokes,age,y\n{}",
        ROWS.replace("true", "TRUE").replace("false", "FALSE")
    );
    let dropped = options().missing(Missing::Drop);
    for file in in_every_style() {
        for options in
            [options().missing(Missing::Mean), dropped.clone().categorical(["age"]).na(["50"])]
        {
            assert_same(&read(&file, &options), &read(&csv, &options));
        }
        assert_refused(&file, &options(), ErrorKind::Missing, &["\"dose\"", "row 2"]);
    }
    let (file, data) = (write(FIELDS, ROWS, properties()), read(&csv, &dropped));
    assert_eq!(predict(gzip(file), &data.schema, &dropped), grid(&data));
}

#[test]
fn annotated_numbers_have_their_meaning() {
    let fields =
        "required int32 a (DECIMAL(9,2)); required fixed_len_byte_array(2) b (DECIMAL(4,3));
        required int32 c (INTEGER(32,false)); required fixed_len_byte_array(2) d (FLOAT16);
        required binary e (STRING); optional group f { optional int64 g; } required double y;";
    let data =
        read(write(fields, "338,-1234,-1,62, 2.5,9007199254740994,1", properties()), &options());
    assert_eq!(data.schema.feature_names(), ["a", "b", "c", "d", "e", "f.g"]);
    assert_eq!(grid(&data), [[3.38, -1.234, 4_294_967_295., 1.5, 2.5, 9_007_199_254_740_994., 1.]]);
}

#[test]
fn dates_times_and_lists_do_not_pass_for_numbers() {
    for (field, cell, word) in [
        ("required int32 at (DATE);", "19723", "2024-01-01"),
        (
            "required int64 at (TIMESTAMP(NANOS,true));",
            "1704067201000000000",
            "2024-01-01 00:00:01",
        ),
        ("required int96 at;", "2460311", "2024-01-01"),
        ("required int32 at (TIME(MILLIS,true));", "3660000", "01:01:00"),
        ("optional group at (LIST) { repeated group list { optional int32 item; } }", "1", "lists"),
    ] {
        let fields = format!("{field} required double x; required double y;");
        let file = write(&fields, &format!("{cell},1,2"), properties());
        assert_refused(&file, &options(), ErrorKind::Column, &["\"at\"", word, "`ignore`"]);
        assert_eq!(grid(&read(&file, &options().ignore(["at"]))), [[1., 2.]]);
    }
    let endless = write("required double x; required double y;", "1,2\ninf,3", properties());
    assert_refused(endless, &options(), Value, &["row 2", "\"x\"", "infinite"]);
}

#[test]
fn the_index_that_pandas_stores_last_is_not_the_target() {
    for (index, features) in [("__index_level_0__", &["x"][..]), ("age", &["age", "x"])] {
        let note = KeyValue::new("pandas".into(), format!(r#"{{"index_columns": ["{index}"]}}"#));
        let fields = format!("required double x; required double y; required int64 {index};");
        let data = read(
            write(&fields, "1,2,9", properties().set_key_value_metadata(Some(vec![note]))),
            &options(),
        );
        assert_eq!(data.schema.feature_names(), features);
        assert_eq!(data.target.unwrap(), [2.]);
    }
}

/// From pyarrow: durations in ns, s and ms, a period of quarters, and an integer.
const ARROW_SCHEMA: &str = "\
    /////yACAAAQAAAAAAAKAAwABgAFAAgACgAAAAABBAAMAAAACAAIAAAABAAIAAAABAAAAAUAAAC8AQAAfAEAACQBAABQ\
    AAAABAAAAGj+//8AAAECEAAAABwAAAAEAAAAAAAAAAEAAAB5AAAACAAOAAgABwAIAAAAAAAAAUAAAAAAABIAGAAIAAYA\
    BwAMAAAAEAAUABIAAAAAAAECFAAAALgAAAAIAAAAFAAAAAAAAAAEAAAAdGVybQAAAAACAAAAVAAAAAQAAAC8////IAAA\
    AAQAAAARAAAAeyJmcmVxIjogIlEtREVDIn0AAAAYAAAAQVJST1c6ZXh0ZW5zaW9uOm1ldGFkYXRhAAAAAAgADAAEAAgA\
    CAAAABwAAAAEAAAADQAAAHBhbmRhcy5wZXJpb2QAAAAUAAAAQVJST1c6ZXh0ZW5zaW9uOm5hbWUAAAAACAAMAAgABwAI\
    AAAAAAAAAUAAAACA////AAABDRQAAAAYAAAABAAAAAEAAAAQAAAAAwAAAGxhYgDY////qP///wAAARIQAAAAHAAAAAQA\
    AAAAAAAABQAAAGRlbGF5AAAABAAEAAQAAADU////AAABEhAAAAAYAAAABAAAAAAAAAAEAAAAd2FpdAAAAADG////AAAA\
    ABAAFAAIAAYABwAMAAAAEAAQAAAAAAABEhAAAAAcAAAABAAAAAAAAAAEAAAAc3RheQAABgAIAAYABgAAAAAAAwAAAAAA";

fn with_times(key: &str, description: &str) -> Vec<u8> {
    let fields = "required int64 stay; required int64 wait; required group lab { required int64 delay; } \
                  required int64 term; required int64 y;";
    let added = KeyValue::new(key.into(), description.to_owned());
    write(fields, "5,6,7,8,9", properties().set_key_value_metadata(Some(vec![added])))
}

#[test]
fn durations_and_periods_name_their_unit() {
    let stay = "\"stay\" holds durations, read as numbers of";
    let pandas = r#"{"columns": [{"name": "stay", "numpy_type": "timedelta64[us]"},
        {"name": "term", "numpy_type": "period[M]"}, {"name": "y", "numpy_type": "int64"}]}"#;
    let spark = r#"{"fields": [{"name": "stay", "type": "interval day to second"}]}"#;
    for (key, description, notes) in [
        (
            "ARROW:schema",
            ARROW_SCHEMA,
            &[
                &format!("{stay} nanoseconds")[..],
                "\"wait\" holds durations, read as numbers of seconds",
                "\"lab.delay\" holds durations, read as numbers of milliseconds",
                "\"term\" holds periods, read as numbers of quarters since 1970",
            ][..],
        ),
        ("pandas", pandas, &[&format!("{stay} microseconds"), "numbers of months since 1970"]),
        ("org.apache.spark.sql.parquet.row.metadata", spark, &[&format!("{stay} microseconds")]),
    ] {
        let file = with_times(key, description);
        let data = read(&file, &options().target("y"));
        assert_eq!((grid(&data), data.notes.len()), (vec![vec![5., 6., 7., 8., 9.]], notes.len()));
        notes.iter().for_each(|note| assert_notes(&data, note));
        let without = read(&file, &options().target("y").ignore(["stay"]));
        assert_eq!(without.notes.len(), notes.len() - 1);
    }
}

#[test]
fn a_damaged_arrow_schema_changes_no_value() {
    for at in 0..ARROW_SCHEMA.len() {
        let mut schema = ARROW_SCHEMA.to_owned();
        schema.replace_range(at..=at, ["/", "B", "g"][at % 3]);
        let data = read(with_times("ARROW:schema", &schema), &options());
        assert_eq!(grid(&data), [[5., 6., 7., 8., 9.]]);
    }
}

#[test]
fn a_cut_file_is_refused() {
    let (options, mut rng) = (options().missing(Missing::Drop), fastrand::Rng::with_seed(0));
    assert_refused(gzip(b"PAR1\x15\x04"), &options, Io, &["Parquet", "cut short"]);
    for file in in_every_style() {
        for _ in 0..20 {
            assert_refused(
                &file[..rng.usize(5..file.len())],
                &options,
                Io,
                &["Parquet", "cut short"],
            );
        }
    }
}

#[test]
fn pages_cannot_unpack_without_end() {
    let file = write(FIELDS, ROWS, properties());
    let bomb = zstd(&vec![0; 1 << 20]).repeat(100);
    assert_refused(
        repack(&file, Compression::ZSTD(Default::default()), |_| bomb.clone()),
        &options(),
        Limit,
        &["limit"],
    );
    let claim = repack(&file, Compression::SNAPPY, |_| b"\xff\xff\xff\xff\x0f\0".to_vec());
    assert_refused(claim, &options(), Io, &["claims"]);
}

#[test]
fn text_cannot_be_repeated_without_end() {
    let prefixed =
        properties().set_dictionary_enabled(false).set_encoding(Encoding::DELTA_BYTE_ARRAY);
    for style in [properties(), prefixed] {
        assert_refused(with_repeated_text(style), &options(), Limit, &["limit"]);
    }
}

fn with_repeated_text(style: WriterPropertiesBuilder) -> Vec<u8> {
    let schema = parse_message_type("message table { required binary a; required binary y; }");
    let text = ByteArray::from(vec![b'a'; 100_000]);
    let plain = style.set_statistics_enabled(EnabledStatistics::None);
    let mut file =
        SerializedFileWriter::new(Vec::new(), schema.unwrap().into(), plain.build().into())
            .unwrap();
    let mut group = file.next_row_group().unwrap();
    for value in [text, "1".into()] {
        let mut column = group.next_column().unwrap().unwrap();
        let writer = column.typed::<ByteArrayType>();
        writer.write_batch(&vec![value; 1000], None, None).unwrap();
        column.close().unwrap();
    }
    group.close().unwrap();
    file.into_inner().unwrap()
}

#[test]
fn a_run_of_lengths_cannot_claim_more_than_the_rows() {
    let (one, vast) = (&b"\x80\x01\x04\x01\0"[..], &b"\x80\x01\x04\xff\xff\xff\xff\xff\x0f\0"[..]);
    for (encoding, page) in [
        (Encoding::DELTA_LENGTH_BYTE_ARRAY, vast.to_vec()),
        (Encoding::DELTA_BYTE_ARRAY, vast.to_vec()),
        (Encoding::DELTA_BYTE_ARRAY, [one, vast].concat()),
    ] {
        let style = properties().set_dictionary_enabled(false).set_encoding(encoding);
        let file = write("required binary a; required binary y;", "p,1", style);
        let file = repack(&file, Compression::UNCOMPRESSED, |_| page.clone());
        assert_refused(file, &options(), Io, &["claims"]);
    }
}

#[test]
fn groups_nested_past_the_limit_are_refused() {
    let nested = |levels: usize| {
        let (open, close) = ("required group g {".repeat(levels), "}".repeat(levels));
        write(&format!("{open} required int32 a; {close} required int32 y;"), "1,2", properties())
    };
    assert!(dpf_data::Table::from_bytes("a.parquet", &nested(99), &options()).is_ok());
    assert_refused(nested(100), &options(), Limit, &["nested"]);

    // The library's writer would overflow the stack on 131,072 groups, as its reader would.
    let group = b"\x35\0\x18\x01g\x15\x02\0";
    let footer = [&b"\x15\x02\x19\xfc\x80\x80\x08"[..], &group.repeat(1 << 17), b"\0"].concat();
    let file = [b"PAR1", &footer[..], &(footer.len() as u32).to_le_bytes(), b"PAR1"].concat();
    assert_refused(file, &options(), Limit, &["nested"]);
}

fn fuzz(seeds: impl Iterator<Item = u64>) {
    let files = in_every_style();
    fuzz_with(seeds, |_, rng| {
        let sound = rng.choice(&files).unwrap();
        let damage = if rng.u8(..8) == 0 { mutant } else { scratched };
        (damage(sound, rng), sound.clone())
    });
}

#[test]
fn a_few_mutations() {
    fuzz(0..3000);
}

#[test]
#[ignore = "takes minutes"]
fn many_mutations() {
    fuzz(seeds_of_a_long_run());
}
