//! The matrices of a graph, as sparse rows.

use crate::jagged::Jagged;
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
    rows: Jagged<(usize, f64)>,
}

impl SparseMatrix {
    /// From `(row, (column, value))` entries in any order.
    fn new(
        rows: usize,
        columns: usize,
        entries: impl Iterator<Item = (usize, (usize, f64))> + Clone,
    ) -> Self {
        Self { columns, rows: Jagged::new(rows, entries, |&(column, _)| column) }
    }

    fn incidence(nodes: usize, edges: impl Iterator<Item = (usize, usize)>) -> Self {
        let edges: Vec<_> = edges.collect();
        let ends = |(row, &(a, b)): (usize, &(usize, usize))| [(row, (a, 1.0)), (row, (b, -1.0))];
        Self::new(edges.len(), nodes, edges.iter().enumerate().flat_map(ends))
    }

    /// The number of rows.
    pub fn row_count(&self) -> usize {
        self.rows.row_count()
    }

    /// The number of columns.
    pub fn column_count(&self) -> usize {
        self.columns
    }

    /// The stored `(column, value)` entries of a row. Panics if there is no such row.
    pub fn row(&self, row: usize) -> &[(usize, f64)] {
        self.rows.row(row)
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
        let entries = (0..self.node_count()).flat_map(|a| {
            let links = self.neighbours(a).iter().map(move |&b| (b, weight(a, b)));
            let diagonal = sum - links.clone().map(|(_, value)| value).sum::<f64>();
            links.chain([(a, diagonal)]).map(move |entry| (a, entry))
        });
        SparseMatrix::new(self.node_count(), self.node_count(), entries)
    }
}

impl Tree {
    /// The tree's incidence matrix, which has full row rank. Each of [`Tree::edges`] has a row,
    /// with +1 at the parent and −1 at the child.
    pub fn incidence(&self) -> SparseMatrix {
        SparseMatrix::incidence(self.node_count(), self.edges())
    }
}
