use dpf_linalg::kernels::{axpby, axpy, dot, scale, squared_distance, squared_norm};
use dpf_linalg::{Matrix, Rows};

use super::indicator;
use crate::tolerance::RELATIVE;
use crate::{Error, Prox, Statement, check};

/// A row that keeps less than this share of its length beside the rows before it depends on them.
const DEPENDENT: f64 = 1e-11;

/// The set `Ax = b`. With the equations made orthonormal, as `Qx = c`, the projection is
/// `v + Qᵀ(c − Qv)`. `Q` is dense, whatever `A` is.
///
/// ```
/// use dpf_prox::{AffineSet, Matrix, Prox};
///
/// let mut f = AffineSet::new(Matrix::new(1, 2, vec![1.0, 1.0])?, [1.0])?;
/// let mut x = [0.0; 2];
/// f.prox(&[0.0, 0.0], 1.0, &mut x);
/// assert!(x.iter().zip([0.5, 0.5]).all(|(x, expected)| (x - expected).abs() < 1e-12));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct AffineSet {
    basis: Rows,
    levels: Vec<f64>,
}

impl AffineSet {
    /// Equations may repeat or imply one another, but must have a solution.
    pub fn new(a: impl Into<Rows>, b: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let (a, b) = check::rows_and_target(a, b)?;
        let (mut basis, mut levels) = (Vec::<Vec<f64>>::new(), Vec::new());
        for (i, &given) in b.iter().enumerate() {
            let (mut row, mut level) = (vec![0.0; a.column_count()], given);
            a.copy_row(i, &mut row);
            let length = squared_norm(&row).sqrt();
            // Gram–Schmidt, twice over, leaves the row orthogonal to working precision.
            for k in (0..basis.len()).chain(0..basis.len()) {
                let overlap = dot(&basis[k], &row);
                axpy(-overlap, &basis[k], &mut row);
                level -= overlap * levels[k];
            }
            let left = squared_norm(&row).sqrt();
            if left > DEPENDENT * length {
                scale(1.0 / left, &mut row);
                basis.push(row);
                levels.push(level / left);
            } else if level.abs() > RELATIVE * length * squared_norm(&levels).sqrt() {
                let what = format!("no point meets equation {i} together with those before it");
                return Err(Error::Unsuitable { what, remedy: "correct it or leave it out" });
            }
        }
        let basis = Matrix::from_fn(basis.len(), a.column_count(), |i, j| basis[i][j]);
        Ok(Self { basis: Rows::from(basis).with_backend(a.backend()), levels })
    }
}

impl Prox for AffineSet {
    fn value(&self, x: &[f64]) -> f64 {
        let mut distance = 0.0;
        self.basis.multiply_blocks(x, |first, z| {
            distance += squared_distance(z, &self.levels[first..][..z.len()])
        });
        indicator(distance.sqrt() <= RELATIVE * squared_norm(x).sqrt())
    }

    fn prox(&mut self, v: &[f64], _: f64, out: &mut [f64]) {
        if self.levels.len() == v.len() {
            // The set is one point, which the rounding errors of `v` should not move.
            return self.basis.multiply_transposed(&self.levels, out);
        }
        self.basis.multiply_through(v, out, |first, z| {
            axpby(1.0, &self.levels[first..][..z.len()], -1.0, z)
        });
        axpy(1.0, v, out);
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.basis.column_count())
    }

    fn cost(&self) -> usize {
        2 * self.basis.nonzeros()
    }

    fn statement(&self, length: usize) -> Option<Statement> {
        let mut stated = Statement::new(length);
        let mut row = vec![0.0; length];
        for (i, &level) in self.levels.iter().enumerate() {
            self.basis.copy_row(i, &mut row);
            stated.bound(row.iter().copied().enumerate(), level, level);
        }
        Some(stated)
    }
}
