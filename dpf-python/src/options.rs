//! Keyword arguments, and the settings and graph that they describe.

use crate::error::{OrRefuse, refusal};
use dpf_core::Settings;
use dpf_graph::Graph;
use dpf_study::TopologyOptions;
use pyo3::conversion::FromPyObjectOwned;
use pyo3::exceptions::{PyOverflowError, PyTypeError};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::time::Duration;

/// How much of a bad value a message quotes.
const CHARACTERS_SHOWN: usize = 60;

/// A mapping whose errors name the key.
#[derive(FromPyObject)]
pub(crate) struct Options<'py>(Bound<'py, PyAny>);

/// A shape or a file, or else the nodes' names and the links between their positions.
#[derive(FromPyObject)]
enum GraphSource {
    Named(PathBuf),
    Links(Vec<String>, Vec<(usize, usize)>),
}

impl<'py> Options<'py> {
    pub(crate) fn get<T: FromPyObjectOwned<'py>>(&self, name: &str) -> PyResult<T> {
        let value = self.0.get_item(name)?;
        value.extract::<T>().map_err(|error| {
            let (py, error): (_, PyErr) = (value.py(), error.into());
            let value: String = format!("{value:?}").chars().take(CHARACTERS_SHOWN).collect();
            if error.is_instance_of::<PyOverflowError>(py) {
                refusal(format_args!("{name} is {value}, which is negative or too large"))
            } else if error.is_instance_of::<PyTypeError>(py) {
                PyTypeError::new_err(format!("{name} cannot be {value}: {}", error.value(py)))
            } else {
                error
            }
        })
    }

    pub(crate) fn seconds(&self, name: &str) -> PyResult<Option<Duration>> {
        match self.get::<Option<f64>>(name)? {
            None => Ok(None),
            Some(seconds) if seconds > 0.0 => {
                Ok(Some(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX)))
            }
            Some(seconds) => Err(refusal(format_args!("{name} is {seconds}, but must be above 0"))),
        }
    }

    /// The settings, with the default root and seed. The number of threads is returned beside them,
    /// since the caller makes the thread pool.
    pub(crate) fn settings(&self) -> PyResult<(Settings, Option<usize>)> {
        let mut settings = Settings::default();
        settings.tolerance = self.get("tol")?;
        settings.max_iterations = self.get("max_iter")?;
        settings.time_limit = self.seconds("time_limit")?;
        settings.plain = self.get("plain")?;
        settings.sigma = self.get("sigma")?;
        settings.validate().or_refuse()?;
        Ok((settings, self.threads()?))
    }

    pub(crate) fn threads(&self) -> PyResult<Option<usize>> {
        let mut settings = Settings::default();
        settings.threads = self.get("threads")?;
        settings.validate().or_refuse()?;
        Ok(settings.threads)
    }

    /// The graph of agents that are all in this process.
    pub(crate) fn topology(&self) -> PyResult<TopologyOptions> {
        self.with_tree(match self.get("graph")? {
            GraphSource::Named(name) => TopologyOptions::new(name),
            GraphSource::Links(names, links) => {
                TopologyOptions::from_graph(Graph::named(names, links).or_refuse()?)
            }
        })
    }

    /// Adds the options `agents`, `seed` and `root`.
    pub(crate) fn with_tree(&self, graph: TopologyOptions) -> PyResult<TopologyOptions> {
        let graph = graph.agents(self.get::<Option<usize>>("agents")?).seed(self.get("seed")?);
        Ok(graph.root(self.get::<Option<String>>("root")?))
    }
}
