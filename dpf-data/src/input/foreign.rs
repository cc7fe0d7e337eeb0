//! Recognises binary formats that are not read, and says how to export each.

use super::packing::Packing;
use crate::{Error, ErrorKind};

pub(crate) const ZIP: &[u8] = b"PK\x03\x04";
/// The container of `.xls` files, and of any workbook that has a password.
pub(crate) const COMPOUND_FILE: &[u8] = b"\xd0\xcf\x11\xe0";

const EXPORT_SHEET: &str = "export the sheet as CSV (File > Save As > CSV UTF-8)";
const EXPORT_FRAME: &str = "export it as CSV, with to_csv in pandas or write.csv in R";
const UNPACK: &str = "unpack it first";

/// A format's name, and the remedy.
type Format = (&'static str, &'static str);

const STATA: Format = (
    "a Stata data file",
    "export it as CSV, with `export delimited` in Stata, or read_stata and to_csv in pandas",
);
const SPSS: Format = (
    "an SPSS data file",
    "export it as CSV, with File > Save As in SPSS, or haven::read_spss and write.csv in R",
);
const SAS: Format = (
    "a SAS data file",
    "export it as CSV, with PROC EXPORT in SAS, or read_sas and to_csv in pandas",
);
const R: Format = ("an R data file", "export it as CSV, with readRDS or load and then write.csv");
const PARQUET: Format = ("a Parquet file", EXPORT_FRAME);

/// The offset and bytes that mark each format.
const MARKS: &[(usize, &[u8], Format)] = &[
    (
        0,
        ZIP,
        (
            "a workbook (Excel, OpenDocument) or another zip archive",
            "export the sheet as CSV (File > Save As > CSV UTF-8), or unzip the archive",
        ),
    ),
    (0, b"PK\x05\x06", ("an empty zip archive", "pack the file again")),
    (0, COMPOUND_FILE, ("an Excel workbook", EXPORT_SHEET)),
    (0, b"PARE\x15", ("an encrypted Parquet file", "save it without encryption")),
    (0, b"ARROW1\0", ("an Arrow or Feather file", EXPORT_FRAME)),
    (0, b"\x89HDF", ("an HDF5 file", EXPORT_FRAME)),
    (0, b"SQLite format 3\0", ("an SQLite database", "export the table as CSV")),
    (0, b"MATLAB 5.0 MAT", ("a MATLAB file", "export it as CSV with writematrix")),
    (0, b"MATLAB 7.3 MAT", ("a MATLAB file", "export it as CSV with writematrix")),
    (0, b"%PDF-", ("a PDF document", "export the table as CSV from its source")),
    (0, b"<stata_dta>", STATA),
    (0, b"$FL2", SPSS),
    (0, b"$FL3", SPSS),
    (40, b"ASCII SPSS PORT FILE", SPSS),
    (12, b"\xc2\xea\x81\x60", SAS),
    (12, b"\xc2\xea\x81\x63", SAS),
    (0, b"HEADER RECORD*******LIB", SAS),
    (0, b"**COMPRESSED** **COMPRESSED**", SAS),
    (0, b"\xff\xfe\0\0", ("UTF-32 text", "save it as UTF-8")),
    (0, b"\0\0\xfe\xff", ("UTF-32 text", "save it as UTF-8")),
    (0, b"7z\xbc\xaf", ("a 7-Zip archive", UNPACK)),
    (0, b"Rar!\x1a\x07", ("a RAR archive", UNPACK)),
    (0, b"\x04\x22\x4d\x18", ("packed with LZ4", UNPACK)),
    (257, b"ustar\0", ("a tar archive", UNPACK)),
    (257, b"ustar  \0", ("a tar archive", UNPACK)),
];

/// Whether `head` is `PAR1` and a control character. The magic alone could be a CSV column name.
pub(crate) fn is_parquet(head: &[u8]) -> bool {
    let [b'P', b'A', b'R', b'1', next, ..] = head else { return false };
    next.is_ascii_control() && !next.is_ascii_whitespace()
}

/// Before Stata 13, a file opens with its format's number, the byte order, and a 1.
fn is_old_stata(head: &[u8]) -> bool {
    matches!(head, [102..=115, 0..=2, 1, ..])
}

/// R's serialised objects, bare as `saveRDS` writes them or under the line that `save` adds.
fn is_from_r(head: &[u8]) -> bool {
    let object = match head {
        [b'R', b'D', b'X' | b'A' | b'B', b'2' | b'3', b'\n', rest @ ..] => rest,
        _ => head,
    };
    match object {
        [b'X', b'\n', 0, 0, 0, ..] | [b'B', b'\n', 2 | 3, 0, 0, 0, ..] => true,
        // As text, the fourth line is the oldest release that can read it: 2.3.0 or 3.5.0.
        [b'A', b'\n', b'2' | b'3', b'\n', rest @ ..] => {
            matches!(rest.split(|&byte| byte == b'\n').nth(1), Some(b"131840" | b"197888"))
        }
        _ => false,
    }
}

/// Refuses a file that starts with `head`, if that shows it to be no text.
pub(super) fn refuse(head: &[u8]) -> Result<(), Error> {
    let has = |offset: usize, mark| head.get(offset..).is_some_and(|rest| rest.starts_with(mark));
    let marked = MARKS.iter().find(|(offset, mark, _)| has(*offset, mark)).map(|entry| entry.2);
    let others = [(is_parquet(head), PARQUET), (is_old_stata(head), STATA), (is_from_r(head), R)];
    let other = others.into_iter().find_map(|(is_it, format)| is_it.then_some(format));
    let message = match (marked.or(other), Packing::of(head)) {
        (Some((what, remedy)), _) => format!("this is {what}; {remedy}"),
        (None, Some(_)) => format!("this is packed twice, past the limit of one layer; {UNPACK}"),
        (None, None) => return Ok(()),
    };
    Err(Error::new(ErrorKind::Unsupported, message))
}
