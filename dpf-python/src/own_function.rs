//! A user's Python object, as a function of `dpf-prox`.

use crate::arrays::Lent;
use crate::error::refusal;
use crate::halt::Halt;
use dpf_prox::{Failure, Prox, Smooth, WeightedProx};
use numpy::PyArray1;
use pyo3::prelude::*;
use std::sync::Arc;

/// What other agents are told of an exception. Its own text may be private.
const RAISED: &str = "its Python code raised an exception, or was interrupted";

/// Calls a `dpf.prox._function.Own`. An exception goes to `halt`, and nothing is called after it.
pub(crate) struct OwnFunction {
    object: Py<PyAny>,
    dimension: Option<usize>,
    /// `None` without a gradient.
    lipschitz: Option<f64>,
    is_weighted: bool,
    halt: Arc<Halt>,
}

impl OwnFunction {
    pub(crate) fn new(object: Bound<'_, PyAny>, halt: &Arc<Halt>) -> PyResult<Self> {
        Ok(Self {
            dimension: object.getattr("dimension")?.extract()?,
            lipschitz: object.getattr("lipschitz")?.extract()?,
            is_weighted: object.getattr("is_weighted")?.extract()?,
            object: object.unbind(),
            halt: Arc::clone(halt),
        })
    }

    fn call<T>(&self, call: impl FnOnce(&Bound<'_, PyAny>) -> PyResult<T>) -> Option<T> {
        if self.halt.is_raised() {
            return None;
        }
        Python::attach(|py| call(self.object.bind(py))).map_err(|it| self.halt.raise(it)).ok()
    }

    /// Writes the vector that `call` returns to `out`, or NaN if there is none.
    fn fill(
        &self,
        out: &mut [f64],
        call: impl for<'py> FnOnce(&Bound<'py, PyAny>) -> PyResult<Bound<'py, PyAny>>,
    ) {
        let filled = self.call(|object| {
            let vector: Lent<f64> = call(object)?.extract()?;
            let fitting = Some(vector.as_ref()).filter(|vector| vector.len() == out.len());
            out.copy_from_slice(fitting.ok_or_else(|| refusal("the vector has another length"))?);
            Ok(())
        });
        if filled.is_none() {
            out.fill(f64::NAN);
        }
    }
}

impl Prox for OwnFunction {
    fn value(&self, x: &[f64]) -> f64 {
        let value = self
            .call(|it| it.call_method1("value", (PyArray1::from_slice(it.py(), x),))?.extract());
        value.unwrap_or(f64::NAN)
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        self.fill(out, |it| it.call_method1("prox", (PyArray1::from_slice(it.py(), v), rho)));
    }

    fn dimension(&self) -> Option<usize> {
        self.dimension
    }

    fn as_smooth(&self) -> Option<&dyn Smooth> {
        self.lipschitz.map(|_| self as &dyn Smooth)
    }

    fn as_weighted(&mut self) -> Option<&mut dyn WeightedProx> {
        self.is_weighted.then_some(self as &mut dyn WeightedProx)
    }

    fn failure(&self) -> Option<Failure> {
        self.halt
            .is_raised()
            .then(|| Box::<dyn std::error::Error + Send + Sync>::from(RAISED).into())
    }
}

impl WeightedProx for OwnFunction {
    fn weighted_prox(&mut self, v: &[f64], rho: &[f64], out: &mut [f64]) {
        self.fill(out, |it| {
            let [v, rho] = [v, rho].map(|vector| PyArray1::from_slice(it.py(), vector));
            it.call_method1("weighted_prox", (v, rho))
        });
    }
}

impl Smooth for OwnFunction {
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> f64 {
        self.fill(out, |it| it.call_method1("gradient", (PyArray1::from_slice(it.py(), x),)));
        self.value(x)
    }

    fn lipschitz(&self) -> f64 {
        self.lipschitz.unwrap_or(f64::INFINITY)
    }
}
