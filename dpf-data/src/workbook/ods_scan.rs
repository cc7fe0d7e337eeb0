//! What calamine does not tell of an `.ods` workbook: the memory that it would take, and the errors
//! that are stored as numbers. Malformed XML is left for calamine to report.

use crate::{Error, ErrorKind};
use quick_xml::events::{BytesStart, Event};
use std::io::{BufReader, Read};
use std::ops::Range;

pub(super) const CELL_BYTES: u64 = size_of::<calamine::Data>() as u64;
/// calamine silently drops the cells beyond these, so such a sheet is refused.
const ROWS: u64 = 1 << 20;
const COLUMNS: u64 = 1 << 14;

/// Counts the cells in the bounding rectangle of each sheet, which is what calamine allocates.
#[derive(Default)]
struct Area {
    rows: u64,
    columns: u64,
    earlier_cells: u64,
}

impl Area {
    fn reach(&mut self, rows: u64, columns: u64) -> Result<(), Error> {
        if rows > ROWS || columns > COLUMNS {
            let message = format!(
                "a sheet is past the limit of {ROWS} rows and {COLUMNS} columns; export it as CSV"
            );
            return Err(Error::new(ErrorKind::Limit, message));
        }
        (self.rows, self.columns) = (self.rows.max(rows), self.columns.max(columns));
        Ok(())
    }

    fn cells(&self) -> u64 {
        self.earlier_cells.saturating_add(self.rows.saturating_mul(self.columns))
    }

    fn next_sheet(&mut self) {
        *self = Self { earlier_cells: self.cells(), ..Self::default() };
    }
}

/// The cells that show an error, whatever value they store, in the order of the file.
#[derive(Default)]
pub(super) struct Errors(Vec<Repeated>);

/// A cell and its repeats.
struct Repeated {
    sheet: usize,
    rows: Range<u64>,
    columns: Range<u64>,
}

impl Errors {
    pub(super) fn contains(&self, sheet: usize, (row, column): (usize, usize)) -> bool {
        let (row, column) = (row as u64, column as u64);
        let is_earlier = |it: &Repeated| {
            (it.sheet, it.rows.end) <= (sheet, row)
                || it.sheet == sheet && it.rows.start <= row && it.columns.end <= column
        };
        self.0.get(self.0.partition_point(is_earlier)).is_some_and(|it| {
            it.sheet == sheet && it.rows.contains(&row) && it.columns.contains(&column)
        })
    }
}

/// The cell that is being read.
struct Cell {
    place: Repeated,
    is_formula: bool,
    is_zero: bool,
    is_error: bool,
    /// Whether it has a paragraph, which a spreadsheet writes for each result that it calculates.
    is_shown: bool,
}

impl Cell {
    fn new(tag: &BytesStart, place: Repeated) -> Self {
        let mut cell =
            Self { place, is_formula: false, is_zero: false, is_error: false, is_shown: false };
        for attribute in tag.attributes().with_checks(false).map_while(Result::ok) {
            match attribute.key.0 {
                "table:formula" => cell.is_formula = true,
                "office:value" => cell.is_zero = attribute.value.parse() == Ok(0.0),
                "office:value-type" | "calcext:value-type" => {
                    cell.is_error |= attribute.value == "error"
                }
                "gnm:error-value" => cell.is_error = true,
                _ => {}
            }
        }
        cell
    }

    /// Takes in the text that the cell shows. Errors are in the user's language: `#DIV/0!`, `#NV`,
    /// `Err:502`, `Fehler:502`. The `###` of a narrow column is none.
    fn show(&mut self, text: &str) {
        let name = text.strip_prefix('#').map(|name| name.trim_start_matches(['¡', '¿']));
        let is_named = name.is_some_and(|name| name.starts_with(char::is_alphabetic));
        let is_numbered = text.split_once(':').is_some_and(|(word, code)| {
            word.starts_with(char::is_alphabetic) && matches!(code.trim().parse(), Ok(500..600u32))
        });
        // A formula may also give a text such as `#A`.
        let is_surely_error = is_named && (text.ends_with(['!', '?']) || text == "#N/A")
            || is_numbered && text.starts_with("Err:");
        self.is_error |=
            self.is_zero && (is_named || is_numbered) || self.is_formula && is_surely_error;
    }
}

pub(super) struct Scan {
    /// calamine stores every sheet as a full rectangle, which a tiny file can make huge.
    pub(super) bytes: u64,
    pub(super) errors: Errors,
    pub(super) awaits_calculation: bool,
}

/// Reads `content.xml`, where a row or cell may state a number of repeats.
pub(super) fn scan(content: impl Read) -> Result<Scan, Error> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().check_end_names = false;
    let (mut buffer, mut area, mut repeated_text) = (Vec::new(), Area::default(), 0u64);
    let (mut sheets, mut rows, mut column, mut copies) = (0usize, 0..0u64, 0u64, 1u64);
    let (mut errors, mut awaits_calculation) = (Errors::default(), false);
    let (mut cell, mut is_in_comment) = (None, false);
    loop {
        buffer.clear();
        let mut text = 0;
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag)) => match tag.name().0 {
                "table:table" => {
                    area.next_sheet();
                    (sheets, rows) = (sheets + 1, 0..0);
                }
                "table:table-row" => {
                    let repeats = count(&tag, "table:number-rows-repeated");
                    (rows, column) = (rows.end..rows.end.saturating_add(repeats), 0);
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    let repeats = count(&tag, "table:number-columns-repeated");
                    let columns = column..column.saturating_add(repeats);
                    (column, copies) = (columns.end, repeats.saturating_mul(rows.end - rows.start));
                    if tag.contains("value") || tag.contains("formula") {
                        area.reach(rows.end, column)?;
                        text = attribute_bytes(&tag, ["office:string-value", "table:formula"]);
                        let sheet = sheets.saturating_sub(1);
                        cell =
                            Some(Cell::new(&tag, Repeated { sheet, rows: rows.clone(), columns }));
                    }
                }
                "office:annotation" => is_in_comment = true,
                "text:p" => cell.iter_mut().for_each(|cell| cell.is_shown |= !is_in_comment),
                "text:s" => text = count(&tag, "text:c"),
                _ => {}
            },
            Ok(Event::End(tag)) if tag.name().0 == "office:annotation" => is_in_comment = false,
            Ok(Event::End(tag)) if tag.name().0.ends_with("table-cell") => {
                copies = 1;
                match cell.take() {
                    Some(cell) if cell.is_error => dpf_memory::push(&mut errors.0, cell.place)?,
                    Some(cell) => awaits_calculation |= cell.is_formula && !cell.is_shown,
                    None => {}
                }
            }
            Ok(Event::Text(piece)) => {
                text = piece.trim().len() as u64;
                cell.iter_mut().filter(|_| !is_in_comment).for_each(|cell| cell.show(piece.trim()));
            }
            Ok(Event::Eof) | Err(_) => break,
            Ok(_) => {}
        }
        repeated_text = repeated_text.saturating_add(text.saturating_mul(copies));
    }
    let bytes = area.cells().saturating_mul(CELL_BYTES).saturating_add(repeated_text);
    Ok(Scan { bytes, errors, awaits_calculation })
}

fn count(tag: &BytesStart, name: &str) -> u64 {
    let attribute = tag.try_get_attribute(name).ok().flatten();
    attribute.and_then(|attribute| attribute.value.parse().ok()).unwrap_or(1)
}

fn attribute_bytes(tag: &BytesStart, names: [&str; 2]) -> u64 {
    let attributes = names.into_iter().filter_map(|name| tag.try_get_attribute(name).ok()?);
    attributes.map(|attribute| attribute.value.len() as u64).sum()
}
