//! Sparse matrices, stored row by row.

use std::fmt;
use std::ops::Range;

use dpf_memory::{self as memory, or_unwind};

use crate::Error;

/// A matrix in compressed sparse row form.
///
/// ```
/// // [0 5 0]
/// // [7 0 8]
/// let matrix = dpf_linalg::SparseMatrix::new(3, vec![0, 1, 3], vec![1, 0, 2], vec![5.0, 7.0, 8.0])?;
/// assert_eq!(matrix.row(1), (&[0, 2][..], &[7.0, 8.0][..]));
/// # Ok::<(), dpf_linalg::Error>(())
/// ```
#[derive(Clone, PartialEq)]
pub struct SparseMatrix {
    columns: usize,
    offsets: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl SparseMatrix {
    /// Row `i` holds `values[k]` in column `indices[k]`, for `k` in `offsets[i]..offsets[i + 1]`.
    ///
    /// A row's entries may come in any order, but no column may come twice.
    pub fn new(
        columns: usize,
        offsets: Vec<usize>,
        mut indices: Vec<u32>,
        mut values: Vec<f64>,
    ) -> Result<Self, Error> {
        let entries = values.len();
        if indices.len() != entries {
            return Err(Error::Entries { indices: indices.len(), values: entries });
        }
        check_offsets(&offsets, entries)?;
        for (row, ends) in offsets.windows(2).enumerate() {
            let indices = &mut indices[ends[0]..ends[1]];
            if !indices.is_sorted() {
                sort_row(indices, &mut values[ends[0]..ends[1]]);
            }
            if let Some(pair) = indices.windows(2).find(|pair| pair[0] == pair[1]) {
                return Err(Error::Repeated { row, column: pair[0] as usize });
            }
            if let Some(&column) = indices.last().filter(|&&column| column as usize >= columns) {
                return Err(Error::Column { row, column: column as usize, columns });
            }
        }
        Ok(Self { columns, offsets, indices, values })
    }

    /// The number of rows.
    #[inline]
    pub fn row_count(&self) -> usize {
        self.offsets.len() - 1
    }

    /// The number of columns.
    #[inline]
    pub fn column_count(&self) -> usize {
        self.columns
    }

    /// The entries that are stored.
    #[doc(hidden)]
    pub fn nonzeros(&self) -> usize {
        self.values.len()
    }

    /// The ascending columns of row `i`, and their values. Panics if there is no such row.
    #[inline(always)]
    pub fn row(&self, i: usize) -> (&[u32], &[f64]) {
        let range = self.offsets[i]..self.offsets[i + 1];
        (&self.indices[range.clone()], &self.values[range])
    }

    /// Where each row's entries start, and then where the last ends.
    pub(crate) fn offsets(&self) -> &[usize] {
        &self.offsets
    }

    /// A matrix with no rows yet, to be filled by `push` and `end_row`.
    pub(crate) fn with_capacity(rows: usize, columns: usize, entries: usize) -> Self {
        let indices = or_unwind(memory::with_capacity(entries));
        let values = or_unwind(memory::with_capacity(entries));
        Self { columns, offsets: first_offset(rows), indices, values }
    }

    #[inline]
    pub(crate) fn push(&mut self, column: u32, value: f64) {
        self.indices.push(column);
        self.values.push(value);
    }

    pub(crate) fn end_row(&mut self) {
        self.offsets.push(self.values.len());
    }

    /// The rows in `range` with each column times its `scale`, in a matrix of so many `columns`.
    pub(crate) fn scaled(&self, range: Range<usize>, scale: &[f64], columns: usize) -> Self {
        let stored = self.offsets[range.start]..self.offsets[range.end];
        let offsets = self.offsets[range.start..=range.end].iter().map(|at| at - stored.start);
        let indices = or_unwind(memory::copy(&self.indices[stored.clone()]));
        let entries = indices.iter().zip(&self.values[stored.clone()]);
        let values =
            or_unwind(memory::collect(entries.map(|(&j, value)| value * scale[j as usize])));
        Self { columns, offsets: or_unwind(memory::collect(offsets)), indices, values }
    }

    /// The ascending `columns` of the rows in `range`.
    pub(crate) fn select_columns(&self, range: Range<usize>, columns: &[usize]) -> Self {
        const LEFT_OUT: u32 = u32::MAX;
        let mut renumbered = or_unwind(memory::filled(LEFT_OUT, self.columns));
        (0..).zip(columns).for_each(|(k, &j)| renumbered[j] = k);
        let stored = &self.indices[self.offsets[range.start]..self.offsets[range.end]];
        let count = stored.iter().filter(|&&j| renumbered[j as usize] != LEFT_OUT).count();
        let (mut indices, mut values) = zero_entries(count + 1);
        let (mut offsets, mut kept) = (first_offset(range.len()), 0);
        for (own_indices, own_values) in range.map(|i| self.row(i)) {
            // An entry that is left out is written over, which is cheaper than a mispredicted
            // branch.
            for (&j, &value) in own_indices.iter().zip(own_values) {
                let k = renumbered[j as usize];
                (indices[kept], values[kept]) = (k, value);
                kept += usize::from(k != LEFT_OUT);
            }
            offsets.push(kept);
        }
        indices.truncate(count);
        values.truncate(count);
        Self { columns: columns.len(), offsets, indices, values }
    }

    /// The transpose of the rows in `range`.
    pub(crate) fn transposed(&self, range: Range<usize>) -> Self {
        let stored = &self.indices[self.offsets[range.start]..self.offsets[range.end]];
        let mut offsets = or_unwind(memory::filled(0, self.columns + 1));
        for &j in stored {
            offsets[j as usize + 1] += 1;
        }
        for j in 0..self.columns {
            offsets[j + 1] += offsets[j];
        }
        let mut next = or_unwind(memory::copy(&offsets));
        let (mut indices, mut values) = zero_entries(stored.len());
        for (new_column, i) in (0..).zip(range.clone()) {
            let row = self.row(i);
            for (&j, &value) in row.0.iter().zip(row.1) {
                let slot = &mut next[j as usize];
                (indices[*slot], values[*slot]) = (new_column, value);
                *slot += 1;
            }
        }
        Self { columns: range.len(), offsets, indices, values }
    }
}

impl fmt::Debug for SparseMatrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (rows, entries) = (self.row_count(), self.values.len());
        write!(f, "SparseMatrix({rows} × {}, {entries} entries)", self.columns)
    }
}

/// The offsets of no rows, with room for those of so many `rows`.
fn first_offset(rows: usize) -> Vec<usize> {
    let mut offsets = or_unwind(memory::with_capacity(rows + 1));
    offsets.push(0);
    offsets
}

fn zero_entries(count: usize) -> (Vec<u32>, Vec<f64>) {
    (or_unwind(memory::filled(0, count)), or_unwind(memory::zeros(count)))
}

fn check_offsets(offsets: &[usize], entries: usize) -> Result<(), Error> {
    let position = if offsets.first() != Some(&0) {
        0
    } else if let Some(fall) = offsets.windows(2).position(|pair| pair[0] > pair[1]) {
        fall + 1
    } else if offsets.last() != Some(&entries) {
        offsets.len() - 1
    } else {
        return Ok(());
    };
    Err(Error::Offset { position, entries })
}

fn sort_row(indices: &mut [u32], values: &mut [f64]) {
    let mut entries: Vec<_> = indices.iter().copied().zip(values.iter().copied()).collect();
    entries.sort_unstable_by_key(|entry| entry.0);
    for (k, entry) in entries.into_iter().enumerate() {
        (indices[k], values[k]) = entry;
    }
}
