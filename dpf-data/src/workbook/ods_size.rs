//! The memory that an `.ods` workbook would take. calamine stores every sheet as a full
//! rectangle, which a tiny file can make huge. Malformed XML is left for calamine to report.

use crate::{Error, ErrorKind};
use quick_xml::events::{BytesStart, Event};
use std::io::{BufReader, Read};

pub(super) const CELL_BYTES: u64 = size_of::<calamine::Data>() as u64;
/// calamine silently drops the cells beyond these, so such a sheet is refused.
const ROWS: u64 = 1 << 20;
const COLUMNS: u64 = 1 << 14;

/// The rectangles around the cells of some sheets.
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

/// The memory for the sheets in `content.xml`, where a row or cell may state a number of repeats.
pub(super) fn bytes(content: impl Read) -> Result<u64, Error> {
    let mut reader = quick_xml::Reader::from_reader(BufReader::new(content));
    reader.config_mut().expand_empty_elements = true;
    reader.config_mut().check_end_names = false;
    let (mut buffer, mut area, mut repeated_text) = (Vec::new(), Area::default(), 0u64);
    let (mut row, mut column, mut row_repeats, mut copies) = (0u64, 0u64, 1, 1u64);
    loop {
        buffer.clear();
        let mut text = 0;
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag)) => match tag.name().0 {
                "table:table" => {
                    area.next_sheet();
                    row = 0;
                }
                "table:table-row" => {
                    row_repeats = count(&tag, "table:number-rows-repeated");
                    (row, column) = (row.saturating_add(row_repeats), 0);
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    let repeats = count(&tag, "table:number-columns-repeated");
                    (column, copies) =
                        (column.saturating_add(repeats), repeats.saturating_mul(row_repeats));
                    if tag.contains("value") || tag.contains("formula") {
                        area.reach(row, column)?;
                        text = attribute_bytes(&tag, ["office:string-value", "table:formula"]);
                    }
                }
                "text:s" => text = count(&tag, "text:c"),
                _ => {}
            },
            Ok(Event::End(tag)) if tag.name().0.ends_with("table-cell") => copies = 1,
            Ok(Event::Text(piece)) => text = piece.trim().len() as u64,
            Ok(Event::Eof) | Err(_) => break,
            Ok(_) => {}
        }
        repeated_text = repeated_text.saturating_add(text.saturating_mul(copies));
    }
    Ok(area.cells().saturating_mul(CELL_BYTES).saturating_add(repeated_text))
}

fn count(tag: &BytesStart, name: &str) -> u64 {
    let attribute = tag.try_get_attribute(name).ok().flatten();
    attribute.and_then(|attribute| attribute.value.parse().ok()).unwrap_or(1)
}

fn attribute_bytes(tag: &BytesStart, names: [&str; 2]) -> u64 {
    let attributes = names.into_iter().filter_map(|name| tag.try_get_attribute(name).ok()?);
    attributes.map(|attribute| attribute.value.len() as u64).sum()
}
