//! A Cholesky factor that gains and loses a row and column at a time.

use dpf_linalg::kernels::{axpy, dot};

/// The rows of `L`, each up to its diagonal.
#[derive(Debug, Default)]
pub(super) struct Cholesky(Vec<Vec<f64>>);

impl Cholesky {
    fn forward(&self, values: &mut [f64]) {
        for (index, row) in self.0.iter().enumerate() {
            values[index] = (values[index] - dot(&row[..index], &values[..index])) / row[index];
        }
    }

    /// Borders the matrix with `column` and `diagonal`. Rounding may not take the new pivot below
    /// `least`.
    pub(super) fn push(&mut self, mut column: Vec<f64>, diagonal: f64, least: f64) {
        self.forward(&mut column);
        column.push((diagonal - dot(&column, &column)).max(least).sqrt());
        self.0.push(column);
    }

    /// Takes out a row and column; Givens rotations make the rows below it triangular again.
    pub(super) fn remove(&mut self, index: usize) {
        self.0.remove(index);
        let mut rotations: Vec<(f64, f64)> = Vec::new();
        for row in &mut self.0[index..] {
            for (column, &(cos, sin)) in (index..).zip(&rotations) {
                let (left, right) = (row[column], row[column + 1]);
                (row[column], row[column + 1]) =
                    (cos * left + sin * right, cos * right - sin * left);
            }
            let diagonal = index + rotations.len();
            let length = row[diagonal].hypot(row[diagonal + 1]);
            rotations.push((row[diagonal] / length, row[diagonal + 1] / length));
            row.truncate(diagonal + 1);
            row[diagonal] = length;
        }
    }

    pub(super) fn solve(&self, values: &mut [f64]) {
        self.forward(values);
        for (index, row) in self.0.iter().enumerate().rev() {
            values[index] /= row[index];
            axpy(-values[index], &row[..index], &mut values[..index]);
        }
    }
}
