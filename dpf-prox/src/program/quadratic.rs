//! A quadratic on a polyhedron.

use super::coupling::{Program, prox_of_program};
use super::data::Data;
use super::input;
use crate::Error;
use dpf_linalg::Rows;

/// `f(x) = ½xᵀPx + qᵀx` where `lower ≤ Ax ≤ upper`, and infinite elsewhere.
///
/// The prox is exact. It takes Newton steps on sparse factors, from the constraints that held last
/// time, so its time and memory follow the nonzeros. If no point meets the constraints, the prox
/// gives NaN, and [`failure`](crate::Prox::failure) is an [`Error::Infeasible`].
///
/// ```
/// use dpf_prox::{Matrix, Prox, QuadraticProgram};
///
/// // Two generators meet a load of 3. The cheap one can give at most 2.
/// let a = Matrix::new(2, 2, vec![1.0, 1.0, 1.0, 0.0])?;
/// let mut f = QuadraticProgram::new(Matrix::zeros(2, 2), [1.0, 9.0], a, [3.0, 0.0], [3.0, 2.0])?;
/// let mut x = [0.0; 2];
/// f.prox(&[0.0, 0.0], 1.0, &mut x);
/// assert!((x[0] - 2.0).abs() < 1e-12 && (x[1] - 1.0).abs() < 1e-12);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct QuadraticProgram {
    program: Program,
    warning: Option<String>,
}

impl QuadraticProgram {
    /// `P` and `A` may be dense or sparse. Only the symmetric part of `P` matters, and it must be
    /// positive semidefinite: a negative eigenvalue down to 10⁻⁵ of the largest is taken for a
    /// rounding error, and removed. Bounds may be infinite, and equal bounds make an equality.
    ///
    /// Give all of `P`. One triangle of it is another cost, and gets a [`warning`](Self::warning).
    pub fn new(
        p: impl Into<Rows>,
        q: impl Into<Vec<f64>>,
        a: impl Into<Rows>,
        lower: impl Into<Vec<f64>>,
        upper: impl Into<Vec<f64>>,
    ) -> Result<Self, Error> {
        let ((p, warning), q, mut lower, mut upper) =
            (input::hessian(&p.into())?, q.into(), lower.into(), upper.into());
        input::linear(&q, p.row_count())?;
        let a = input::constraints(&a.into(), p.row_count())?;
        input::bounds(&a, &mut lower, &mut upper)?;
        Ok(Self {
            program: Program::new(Data { p, q, constant: 0.0, a, lower, upper, cones: Vec::new() }),
            warning,
        })
    }

    /// Why this may not be the program that was meant: `P` looks like one triangle of a matrix.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// Replaces `q`. The next prox reuses the factors.
    pub fn set_linear(&mut self, q: impl Into<Vec<f64>>) -> Result<(), Error> {
        self.program.set_linear(&q.into())
    }

    /// Replaces the bounds on `Ax`.
    pub fn set_bounds(
        &mut self,
        lower: impl Into<Vec<f64>>,
        upper: impl Into<Vec<f64>>,
    ) -> Result<(), Error> {
        let (mut lower, mut upper) = (lower.into(), upper.into());
        input::bounds(&self.program.data().a, &mut lower, &mut upper)?;
        self.program.change(|data| data.set_bounds(&lower, &upper));
        Ok(())
    }
}

prox_of_program!(QuadraticProgram);
