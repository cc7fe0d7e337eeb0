//! A function of the catalogue, called straight from Python.

use crate::arrays::Lent;
use crate::catalogue::{Builder, Recipe};
use crate::error::refusal;
use crate::halt::Halt;
use dpf_prox::Prox;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use std::sync::Arc;

/// After an exception `halt` stays raised, so Python discards the object and builds another.
#[pyclass(module = "dpf._native")]
pub(crate) struct Function {
    pub(crate) function: Box<dyn Prox>,
    halt: Arc<Halt>,
    #[pyo3(get)]
    warning: Option<String>,
}

impl Function {
    fn call<T: Send>(
        &mut self,
        py: Python<'_>,
        x: &[f64],
        call: impl FnOnce(&mut dyn Prox) -> T + Send,
    ) -> PyResult<T> {
        if let Some(dimension) = self.function.dimension().filter(|&it| it != x.len()) {
            let given = x.len();
            return Err(refusal(format_args!(
                "the function takes {dimension} numbers, not {given}"
            )));
        }
        self.halt.run_here(py, || {
            let result = call(&mut self.function);
            self.function.failure().map_or(Ok(result), |failure| Err(refusal(failure)))
        })
    }
}

#[pymethods]
impl Function {
    #[new]
    fn new(recipe: Recipe<'_>) -> PyResult<Self> {
        let halt = Halt::new();
        let mut builder = Builder::new(&halt);
        Ok(Self { function: builder.build(&recipe)?, halt, warning: builder.warning })
    }

    fn dimension(&self) -> Option<usize> {
        self.function.dimension()
    }

    /// `None` unless the function is smooth.
    fn lipschitz(&mut self, py: Python<'_>) -> PyResult<Option<f64>> {
        self.halt.run_here(py, || Ok(self.function.as_smooth().map(|smooth| smooth.lipschitz())))
    }

    fn is_smooth(&self) -> bool {
        self.function.as_smooth().is_some()
    }

    fn gradient<'py>(
        &mut self,
        py: Python<'py>,
        x: Lent<f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (x, mut out) = (x.as_ref(), vec![0.0; x.as_ref().len()]);
        let value =
            self.call(py, x, |it| it.as_smooth().map(|smooth| smooth.gradient(x, &mut out)))?;
        value.map(|_| out.into_pyarray(py)).ok_or_else(|| refusal("the function has no gradient"))
    }

    fn value(&mut self, py: Python<'_>, x: Lent<f64>) -> PyResult<f64> {
        self.call(py, x.as_ref(), |function| function.value(x.as_ref()))
    }

    fn prox<'py>(
        &mut self,
        py: Python<'py>,
        v: Lent<f64>,
        rho: f64,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        if !(rho.is_normal() && rho > 0.0) {
            return Err(refusal(format_args!("rho is {rho}, but must be positive and finite")));
        }
        let (v, mut out) = (v.as_ref(), vec![0.0; v.as_ref().len()]);
        self.call(py, v, |function| function.prox(v, rho, &mut out))?;
        Ok(out.into_pyarray(py))
    }
}
