//! Multiplies the columns of a derived table into the features of a formula's terms.

use super::{Encoder, Fault, of_no_row};
use crate::schema::ModelColumn;
use crate::schema::design::{Coding, Design, Part, Term};
use crate::{Features, Origin, limits};
use dpf_memory as memory;

/// Features that may be nonzero, each with its position.
type Entries = Vec<(usize, f64)>;

impl Encoder<'_> {
    /// As `entries`, in the coding of `part`.
    fn coded(&self, part: &Part, value: f64, entries: &mut Entries) {
        entries.clear();
        match &part.coding {
            Coding::Usual => _ = self.entries(value, |at, value| entries.push((at, value))),
            Coding::Spline(knots) => {
                self.entries(value, |_, x| entries.extend(knots.basis(x).enumerate()));
            }
            Coding::AllLevels => match self.wanted {
                ModelColumn::Text { shares, .. } if value.is_nan() => {
                    entries.extend(shares.iter().copied().enumerate());
                }
                _ => entries.extend(self.level(value).map(|level| (level, 1.0))),
            },
        }
    }

    fn level(&self, code: f64) -> Option<usize> {
        if code.is_nan() { None } else { self.positions[code as usize] }
    }
}

/// Buffers for multiplying out a term, which are reused for every term and row.
#[derive(Default)]
struct Multiplier {
    products: Entries,
    earlier: Entries,
    factors: Entries,
}

impl Multiplier {
    fn entries(&mut self, term: &Term, (encoders, columns): Encoders, cells: &[f64]) -> &Entries {
        let Self { products, earlier, factors } = self;
        products.splice(.., [(0, 1.0)]);
        let mut stride = 1;
        for part in &term.parts {
            let encoder = &encoders[part.column];
            encoder.coded(part, cells[encoder.from], factors);
            std::mem::swap(products, earlier);
            products.clear();
            for (j, factor) in &*factors {
                products.extend(earlier.iter().map(|(i, value)| (i + stride * j, value * factor)));
            }
            stride *= part.width(columns);
        }
        products.retain(|(at, _)| !term.skips_last || at + 1 < stride);
        products
    }
}

/// An encoder for each of a schema's columns, and those columns.
type Encoders<'a> = (&'a [Encoder<'a>], &'a [ModelColumn]);

/// Also records in `origin` the features that were filled in, and the cells that each row is in.
pub(super) fn features(
    (rows, values): (usize, &[f64]),
    (design, (encoders, columns)): (&Design, Encoders),
    is_sparse: bool,
    origin: &mut Origin,
) -> Result<Features, Fault> {
    let widths: Vec<usize> = design.terms.iter().map(|term| term.width(columns)).collect();
    let (width, crossings) = (widths.iter().sum::<usize>(), design.crossings(columns));
    let check_size = |count| limits::check(count, limits::VALUES, "values, with the terms,");
    let dense_size = if is_sparse { 0 } else { rows.saturating_mul(width) };
    check_size(dense_size).map_err(of_no_row)?;
    let mut stored = memory::zeros(dense_size).map_err(of_no_row)?;
    let (mut offsets, mut indices, mut multiplier) = (vec![0], Vec::new(), Multiplier::default());
    let mut cells_of_rows = memory::with_capacity(rows * crossings.len()).map_err(of_no_row)?;

    for row in 0..rows {
        let cells = &values[row * (values.len() / rows)..];
        let cell = |column: usize| cells[encoders[column].from];
        let checked = encoders.iter().try_for_each(|encoder| encoder.check(cells[encoder.from]));
        checked.map_err(|error| (Some(row), error))?;
        let mut first = 0;
        for (term, own) in design.terms.iter().zip(&widths) {
            for &(at, value) in multiplier.entries(term, (encoders, columns), cells) {
                if is_sparse {
                    memory::push(&mut indices, (first + at) as u32).map_err(of_no_row)?;
                    memory::push(&mut stored, value).map_err(of_no_row)?;
                } else {
                    stored[row * width + first + at] = value;
                }
            }
            if term.parts.iter().any(|part| cell(part.column).is_nan()) {
                memory::push(&mut origin.filled, (row, first..first + own)).map_err(of_no_row)?;
            }
            first += own;
        }
        if is_sparse {
            check_size(stored.len()).map_err(of_no_row)?;
            memory::push(&mut offsets, stored.len()).map_err(of_no_row)?;
        }
        cells_of_rows.extend(crossings.iter().map(|crossing| {
            crossing.iter().rev().try_fold(0, |cell_so_far: u32, &column| {
                let levels = columns[column].width() as u32 + 1;
                Some(cell_so_far * levels + encoders[column].level(cell(column))? as u32)
            })
        }));
    }
    (origin.cells, origin.crossings) = (cells_of_rows, crossings.len());
    Ok(match is_sparse {
        true => Features::Sparse { columns: width, offsets, indices, values: stored },
        false => Features::Dense { rows, columns: width, values: stored },
    })
}
