//! Why a matrix could not be built or factored.

/// A matrix is not valid.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The values do not fill a dense matrix.
    #[error("a {rows} × {columns} matrix was given {found} values; give one for each entry")]
    #[non_exhaustive]
    Shape {
        /// The number of rows.
        rows: usize,
        /// The number of columns.
        columns: usize,
        /// The number of values.
        found: usize,
    },
    /// A sparse matrix has not one index for each value.
    #[error("a sparse matrix was given {indices} indices for {values} values; give one for each")]
    #[non_exhaustive]
    Entries {
        /// The number of indices.
        indices: usize,
        /// The number of values.
        values: usize,
    },
    /// A sparse matrix's row offsets are out of order.
    #[error("row offset {position} is wrong: offsets must rise from 0 to the {entries} entries")]
    #[non_exhaustive]
    Offset {
        /// The first offset at fault.
        position: usize,
        /// The number of entries.
        entries: usize,
    },
    /// A sparse row names a column that does not exist.
    #[error("row {row} has an entry in column {column}, but indices must be below {columns}")]
    #[non_exhaustive]
    Column {
        /// The row, from 0.
        row: usize,
        /// The column, from 0.
        column: usize,
        /// The number of columns.
        columns: usize,
    },
    /// A sparse row names a column twice.
    #[error("row {row} has two entries in column {column}; keep one, or add them up")]
    #[non_exhaustive]
    Repeated {
        /// The row, from 0.
        row: usize,
        /// The column, from 0.
        column: usize,
    },
    /// A matrix has no Cholesky factor.
    #[error("the matrix has no Cholesky factor: it must be square, finite and semidefinite")]
    Indefinite,
}
