//! Where rows came from, for messages about them.

use crate::Error;
use dpf_memory as memory;
use std::ops::Range;

/// The line of each row of a file, kept as runs of consecutive lines.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Source {
    pub(crate) file: String,
    /// The first row of each run and its line. Empty for arrays, whose rows are not lines.
    runs: Vec<(usize, usize)>,
    /// Whether `runs` has row numbers in place of lines. That is so for a subset of an array's
    /// rows.
    counts_rows: bool,
}

impl Source {
    /// Records the line of `row`. Rows come in order.
    #[inline]
    pub(crate) fn push(&mut self, row: usize, line: usize) -> Result<(), Error> {
        if self.runs.last().is_none_or(|&(first, start)| start + (row - first) != line) {
            memory::push(&mut self.runs, (row, line))?;
        }
        Ok(())
    }

    /// The source of these rows alone.
    pub(crate) fn of_rows(&self, rows: &[usize]) -> Result<Self, Error> {
        let counts_rows = self.counts_rows || self.runs.is_empty();
        let mut source = Self { file: self.file.clone(), runs: Vec::new(), counts_rows };
        for (new, &old) in rows.iter().enumerate() {
            source.push(new, self.number(old).unwrap_or(old + 1))?;
        }
        Ok(source)
    }

    pub(crate) fn line(&self, row: usize) -> Option<usize> {
        self.number(row).filter(|_| !self.counts_rows)
    }

    fn number(&self, row: usize) -> Option<usize> {
        let run = self.runs.partition_point(|&(first, _)| first <= row).checked_sub(1)?;
        let (first, start) = self.runs[run];
        Some(start + (row - first))
    }

    /// `line 7`, or for an array `row 6`.
    pub(crate) fn place(&self, row: usize) -> String {
        let noun = if self.line(row).is_some() { "line" } else { "row" };
        format!("{noun} {}", self.number(row).unwrap_or(row + 1))
    }

    /// Adds the file and the place of `row` to `error`.
    pub(crate) fn blame(&self, row: usize, error: Error) -> Error {
        match self.line(row) {
            Some(line) => error.at_line(line),
            None => error.with_hint(&format!("see {}", self.place(row))),
        }
        .in_file(&self.file)
    }
}

/// Where each row of a [`Dataset`](crate::Dataset) stood in its file. With a
/// [subset](crate::ReadOptions::subset), the file's rows are those of the subset.
///
/// ```
/// use dpf_data::{Missing, ReadOptions, Table};
///
/// let options = ReadOptions::new().missing(Missing::Drop);
/// let table = Table::from_bytes("a.csv", b"x,y\n1,2\nNA,3\n\n4,-5\n", &options)?;
/// let schema = table.summary().schema()?;
/// let origin = table.encode(&schema)?.origin;
/// assert_eq!(origin.dropped_rows(), [1]);
/// assert_eq!(origin.target_place(1), "a.csv, line 5");
/// # Ok::<(), dpf_data::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Origin {
    pub(crate) data: Source,
    pub(crate) target_file: Option<Source>,
    pub(crate) dropped: Vec<usize>,
    /// Each cell that was filled in, as its row and its features, by ascending row.
    pub(crate) filled: Vec<(usize, Range<usize>)>,
    /// For each row and each of a formula's crossings of text columns, the combination of levels
    /// that the row has. `crossings` is their number.
    pub(crate) cells: Vec<Option<u32>>,
    pub(crate) crossings: usize,
    /// The rows of the file, whether or not they were used.
    pub(crate) rows_read: usize,
}

impl Origin {
    /// The file's name, as messages give it.
    pub fn file(&self) -> &str {
        &self.data.file
    }

    /// The rows left out for missing values, in order, counted from 0 among the file's rows.
    pub fn dropped_rows(&self) -> &[usize] {
        &self.dropped
    }

    /// The position of `row` among the file's rows, dropped ones included. Both count from 0.
    pub fn input_row(&self, row: usize) -> usize {
        // `dropped[k] − k` rows are kept ahead of the k-th dropped one. That does not decrease with
        // `k`, so bisection finds how many dropped rows lie ahead of `row`.
        let (mut low, mut high) = (0, self.dropped.len());
        while low < high {
            let middle = low.midpoint(high);
            if self.dropped[middle] - middle <= row { low = middle + 1 } else { high = middle }
        }
        row + low
    }

    /// The features of `row` that were missing, and have been filled in.
    #[doc(hidden)]
    pub fn filled(&self, row: usize) -> impl Iterator<Item = &Range<usize>> + Clone {
        let later = &self.filled[self.filled.partition_point(|cell| cell.0 < row)..];
        later.iter().take_while(move |cell| cell.0 == row).map(|cell| &cell.1)
    }

    /// The cell that `row` is in, for each of its schema's [crossings](crate::Schema::crossings).
    /// It is in none where a value was missing.
    #[doc(hidden)]
    pub fn cells(&self, row: usize) -> &[Option<u32>] {
        &self.cells[row * self.crossings..][..self.crossings]
    }

    /// The rows of the file, with those that a subset or a missing value left out.
    #[doc(hidden)]
    pub fn rows_read(&self) -> usize {
        self.rows_read
    }

    /// The line on which `row` starts, counted from 1. Rows of an array have none.
    pub fn line(&self, row: usize) -> Option<usize> {
        self.data.line(self.input_row(row))
    }

    /// Where the target of `row` stands, as `counts.csv, line 7` or `y.npy, row 6`.
    pub fn target_place(&self, row: usize) -> String {
        let source = self.target_source();
        format!("{}, {}", source.file, source.place(self.input_row(row)))
    }

    pub(crate) fn target_source(&self) -> &Source {
        self.target_file.as_ref().unwrap_or(&self.data)
    }
}
