//! A file's bytes, unpacked if it is gzipped, and refused if it is a format that is not read.

use crate::limits::{UNPACK_RATIO, UNPACKED_BYTES};
use crate::{Error, ErrorKind};
use flate2::read::MultiGzDecoder;
use std::fs::File;
use std::io::{self, Chain, Cursor, Read};
use std::path::Path;

const GZIP: &[u8] = b"\x1f\x8b";
const HEAD_BYTES: u64 = 4096;

const EXPORT_SHEET: &str = "export the sheet as CSV (File > Save As > CSV UTF-8)";
const EXPORT_FRAME: &str = "export it as CSV, with to_csv in pandas or write.csv in R";
const UNPACK: &str = "unpack it first; only a single layer of gzip is read";

/// The offset and bytes that mark a format, its name, and the way out.
const FOREIGN: &[(usize, &[u8], &str, &str)] = &[
    (
        0,
        b"PK\x03\x04",
        "a workbook (Excel, OpenDocument) or another zip archive",
        "export the sheet as CSV (File > Save As > CSV UTF-8), or unzip the archive",
    ),
    (0, b"\xd0\xcf\x11\xe0", "an Excel workbook", EXPORT_SHEET),
    (0, b"PAR1\x15", "a Parquet file", EXPORT_FRAME),
    (0, b"PAR1\0", "a Parquet file", EXPORT_FRAME),
    (0, b"ARROW1\0", "an Arrow or Feather file", EXPORT_FRAME),
    (0, b"\x89HDF", "an HDF5 file", EXPORT_FRAME),
    (0, b"SQLite format 3\0", "an SQLite database", "export the table as CSV"),
    (0, b"MATLAB 5.0 MAT", "a MATLAB file", "export it as CSV with writematrix"),
    (0, b"%PDF-", "a PDF document", "export the table as CSV from its source"),
    (0, b"RDX3\n", "an R data file", EXPORT_FRAME),
    (0, b"X\n\0\0\0", "an R data file", EXPORT_FRAME),
    (0, b"\xff\xfe\0\0", "UTF-32 text", "save it as UTF-8"),
    (0, b"\0\0\xfe\xff", "UTF-32 text", "save it as UTF-8"),
    (4, b"1AY&SY", "packed with bzip2", UNPACK),
    (0, b"\xfd7zXZ\0", "packed with xz", UNPACK),
    (0, b"\x28\xb5\x2f\xfd", "packed with Zstandard", UNPACK),
    (0, b"7z\xbc\xaf", "a 7-Zip archive", UNPACK),
    (257, b"ustar\0", "a tar archive", UNPACK),
    (257, b"ustar  \0", "a tar archive", UNPACK),
    (0, GZIP, "gzipped twice, past the nesting limit", UNPACK),
];

/// How messages name the file at `path`.
pub(crate) fn name_of(path: &Path) -> String {
    if path == Path::new("-") { "standard input".to_owned() } else { path.display().to_string() }
}

/// A stream whose first bytes can be looked at before they are read.
pub(crate) struct Bytes<'a>(Chain<Cursor<Vec<u8>>, Box<dyn Read + 'a>>);

impl<'a> Bytes<'a> {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        if path == Path::new("-") { Self::new(io::stdin()) } else { Self::new(File::open(path)?) }
    }

    pub(crate) fn new(reader: impl Read + 'a) -> Result<Self, Error> {
        let mut bytes = Self::peek(Box::new(reader))?;
        if bytes.head().starts_with(GZIP) {
            let decoder = MultiGzDecoder::new(bytes.take(u64::MAX));
            bytes = Self::peek(Box::new(Unpacker { decoder, unpacked: 0 }))?;
        }
        let marks = |offset: usize, mark| {
            bytes.head().get(offset..).is_some_and(|rest| rest.starts_with(mark))
        };
        match FOREIGN.iter().find(|(offset, mark, ..)| marks(*offset, mark)) {
            Some((_, _, what, remedy)) => {
                Err(Error::new(ErrorKind::Unsupported, format!("this is {what}; {remedy}")))
            }
            None => Ok(bytes),
        }
    }

    fn peek(mut reader: Box<dyn Read + 'a>) -> io::Result<Self> {
        let mut head = Vec::new();
        reader.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self(Cursor::new(head).chain(reader)))
    }

    pub(crate) fn head(&self) -> &[u8] {
        self.0.get_ref().0.get_ref()
    }
}

impl Read for Bytes<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer)
    }
}

/// Unpacks gzip, and stops a stream that grows out of all proportion.
struct Unpacker<'a> {
    /// `Take` counts the packed bytes.
    decoder: MultiGzDecoder<io::Take<Bytes<'a>>>,
    unpacked: u64,
}

impl Read for Unpacker<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.decoder.read(buffer).map_err(|cause| {
            let message = format!("the gzip data is damaged or cut short ({cause}); copy it again");
            io::Error::other(Error::new(ErrorKind::Io, message))
        })?;
        self.unpacked += length as u64;
        let packed = u64::MAX - self.decoder.get_ref().limit();
        if self.unpacked > UNPACKED_BYTES.max(packed.saturating_mul(UNPACK_RATIO)) {
            let message = format!(
                "it unpacks past the limit of {} MiB and {UNPACK_RATIO} times its packed size; if \
                 it is sound, unpack it first with gunzip",
                UNPACKED_BYTES >> 20
            );
            return Err(io::Error::other(Error::new(ErrorKind::Limit, message)));
        }
        Ok(length)
    }
}
