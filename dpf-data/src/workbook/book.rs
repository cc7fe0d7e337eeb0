//! The three kinds of workbook, behind one way to list sheets and visit cells.

use super::sheet::Sheet;
use super::{formulas, ods_scan, xls_scan};
use crate::input::allowance::Allowance;
use crate::input::archive::{self, Archive};
use crate::input::foreign::COMPOUND_FILE;
use crate::input::packing::{Unpacker, damaged};
use crate::input::read_all;
use crate::{Error, ErrorKind};
use calamine::{
    CellErrorType, Data, Ods, Range, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsx,
};
use std::fmt::Display;
use std::io::{self, Cursor};

/// calamine holds all cells of an `.ods` or `.xls` file, and would abort if it were refused the
/// memory. At its peak it takes about this many times their size.
const LOADING_FACTOR: u64 = 4;

pub(super) struct Book<'a> {
    file: File<'a>,
    /// Whether the file says that the stored results of its formulas are not final.
    pub(super) awaits_calculation: bool,
}

enum File<'a> {
    Xlsx(Box<Xlsx<Cursor<&'a [u8]>>>),
    Xls(Box<Xls<Cursor<&'a [u8]>>>),
    Ods(Box<Ods<Cursor<&'a [u8]>>>, ods_scan::Errors),
}

fn broken(cause: impl Display) -> Error {
    damaged("workbook", cause)
}

fn unsupported(message: &str) -> Error {
    Error::new(ErrorKind::Unsupported, message)
}

fn check_room(bytes: u64) -> Result<(), Error> {
    let peak = bytes.saturating_mul(LOADING_FACTOR).try_into().unwrap_or(usize::MAX);
    Ok(dpf_memory::check_room(peak)?)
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
            let ods_scan::Scan { bytes: size, errors, awaits_calculation } =
                ods_scan::scan(content)?;
            allowance.check(size)?;
            check_room(size)?;
            match Ods::new(Cursor::new(bytes)) {
                Err(calamine::OdsError::Password) => Err(locked()),
                Err(calamine::OdsError::InvalidMime(_)) => Err(unsupported(
                    "this OpenDocument file is no spreadsheet; save the table as .ods or CSV",
                )),
                book => Ok(Self {
                    file: File::Ods(book.map_err(broken)?.into(), errors),
                    awaits_calculation,
                }),
            }
        } else {
            let awaits_calculation =
                archive.by_name("xl/workbook.xml").is_ok_and(formulas::awaits_calculation);
            if let Ok(strings) = archive.by_name("xl/sharedStrings.xml") {
                // These are loaded whole too, and take about as much as their XML.
                dpf_memory::check_room(strings.size() as usize)?;
            }
            let file = File::Xlsx(Xlsx::new(Cursor::new(bytes)).map_err(broken)?.into());
            Ok(Self { file, awaits_calculation })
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
        read_all(file.open_stream(name).map_err(broken)?, &mut stream).map_err(|error| {
            if error.kind() == ErrorKind::Memory { error } else { broken(error) }
        })?;
        let xls_scan::Scan { shared_text, awaits_calculation } = xls_scan::scan(&stream);
        allowance.check(shared_text)?;
        check_room(stream.len() as u64 + shared_text)?;
        // calamine reads the stream again, so free this copy first.
        drop(stream);
        let mut options = XlsOptions::default();
        options.max_cells =
            options.max_cells.min((allowance.bytes() / ods_scan::CELL_BYTES) as usize);
        match Xls::new_with_options(Cursor::new(bytes), options) {
            Err(calamine::XlsError::CellLimitExceeded { .. }) => Err(Allowance::refusal()),
            Err(calamine::XlsError::Password) => Err(locked()),
            book => Ok(Self { file: File::Xls(book.map_err(broken)?.into()), awaits_calculation }),
        }
    }

    /// The name of each sheet of cells, and whether it is visible.
    pub(super) fn sheets(&self) -> Vec<(String, bool)> {
        let sheets = match &self.file {
            File::Xlsx(book) => book.sheets_metadata(),
            File::Xls(book) => book.sheets_metadata(),
            File::Ods(book, _) => book.sheets_metadata(),
        };
        let of_cells = sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        of_cells.map(|sheet| (sheet.name.clone(), sheet.visible == SheetVisible::Visible)).collect()
    }

    /// Puts the cells of the sheet `name` in `sheet`.
    pub(super) fn copy_cells(&mut self, name: &str, sheet: &mut Sheet) -> Result<(), Error> {
        match &mut self.file {
            File::Xls(book) => {
                let values = book.worksheet_range(name).map_err(broken)?;
                copy_range(
                    &values,
                    &book.worksheet_formula(name).map_err(broken)?,
                    |_| false,
                    sheet,
                )
            }
            File::Ods(book, errors) => {
                let at = book.sheets_metadata().iter().rposition(|sheet| sheet.name == name);
                let values = book.worksheet_range(name).map_err(broken)?;
                let formulas = book.worksheet_formula(name).map_err(broken)?;
                copy_range(
                    &values,
                    &formulas,
                    |cell| at.is_some_and(|at| errors.contains(at, cell)),
                    sheet,
                )
            }
            File::Xlsx(book) => {
                let mut cells = book.worksheet_cells_reader(name).map_err(broken)?;
                while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(broken)? {
                    let place = (cell.pos.0 as usize, cell.pos.1 as usize);
                    sheet.put(place, &Data::from(cell.value), cell.formula.is_some())?;
                }
                Ok(())
            }
        }
    }
}

/// The cells that hold anything, each with its row and column in the sheet.
fn used_cells<T: calamine::CellType>(
    range: &Range<T>,
) -> impl Iterator<Item = ((usize, usize), &T)> {
    let (top, left) = range.start().unwrap_or_default();
    range
        .used_cells()
        .map(move |(row, column, it)| ((top as usize + row, left as usize + column), it))
}

fn copy_range(
    values: &Range<Data>,
    formulas: &Range<String>,
    is_error: impl Fn((usize, usize)) -> bool,
    sheet: &mut Sheet,
) -> Result<(), Error> {
    let narrow = |(row, column): (usize, usize)| (row as u32, column as u32);
    for (cell, value) in used_cells(values) {
        let is_formula = formulas.get_value(narrow(cell)).is_some_and(|text| !text.is_empty());
        let error = is_error(cell).then_some(Data::Error(CellErrorType::NA));
        sheet.put(cell, error.as_ref().unwrap_or(value), is_formula)?;
    }
    used_cells(formulas)
        .filter(|&(cell, _)| values.get_value(narrow(cell)).is_none_or(|it| *it == Data::Empty))
        .try_for_each(|(cell, _)| sheet.put(cell, &Data::Empty, true))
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
