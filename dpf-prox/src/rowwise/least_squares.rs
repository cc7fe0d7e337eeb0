use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};

use dpf_linalg::kernels::{axpby, dot, squared_distance, squared_norm};
use dpf_linalg::{Matrix, Rows};

use super::system::{System, Target};
use super::tuning::{COLUMNS_PER_PASS, LEAST_UNCANCELLED, MOST_STATED_ENTRIES, TYPICAL_CALLS};
use crate::check::{self, FRACTION, POSITIVE};
use crate::program::input::compress;
use crate::spectrum::squared_spectral_norm;
use crate::{Error, Prox, RowSum, Smooth, Statement, Structure};

/// `f(x) = (c/2)‖Mx − b‖²`.
///
/// The prox factors the smaller of `MᵀM` and `MMᵀ`, and again only when `ρ` changes. The Gram
/// matrix is formed at the first prox and kept in the [`Rows`], so other functions on the same rows
/// share it. Where it would cost too much, warm-started conjugate gradients take its place.
///
/// ```
/// use dpf_prox::{LeastSquares, Matrix, Prox};
///
/// let mut f = LeastSquares::new(Matrix::new(1, 2, vec![1.0, 1.0])?, [3.0])?;
/// let mut x = [0.0; 2];
/// f.prox(&[0.0, 0.0], 1.0, &mut x);
/// assert!(x.iter().all(|x| (x - 1.0).abs() < 1e-12));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct LeastSquares {
    rows: Rows,
    target: Vec<f64>,
    weight: f64,
    system: System,
    /// `Mᵀb` and `‖b‖²`, for tall rows.
    products: OnceLock<(Vec<f64>, f64)>,
    spectral: OnceLock<f64>,
    /// Counts the gradients taken from the rows. Once they have cost as much as the Gram matrix
    /// does, it is formed.
    passes: AtomicUsize,
}

impl LeastSquares {
    /// The function with `c = 1`, for finite rows `M` with one target `b` each.
    pub fn new(rows: impl Into<Rows>, target: impl Into<Vec<f64>>) -> Result<Self, Error> {
        let (rows, target) = check::rows_and_target(rows, target)?;
        let (products, spectral, passes) = Default::default();
        Ok(Self {
            system: System::new(&rows),
            rows,
            target,
            weight: 1.0,
            products,
            spectral,
            passes,
        })
    }

    /// Sets `c > 0`.
    pub fn weighted(self, c: f64) -> Result<Self, Error> {
        Ok(Self { weight: POSITIVE.one("the weight", c)?, ..self })
    }

    /// Lets conjugate gradients, where they are used, stop once they have cut the residual of the
    /// last answer to `0 < η < 1` times its size. A solver's fixed points stay exact.
    pub fn forcing(mut self, eta: f64) -> Result<Self, Error> {
        self.system.set_forcing(FRACTION.one("the forcing term", eta)?);
        Ok(self)
    }

    /// `MᵀM`, if it has been formed.
    pub fn gram(&self) -> Option<&Matrix> {
        self.rows.formed_gram()
    }

    /// `MᵀM`, if it has been formed and is cheaper to multiply by than the rows.
    fn useful_gram(&self) -> Option<&Matrix> {
        self.gram()
            .filter(|gram| self.system.uses_gram() && gram.as_slice().len() < self.rows.nonzeros())
    }

    fn products(&self) -> &(Vec<f64>, f64) {
        self.products.get_or_init(|| {
            let mut product = vec![0.0; self.rows.column_count()];
            if self.system.uses_gram() {
                self.rows.normal_equations(&self.target, &mut product);
            } else {
                self.rows.multiply_transposed(&self.target, &mut product);
            }
            (product, squared_norm(&self.target))
        })
    }

    /// `‖Mx − b‖²` from `xᵀMᵀMx`, or else from the rows if too many digits would cancel.
    fn squared_error_from(&self, gram: &Matrix, x: &[f64], quadratic: f64) -> f64 {
        let (product, target_norm) = self.products();
        let term_size: f64 = x.iter().enumerate().map(|(j, x)| x.abs() * gram[(j, j)].sqrt()).sum();
        let error = quadratic - 2.0 * dot(x, product) + target_norm;
        if error >= LEAST_UNCANCELLED * (term_size * term_size + target_norm) {
            error
        } else {
            self.squared_error(x)
        }
    }

    fn squared_error(&self, x: &[f64]) -> f64 {
        let mut total = 0.0;
        self.rows.multiply_blocks(x, |first, z| {
            total += squared_distance(z, &self.target[first..][..z.len()])
        });
        total
    }
}

impl Clone for LeastSquares {
    fn clone(&self) -> Self {
        Self {
            rows: self.rows.clone(),
            target: self.target.clone(),
            weight: self.weight,
            system: self.system.clone(),
            products: self.products.clone(),
            spectral: self.spectral.clone(),
            passes: self.passes.load(Ordering::Relaxed).into(),
        }
    }
}

impl Prox for LeastSquares {
    fn value(&self, x: &[f64]) -> f64 {
        let error = match self.useful_gram() {
            Some(gram) => {
                let quadratic =
                    x.iter().enumerate().map(|(j, x_j)| x_j * dot(gram.row(j), x)).sum();
                self.squared_error_from(gram, x, quadratic)
            }
            None => self.squared_error(x),
        };
        0.5 * self.weight * error
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        if self.system.is_tall() {
            self.products();
        }
        let product = self.products.get().map_or(&[][..], |products| &products.0);
        self.system.solve(v, rho / self.weight, Target::Known(&self.target, product), out, None);
    }

    fn dimension(&self) -> Option<usize> {
        Some(self.rows.column_count())
    }

    fn cost(&self) -> usize {
        let size = self.rows.row_count().min(self.rows.column_count());
        let unformed = self.system.uses_gram() && self.gram().is_none() && !self.rows.is_sparse();
        self.system.cost() + usize::from(unformed) * self.rows.nonzeros() / 2 / TYPICAL_CALLS * size
    }

    fn curvature(&self) -> Option<f64> {
        Some(self.weight * self.rows.squared_norm() / self.rows.column_count() as f64)
            .filter(|&mean| mean > 0.0)
    }

    fn structure(&self) -> Structure<'_> {
        let sum = RowSum::new(&self.rows, &self.target, &crate::loss::Squared);
        Structure::Rows(RowSum { weight: self.weight, ..sum })
    }

    fn as_smooth(&self) -> Option<&dyn Smooth> {
        Some(self)
    }

    fn statement(&self, length: usize) -> Option<Statement> {
        let entries = match self.rows.has_implicit_centre() {
            true => self.rows.row_count().saturating_mul(self.rows.column_count()),
            false => self.rows.nonzeros(),
        };
        if entries > MOST_STATED_ENTRIES {
            return None;
        }
        let (mut stated, rows) = (Statement::new(length), compress(&self.rows));
        for (i, &target) in self.target.iter().enumerate() {
            let ((columns, values), residual) = (rows.row(i), stated.add_variable(0.0));
            let terms = columns.iter().map(|&j| j as usize).zip(values.iter().copied());
            stated.add_curvature(residual, residual, self.weight);
            stated.bound(terms.chain([(residual, -1.0)]), target, target);
        }
        Some(stated)
    }
}

impl Smooth for LeastSquares {
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> f64 {
        if self.system.uses_gram()
            && self.gram().is_none()
            && self.passes.fetch_add(1, Ordering::Relaxed) > x.len() / COLUMNS_PER_PASS
        {
            self.products();
        }
        let mut error = 0.0;
        if let Some(gram) = self.useful_gram() {
            gram.multiply(x, out);
            error = self.squared_error_from(gram, x, dot(x, out));
            axpby(-self.weight, &self.products().0, self.weight, out);
        } else {
            self.rows.multiply_through(x, out, |first, z| {
                for (z, target) in z.iter_mut().zip(&self.target[first..]) {
                    error += (*z - target) * (*z - target);
                    *z = self.weight * (*z - target);
                }
            });
        }
        0.5 * self.weight * error
    }

    fn lipschitz(&self) -> f64 {
        self.weight * self.spectral.get_or_init(|| squared_spectral_norm(&self.rows))
    }
}
