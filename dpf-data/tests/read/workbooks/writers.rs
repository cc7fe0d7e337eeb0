//! `.xlsx`, `.xls` and `.ods`, written here from one description of their cells.

use crate::support::*;
use std::io::{Cursor, Write};
use zip::CompressionMethod;

enum Cell<'a> {
    Number(f64),
    /// With its stored value.
    Formula(f64),
    /// The day of January 2024.
    Date(u8),
    Truth(bool),
    Error,
    Text(&'a str),
}

/// The number that Excel gives to the last day of 2023.
const NEW_YEARS_EVE: f64 = 45_291.0;

/// The cells of each line of `sheet`, with their columns. `=5` is a formula, `@5` a date, `!` an
/// error and `'5` text.
fn rows(sheet: &str) -> impl Iterator<Item = (usize, Vec<(usize, Cell<'_>)>)> {
    fn cell(text: &str) -> Option<Cell<'_>> {
        Some(match text.split_at_checked(1)? {
            ("=", value) => Cell::Formula(value.parse().unwrap()),
            ("@", day) => Cell::Date(day.parse().unwrap()),
            ("!", _) => Cell::Error,
            ("'", text) => Cell::Text(text),
            _ if matches!(text, "TRUE" | "FALSE") => Cell::Truth(text == "TRUE"),
            _ => text.parse().map_or(Cell::Text(text), Cell::Number),
        })
    }
    let cells = |line| {
        str::split(line, '|').enumerate().filter_map(|(at, text)| Some((at, cell(text)?))).collect()
    };
    sheet.lines().map(cells).enumerate()
}

/// Each sheet's name and cells. One whose name starts with `_` is hidden.
pub(super) type Sheets<'a> = [(&'a str, &'a str)];

pub(super) fn xlsx_of(parts: Vec<(&str, String)>) -> Vec<u8> {
    xlsx_with("", parts)
}

/// `settings` go into `workbook.xml`.
pub(super) fn xlsx_with(settings: &str, parts: Vec<(&str, String)>) -> Vec<u8> {
    let (mut listed, mut related, mut files) = (String::new(), String::new(), Vec::new());
    let kind = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    for (id, (name, cells)) in parts.into_iter().enumerate() {
        let state = if name.starts_with('_') { "hidden" } else { "visible" };
        listed += &format!("<sheet name='{name}' state='{state}' r:id='r{id}'/>");
        related += &format!(
            "<Relationship Id='r{id}' Type='{kind}/worksheet' Target='worksheets/{id}.xml'/>"
        );
        files.push((
            format!("xl/worksheets/{id}.xml"),
            format!("<worksheet><sheetData>{cells}</sheetData></worksheet>"),
        ));
    }
    let root =
        format!("<Relationship Id='r' Type='{kind}/officeDocument' Target='xl/workbook.xml'/>");
    let styles =
        "<styleSheet><cellXfs><xf numFmtId='0'/><xf numFmtId='14'/></cellXfs></styleSheet>";
    let fixed = [
        ("[Content_Types].xml", "<Types/>".to_owned()),
        ("_rels/.rels", format!("<Relationships>{root}</Relationships>")),
        (
            "xl/workbook.xml",
            format!("<workbook xmlns:r='{kind}'><sheets>{listed}</sheets>{settings}</workbook>"),
        ),
        ("xl/_rels/workbook.xml.rels", format!("<Relationships>{related}</Relationships>")),
        ("xl/styles.xml", styles.to_owned()),
    ];
    files.extend(fixed.map(|(name, text)| (name.to_owned(), text)));
    let files: Vec<_> = files.iter().map(|(name, text)| (name.as_str(), text.as_bytes())).collect();
    zip(&files, CompressionMethod::DEFLATE)
}

pub(super) fn xlsx(sheets: &Sheets) -> Vec<u8> {
    let write = |sheet| {
        let mut xml = String::new();
        for (row, cells) in rows(sheet) {
            xml += &format!("<row r='{}'>", row + 1);
            for (column, cell) in cells {
                let rest = match cell {
                    Cell::Number(value) => format!("><v>{value}</v>"),
                    Cell::Formula(value) => format!("><f>A1</f><v>{value}</v>"),
                    Cell::Date(day) => format!("s='1'><v>{}</v>", NEW_YEARS_EVE + f64::from(day)),
                    Cell::Truth(truth) => format!("t='b'><v>{}</v>", u8::from(truth)),
                    Cell::Error => "t='e'><v>#DIV/0!</v>".to_owned(),
                    Cell::Text(text) => format!("t='inlineStr'><is><t>{text}</t></is>"),
                };
                xml += &format!("<c r='{}{}' {rest}</c>", char::from(b'A' + column as u8), row + 1);
            }
            xml += "</row>";
        }
        xml
    };
    xlsx_of(sheets.iter().map(|&(name, sheet)| (name, write(sheet))).collect())
}

pub(super) fn ods_of(tables: &str) -> Vec<u8> {
    let hidden =
        "<style:style style:name='_'><style:table-properties table:display='false'/></style:style>";
    let content = format!("<office:document-content>{hidden}{tables}</office:document-content>");
    let files = [
        ("mimetype", &b"application/vnd.oasis.opendocument.spreadsheet"[..]),
        ("META-INF/manifest.xml", b"<manifest:manifest/>"),
        ("content.xml", content.as_bytes()),
    ];
    zip(&files, CompressionMethod::DEFLATE)
}

pub(super) fn ods(sheets: &Sheets) -> Vec<u8> {
    let mut xml = String::new();
    for (name, sheet) in sheets {
        xml += &format!("<table:table table:name='{name}' table:style-name='{}'>", &name[..1]);
        for (_, cells) in rows(sheet) {
            let mut next = 0;
            xml += "<table:table-row>";
            for (column, cell) in cells {
                xml += &"<table:table-cell/>"
                    .repeat(column - std::mem::replace(&mut next, column + 1));
                let rest = match cell {
                    Cell::Number(value) => format!("office:value='{value}'>"),
                    Cell::Formula(value) => {
                        format!("table:formula='of:=[.A1]' office:value='{value}'>")
                    }
                    Cell::Date(day) => format!("office:date-value='2024-01-{day:02}T00:00:00'>"),
                    Cell::Truth(truth) => format!("office:boolean-value='{truth}'>"),
                    Cell::Error => {
                        "office:value-type='string' calcext:value-type='error'>Err:502".to_owned()
                    }
                    Cell::Text(text) => {
                        format!("office:value-type='string'><text:p>{text}</text:p>")
                    }
                };
                xml += &format!("<table:table-cell {rest}</table:table-cell>");
            }
            xml += "<table:table-cell table:number-columns-repeated='16000'/></table:table-row>";
        }
        xml += "<table:table-row table:number-rows-repeated='1000000'><table:table-cell/></table:table-row></table:table>";
    }
    ods_of(&xml)
}

pub(super) fn words(words: &[u16]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

pub(super) fn record(kind: u16, parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [words(&[kind, body.len() as u16]), body].concat()
}

pub(super) fn compound_file(stream: &str, bytes: &[u8]) -> Vec<u8> {
    let mut file =
        cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new())).unwrap();
    file.create_stream(stream).unwrap().write_all(bytes).unwrap();
    file.into_inner().into_inner()
}

/// BIFF8: the workbook's own records, which say where each sheet's start, and then those.
pub(super) fn xls_of(shared_strings: &[u8], sheets: Vec<(&str, Vec<u8>)>) -> Vec<u8> {
    let begin = |kind| record(0x0809, &[&words(&[0x0600, kind, 0, 0, 0, 0, 0, 0])]);
    let end = record(0x000a, &[]);
    let styles = [0, 14].map(|format| record(0x00e0, &[&words(&[0, format]), &[0; 16]])).concat();
    let bodies: Vec<_> =
        sheets.iter().map(|(_, cells)| [&begin(0x10)[..], cells, &end].concat()).collect();
    let index = |mut start: usize| {
        let mut bytes = [begin(0x05), styles.clone()].concat();
        for ((name, _), body) in sheets.iter().zip(&bodies) {
            let flags = [u8::from(name.starts_with('_')), 0, name.len() as u8, 0];
            bytes.extend(record(0x0085, &[&(start as u32).to_le_bytes(), &flags, name.as_bytes()]));
            start += body.len();
        }
        [&bytes, shared_strings, &end].concat()
    };
    compound_file("Workbook", &[index(index(0).len()), bodies.concat()].concat())
}

pub(super) fn xls(sheets: &Sheets) -> Vec<u8> {
    let write = |row: usize, (column, cell): (usize, Cell)| {
        let place = |style| words(&[row as u16, column as u16, style]);
        match cell {
            Cell::Number(value) => record(0x0203, &[&place(0), &value.to_le_bytes()]),
            Cell::Formula(value) => {
                record(0x0006, &[&place(0), &value.to_le_bytes(), &[0; 6], &[3, 0, 0x1e, 1, 0]])
            }
            Cell::Date(day) => {
                record(0x0203, &[&place(1), &(NEW_YEARS_EVE + f64::from(day)).to_le_bytes()])
            }
            Cell::Truth(truth) => record(0x0205, &[&place(0), &[truth.into(), 0]]),
            Cell::Error => record(0x0205, &[&place(0), &[7, 1]]),
            Cell::Text(text) => {
                record(0x0204, &[&place(0), &words(&[text.len() as u16]), &[0], text.as_bytes()])
            }
        }
    };
    let cells = |sheet| {
        rows(sheet)
            .flat_map(|(row, cells)| cells.into_iter().flat_map(move |cell| write(row, cell)))
            .collect()
    };
    xls_of(&[], sheets.iter().map(|&(name, sheet)| (name, cells(sheet))).collect())
}
