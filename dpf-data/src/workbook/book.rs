//! The three kinds of workbook, behind one way to list sheets and visit cells.

use super::sheet::Sheet;
use super::{ods_size, xls_size};
use crate::input::allowance::Allowance;
use crate::input::archive::{self, Archive};
use crate::input::foreign::COMPOUND_FILE;
use crate::input::packing::{Unpacker, damaged};
use crate::{Error, ErrorKind};
use calamine::{Data, DataRef, Ods, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsx};
use std::fmt::Display;
use std::io::{self, Cursor, Read};

pub(super) enum Book<'a> {
    Xlsx(Box<Xlsx<Cursor<&'a [u8]>>>),
    Xls(Box<Xls<Cursor<&'a [u8]>>>),
    Ods(Box<Ods<Cursor<&'a [u8]>>>),
}

fn broken(cause: impl Display) -> Error {
    damaged("workbook", cause)
}

fn unsupported(message: &str) -> Error {
    Error::new(ErrorKind::Unsupported, message)
}

fn locked() -> Error {
    unsupported("this workbook has a password; save it without one, or export the sheet as CSV")
}

impl<'a> Book<'a> {
    pub(super) fn open(bytes: &'a [u8], allowance: &Allowance) -> Result<Self, Error> {
        if bytes.starts_with(COMPOUND_FILE) {
            return Self::open_xls(bytes, allowance);
        }
        let mut archive = archive::open(bytes)?;
        if !archive::is_document(&archive) {
            return Err(unsupported(
                "this is packed twice, past the limit of one layer; unpack it first",
            ));
        }
        check_parts(&mut archive, allowance)?;
        let has = |part| archive.index_for_name(part).is_some();
        if has("xl/workbook.bin") {
            Err(unsupported("this is a binary Excel workbook (.xlsb); save it as .xlsx or CSV"))
        } else if has("word/document.xml") || has("ppt/presentation.xml") {
            Err(unsupported(
                "this is a Word or PowerPoint document; save the table as a workbook or CSV",
            ))
        } else if has("content.xml") {
            let content = archive.by_name("content.xml").map_err(broken)?;
            allowance.check(ods_size::bytes(content)?)?;
            match Ods::new(Cursor::new(bytes)) {
                Err(calamine::OdsError::Password) => Err(locked()),
                Err(calamine::OdsError::InvalidMime(_)) => Err(unsupported(
                    "this OpenDocument file is no spreadsheet; save the table as .ods or CSV",
                )),
                book => Ok(Self::Ods(book.map_err(broken)?.into())),
            }
        } else {
            Ok(Self::Xlsx(Xlsx::new(Cursor::new(bytes)).map_err(broken)?.into()))
        }
    }

    fn open_xls(bytes: &'a [u8], allowance: &Allowance) -> Result<Self, Error> {
        let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(broken)?;
        if file.is_stream("EncryptedPackage") {
            return Err(locked());
        }
        let Some(name) = ["Workbook", "Book"].into_iter().find(|name| file.is_stream(name)) else {
            return Err(unsupported(
                "this Office file is no workbook; save the table as one, or as CSV",
            ));
        };
        let mut stream = Vec::new();
        file.open_stream(name).and_then(|mut it| it.read_to_end(&mut stream)).map_err(broken)?;
        allowance.check(xls_size::shared_text(&stream))?;
        // calamine reads its own copy.
        drop(stream);
        let mut options = XlsOptions::default();
        options.max_cells =
            options.max_cells.min((allowance.bytes() / ods_size::CELL_BYTES) as usize);
        match Xls::new_with_options(Cursor::new(bytes), options) {
            Err(calamine::XlsError::CellLimitExceeded { .. }) => Err(Allowance::refusal()),
            Err(calamine::XlsError::Password) => Err(locked()),
            book => Ok(Self::Xls(book.map_err(broken)?.into())),
        }
    }

    /// The name of each sheet of cells, and whether it is visible.
    pub(super) fn sheets(&self) -> Vec<(String, bool)> {
        let sheets = match self {
            Self::Xlsx(book) => book.sheets_metadata(),
            Self::Xls(book) => book.sheets_metadata(),
            Self::Ods(book) => book.sheets_metadata(),
        };
        let of_cells = sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        of_cells.map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible)).collect()
    }

    /// Puts the cells of the sheet `name` in `sheet`.
    pub(super) fn copy_cells(&mut self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        let range = match self {
            Self::Xls(book) => book.worksheet_range(name).map_err(broken)?,
            Self::Ods(book) => book.worksheet_range(name).map_err(broken)?,
            Self::Xlsx(book) => {
                let mut cells = book.worksheet_cells_reader(name).map_err(broken)?;
                while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(broken)? {
                    if cell.value == DataRef::Empty && cell.formula.is_some() {
                        sheet.count_uncomputed_formula();
                    }
                    sheet.put(cell.pos.0 as usize, cell.pos.1 as usize, &Data::from(cell.value))?;
                }
                return Ok(());
            }
        };
        let (top, left) = range.start().unwrap_or_default();
        range.used_cells().try_for_each(|(row, column, value)| {
            sheet.put(top as usize + row, left as usize + column, value)
        })
    }
}

/// Unpacks every part once, to check its size and checksum. calamine does neither.
fn check_parts(archive: &mut Archive, allowance: &Allowance) -> Result<(), Error> {
    let mut unpacked = 0;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(broken)?;
        unpacked += io::copy(&mut Unpacker::new(part, "workbook", allowance), &mut io::sink())?;
        allowance.check(unpacked)?;
    }
    Ok(())
}
