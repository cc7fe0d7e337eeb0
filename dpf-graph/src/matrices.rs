//! The matrices of a graph, as sparse rows.

use crate::{Graph, Tree};

/// A matrix stored as rows of `(column, value)`, ascending by column.
///
/// ```
/// let laplacian = dpf_graph::Graph::line(3)?.laplacian();
/// assert_eq!(laplacian.row(0), [(0, 1.0), (1, -1.0)]);
/// assert_eq!(laplacian.to_dense()[1], [-1.0, 2.0, -1.0]);
/// # Ok::<(), dpf_graph::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct SparseMatrix {
    columns: usize,
    starts: Vec<usize>,
    entries: Vec<(usize, f64)>,
}

impl SparseMatrix {
    fn from_rows<Row>(columns: usize, rows: impl Iterator<Item = Row>) -> Self
    where
        Row: IntoIterator<Item = (usize, f64)>,
    {
        let (mut starts, mut entries) = (vec![0], Vec::new());
        for row in rows {
            let start = entries.len();
            entries.extend(row);
            entries[start..].sort_by_key(|&(column, _)| column);
            starts.push(entries.len());
        }
        Self { columns, starts, entries }
    }

    fn incidence(nodes: usize, edges: impl Iterator<Item = (usize, usize)>) -> Self {
        Self::from_rows(nodes, edges.map(|(a, b)| [(a, 1.0), (b, -1.0)]))
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of columns.
    pub fn column_count(&self) -> usize {
        self.columns
    }

    /// The stored `(column, value)` entries of a row. Panics if there is no such row.
    pub fn row(&self, row: usize) -> &[(usize, f64)] {
        &self.entries[self.starts[row]..self.starts[row + 1]]
    }

    /// Every row in full.
    pub fn to_dense(&self) -> Vec<Vec<f64>> {
        let mut dense = vec![vec![0.0; self.columns]; self.row_count()];
        for (row, values) in dense.iter_mut().enumerate() {
            for &(column, value) in self.row(row) {
                values[column] = value;
            }
        }
        dense
    }
}

impl Graph {
    /// The Laplacian `L = D − A`: degrees on the diagonal, and −1 for each link.
    pub fn laplacian(&self) -> SparseMatrix {
        self.with_row_sums(0.0, |_, _| -1.0)
    }

    /// The oriented incidence matrix `X`, for which `L = XᵀX`. Each `(a, b)` of [`Graph::edges`]
    /// has a row, with +1 at `a` and −1 at `b`.
    pub fn incidence(&self) -> SparseMatrix {
        SparseMatrix::incidence(self.node_count(), self.edges())
    }

    /// The symmetric mixing matrix with `W_ij = 1 / (1 + max(d_i, d_j))` on each link, and a
    /// diagonal that makes every row sum to 1.
    pub fn metropolis_weights(&self) -> SparseMatrix {
        self.with_row_sums(1.0, |a, b| 1.0 / (1 + self.degree(a).max(self.degree(b))) as f64)
    }

    fn with_row_sums(&self, sum: f64, weight: impl Fn(usize, usize) -> f64 + Copy) -> SparseMatrix {
        let rows = (0..self.node_count()).map(|a| {
            let links = self.neighbours(a).iter().map(move |&b| (b, weight(a, b)));
            let diagonal = sum - links.clone().map(|(_, value)| value).sum::<f64>();
            links.chain([(a, diagonal)])
        });
        SparseMatrix::from_rows(self.node_count(), rows)
    }
}

impl Tree {
    /// The tree's incidence matrix, which has full row rank. Each of [`Tree::edges`] has a row,
    /// with +1 at the parent and −1 at the child.
    pub fn incidence(&self) -> SparseMatrix {
        SparseMatrix::incidence(self.node_count(), self.edges())
    }
}
