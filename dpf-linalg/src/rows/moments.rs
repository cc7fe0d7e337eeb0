//! Column means and centred squares.

/// Each column's mean and `Σ (a − mean)²`.
#[derive(Debug, Clone)]
pub(super) struct Moments {
    pub(super) means: Vec<f64>,
    pub(super) squares: Vec<f64>,
}

impl Moments {
    pub(super) fn zeros(columns: usize) -> Self {
        Self { means: vec![0.0; columns], squares: vec![0.0; columns] }
    }

    /// From the sums and squares of the deviations from a pivot near the mean, which lose no
    /// digits however far the column is from zero.
    pub(super) fn about(
        mut pivot: Vec<f64>,
        sums: &[f64],
        mut squares: Vec<f64>,
        rows: f64,
    ) -> Self {
        for ((pivot, square), sum) in pivot.iter_mut().zip(&mut squares).zip(sums) {
            let correction = sum / rows;
            *pivot += correction;
            *square -= sum * correction;
            if *square < 0.0 {
                *square = 0.0;
            }
        }
        Self { means: pivot, squares }
    }

    /// The moments of the standardised columns, of which there is at least one row.
    pub(super) fn standardized(&self, shift: &[f64], scale: &[f64], intercept: bool) -> Self {
        let columns = 0..shift.len();
        let means = columns.clone().map(|j| (self.means[j] - shift[j]) * scale[j]);
        let squares = columns.map(|j| self.squares[j] * scale[j] * scale[j]);
        Self {
            means: means.chain(intercept.then_some(1.0)).collect(),
            squares: squares.chain(intercept.then_some(0.0)).collect(),
        }
    }

    pub(super) fn select(&self, columns: &[usize]) -> Self {
        let pick = |values: &[f64]| columns.iter().map(|&j| values[j]).collect();
        Self { means: pick(&self.means), squares: pick(&self.squares) }
    }

    /// Each column's `Σ a²`.
    pub(super) fn squared_norms(&self, rows: usize) -> impl Iterator<Item = f64> {
        self.means
            .iter()
            .zip(&self.squares)
            .map(move |(mean, square)| square + rows as f64 * mean * mean)
    }
}
