//! A quadratic on the points that some rows map into cones.

use super::cone::Cone;
use super::coupling::{Program, prox_of_program};
use super::data::Data;
use super::input;
use crate::Error;
use dpf_linalg::Rows;

/// `f(x) = ½xᵀPx + qᵀx` where `b − Ax` lies in the cones, and infinite elsewhere.
///
/// The prox is exact, and is found as that of a [`QuadraticProgram`](crate::QuadraticProgram) is.
///
/// ```
/// use dpf_prox::{Cone, ConicProgram, Matrix, Prox};
///
/// // The points with `‖x‖ ≤ 5`.
/// let a = Matrix::new(3, 2, vec![0.0, 0.0, -1.0, 0.0, 0.0, -1.0])?;
/// let cones = [Cone::SecondOrder(3)];
/// let mut f = ConicProgram::new(Matrix::zeros(2, 2), [0.0; 2], a, [5.0, 0.0, 0.0], cones)?;
/// let mut x = [0.0; 2];
/// f.prox(&[6.0, 8.0], 1.0, &mut x);
/// assert!((x[0] - 3.0).abs() < 1e-10 && (x[1] - 4.0).abs() < 1e-10);
///
/// // Half the radius, with the centre at (0, 8).
/// f.set_levels([2.5, 0.0, -8.0])?;
/// f.prox(&[6.0, 8.0], 1.0, &mut x);
/// assert!((x[0] - 2.5).abs() < 1e-10 && (x[1] - 8.0).abs() < 1e-10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct ConicProgram {
    program: Program,
    warning: Option<String>,
}

impl ConicProgram {
    /// The cones take the rows in order, and all of them. `P` is whole, as for a
    /// [`QuadraticProgram`](crate::QuadraticProgram::new).
    pub fn new(
        p: impl Into<Rows>,
        q: impl Into<Vec<f64>>,
        a: impl Into<Rows>,
        b: impl Into<Vec<f64>>,
        cones: impl IntoIterator<Item = Cone>,
    ) -> Result<Self, Error> {
        let ((p, warning), q, mut upper) = (input::hessian(&p.into())?, q.into(), b.into());
        input::linear(&q, p.row_count())?;
        let a = input::constraints(&a.into(), p.row_count())?;
        input::levels(&a, &upper)?;
        let (mut lower, mut curved) = (upper.clone(), Vec::new());
        for (cone, rows) in input::cones(cones, a.row_count())? {
            match cone {
                Cone::Zero(_) => {}
                Cone::Nonnegative(_) | Cone::SecondOrder(1) => lower[rows].fill(f64::NEG_INFINITY),
                _ => curved.push((cone, rows)),
            }
        }
        input::round_empty_rows(&a, &mut lower, &mut upper);
        Ok(Self {
            program: Program::new(Data { p, q, constant: 0.0, a, lower, upper, cones: curved }),
            warning,
        })
    }

    /// Why this may not be the program that was meant: `P` looks like one triangle of a matrix.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// Adds a constant to the cost.
    #[doc(hidden)]
    #[must_use]
    pub fn plus_constant(mut self, constant: f64) -> Self {
        self.program.change(|data| data.constant += constant);
        self
    }

    /// Replaces `q`. The next prox reuses the factors.
    pub fn set_linear(&mut self, q: impl Into<Vec<f64>>) -> Result<(), Error> {
        self.program.set_linear(&q.into())
    }

    /// Replaces `b`.
    pub fn set_levels(&mut self, b: impl Into<Vec<f64>>) -> Result<(), Error> {
        let (mut upper, data) = (b.into(), self.program.data());
        input::levels(&data.a, &upper)?;
        let mut lower = Vec::from_iter(
            data.lower.iter().zip(&upper).map(|(&it, &b)| if it.is_finite() { b } else { it }),
        );
        input::round_empty_rows(&data.a, &mut lower, &mut upper);
        self.program.change(|data| data.set_bounds(&lower, &upper));
        Ok(())
    }
}

prox_of_program!(ConicProgram);
