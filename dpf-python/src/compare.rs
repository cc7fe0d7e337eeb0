//! A race of methods, on agents' own functions.

use crate::catalogue::Builder;
use crate::channel::channel;
use crate::error::{OrRefuse, refusal};
use crate::halt::Halt;
use crate::options::Options;
use crate::own_method::OwnMethod;
use crate::problem::{WORTH_A_POOL, problem};
use dpf_core::Problem;
use dpf_study::{Contender, Method, Race};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::sync::Arc;
use std::time::Duration;

/// The name of each built-in method that a race has by default.
#[pyfunction]
pub(crate) fn default_methods() -> Vec<String> {
    Race::default().contenders().iter().map(|contender| contender.name().into()).collect()
}

/// The race, and whether it has a method of the user's own.
fn race(options: &Options<'_>, halt: &Arc<Halt>) -> PyResult<(Race, bool)> {
    let (mut contenders, mut has_own) = (Vec::new(), false);
    for (name, method, step) in
        options.get::<Vec<(String, Bound<'_, PyAny>, Option<f64>)>>("methods")?
    {
        let built_in = method.extract::<String>().ok();
        has_own |= built_in.is_none();
        let contender = match built_in {
            Some(built_in) => Contender::from(built_in.parse::<Method>().or_refuse()?),
            None => OwnMethod::new(method, halt)?.contender(),
        };
        contenders.push(contender.named(name).step(step));
    }
    let race = Race::new(contenders)
        .channel(channel(&options.get("channel")?)?)
        .finish(options.get("finish")?)
        .max_iterations(options.get("max_iter")?)
        .time_limit(options.seconds("time_limit")?.unwrap_or(Duration::MAX));
    Ok((race, has_own))
}

/// The problem, and whether it calls Python.
fn build(options: &Options<'_>, halt: &Arc<Halt>) -> PyResult<(Problem, bool)> {
    let mut builder = Builder::new(halt);
    Ok((problem(options.get("functions")?, options, &mut builder)?, builder.has_own))
}

/// Runs a race, and returns its JSON, its text, its page and the optimum.
#[pyfunction]
pub(crate) fn compare<'py>(given: Bound<'py, PyDict>) -> PyResult<Bound<'py, PyDict>> {
    let (py, options, halt) = (given.py(), given.extract::<Options<'py>>()?, Halt::new());
    let threads = options.threads()?;
    let ((race, has_own_method), (first, has_own)) =
        (race(&options, &halt)?, build(&options, &halt)?);
    let config = options.topology()?.open(&[]).or_refuse()?.config();

    // A user's object may not be thread-safe, so it gets one thread.
    let stays_here = has_own_method || has_own || first.cost() < WORTH_A_POOL;
    let race = race.root(config.root).seed(config.seed).threads(stays_here.then_some(1));
    let (mut first, given) = (Some(first), given.unbind());
    let another = || Python::attach(|py| Ok(build(&given.extract(py)?, &halt)?.0));
    let problem = || {
        first.take().map_or_else(another, Ok).map_err(|exception| {
            halt.raise(exception);
            "the functions could not be built again"
        })
    };
    let work = || race.run(problem, &config.graph, |_| halt.flow()).map_err(refusal);
    let standings = match stays_here {
        true => halt.run_here(py, work),
        false => halt.run_on_threads(py, threads, work),
    }?;

    let dict = PyDict::new(py);
    dict.set_item("json", serde_json::to_string(&standings).or_refuse()?)?;
    dict.set_item("text", standings.to_string())?;
    dict.set_item("html", standings.to_html())?;
    dict.set_item("x", standings.optimum().x.clone().into_pyarray(py))?;
    Ok(dict)
}
