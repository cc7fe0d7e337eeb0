//! Reads the rows below the header, and says what would help with one that does not fit.

use super::comments::Comments;
use super::footer::{self, Above, Footer};
use super::gaps::Gaps;
use super::names::ColumnLayout;
use super::pipeline;
use super::record::{Dialect, Record};
use super::totals::LabelsAbove;
use super::tuning::{CHANCE_WHEN_ADJACENT, CHANCE_WHEN_APART, LONGEST_FOOTER, MOST_SUMMARY_ROWS};
use crate::cells::Cells;
use crate::column::ColumnReader;
use crate::input::Lines;
use crate::number::{Content, content};
use crate::profile::NumberSource;
use crate::raw::Raw;
use crate::request::{Purpose, Request};
use crate::role::Role;
use crate::words::{count, quote};
use crate::{Error, ErrorKind, ReadOptions};
use dpf_text::spelling::Setting::{self, Separator};
use std::collections::VecDeque;

/// The table as it is being read.
pub(super) struct RowReader<'a> {
    layout: &'a ColumnLayout,
    options: &'a ReadOptions,
    purpose: Purpose<'a>,
    numbers: NumberSource,
    roles: Vec<Role>,
    readers: Vec<Option<ColumnReader>>,
    cells: Cells,
    labels: LabelsAbove,
    gaps: Gaps,
    fault: Option<BadRow>,
}

/// The first row that could not be read. Its error is held back, since the rows below show whether
/// it is a row of units or the start of a footer.
struct BadRow {
    error: Error,
    may_be_units: bool,
    /// This row, and the bad ones right below it.
    rows: usize,
}

/// Lines of one kind.
#[derive(Default)]
struct Tally {
    lines: usize,
    first: Option<usize>,
}

impl Tally {
    fn add(&mut self, record: &Record) {
        self.lines += 1;
        self.first.get_or_insert(record.line);
    }
}

/// The lines among the rows that start with `#`.
#[derive(Default)]
struct MarkedLines {
    skipped: Tally,
    read: Tally,
    /// Whether a skipped one would be a row if the first column were categorical.
    may_be_levels: bool,
}

impl MarkedLines {
    fn note(&self, layout: &ColumnLayout, notes: &mut Vec<String>) {
        if let Some(line) = self.skipped.first {
            let lines = count(self.skipped.lines, "comment line");
            let mut note = format!("skipped {lines} among the rows, from line {line}");
            if self.may_be_levels {
                let name = quote(&layout.names[0]);
                note += &format!("; if # starts a level, give {}", Setting::Categorical.at(name));
            }
            notes.push(note);
        }
        if let Some(line) = self.read.first {
            let lines = count(self.read.lines, "line");
            notes.push(format!("read {lines} with # in front as data, from line {line}"));
        }
    }
}

impl<'a> RowReader<'a> {
    pub(super) fn new(
        layout: &'a ColumnLayout,
        &Request { options, purpose }: &Request<'a>,
        numbers: NumberSource,
        roles: Vec<Role>,
        readers: Vec<Option<ColumnReader>>,
    ) -> Self {
        let (cells, labels, gaps) = Default::default();
        Self { layout, options, purpose, numbers, roles, readers, cells, labels, gaps, fault: None }
    }

    pub(super) fn read(
        mut self,
        lines: &mut Lines,
        dialect: Dialect,
        comments: &Comments,
        mut notes: Vec<String>,
    ) -> Result<Raw, Error> {
        let skipped = self.options.skip_footer;
        // Rows wait here until it is clear that they are not the footer.
        let (mut waiting, mut is_refused) = (VecDeque::new(), false);
        let most_waiting = MOST_SUMMARY_ROWS.saturating_add(skipped.unwrap_or(0));
        let mut marked = MarkedLines::default();
        let outcome = pipeline::for_each_row(lines, dialect, |record| {
            if record.is_marked() && self.skips(record, comments, &mut marked) {
                return Ok(());
            }
            if record.is_lone_blank() && self.roles.len() != 1 {
                return Ok(());
            }
            waiting.push_back(std::mem::take(record));
            if waiting.len() > most_waiting {
                *record = waiting.pop_front().unwrap_or_default();
                self.take(record).inspect_err(|_| is_refused = true)?;
            }
            Ok(())
        });
        waiting.truncate(waiting.len().saturating_sub(skipped.unwrap_or(0)));
        if let Err(error) = outcome {
            // The fault to report is the first in the file, which may be waiting or held back.
            if !is_refused {
                waiting.iter().try_for_each(|record| self.take(record))?;
            }
            return Err(self.fault.map_or(error, |fault| fault.error));
        }
        marked.note(self.layout, &mut notes);
        if skipped == Some(0) {
            waiting.iter().try_for_each(|record| self.take(record))?;
        } else {
            self.take_last(waiting.make_contiguous(), &mut notes)?;
        }
        self.finish(notes)
    }

    /// Adds the last `rows`, but leaves out any summaries at their end. If `skip_footer` is given,
    /// the caller has said where the table ends, so none is left out here.
    fn take_last(&mut self, rows: &[Record], notes: &mut Vec<String>) -> Result<(), Error> {
        let skipped = self.options.skip_footer;
        let (mut footer, mut doubt) = (None, None);
        for (at, row) in rows.iter().enumerate() {
            // After a bad row the cells are out of step, so no statistics can be taken. Its error
            // is reported anyway.
            if self.fault.is_some() || self.cells.rows == 0 {
                self.take(row)?;
                continue;
            }
            let footer = footer.get_or_insert_with(|| Footer::new(&self.readers, &self.roles));
            footer.catch_up(&self.cells);
            let above = Above { cells: &self.cells, readers: &self.readers, labels: &self.labels };
            let (rest, is_last) = (&rows[at..], at + 1 == rows.len());
            let is_below_gap = self.gaps.set_apart(row);
            if skipped.is_none() {
                let is_labelled = self.labels.is_summary(row, is_last);
                // Where blank rows stand among the data too, one more of them says little.
                let is_marked_off = is_labelled || self.gaps.are_even();
                let chance = if is_marked_off { CHANCE_WHEN_APART } else { CHANCE_WHEN_ADJACENT };
                if (is_below_gap || is_labelled)
                    && let Some(names) = footer.summaries(rest, chance, above)?
                {
                    notes.push(footer::left_out(rest, names));
                    break;
                }
                if is_last && !self.labels.keeps(row, notes)? {
                    break;
                }
                if is_last && matches!(self.purpose, Purpose::Fit) {
                    footer.check_total(row, above)?;
                }
            }
            doubt = doubt.or_else(|| {
                let sign = match footer.suspicion(row, above) {
                    Some(name) => format!("holds the {name} of the rows above"),
                    None if is_below_gap
                        && self.gaps.are_even()
                        && self.cells.rows > rest.len() =>
                    {
                        "stands apart from the rows above".to_owned()
                    }
                    None => return None,
                };
                Some(format!(
                    "line {} {sign}, but was read as data; if the table ends above it, give {}",
                    row.line,
                    Setting::SkipFooter.at(rest.len().saturating_add(skipped.unwrap_or(0)))
                ))
            });
            self.take(row)?;
        }
        notes.extend(doubt);
        Ok(())
    }

    /// Whether a line that starts with `#` is a comment. It is counted in `marked` either way.
    fn skips(&self, record: &Record, comments: &Comments, marked: &mut MarkedLines) -> bool {
        let is_comment = comments.is_comment(record);
        // `#7` may look like a row, but cannot be one under a first column of numbers.
        if !is_comment && !self.holds_numbers(0) {
            marked.read.add(record);
            return false;
        }
        marked.skipped.add(record);
        marked.may_be_levels |= !is_comment && matches!(self.roles[0], Role::Feature(_));
        true
    }

    fn finish(self, notes: Vec<String>) -> Result<Raw, Error> {
        match self.fault {
            None => self.cells.finish(self.readers, &self.roles, notes),
            Some(fault) if self.cells.rows == 0 => Err(fault.error),
            Some(BadRow { error, rows, .. }) => {
                let rows = rows.saturating_add(self.options.skip_footer.unwrap_or(0));
                Err(error.with_hint(&format!(
                    "if the table ends above this row, give {}",
                    Setting::SkipFooter.at(rows)
                )))
            }
        }
    }

    fn holds_numbers(&self, column: usize) -> bool {
        matches!(self.readers.get(column), Some(Some(reader)) if reader.is_numeric())
    }

    /// Adds a row. A fault is held back until a sound row follows it, or the file ends.
    fn take(&mut self, record: &Record) -> Result<(), Error> {
        self.labels.see(record);
        self.gaps.see(record);
        let is_first = self.cells.rows == 0;
        match (self.add(record), self.fault.take()) {
            (Ok(()), None) => {}
            (Err(error), None) if matches!(error.kind(), ErrorKind::Limit | ErrorKind::Memory) => {
                return Err(error);
            }
            (Err(error), None) => {
                let may_be_units = is_first && self.may_be_units(record);
                self.fault = Some(BadRow { error, may_be_units, rows: 1 });
            }
            (Ok(()), Some(BadRow { error, may_be_units: true, rows: 1 })) => {
                return Err(error.with_hint(&format!(
                    "if this row holds units, give {}",
                    Setting::UnitsRow.on()
                )));
            }
            (Err(_), Some(fault)) if fault.rows < LONGEST_FOOTER => {
                self.fault = Some(BadRow { rows: fault.rows + 1, ..fault });
            }
            (_, Some(fault)) => return Err(fault.error),
        }
        Ok(())
    }

    /// Whether the numeric columns of the first row hold more words than numbers. Fewer are typos.
    fn may_be_units(&self, record: &Record) -> bool {
        let cells = || (0..self.roles.len()).filter(|&at| self.holds_numbers(at));
        let holding = |kind| cells().filter(|&at| content(record.cell(at)) == kind).count();
        self.layout.has_header
            && !self.options.units_row
            && holding(Content::Word) > holding(Content::Number)
    }

    fn add(&mut self, record: &Record) -> Result<(), Error> {
        let width = self.roles.len();
        if record.len() != width && (record.len() < width || record.filled_len() > width) {
            return Err(match self.numbers {
                NumberSource::Written(_) => ragged(record, width),
                // A sheet has no quotes or separator to get wrong.
                #[cfg(any(feature = "parquet", feature = "workbooks"))]
                NumberSource::Stored => {
                    unnamed_value(record, record.filled_len().saturating_sub(1))
                }
            });
        }
        let cells = &mut self.cells;
        cells.check_room(width)?;
        let columns = self.readers.iter_mut().zip(&self.roles).zip(record.raw_cells());
        for (at, ((reader, &role), cell)) in columns.enumerate() {
            let Some(reader) = reader else {
                if self.layout.blank[at] && !record.cell(at).is_empty() {
                    return Err(unnamed_value(record, at));
                }
                continue;
            };
            let value = match reader.read_bare(cell) {
                Some(value) => value,
                None => reader
                    .read(record.cell(at), record.line)
                    .map_err(|error| explain(error, record, at, self.layout))?,
            };
            cells.push(role, value)?;
        }
        cells.source.push(cells.rows, record.line)?;
        cells.rows += 1;
        Ok(())
    }
}

fn ragged(record: &Record, width: usize) -> Error {
    let remedy = if record.len() > width {
        format!("put quotes around cells that hold the separator, or check {Separator}")
    } else {
        "fill it in, with a blank for what is missing, or remove it".to_owned()
    };
    let cells = count(record.len(), "cell");
    Error::malformed(format!("this row has {cells} but the table has {width} columns; {remedy}"))
        .at_line(record.line)
}

fn unnamed_value(record: &Record, at: usize) -> Error {
    let message = format!(
        "{} stands in column {}, which has no name and is empty above; name the column, or clear \
         the cell",
        quote(record.cell(at)),
        at + 1
    );
    Error::malformed(message).at_line(record.line)
}

/// Rewords the error of a cell that equals its column's name, as where two files were joined.
fn explain(error: Error, record: &Record, at: usize, layout: &ColumnLayout) -> Error {
    if layout.has_header && error.kind() == ErrorKind::Value && record.cell(at) == layout.names[at]
    {
        Error::malformed("the header is repeated here; remove this line").at_line(record.line)
    } else {
        error
    }
}
