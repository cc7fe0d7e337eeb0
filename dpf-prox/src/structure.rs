//! What a function declares about itself, so that a solver can take Newton steps on it.

use dpf_linalg::{Matrix, Rows};

use crate::{RowLoss, Smooth};

/// The form of a function. See [`Prox::structure`](crate::Prox::structure).
#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Structure<'a> {
    /// Nothing is declared.
    Opaque,
    /// The function has second derivatives.
    Hessian(&'a dyn Hessian),
    /// The function sums a loss over the rows of a matrix.
    Rows(RowSum<'a>),
    /// The function sums a simple term over the coordinates.
    Separable(&'a dyn Separable),
}

/// A convex function with second derivatives, which may jump.
pub trait Hessian: Smooth {
    /// Writes the Hessian at `x`, on the ascending `columns`, to the square matrix `out`, which
    /// holds zeros on entry.
    fn hessian(&self, x: &[f64], columns: &[usize], out: &mut Matrix);
}

/// `weight·Σ w_j·loss((Mx)_j, y_j)`.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct RowSum<'a> {
    /// `M`.
    pub rows: &'a Rows,
    /// `y`, one for each row.
    pub target: &'a [f64],
    /// The loss of a row.
    pub loss: &'a dyn RowLoss,
    /// A positive factor.
    pub weight: f64,
    /// `w`, positive and one for each row, unless all are 1.
    pub row_weights: Option<&'a [f64]>,
}

impl<'a> RowSum<'a> {
    /// The sum with all weights 1.
    pub fn new(rows: &'a Rows, target: &'a [f64], loss: &'a dyn RowLoss) -> Self {
        Self { rows, target, loss, weight: 1.0, row_weights: None }
    }

    /// `Σ w_j·loss(z_j, y_j)` over the rows from `first` on, without the factor `weight`.
    #[inline]
    pub fn total(&self, first: usize, z: &[f64]) -> f64 {
        let target = &self.target[first..][..z.len()];
        let Some(weights) = self.row_weights else { return self.loss.total(z, target) };
        let rows = z.iter().zip(target).zip(&weights[first..]);
        rows.fold(0.0, |total, ((&z, &y), w)| total + w * self.loss.value(z, y))
    }

    /// Multiplies by `w_j` the values of the rows from `first` on.
    #[inline]
    pub fn weigh(&self, first: usize, values: &mut [f64]) {
        if let Some(weights) = self.row_weights {
            values.iter_mut().zip(&weights[first..]).for_each(|(value, w)| *value *= w);
        }
    }
}

/// A sum of one [`Coordinate`] term for each entry of `x`.
pub trait Separable: Send + Sync {
    /// The term of `x_j`.
    fn coordinate(&self, j: usize) -> Coordinate;
}

/// `l1·|t| + (l2/2)·t² + linear·t`, for `lower ≤ t ≤ upper`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Coordinate {
    /// At least 0.
    pub l1: f64,
    /// At least 0.
    pub l2: f64,
    /// Any finite number.
    pub linear: f64,
    /// May be −∞.
    pub lower: f64,
    /// May be ∞.
    pub upper: f64,
}

impl Coordinate {
    /// No cost and no bound.
    pub const FREE: Self =
        Self { l1: 0.0, l2: 0.0, linear: 0.0, lower: f64::NEG_INFINITY, upper: f64::INFINITY };
}
