//! Hands a file to the reader that its content calls for.

use crate::arrays::{libsvm, market, npy};
use crate::input::{Bytes, Lines, name_of};
use crate::profile::NumberSource;
use crate::raw::Raw;
use crate::request::Request;
use crate::{Error, ErrorKind, delimited};
use dpf_text::spelling::Setting::Sheet;
use std::path::Path;

pub(crate) fn parse_file(path: &Path, request: &Request) -> Result<Raw, Error> {
    parse(&name_of(path), Bytes::open(path), request)
}

pub(crate) fn parse_bytes(name: &str, bytes: &[u8], request: &Request) -> Result<Raw, Error> {
    parse(name, Bytes::new(bytes), request)
}

/// Puts the file's `name` on the rows, or on any error, that of opening it included.
fn parse(name: &str, bytes: Result<Bytes, Error>, request: &Request) -> Result<Raw, Error> {
    let mut raw =
        bytes.and_then(|bytes| read(bytes, request)).map_err(|error| error.in_file(name))?;
    raw.source.file = name.to_owned();
    Ok(raw)
}

fn read(bytes: Bytes, request: &Request) -> Result<Raw, Error> {
    let mut raw = match bytes.head() {
        #[cfg(feature = "workbooks")]
        head if crate::workbook::recognises(head) => {
            return crate::workbook::read(bytes, request);
        }
        #[cfg(feature = "parquet")]
        head if crate::input::foreign::is_parquet(head) => crate::parquet::read(bytes, request)?,
        head if head.starts_with(npy::MAGIC) => npy::read(bytes, request)?,
        _ => read_lines(bytes, request)?,
    };
    // A note and no error, so that one command line serves sites with and without workbooks.
    if request.options.sheet.is_some() {
        raw.notes.insert(0, format!("this is no workbook, so {Sheet} is not used"));
    }
    Ok(raw)
}

fn read_lines(bytes: Bytes, request: &Request) -> Result<Raw, Error> {
    let mut lines = Lines::new(bytes, request.options.encoding.as_deref())?;
    lines.skip_through(request.options.skip.unwrap_or(0))?;
    let sample = lines.sample()?;
    let first = sample.filled().next().unwrap_or_default();
    let mut raw = if market::recognises(first) {
        market::read(&mut lines, request)?
    } else if let Some(format) = markup(first) {
        let message =
            format!("this looks like {format}, which is not read; export the table as CSV");
        return Err(Error::new(ErrorKind::Unsupported, message));
    } else if request.options.separator.is_none() && libsvm::recognises(sample) {
        libsvm::read(&mut lines, request)?
    } else {
        delimited::read(&mut lines, request, NumberSource::Written)?
    };
    raw.notes.extend(lines.encoding_note());
    Ok(raw)
}

/// The name of a text format that is recognised, but is not read.
fn markup(first_line: &str) -> Option<&'static str> {
    let start = first_line.chars().take(40).collect::<String>().to_lowercase();
    let opens = |marks: &[&str]| marks.iter().any(|mark| start.starts_with(mark));
    if opens(&["{\"", "[{", "[["]) || start == "{" || start == "[" {
        Some("JSON")
    } else if opens(&["<?xml", "<!doctype", "<html", "<table"]) {
        Some("a web page or XML")
    } else {
        opens(&["version https://git-lfs"]).then_some("a Git LFS pointer to the real file")
    }
}
