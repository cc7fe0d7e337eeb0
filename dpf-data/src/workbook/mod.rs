//! Excel and OpenDocument workbooks. A sheet is written out as CSV and read as that, so that
//! titles, headers and totals are found by the same rules.

mod book;
mod formulas;
mod ods_scan;
mod sheet;
mod xls_scan;

use crate::input::foreign::{COMPOUND_FILE, ZIP};
use crate::input::{Bytes, Lines};
use crate::panics::catch_panic;
use crate::profile::NumberSource;
use crate::raw::{Raw, no_rows};
use crate::request::Request;
use crate::words::{NameIndex, list, quote};
use crate::{Error, ErrorKind, ReadOptions, Separator, delimited};
use book::Book;
use dpf_text::spelling::Setting;
use formulas::Uncalculated;
use sheet::Sheet;

pub(crate) fn recognises(head: &[u8]) -> bool {
    head.starts_with(ZIP) || head.starts_with(COMPOUND_FILE)
}

pub(crate) fn read(bytes: Bytes, request: &Request) -> Result<Raw, Error> {
    let (bytes, allowance) = bytes.into_whole()?;
    let mut book = catch_panic("workbook", || Book::open(&bytes, &allowance))?;
    let sheets = book.sheets();
    let names: Vec<&str> = sheets.iter().map(|(name, _)| name.as_str()).collect();
    let visible =
        || sheets.iter().filter(|(_, is_visible)| *is_visible).map(|(name, _)| name.as_str());
    let candidates = match &request.options.sheet {
        Some(wanted) => vec![find(&names, wanted)?],
        None => visible().collect(),
    };
    for name in candidates {
        let mut sheet = Sheet::new(request, &allowance, book.awaits_calculation);
        catch_panic("workbook", || book.copy_cells(name, &mut sheet))?;
        if sheet.is_empty() {
            continue;
        }
        drop(book);
        let others: Vec<&str> = visible().filter(|other| *other != name).collect();
        let choice = (request.options.sheet.is_none() && !others.is_empty()).then(|| {
            format!(
                "read the sheet {}; {sheet} chooses among the others: {}",
                quote(name),
                list(others),
                sheet = Setting::Sheet
            )
        });
        let mut raw = read_sheet(sheet, request).map_err(|error| match &choice {
            Some(choice) => error.with_hint(choice),
            None => error,
        })?;
        raw.notes.splice(..0, choice);
        return Ok(raw);
    }
    Err(no_rows().with_hint(&format!("the sheets are {}", list(names))))
}

fn find<'a>(names: &[&'a str], wanted: &str) -> Result<&'a str, Error> {
    let by_name = NameIndex::new(names.iter().copied()).find(wanted).first().copied();
    let by_number = || wanted.parse::<usize>().ok()?.checked_sub(1);
    by_name.or_else(by_number).and_then(|at| names.get(at).copied()).ok_or_else(|| {
        let message = format!(
            "{sheet} {} is not a sheet; the sheets are {}",
            quote(wanted),
            list(names),
            sheet = Setting::Sheet
        );
        Error::new(ErrorKind::Options, message)
    })
}

fn read_sheet(sheet: Sheet, request: &Request) -> Result<Raw, Error> {
    let (text, Uncalculated { advice, notes }) = sheet.into_csv()?;
    let options = ReadOptions { separator: Some(Separator::Comma), ..request.options.clone() };
    let mut lines = Lines::new(Bytes::as_they_are(text.as_bytes())?, Some("utf-8"))?;
    lines.skip_through(options.skip.unwrap_or(0))?;
    let request = Request { options: &options, ..*request };
    let mut raw =
        delimited::read(&mut lines, &request, |_| NumberSource::Stored).map_err(|error| {
            match &advice {
                Some(advice) if error.kind() == ErrorKind::Empty => error.with_hint(advice),
                _ => error,
            }
        })?;
    raw.missing_advice = advice;
    raw.notes.extend(notes);
    Ok(raw)
}
