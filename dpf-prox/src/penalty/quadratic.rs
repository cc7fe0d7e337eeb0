use dpf_linalg::kernels::{axpby, axpy, dot};
use dpf_linalg::{Cholesky, Matrix, default_backend};

use crate::check::{self, FINITE};
use crate::program::hessian::{semidefinite, triangle_warning};
use crate::program::input::compress;
use crate::spectrum::largest_eigenvalue;
use crate::{Error, Hessian, Prox, Smooth, Statement, Structure};

/// `f(x) = ½xᵀPx + qᵀx`, whose prox is `(P + ρI)⁻¹(ρv − q)`. It factors only when `ρ` changes.
///
/// ```
/// use dpf_prox::{Matrix, Prox, Quadratic};
///
/// let mut f = Quadratic::new(Matrix::new(2, 2, vec![3.0, 0.0, 0.0, 0.0])?, [-4.0, 1.0])?;
/// let mut x = [0.0; 2];
/// f.prox(&[4.0, 4.0], 1.0, &mut x);
/// assert_eq!(x, [2.0, 3.0]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug, Clone)]
pub struct Quadratic {
    matrix: Matrix,
    linear: Vec<f64>,
    factor: Cholesky,
    rho: f64,
    warning: Option<String>,
}

impl Quadratic {
    /// Only the symmetric part of `P` matters to `f`, and it must be positive semidefinite,
    /// up to rounding as for a [`QuadraticProgram`](crate::QuadraticProgram::new).
    pub fn new(p: Matrix, q: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let (n, linear) = (p.row_count(), FINITE.each("q", q)?);
        check::length("each row of P", p.column_count(), n)?;
        check::length("q", linear.len(), n)?;
        check::finite_rows("P", &p.clone().into())?;
        let not_convex = || Error::Unsuitable {
            what: "P has a negative eigenvalue, so the quadratic is not convex".into(),
            remedy: "give a positive semidefinite matrix",
        };
        let matrix = semidefinite(&p).map_err(|_| not_convex())?;
        let mut factor = Cholesky::new(default_backend());
        factor.factor(&matrix, 0.0).map_err(|_| not_convex())?;
        Ok(Self {
            matrix,
            linear,
            factor,
            rho: 0.0,
            warning: triangle_warning(&compress(&p.into())),
        })
    }

    /// Why this may not be the function that was meant: `P` looks like one triangle of a matrix.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }
}

impl Prox for Quadratic {
    fn value(&self, x: &[f64]) -> f64 {
        let row =
            |(j, x_j): (usize, &f64)| x_j * (0.5 * dot(self.matrix.row(j), x) + self.linear[j]);
        x.iter().enumerate().map(row).sum()
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        if rho != self.rho {
            // The matrix had a factor with no shift, so it has one with any valid `ρ`.
            let _ = self.factor.factor(&self.matrix, rho);
            self.rho = rho;
        }
        out.copy_from_slice(&self.linear);
        axpby(rho, v, -1.0, out);
        self.factor.solve(out);
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.linear.len())
    }

    fn cost(&self) -> usize {
        self.matrix.as_slice().len()
    }

    fn curvature(&self) -> Option<f64> {
        let n = self.linear.len();
        Some((0..n).map(|j| self.matrix[(j, j)]).sum::<f64>() / n as f64).filter(|&mean| mean > 0.0)
    }

    fn structure(&self) -> Structure<'_> {
        Structure::Hessian(self)
    }

    fn as_smooth(&self) -> Option<&dyn Smooth> {
        Some(self)
    }

    fn statement(&self, length: usize) -> Option<Statement> {
        let mut stated = Statement::new(length);
        for (i, &cost) in self.linear.iter().enumerate() {
            stated.add_cost(i, cost);
            self.matrix
                .row(i)
                .iter()
                .enumerate()
                .for_each(|(j, &it)| stated.add_curvature(i, j, it));
        }
        Some(stated)
    }
}

impl Smooth for Quadratic {
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> f64 {
        self.matrix.multiply(x, out);
        let value = 0.5 * dot(x, out) + dot(x, &self.linear);
        axpy(1.0, &self.linear, out);
        value
    }

    fn lipschitz(&self) -> f64 {
        largest_eigenvalue(self.linear.len(), |x, out| self.matrix.multiply(x, out))
    }
}

impl Hessian for Quadratic {
    fn hessian(&self, _: &[f64], columns: &[usize], out: &mut Matrix) {
        *out = Matrix::from_fn(columns.len(), columns.len(), |i, j| {
            self.matrix[(columns[i], columns[j])]
        });
    }
}
