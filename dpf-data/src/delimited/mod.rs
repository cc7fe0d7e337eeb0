//! Delimited text: the layout is found from a sample, and the rows are then streamed.

mod first_row;
mod header;
mod names;
mod pipeline;
mod record;
mod separator;
mod survey;
mod totals;

use crate::column::ColumnReader;
use crate::input::{LineSource, Lines};
use crate::origin::Source;
use crate::plan::{Purpose, Request, Role};
use crate::raw::{Body, Raw, Series, no_rows};
use crate::words::{count, quote};
use crate::{Error, ErrorKind, Separator, limits};
use names::Layout;
use record::Record;
use std::collections::VecDeque;

pub(crate) fn read(lines: &mut Lines, request: &Request) -> Result<Raw, Error> {
    let options = request.options;
    let mut notes = Vec::new();
    let stated = lines.sample()?.next_line()?.and_then(|(_, line)| separator::stated(line));
    if stated.is_some() {
        lines.next_line()?;
    }
    let split = separator::find(lines.sample()?, options.separator.or(stated), request);
    if split.rows.is_empty() {
        return Err(split.fault.unwrap_or_else(no_rows));
    }
    let separator = split.separator;
    let layout = header::find(&split, request, &mut notes)?;
    drop(split);
    let spare: Vec<bool> = layout.labels.iter().zip(&layout.blank).map(|(a, b)| a | b).collect();
    let roles = request.roles(&layout.names, &spare, &mut notes)?;
    for (at, _) in
        roles.iter().enumerate().filter(|&(at, role)| layout.labels[at] && *role == Role::Unused)
    {
        notes.push(format!("column {} has no name, and was left out as row labels", at + 1));
    }
    lines.skip_through(layout.first_line - 1)?;
    let readers =
        survey::readers(lines.sample()?, separator, &layout, &roles, options.decimal, &mut notes)?;
    let mut rows = Rows { layout: &layout, roles, readers, notes, cells: Cells::default() };
    rows.read_all(lines, separator, options.skip_footer)?;
    let mut raw = rows.finish()?;
    if options.skip_footer.is_none() && matches!(request.purpose, Purpose::Fit) {
        totals::check_unlabelled(&raw)?;
    }
    if let (Purpose::Targets, false, Some(target)) =
        (request.purpose, layout.has_header, &mut raw.target)
    {
        target.column.name = crate::schema::UNNAMED_TARGET.to_owned();
    }
    Ok(raw)
}

#[derive(Default)]
struct Cells {
    rows: usize,
    features: Vec<f64>,
    target: Vec<f64>,
    site: Vec<f64>,
    source: Source,
}

/// The table as it is being read.
struct Rows<'a> {
    layout: &'a Layout,
    roles: Vec<Role>,
    readers: Vec<Option<ColumnReader>>,
    notes: Vec<String>,
    cells: Cells,
}

impl Rows<'_> {
    fn read_all(
        &mut self,
        lines: &mut Lines,
        separator: Separator,
        footer: Option<usize>,
    ) -> Result<(), Error> {
        // Rows wait here until it is clear that they are not the footer.
        let mut waiting = VecDeque::new();
        let (mut comments, mut watch) = (0, totals::Watch::default());
        pipeline::for_each_row(lines, separator, |record| {
            if record.is_comment() {
                comments += 1;
                return Ok(());
            }
            if record.is_lone_gap() && self.roles.len() != 1 {
                return Ok(());
            }
            waiting.push_back(std::mem::take(record));
            if waiting.len() > footer.unwrap_or(1) {
                *record = waiting.pop_front().unwrap_or_default();
                watch.see(record);
                self.add(record)?;
            }
            Ok(())
        })?;
        if comments > 0 {
            self.notes.push(format!("skipped {} among the rows", count(comments, "comment line")));
        }
        if let Some(last) = waiting.pop_front().filter(|_| footer.is_none())
            && watch.keeps(&last, &mut self.notes)?
        {
            let hint = "if this last row is not data, give --skip-footer 1";
            self.add(&last).map_err(|error| error.with_hint(hint))?;
        }
        Ok(())
    }

    fn add(&mut self, record: &Record) -> Result<(), Error> {
        let width = self.roles.len();
        if record.len() != width && (record.len() < width || record.filled_len() > width) {
            return Err(self.ragged(record));
        }
        let cells = &mut self.cells;
        limits::check(cells.features.len().max(cells.rows) + width, limits::VALUES, "values")?;
        let columns = self.readers.iter_mut().zip(&self.roles).zip(record.raw_cells());
        for (at, ((reader, role), cell)) in columns.enumerate() {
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
            match role {
                Role::Target(_) => cells.target.push(value),
                Role::Site => cells.site.push(value),
                _ => cells.features.push(value),
            }
        }
        cells.source.push(cells.rows, record.line);
        cells.rows += 1;
        Ok(())
    }

    fn ragged(&self, record: &Record) -> Error {
        let (cells, width) = (record.len(), self.roles.len());
        let remedy = if cells > width {
            "put quotes around cells that hold the separator, or check --separator"
        } else {
            "fill it in, with NA for what is missing, or remove it  (--skip-footer N leaves out \
             the last N rows)"
        };
        let message = format!(
            "this row has {} but the table has {width} columns; {remedy}",
            count(cells, "cell")
        );
        Error::malformed(message).at_line(record.line)
    }

    fn finish(mut self) -> Result<Raw, Error> {
        let (mut columns, mut target, mut site) = (Vec::new(), None, None);
        for (reader, role) in self.readers.into_iter().zip(self.roles) {
            let Some(reader) = reader else { continue };
            let column = reader.finish(&mut self.notes)?;
            match role {
                Role::Target(_) => target = Some(column),
                Role::Site => site = Some(column),
                _ => columns.push(column),
            }
        }
        let cells = self.cells;
        Ok(Raw {
            rows: cells.rows,
            body: Body::Dense { columns, values: cells.features },
            target: target.map(|column| Series { column, values: cells.target }),
            site: site.map(|column| Series { column, values: cells.site }),
            source: cells.source,
            notes: self.notes,
        })
    }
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

/// Adds what the cell's place in the table suggests about its fault.
fn explain(error: Error, record: &Record, at: usize, layout: &Layout) -> Error {
    if !layout.has_header || error.kind() != ErrorKind::Value {
        error
    } else if record.cell(at) == layout.names[at] {
        Error::malformed("the header is repeated here; remove this line").at_line(record.line)
    } else if record.line == layout.first_line {
        error.with_hint("if this row holds units, give --units-row")
    } else {
        error
    }
}
