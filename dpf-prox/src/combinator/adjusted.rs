//! `c·f(x − a) + qᵀx + (μ/2)‖x‖²`, of which four combinators are special cases.
//!
//! Its prox is `a + prox_f((ρv − q)/(ρ + μ) − a, (ρ + μ)/c)`.

use std::sync::{Mutex, PoisonError};

use dpf_linalg::kernels::{axpby, axpy, dot, scale, squared_norm};

use crate::check::{self, FINITE};
use crate::{
    Coordinate, Error, Failure, Hessian, Matrix, Prox, RowSum, Separable, Smooth, Statement,
    Structure,
};

#[derive(Debug, Clone)]
pub(super) struct Adjustment {
    /// `c`.
    pub(super) factor: f64,
    /// `a`.
    pub(super) offset: Option<Vec<f64>>,
    /// `q`.
    pub(super) linear: Option<Vec<f64>>,
    /// `μ`.
    pub(super) ridge: f64,
}

impl Adjustment {
    pub(super) const NONE: Self = Self { factor: 1.0, offset: None, linear: None, ridge: 0.0 };

    /// Checks a vector that must fit `f`.
    pub(super) fn vector(
        name: &'static str,
        values: impl Into<Vec<f64>>,
        f: &impl Prox,
    ) -> Result<Option<Vec<f64>>, Error> {
        let values = FINITE.each(name, values)?;
        check::length(name, values.len(), f.dimension().unwrap_or(values.len()))?;
        Ok(Some(values))
    }

    pub(super) fn of<P>(self, inner: P) -> Adjusted<P> {
        Adjusted { inner, by: self, argument: Mutex::default() }
    }

    fn value(&self, inner: f64, x: &[f64]) -> f64 {
        let linear = self.linear.as_ref().map_or(0.0, |linear| dot(linear, x));
        self.factor * inner + linear + 0.5 * self.ridge * squared_norm(x)
    }

    /// Turns a subgradient of the inner function into one of the whole.
    fn finish_gradient(&self, x: &[f64], out: &mut [f64]) {
        axpby(self.ridge, x, self.factor, out);
        if let Some(linear) = &self.linear {
            axpy(1.0, linear, out);
        }
    }
}

#[derive(Debug)]
pub(super) struct Adjusted<P> {
    inner: P,
    by: Adjustment,
    /// Room for the inner function's argument.
    argument: Mutex<Vec<f64>>,
}

impl<P: Clone> Clone for Adjusted<P> {
    fn clone(&self) -> Self {
        self.by.clone().of(self.inner.clone())
    }
}

impl<P: Prox> Adjusted<P> {
    /// A function that declares a Hessian is smooth, even if it leaves `as_smooth` at its default.
    fn smooth_inner(&self) -> Option<&dyn Smooth> {
        match self.inner.structure() {
            Structure::Hessian(inner) => Some(inner),
            _ => self.inner.as_smooth(),
        }
    }

    /// Calls `use_argument(x − a)`.
    fn at<T>(&self, x: &[f64], use_argument: impl FnOnce(&[f64]) -> T) -> T {
        let Some(offset) = &self.by.offset else { return use_argument(x) };
        let mut argument = self.argument.lock().unwrap_or_else(PoisonError::into_inner);
        argument.clear();
        argument.extend(x.iter().zip(offset).map(|(x, offset)| x - offset));
        use_argument(&argument)
    }
}

impl<P: Prox> Prox for Adjusted<P> {
    fn value(&self, x: &[f64]) -> f64 {
        self.by.value(self.at(x, |x| self.inner.value(x)), x)
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        let argument = self.argument.get_mut().unwrap_or_else(PoisonError::into_inner);
        let total = rho + self.by.ridge;
        v.clone_into(argument);
        if self.by.ridge > 0.0 {
            scale(rho / total, argument);
        }
        if let Some(linear) = &self.by.linear {
            axpy(-1.0 / total, linear, argument);
        }
        if let Some(offset) = &self.by.offset {
            axpy(-1.0, offset, argument);
        }
        self.inner.prox(argument, total / self.by.factor, out);
        if let Some(offset) = &self.by.offset {
            axpy(1.0, offset, out);
        }
    }

    fn dimension(&self) -> Option<usize> {
        self.by.offset.as_ref().or(self.by.linear.as_ref()).map(Vec::len).or(self.inner.dimension())
    }

    fn cost(&self) -> usize {
        self.inner.cost()
    }

    fn curvature(&self) -> Option<f64> {
        let mean = self.by.factor * self.inner.curvature().unwrap_or(0.0) + self.by.ridge;
        (mean > 0.0).then_some(mean)
    }

    fn holds_zeros(&self) -> bool {
        self.by.offset.is_none() && self.inner.holds_zeros()
    }

    fn lag(&self) -> Option<f64> {
        self.inner.lag().map(|lag| self.by.factor * lag)
    }

    fn structure(&self) -> Structure<'_> {
        let Adjustment { factor, offset, linear, ridge } = &self.by;
        match self.inner.structure() {
            Structure::Hessian(_) => Structure::Hessian(self),
            Structure::Separable(_) if offset.is_none() => Structure::Separable(self),
            Structure::Rows(sum) if offset.is_none() && linear.is_none() && *ridge == 0.0 => {
                Structure::Rows(RowSum { weight: factor * sum.weight, ..sum })
            }
            _ => Structure::Opaque,
        }
    }

    fn failure(&self) -> Option<Failure> {
        self.inner.failure()
    }

    fn as_smooth(&self) -> Option<&dyn Smooth> {
        self.smooth_inner().and(Some(self as _))
    }

    fn subgradient(&self, x: &[f64], out: &mut [f64]) -> bool {
        let offered = self.at(x, |x| self.inner.subgradient(x, out));
        self.by.finish_gradient(x, out);
        offered
    }

    fn statement(&self, length: usize) -> Option<Statement> {
        let (mut stated, Adjustment { factor, offset, linear, ridge }) =
            (self.inner.statement(length)?, &self.by);
        stated.scale(*factor);
        offset.iter().for_each(|offset| stated.translate(offset));
        linear.iter().flatten().enumerate().for_each(|(j, &cost)| stated.add_cost(j, cost));
        (0..length).for_each(|j| stated.add_curvature(j, j, *ridge));
        Some(stated)
    }
}

/// Reached only through `as_smooth`, and so only for a smooth inner function.
impl<P: Prox> Smooth for Adjusted<P> {
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> f64 {
        let inner = self.smooth_inner().map_or(f64::NAN, |f| self.at(x, |x| f.gradient(x, out)));
        self.by.finish_gradient(x, out);
        self.by.value(inner, x)
    }

    fn lipschitz(&self) -> f64 {
        self.by.factor * self.smooth_inner().map_or(f64::INFINITY, Smooth::lipschitz)
            + self.by.ridge
    }
}

/// Reached only through `structure`, and so only for a separable inner function with no offset.
impl<P: Prox> Separable for Adjusted<P> {
    fn coordinate(&self, j: usize) -> Coordinate {
        let Structure::Separable(inner) = self.inner.structure() else { return Coordinate::FREE };
        let (own, Adjustment { factor, linear, ridge, .. }) = (inner.coordinate(j), &self.by);
        Coordinate {
            l1: factor * own.l1,
            l2: factor * own.l2 + ridge,
            linear: factor * own.linear + linear.as_ref().map_or(0.0, |linear| linear[j]),
            ..own
        }
    }
}

/// Reached only through `structure`, and so only for an inner function with a Hessian.
impl<P: Prox> Hessian for Adjusted<P> {
    fn hessian(&self, x: &[f64], columns: &[usize], out: &mut Matrix) {
        if let Structure::Hessian(inner) = self.inner.structure() {
            self.at(x, |x| inner.hessian(x, columns, out));
        }
        scale(self.by.factor, out.as_mut_slice());
        (0..columns.len()).for_each(|j| out.row_mut(j)[j] += self.by.ridge);
    }
}
