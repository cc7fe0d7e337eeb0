//! Rows from Python, handed to the encoder of `dpf-data`.

use crate::arrays::{AnyMatrix, Lent};
use crate::error::{OrRefuse, refusal};
use crate::options::Options;
use dpf_data::frame::{Frame, Matrix, Values};
use dpf_data::{Missing, ReadOptions};
use dpf_linalg::Rows;
use dpf_memory::{keep_spare, or_unwind};
use pyo3::prelude::*;
use std::collections::HashMap;

/// Memory that must be free for each row before a fit starts. The solvers' vectors of one number a
/// row are ordinary allocations, whose failure would abort Python. A fit of least squares takes
/// about half of this.
const SPARE_BYTES_A_ROW: usize = 64;
/// Memory that must be free beside that, for the backend's buffers and small allocations.
const SPARE_BYTES: usize = 16 << 20;

#[derive(FromPyObject)]
enum Cells {
    Numbers(Lent<f64>),
    Texts(Vec<String>, Lent<i64>),
}

/// A `dpf._table.Table`.
pub(crate) struct Table {
    rows: usize,
    columns: Vec<(String, Cells)>,
    matrix: Option<AnyMatrix>,
    pub(crate) options: ReadOptions,
}

impl<'py> FromPyObject<'_, 'py> for Table {
    type Error = PyErr;

    fn extract(table: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        type Setter = fn(ReadOptions, String) -> ReadOptions;
        let roles: [(&str, Setter); 6] = [
            ("y", ReadOptions::target),
            ("sites", ReadOptions::site),
            ("sample_weight", ReadOptions::weights),
            ("offset", ReadOptions::offset),
            ("exposure", ReadOptions::exposure),
            ("event", ReadOptions::event),
        ];
        let table: Options<'py> = table.getattr("__dict__")?.extract()?;
        let missing: Missing = table
            .get::<String>("missing")?
            .parse()
            .map_err(|error| refusal(format_args!("missing: {error}")))?;
        let mut options = ReadOptions::new().compact(true).missing(missing);
        let mut named: HashMap<String, String> = table.get("roles")?;
        for (role, set) in roles {
            options = named.remove(role).into_iter().fold(options, set);
        }
        Ok(Self {
            rows: table.get("rows")?,
            columns: table.get("columns")?,
            matrix: table.get("matrix")?,
            options: options.categorical(table.get::<Vec<String>>("categorical")?),
        })
    }
}

impl Table {
    /// The input of the encoder. [`lent`](Self::lent) rows are not copied: it gets sparse zeros of
    /// their shape, and the caller swaps the rows in afterwards.
    ///
    /// It unwinds to `without_panic` if there is no room to work on the rows.
    pub(crate) fn frame(&self) -> Frame<'_> {
        or_unwind(keep_spare(
            self.rows.saturating_mul(SPARE_BYTES_A_ROW).saturating_add(SPARE_BYTES),
        ));
        let columns = self.columns.iter().map(|(name, cells)| match cells {
            Cells::Numbers(numbers) => (name.as_str(), Values::Numbers(numbers.as_ref())),
            Cells::Texts(texts, codes) => {
                (name.as_str(), Values::Texts { texts, codes: codes.as_ref() })
            }
        });
        let matrix = match &self.matrix {
            None => None,
            Some(AnyMatrix::Dense(rows)) => Some(Matrix::zeros(self.rows, rows.column_count())),
            Some(AnyMatrix::Sparse(rows)) => {
                let (offsets, indices, values) = or_unwind(rows.copy());
                Some(Matrix::new(rows.width(), offsets, indices, values))
            }
        };
        Frame { rows: self.rows, columns: columns.collect(), matrix }
    }

    /// The features, if they are read where NumPy keeps them.
    pub(crate) fn lent(&self) -> Option<Rows> {
        match &self.matrix {
            Some(AnyMatrix::Dense(rows)) => Some(rows.clone()),
            _ => None,
        }
    }

    /// Refuses lent rows that are not finite, in the words that scikit-learn's users know.
    pub(crate) fn check_finite(&self) -> PyResult<()> {
        let Some((row, column)) = self.lent().and_then(|rows| rows.first_non_finite()) else {
            return Ok(());
        };
        let remedy = "correct it, or for NaN give missing=\"drop\" or missing=\"mean\"";
        Err(format!("X[{row}, {column}] is NaN or infinity; {remedy}")).or_refuse()
    }
}
