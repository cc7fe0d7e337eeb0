//! Writes a sheet's cells as CSV, with a line for each row, so that lines keep the rows' numbers.

use super::formulas::{Formulas, Uncalculated};
use crate::input::allowance::Allowance;
use crate::input::packing::damaged;
use crate::request::Request;
use crate::words::trim;
use crate::{Decimal, Error};
use calamine::{Data, ExcelDateTime};
use dpf_memory as memory;
use std::fmt::Write;
use std::iter::repeat_n;
use std::ops::Range;

/// Room for the digits of any number.
const NUMBER_BYTES: usize = 400;

pub(super) struct Sheet {
    /// Each row's cells up to its last.
    text: String,
    /// For each row that has any cell: its number, its last column, and where its text starts.
    rows: Vec<(usize, usize, usize)>,
    has_decimal_comma: bool,
    /// What stands for an error such as `#DIV/0!`, which is missing whatever `na` lists.
    error: &'static str,
    formulas: Formulas,
    allowance: Allowance,
}

impl Sheet {
    pub(super) fn new(request: &Request, allowance: &Allowance, awaits_calculation: bool) -> Self {
        Self {
            text: String::new(),
            rows: Vec::new(),
            has_decimal_comma: request.options.decimal == Some(Decimal::Comma),
            error: if request.na().is_some() { "" } else { "#N/A" },
            formulas: Formulas::new(awaits_calculation),
            allowance: allowance.clone(),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Cells come row by row, from left to right.
    pub(super) fn put(
        &mut self,
        cell: (usize, usize),
        value: &Data,
        is_formula: bool,
    ) -> Result<(), Error> {
        let place = self.append(cell, value)?;
        if is_formula { self.formulas.add(cell, value, place) } else { Ok(()) }
    }

    /// Returns where the value stands in the text.
    fn append(
        &mut self,
        (row, column): (usize, usize),
        value: &Data,
    ) -> Result<Range<usize>, Error> {
        if matches!(value, Data::Empty)
            || matches!(value, Data::String(text) if trim(text).is_empty())
        {
            return Ok(0..0);
        }
        let commas = match self.rows.last_mut() {
            Some(last) if (last.0, last.1) >= (row, column) => {
                return Err(damaged("workbook", "its cells are out of order"));
            }
            Some(last) if last.0 == row => column - std::mem::replace(&mut last.1, column),
            _ => {
                memory::push(&mut self.rows, (row, column, self.text.len()))?;
                column
            }
        };
        self.allowance.check(self.text.len() as u64 + commas as u64)?;
        let length = if let Data::String(text) = value { text.len() } else { 0 };
        memory::reserve_text(&mut self.text, commas + 2 * length + NUMBER_BYTES)?;
        self.text.extend(repeat_n(',', commas));
        let start = self.text.len();
        self.write(value);
        Ok(start..self.text.len())
    }

    fn write(&mut self, value: &Data) {
        match value {
            Data::Float(number) if self.has_decimal_comma => {
                self.write_text(&number.to_string().replace('.', ","))
            }
            Data::String(text) => self.write_text(text),
            Data::DateTimeIso(text) => {
                self.write_text(&text.trim_end_matches("T00:00:00").replace('T', " "))
            }
            Data::Bool(truth) => self.text.push_str(if *truth { "TRUE" } else { "FALSE" }),
            Data::DateTime(moment) => self.text.push_str(&moment_text(moment)),
            // `PT12H30M00S` is a time of day.
            Data::DurationIso(text) => {
                self.write_text(&text.replace(['H', 'M'], ":").replace(['P', 'T', 'S'], ""))
            }
            Data::Error(_) => self.text.push_str(self.error),
            number => _ = write!(self.text, "{number}"),
        }
    }

    fn write_text(&mut self, text: &str) {
        if text.contains([',', '"', '\n', '\r']) {
            self.text.extend(["\"", &text.replace('"', "\"\"").replace(['\n', '\r'], " "), "\""]);
        } else {
            self.text.push_str(text);
        }
    }

    /// All rows are given the width of the widest, as a spreadsheet would save them.
    pub(super) fn into_csv(mut self) -> Result<(String, Uncalculated), Error> {
        let notes = self.formulas.blank_stand_ins(&mut self.text)?;
        let last_column = self.rows.iter().map(|row| row.1).max().unwrap_or(0);
        let padding = self.rows.iter().map(|row| (last_column - row.1) as u64).sum::<u64>();
        let length =
            self.text.len() as u64 + padding + self.rows.last().map_or(0, |row| row.0 as u64);
        self.allowance.check(length)?;
        let (mut csv, mut line) = (String::new(), 0);
        memory::reserve_text(&mut csv, length as usize)?;
        let ends = self.rows.iter().skip(1).map(|row| row.2).chain([self.text.len()]);
        for (&(row, column, start), end) in self.rows.iter().zip(ends) {
            csv.extend(repeat_n('\n', row - std::mem::replace(&mut line, row)));
            csv.push_str(&self.text[start..end]);
            csv.extend(repeat_n(',', last_column - column));
        }
        let is_blank = |row| {
            let Ok(at) = self.rows.binary_search_by_key(&row, |it| it.0) else { return true };
            let end = self.rows.get(at + 1).map_or(self.text.len(), |next| next.2);
            self.text[self.rows[at].2..end].trim_matches([',', ' ']).is_empty()
        };
        Ok((csv, self.formulas.explain(notes, is_blank)))
    }
}

/// A date or time as text. It is stored as a number of days, which would be fitted as a
/// measurement.
fn moment_text(moment: &ExcelDateTime) -> String {
    /// The days up to the year 10000, where spreadsheets end.
    const LAST_DAY: f64 = 2_958_466.0;
    let days = moment.as_f64();
    if moment.is_duration() || !(1.0..LAST_DAY).contains(&days) {
        let (sign, seconds) =
            (if days < 0.0 { "-" } else { "" }, (days.abs() * 86_400.0).round() as u64);
        return format!("{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    }
    match moment.to_ymd_hms_milli() {
        (year, month, day, 0, 0, 0, _) => format!("{year}-{month:02}-{day:02}"),
        (year, month, day, hour, minute, second, _) => {
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}")
        }
    }
}
