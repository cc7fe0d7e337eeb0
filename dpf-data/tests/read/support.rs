//! Shorthands for reading, and writers for the binary formats.

use dpf_data::{Dataset, Error, ErrorKind, Features, ReadOptions, Schema, Summary, Table};
use std::io::Write;
use tempfile::NamedTempFile;

pub(crate) fn options() -> ReadOptions {
    ReadOptions::new()
}

pub(crate) fn try_read(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Result<Dataset, Error> {
    let table = Table::from_bytes("file", bytes.as_ref(), options)?;
    let schema = table.summary().schema()?;
    table.encode(&schema)
}

#[track_caller]
pub(crate) fn read(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> Dataset {
    try_read(&bytes, options).unwrap_or_else(|error| panic!("{error}\n{}", excerpt(bytes.as_ref())))
}

fn excerpt(bytes: &[u8]) -> String {
    String::from_utf8_lossy(&bytes[..bytes.len().min(600)]).into_owned()
}

#[track_caller]
pub(crate) fn assert_says(error: &Error, kind: ErrorKind, words: &[&str]) {
    assert_eq!(error.kind(), kind, "{error}");
    for word in words {
        assert!(error.to_string().contains(word), "{word:?} is not in: {error}");
    }
}

#[track_caller]
pub(crate) fn assert_refused(
    bytes: impl AsRef<[u8]>,
    options: &ReadOptions,
    kind: ErrorKind,
    words: &[&str],
) {
    match try_read(&bytes, options) {
        Ok(data) => panic!("read {:?} from\n{}", data.notes, excerpt(bytes.as_ref())),
        Err(error) => assert_says(&error, kind, words),
    }
}

#[track_caller]
pub(crate) fn assert_notes(data: &Dataset, words: &str) {
    assert!(
        data.notes.iter().any(|note| note.contains(words)),
        "{words:?} is not in {:?}",
        data.notes
    );
}

/// Each row's features, followed by its target if it has one.
pub(crate) fn grid(data: &Dataset) -> Vec<Vec<f64>> {
    let mut rows: Vec<Vec<f64>> = match &data.features {
        Features::Dense { columns, values, .. } => {
            values.chunks(*columns).map(<[f64]>::to_vec).collect()
        }
        Features::Sparse { columns, offsets, indices, values } => {
            let expand = |span: &[usize]| {
                let mut row = vec![0.0; *columns];
                (span[0]..span[1]).for_each(|at| row[indices[at] as usize] = values[at]);
                row
            };
            offsets.windows(2).map(expand).collect()
        }
    };
    rows.iter_mut().zip(data.target.iter().flatten()).for_each(|(row, &y)| row.push(y));
    rows
}

pub(crate) fn file(bytes: impl AsRef<[u8]>) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(bytes.as_ref()).unwrap();
    file
}

pub(crate) fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::default());
    packer.write_all(bytes.as_ref()).unwrap();
    packer.finish().unwrap()
}

pub(crate) fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

pub(crate) fn npy(description: &str, fortran: bool, shape: &str, data: &[u8]) -> Vec<u8> {
    let order = if fortran { "True" } else { "False" };
    let header =
        format!("{{'descr': '{description}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    [b"\x93NUMPY\x01\0", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

pub(crate) fn doubles(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

pub(crate) fn table(text: &str, options: &ReadOptions) -> Table {
    Table::from_bytes("site", text.as_bytes(), options).unwrap()
}

/// Merges the summaries as a network would, through their wire form.
pub(crate) fn agree(tables: &[Table]) -> Schema {
    let sent = |table: &Table| {
        postcard::from_bytes::<Summary>(&postcard::to_stdvec(&table.summary()).unwrap()).unwrap()
    };
    tables.iter().map(sent).reduce(|a, b| a.merge(b).unwrap()).unwrap().schema().unwrap()
}

pub(crate) fn encode_all(tables: Vec<Table>, schema: &Schema) -> Vec<Vec<f64>> {
    tables.into_iter().flat_map(|table| grid(&table.encode(schema).unwrap())).collect()
}

#[track_caller]
pub(crate) fn predict(
    bytes: impl AsRef<[u8]>,
    schema: &Schema,
    options: &ReadOptions,
) -> Vec<Vec<f64>> {
    grid(&Dataset::read_for(file(bytes).path(), schema, options).unwrap())
}

#[cfg(feature = "compression")]
#[track_caller]
pub(crate) fn assert_same(found: &Dataset, wanted: &Dataset) {
    assert_eq!((&found.schema, grid(found)), (&wanted.schema, grid(wanted)));
}

/// Every cut is refused, and so is every changed byte unless the rows stay as they were.
#[cfg(feature = "compression")]
pub(crate) fn assert_damage_is_noticed(sound: &[u8], options: &ReadOptions) {
    /// Without its first bytes, a file is not known for what it is.
    const MARK_BYTES: usize = 10;
    let wanted = read(sound, options);
    for at in MARK_BYTES..sound.len() {
        assert!(try_read(&sound[..at], options).is_err(), "cut at {at}");
        let mut changed = sound.to_vec();
        changed[at] ^= 1 << (at % 8);
        if let Ok(found) = try_read(changed, options) {
            assert_same(&found, &wanted);
        }
    }
}

/// An archive of these names and contents.
#[cfg(feature = "compression")]
pub(crate) fn zip(files: &[(&str, &[u8])], method: zip::CompressionMethod) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, bytes) in files {
        archive
            .start_file(name, zip::write::SimpleFileOptions::default().compression_method(method))
            .unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[cfg(feature = "compression")]
pub(crate) fn zstd(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
}
