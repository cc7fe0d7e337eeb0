//! Tells the last rows of a table from summaries of the rows above them, by their numbers.
//!
//! Only rows that a blank row or a label sets apart are left out, and always with a note. A true
//! row can equal a summary, as the centre of a designed experiment equals the means.

use super::record::Record;
use super::statistics::{Rounded, Statistic, Tally};
use super::totals::{self, LabelsAbove};
use super::tuning::{
    CHANCE_WHEN_ADJACENT, LEAST_ROWS_FOR_TOTALS, LEAST_TOTAL_COLUMNS, MOST_TWINS, TOTAL_TOLERANCE,
};
use crate::Error;
use crate::cells::Cells;
use crate::column::ColumnReader;
use crate::role::{Kind, Role};
use dpf_text::spelling::Setting;

/// A numeric column in use.
#[derive(Clone, Copy)]
struct Measured {
    /// Its position in the file's rows.
    at: usize,
    role: Role,
    /// How many features come before it.
    feature: usize,
    tally: Tally,
}

impl Measured {
    fn number(&self, row: &Record, above: Above) -> Option<Rounded> {
        above.readers[self.at].as_ref()?.peek(row.cell(self.at)).map(Rounded::new)
    }

    fn has_statistic(&self, number: Rounded) -> bool {
        Statistic::ALL.into_iter().any(|statistic| number.may_be(self.tally.get(statistic)))
    }
}

/// A row's numbers, each with its column.
type Numbers<'a> = Vec<(&'a Measured, Rounded)>;

/// The rows that have been read.
#[derive(Clone, Copy)]
pub(super) struct Above<'a> {
    pub(super) cells: &'a Cells,
    pub(super) readers: &'a [Option<ColumnReader>],
    pub(super) labels: &'a LabelsAbove,
}

/// A row whose numbers all equal statistics of the rows above.
struct Match {
    name: &'static str,
    cells: usize,
    /// Roughly how likely a row of data is to match as well.
    chance: f64,
}

/// The statistics of the rows that have been read, to compare further rows with.
pub(super) struct Footer {
    columns: Vec<Measured>,
    rows: usize,
}

impl Footer {
    pub(super) fn new(readers: &[Option<ColumnReader>], roles: &[Role]) -> Self {
        let (mut columns, mut feature) = (Vec::new(), 0);
        for (at, (reader, &role)) in readers.iter().zip(roles).enumerate() {
            if reader.as_ref().is_some_and(ColumnReader::is_numeric) {
                columns.push(Measured { at, role, feature, tally: Tally::default() });
            }
            feature += usize::from(matches!(role, Role::Feature(_)));
        }
        Self { columns, rows: 0 }
    }

    /// Counts the rows that were read since the last call.
    pub(super) fn catch_up(&mut self, cells: &Cells) {
        let width = cells.stored(Role::Feature(Kind::Number)).len() / cells.rows.max(1);
        for row in self.rows..cells.rows {
            for column in &mut self.columns {
                let at = match column.role {
                    Role::Feature(_) => row * width + column.feature,
                    _ => row,
                };
                column.tally.add(cells.stored(column.role)[at]);
            }
        }
        self.rows = cells.rows;
    }

    fn is_too_short(&self) -> bool {
        self.rows + 1 < LEAST_ROWS_FOR_TOTALS
    }

    /// The statistic that each of `rows` holds, if they are a footer. That takes two things: every
    /// row is a summary, and for at least one the probability that a row of data would match as
    /// well is below `chance`.
    pub(super) fn summaries(
        &self,
        rows: &[Record],
        chance: f64,
        above: Above,
    ) -> Result<Option<Vec<&'static str>>, Error> {
        if self.is_too_short() {
            return Ok(None);
        }
        let mut columns = self.columns.clone();
        for column in &mut columns {
            let values = above.cells.column(column.role, column.feature);
            column.tally = column.tally.with_quartiles(values)?;
            // Rows of data fail at one of the first columns, which spares the rest their sort.
            let fits = |row| {
                above.labels.is_total(row)
                    || column.number(row, above).is_none_or(|it| column.has_statistic(it))
            };
            if !rows.iter().all(fits) {
                return Ok(None);
            }
        }
        let (mut names, mut is_sure) = (Vec::new(), false);
        for row in rows {
            match Match::of(&numbers(&columns, row, above), above) {
                Some(found) => {
                    // A single matching number is too little evidence if the row also has a known
                    // level, as rows of data do.
                    let has_level = || {
                        let mut cells = above.readers.iter().zip(row.cells());
                        cells.any(|(it, cell)| it.as_ref().is_some_and(|it| it.knows_level(cell)))
                    };
                    is_sure |= found.chance < chance
                        && (found.cells >= LEAST_TOTAL_COLUMNS || !has_level());
                    names.push(found.name);
                }
                None if above.labels.is_total(row) => names.push(Statistic::Sum.plural()),
                None => return Ok(None),
            }
        }
        Ok(is_sure.then_some(names))
    }

    /// The statistic that `row` seems to hold, for a note on a row that is read as data.
    pub(super) fn suspicion(&self, row: &Record, above: Above) -> Option<&'static str> {
        let numbers = numbers(&self.columns, row, above);
        shared_statistic(&numbers).filter(|_| !self.is_too_short())?;
        let found = Match::of(&numbers, above)?;
        (found.cells >= LEAST_TOTAL_COLUMNS && found.chance < CHANCE_WHEN_ADJACENT)
            .then_some(found.name)
    }

    /// Refuses a `last` row that is the sum of the rest in most columns.
    pub(super) fn check_total(&self, last: &Record, above: Above) -> Result<(), Error> {
        let pairs = numbers(&self.columns, last, above).into_iter();
        let pairs = pairs.map(|(column, last)| (column.tally.get(Statistic::Sum), last.value));
        let pairs = Vec::from_iter(pairs.filter(|&(sum, _)| sum != 0.0));
        // A column of indicators with a single 1 above the last row adds up by chance.
        let adds_up = |&&(sum, last): &&(f64, f64)| {
            (sum - last).abs() <= TOTAL_TOLERANCE * last.abs() && last.abs() != 1.0
        };
        let matching = pairs.iter().filter(adds_up).count();
        let is_over_two_thirds = matching * 3 > pairs.len() * 2;
        if self.is_too_short() || matching < LEAST_TOTAL_COLUMNS || !is_over_two_thirds {
            return Ok(());
        }
        Err(totals::doubt("is the total", last.line))
    }
}

fn numbers<'a>(columns: &'a [Measured], row: &Record, above: Above) -> Numbers<'a> {
    columns.iter().filter_map(|column| Some((column, column.number(row, above)?))).collect()
}

fn shared_statistic(numbers: &Numbers) -> Option<Statistic> {
    Statistic::ALL.into_iter().find(|&statistic| {
        numbers.iter().all(|(column, number)| number.may_be(column.tally.get(statistic)))
    })
}

impl Match {
    /// The numbers may all equal one statistic, or each another, as where some columns are summed
    /// and some averaged.
    fn of(numbers: &Numbers, above: Above) -> Option<Self> {
        if numbers.is_empty() || !numbers.iter().all(|&(column, it)| column.has_statistic(it)) {
            return None;
        }
        let shared = shared_statistic(numbers);
        let values = |column: &Measured| above.cells.column(column.role, column.feature);
        // Each cell's chance is the share of the rows that have such a number, with this row
        // counted.
        let chance_of = |&(column, number): &(&Measured, Rounded)| {
            let alike = values(column).filter(|&value| number.may_be(value)).count();
            let mut share = (alike + 1) as f64 / (above.cells.rows + 1) as f64;
            // For a value that hardly repeats, that share overstates the chance in a short table.
            // Use the width of its rounding over the column's spread, if that is less. Zero is
            // exempt, since it is common in any data.
            if alike <= 1 && number.value != 0.0 {
                let spread = column.tally.get(Statistic::Deviation { of_sample: true });
                share = share.min(2.0 * number.error / spread);
            }
            match shared {
                Some(_) => share,
                // A value that occurs in the column is no evidence: with few distinct values, each
                // equals some statistic.
                None if values(column).any(|value| value == number.value) => 1.0,
                None => (share * Statistic::ALL.len() as f64).min(1.0),
            }
        };
        let is_twin = |&row: &usize| {
            numbers.iter().all(|(column, number)| values(column).nth(row) == Some(number.value))
        };
        let is_usual = (0..above.cells.rows).filter(is_twin).nth(MOST_TWINS).is_some();
        Some(Self {
            name: shared.map_or("statistics", Statistic::plural),
            cells: numbers.len(),
            chance: if is_usual { 1.0 } else { numbers.iter().map(chance_of).product() },
        })
    }
}

/// The note on `rows` that were left out, which hold the statistics `names`.
pub(super) fn left_out(rows: &[Record], mut names: Vec<&str>) -> String {
    names.dedup();
    let (first, last, names) = (rows[0].line, rows[rows.len() - 1].line, names.join(", "));
    match rows.len() {
        1 => format!(
            "left out line {first}, a row of {names}; {keep} keeps it",
            keep = Setting::SkipFooter.at(0)
        ),
        _ => format!(
            "left out lines {first} to {last}, rows of {names}; {keep} keeps them",
            keep = Setting::SkipFooter.at(0)
        ),
    }
}
