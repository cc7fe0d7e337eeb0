//! The columns in use of wide dense rows, each kept in one piece. Without it, the wide lasso path
//! of the benchmarks takes 1.6 times as long.
//!
//! Picking a column out of such rows misses the cache at every entry, and a path needs nearly the
//! same columns at every step.

use super::coarse::Coarse;
use super::panels::Vectors;
use super::tuning::{EXACT_PASSES, FEWEST_GATHERED_COLUMNS, GATHERED_SHARE, MOST_BLUR};
use dpf_linalg::kernels::axpy;
use dpf_linalg::{Matrix, Rows, triangle};
use dpf_memory::{self as memory, or_unwind};

#[derive(Default)]
pub(super) struct Gathered {
    /// A row for each column that is kept.
    transposed: Matrix,
    /// For each column of the rows, its row in there.
    slots: Vec<Option<u32>>,
    /// The columns of the root's last question.
    pub(super) asked: Vec<usize>,
    /// Those that were not zero in the last product.
    used: Vec<usize>,
    passes: usize,
    coarse: Option<Coarse>,
}

impl Gathered {
    /// Where these ascending `columns` are kept, unless that would not pay.
    fn slots_of(&mut self, rows: &Rows, columns: &[usize]) -> Option<Vec<usize>> {
        let (count, width) = (rows.row_count(), rows.column_count());
        let room = width / GATHERED_SHARE;
        if rows.is_sparse() || width < count.max(FEWEST_GATHERED_COLUMNS) || columns.len() > room {
            return None;
        }
        self.slots.resize(width, None);
        let mut lacking: Vec<usize> =
            columns.iter().copied().filter(|&j| self.slots[j].is_none()).collect();
        if self.transposed.row_count() + lacking.len() > room {
            self.slots.fill(None);
            (self.transposed, lacking) = (Matrix::default(), columns.to_vec());
        }
        if !lacking.is_empty() {
            self.fetch(rows, &lacking);
        }
        columns.iter().map(|&j| self.slots[j].map(|slot| slot as usize)).collect()
    }

    fn fetch(&mut self, rows: &Rows, columns: &[usize]) {
        let (count, first) = (rows.row_count(), self.transposed.row_count());
        let mut entries = std::mem::take(&mut self.transposed).into_vec();
        or_unwind(memory::resize(&mut entries, (first + columns.len()) * count, 0.0));
        let (narrow, mut row) = (rows.select_columns(columns), vec![0.0; columns.len()]);
        for i in 0..count {
            narrow.copy_row(i, &mut row);
            (first..).zip(&row).for_each(|(slot, &entry)| entries[slot * count + i] = entry);
        }
        self.transposed = Matrix::new(first + columns.len(), count, entries).unwrap_or_default();
        (first..).zip(columns).for_each(|(slot, &j)| self.slots[j] = Some(slot as u32));
    }

    /// `A x`, if `x` is mostly zeros and the rows are wide.
    pub(super) fn multiply(&mut self, rows: &Rows, x: &[f64]) -> Option<Vec<f64>> {
        self.slots_of(rows, &[])?;
        let (columns, mut z) = (nonzeros(x), vec![0.0; rows.row_count()]);
        for (slot, &j) in self.slots_of(rows, &columns)?.into_iter().zip(&columns) {
            axpy(x[j], self.transposed.row(slot), &mut z);
        }
        self.used = columns;
        Some(z)
    }

    /// Writes `Aᵀ r` to `out`, exactly on the gathered columns only, and returns its
    /// [blur](crate::finish::sums::Sums::blur). `None` if that would save nothing or be too rough.
    /// `pull` is the size of the terms of an entry.
    pub(super) fn multiply_transposed_roughly(
        &mut self,
        rows: &Rows,
        r: &[f64],
        pull: f64,
        out: &mut [f64],
    ) -> Option<f64> {
        self.passes += 1;
        (self.passes > EXACT_PASSES).then_some(())?;
        let mut columns = [&self.asked[..], &self.used].concat();
        columns.sort();
        columns.dedup();
        let slots = self.slots_of(rows, &columns)?;
        let coarse = self.coarse.get_or_insert_with(|| Coarse::new(rows));
        let blur = Some(coarse.error(r)).filter(|&blur| blur <= MOST_BLUR * pull)?;
        coarse.multiply_transposed(r, out);
        let mut exact = vec![0.0; self.transposed.row_count()];
        self.transposed.multiply(r, &mut exact);
        columns.into_iter().zip(slots).for_each(|(j, slot)| out[j] = exact[slot]);
        Some(blur)
    }

    /// [`Rows::add_gram_triangle`], unless it would be no faster here.
    pub(super) fn add_gram_triangle(
        &mut self,
        rows: &Rows,
        columns: &[usize],
        (weights, factor): (Option<&[f64]>, f64),
        out: &mut [f64],
    ) -> Option<()> {
        let slots = self.slots_of(rows, columns)?;
        let vectors = Vectors { matrix: &self.transposed, weights, factor };
        vectors.multiply((&slots, &slots), true, |k, first, products| {
            let row = &mut out[triangle::length(k) + first..triangle::length(k + 1)];
            row.iter_mut().zip(products).for_each(|(sum, own)| *sum += own);
        });
        Some(())
    }

    /// [`Rows::add_gram_rows`], unless it would be no faster here.
    pub(super) fn add_gram_rows(
        &mut self,
        rows: &Rows,
        (columns, places): (&[usize], &[usize]),
        (weights, factor): (Option<&[f64]>, f64),
        out: &mut [f64],
    ) -> Option<()> {
        let slots = self.slots_of(rows, columns)?;
        let added: Vec<usize> = places.iter().map(|&place| slots[place]).collect();
        let vectors = Vectors { matrix: &self.transposed, weights, factor };
        vectors.multiply((&added, &slots), false, |k, first, products| {
            (first..).zip(products).for_each(|(row, own)| out[row * slots.len() + k] += own);
        });
        Some(())
    }
}

/// The places of the entries that are not zero. A branch on each would often be mispredicted.
fn nonzeros(x: &[f64]) -> Vec<usize> {
    let (mut columns, mut count) = (vec![0; x.len()], 0);
    for (j, &value) in x.iter().enumerate() {
        columns[count] = j;
        count += usize::from(value != 0.0);
    }
    columns.truncate(count);
    columns
}
