//! A quadratic on a polyhedron.

pub(crate) mod hessian;
mod input;
mod projection;
mod reduction;
mod step;
mod tuning;

use std::sync::Arc;

use dpf_linalg::{Rows, SparseMatrix};

use crate::tolerance::{RELATIVE, largest};
use crate::{Error, Failure, Prox, WeightedProx};
use reduction::Reduction;
use step::Stepper;
use tuning::{LONG_STEP, MOST_STEPS};

/// `f(x) = ½xᵀPx + qᵀx` where `lower ≤ Ax ≤ upper`, and infinite elsewhere.
///
/// The prox is exact. Equalities are eliminated once, and the dual active-set method of Goldfarb
/// and Idnani starts from the constraints that held last time. Its factors are dense, whatever `P`
/// and `A` are. If no point meets the constraints, the prox gives NaN, and
/// [`failure`](Prox::failure) is an [`Error::Infeasible`].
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
    p: SparseMatrix,
    q: Vec<f64>,
    a: SparseMatrix,
    lower: Vec<f64>,
    upper: Vec<f64>,
    reduction: Reduction,
    stepper: Stepper,
    /// The last answer, and its free coordinates.
    x: Vec<f64>,
    free: Vec<f64>,
    gradient: Vec<f64>,
    /// The weights that the stepper has factored.
    rho: Vec<f64>,
    failure: Option<Error>,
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
        let given: Rows = p.into();
        let ((p, warning), q, mut lower, mut upper) =
            (input::hessian(&given)?, q.into(), lower.into(), upper.into());
        let n = p.row_count();
        input::linear(&q, n)?;
        let a = input::constraints(&a.into(), n)?;
        input::bounds(&a, &mut lower, &mut upper)?;
        let reduction = Reduction::new(&a, &lower, &upper);
        Ok(Self {
            stepper: Stepper::new(&p, &reduction, given.backend()),
            x: reduction.origin.clone(),
            free: vec![0.0; reduction.free.len()],
            gradient: vec![0.0; n],
            rho: vec![f64::NAN; n],
            failure: None,
            warning,
            p,
            q,
            a,
            lower,
            upper,
            reduction,
        })
    }

    /// Why this may not be the program that was meant: `P` looks like one triangle of a matrix.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }

    /// Replaces `q`. The factors stay.
    pub fn set_linear(&mut self, q: impl Into<Vec<f64>>) -> Result<(), Error> {
        let q = q.into();
        input::linear(&q, self.q.len())?;
        self.q = q;
        Ok(())
    }

    /// Replaces the bounds on `Ax`.
    pub fn set_bounds(
        &mut self,
        lower: impl Into<Vec<f64>>,
        upper: impl Into<Vec<f64>>,
    ) -> Result<(), Error> {
        let (mut lower, mut upper) = (lower.into(), upper.into());
        input::bounds(&self.a, &mut lower, &mut upper)?;
        let reduction = Reduction::new(&self.a, &lower, &upper);
        if !reduction.has_the_shape_of(&self.reduction) {
            self.stepper = Stepper::new(&self.p, &reduction, self.stepper.backend);
            self.rho.fill(f64::NAN);
        }
        self.free = reduction.free.iter().map(|&j| self.x[j]).collect();
        reduction.expand(&self.free, &mut self.x);
        (self.lower, self.upper, self.reduction, self.failure) = (lower, upper, reduction, None);
        Ok(())
    }

    /// The prox for the weights in `self.rho`. Each step starts from the true gradient at the last
    /// answer, so errors in the factors slow it down but do not move the answer.
    fn minimise(&mut self, v: &[f64], out: &mut [f64]) {
        out.fill(f64::NAN);
        if let Some(row) = self.reduction.contradiction {
            self.failure = Some(Error::Infeasible { row });
            return;
        }
        for _ in 0..MOST_STEPS {
            for (j, gradient) in self.gradient.iter_mut().enumerate() {
                let pull = self.rho[j] * (self.x[j] - v[j]);
                *gradient = row_times(&self.p, j, &self.x) + self.q[j] + pull;
            }
            let step = match self.stepper.step(&self.reduction, &self.free, &self.gradient) {
                Ok(step) if step.iter().all(|entry| entry.is_finite()) => step,
                Ok(_) => return,
                Err(failure) => {
                    self.failure = Some(failure);
                    return;
                }
            };
            self.free.iter_mut().zip(step).for_each(|(free, step)| *free += step);
            self.reduction.expand(&self.free, &mut self.x);
            if largest(step) <= LONG_STEP * largest(&self.free) {
                break;
            }
        }
        self.failure = None;
        out.copy_from_slice(&self.x);
    }
}

fn row_times(matrix: &SparseMatrix, row: usize, x: &[f64]) -> f64 {
    entries(matrix, row).map(|(j, entry)| entry * x[j]).sum()
}

fn entries(matrix: &SparseMatrix, row: usize) -> impl Iterator<Item = (usize, f64)> {
    let (columns, values) = matrix.row(row);
    columns.iter().zip(values).map(|(&j, &value)| (j as usize, value))
}

impl Prox for QuadraticProgram {
    fn value(&self, x: &[f64]) -> f64 {
        let reach = RELATIVE * largest(x);
        for (i, (lower, upper)) in self.lower.iter().zip(&self.upper).enumerate() {
            let slack = reach * entries(&self.a, i).map(|(_, entry)| entry.abs()).sum::<f64>();
            if !(lower - slack..=upper + slack).contains(&row_times(&self.a, i, x)) {
                return f64::INFINITY;
            }
        }
        (0..x.len()).map(|j| x[j] * (0.5 * row_times(&self.p, j, x) + self.q[j])).sum()
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        if self.rho.iter().any(|&factored| factored != rho) {
            self.rho.fill(rho);
            self.stepper.factor(&self.reduction, &self.rho);
        }
        self.minimise(v, out);
    }

    fn as_weighted(&mut self) -> Option<&mut dyn WeightedProx> {
        Some(self)
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.q.len())
    }

    fn cost(&self) -> usize {
        // A few passes over the null space and over the inequalities.
        4 * self.free.len() * (self.q.len() + self.reduction.inequalities.len())
    }

    fn curvature(&self) -> Option<f64> {
        let n = self.q.len();
        let diagonal = (0..n).flat_map(|i| entries(&self.p, i).filter(move |&(j, _)| i == j));
        Some(diagonal.map(|(_, entry)| entry).sum::<f64>() / n as f64).filter(|&mean| mean > 0.0)
    }

    fn failure(&self) -> Option<Failure> {
        self.failure.clone().map(|error| Arc::new(error) as Failure)
    }
}

impl WeightedProx for QuadraticProgram {
    fn weighted_prox(&mut self, v: &[f64], rho: &[f64], out: &mut [f64]) {
        if self.rho != rho {
            self.rho.copy_from_slice(rho);
            self.stepper.factor(&self.reduction, rho);
        }
        self.minimise(v, out);
    }
}
