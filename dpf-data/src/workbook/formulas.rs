//! Formulas that were never calculated. Libraries that write workbooks store no result for them, or
//! store 0 and mark the workbook to be calculated when it is opened.

use crate::Error;
use crate::words::count;
use calamine::Data;
use dpf_memory as memory;
use quick_xml::events::Event;
use std::collections::BTreeMap;
use std::io::{BufReader, Read};
use std::ops::Range;

const REMEDY: &str = "open it in a spreadsheet, recalculate and save it";

/// Whether the `workbook.xml` of an `.xlsx` file says that its stored results are not final.
pub(super) fn awaits_calculation(workbook: impl Read) -> bool {
    let (mut reader, mut buffer) =
        (quick_xml::Reader::from_reader(BufReader::new(workbook)), Vec::new());
    loop {
        buffer.clear();
        match reader.read_event_into(&mut buffer) {
            Ok(Event::Start(tag) | Event::Empty(tag)) if tag.local_name().as_ref() == "calcPr" => {
                let is_among = |name, values: [&str; 2]| {
                    let attribute = tag.try_get_attribute(name).ok().flatten();
                    attribute.is_some_and(|attribute| values.contains(&&*attribute.value))
                };
                return is_among("fullCalcOnLoad", ["1", "true"])
                    || is_among("calcCompleted", ["0", "false"]);
            }
            Ok(Event::Eof) | Err(_) => return false,
            Ok(_) => {}
        }
    }
}

/// The stored results of one column's formulas.
#[derive(Default)]
struct Results {
    /// The row of each 0, and its place in the sheet's text.
    zeros: Vec<(usize, Range<usize>)>,
    has_others: bool,
}

/// The formulas of a sheet.
#[derive(Default)]
pub(super) struct Formulas {
    awaits_calculation: bool,
    columns: BTreeMap<usize, Results>,
    /// The row of each formula that has no result.
    without_result: Vec<usize>,
}

/// What to tell the user.
pub(super) struct Uncalculated {
    /// Why values are missing.
    pub(super) advice: Option<String>,
    pub(super) notes: Vec<String>,
}

impl Formulas {
    pub(super) fn new(awaits_calculation: bool) -> Self {
        Self { awaits_calculation, ..Self::default() }
    }

    /// Adds a formula whose `result` stands at `place` in the sheet's text.
    pub(super) fn add(
        &mut self,
        (row, column): (usize, usize),
        result: &Data,
        place: Range<usize>,
    ) -> Result<(), Error> {
        let is_zero = match result {
            Data::Empty => return Ok(memory::push(&mut self.without_result, row)?),
            Data::Float(number) => *number == 0.0,
            Data::DateTime(moment) => moment.as_f64() == 0.0,
            _ => false,
        };
        let results = self.columns.entry(column).or_default();
        results.has_others |= !is_zero;
        if is_zero {
            memory::push(&mut results.zeros, (row, place))?;
        }
        Ok(())
    }

    /// Blanks the zeros in `text` that only stand in for results, and notes those that may.
    ///
    /// A library may be given true results too, so a column in which any is not 0 keeps its zeros.
    pub(super) fn blank_stand_ins(&mut self, text: &mut String) -> Result<Vec<String>, Error> {
        let mut doubtful = Vec::new();
        for Results { zeros, has_others } in self.columns.values() {
            if self.awaits_calculation && !has_others {
                for (row, place) in zeros {
                    text.replace_range(place.clone(), &" ".repeat(place.len()));
                    memory::push(&mut self.without_result, *row)?;
                }
            } else if self.awaits_calculation || !has_others {
                doubtful.extend(zeros.first().map(|(row, _)| (row + 1, zeros.len())));
            }
        }
        let note = doubtful.iter().min().map(|(line, _)| {
            let formulas = count(doubtful.iter().map(|(_, zeros)| zeros).sum(), "formula");
            format!(
                "read the stored result 0 of {formulas}, from line {line}; if the sheet was never \
                 calculated, {REMEDY}"
            )
        });
        Ok(Vec::from_iter(note))
    }

    /// Adds the advice and the note on formulas with no result. `is_blank` says whether a row holds
    /// no value at all, so that the reader skips it.
    pub(super) fn explain(
        mut self,
        mut notes: Vec<String>,
        is_blank: impl Fn(usize) -> bool,
    ) -> Uncalculated {
        let advice = (!self.without_result.is_empty()).then(|| {
            let formulas = count(self.without_result.len(), "formula");
            format!("the sheet has {formulas} with no stored value, never calculated; {REMEDY}")
        });
        self.without_result.sort_unstable();
        self.without_result.dedup();
        self.without_result.retain(|&row| is_blank(row));
        notes.extend(self.without_result.first().map(|row| {
            format!(
                "left out {} with only formulas that were never calculated, from line {}",
                count(self.without_result.len(), "row"),
                row + 1
            )
        }));
        Uncalculated { advice, notes }
    }
}
