//! The course of a run, for plotting.

use dpf_core::{Progress, Traffic};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

pub(crate) struct RecordedCourse {
    /// The iteration, the residual and the traffic.
    samples: Vec<(u64, f64, Traffic)>,
    /// For each agent, the length of its estimate, and one estimate after another. It is empty
    /// unless they were asked for.
    estimates: Vec<(usize, Vec<f64>)>,
}

impl RecordedCourse {
    /// `lengths` has each agent's number of variables, or is empty to keep no estimates.
    pub(crate) fn new(lengths: impl Iterator<Item = usize>) -> Self {
        Self {
            samples: Vec::new(),
            estimates: lengths.map(|length| (length, Vec::new())).collect(),
        }
    }

    pub(crate) fn record(&mut self, progress: &Progress<'_>, is_named: bool) {
        let residual = progress.residual.unwrap_or(f64::NAN);
        self.samples.push((progress.iteration, residual, progress.traffic));
        let current: Vec<&[f64]> = progress.estimates().take(self.estimates.len()).collect();
        let agents = self.estimates.len();
        for (agent, (length, all)) in self.estimates.iter_mut().enumerate() {
            // The finish reports one estimate for all agents. With named variables that one covers
            // all of them, in another order than any agent's, so NaN is recorded.
            let own = match current[..] {
                [only] if !is_named => Some(only),
                _ => current.get(agent).copied().filter(|_| current.len() == agents),
            };
            match own.filter(|own| own.len() == *length) {
                Some(own) => all.extend_from_slice(own),
                None => all.resize(all.len() + *length, f64::NAN),
            }
        }
    }

    pub(crate) fn present(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        let (dict, samples) = (PyDict::new(py), || self.samples.iter());
        let counts = |of: fn(&(u64, f64, Traffic)) -> u64| {
            PyArray1::from_iter(py, samples().map(|sample| of(sample) as i64))
        };
        dict.set_item("iteration", counts(|it| it.0))?;
        dict.set_item("residual", PyArray1::from_iter(py, samples().map(|it| it.1)))?;
        dict.set_item("rounds", counts(|it| it.2.rounds))?;
        dict.set_item("messages", counts(|it| it.2.messages))?;
        dict.set_item("bytes", counts(|it| it.2.bytes))?;
        let rows = self.samples.len();
        let shaped = |(length, all): (usize, Vec<f64>)| {
            all.into_pyarray(py).call_method1("reshape", (rows, length))
        };
        let estimates: PyResult<Vec<_>> = self.estimates.into_iter().map(shaped).collect();
        dict.set_item("estimates", estimates?)?;
        Ok(dict)
    }
}
