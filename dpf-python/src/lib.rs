#![doc = include_str!("../README.md")]
#![cfg(feature = "extension")]

mod arrays;
mod catalogue;
mod channel;
mod compare;
mod error;
mod fit;
mod fitted;
mod function;
mod halt;
mod history;
mod model;
mod network;
mod options;
mod own_function;
mod own_method;
mod problem;
mod rival;
mod solve;
mod spelling;
mod study;
mod table;

use pyo3::prelude::*;
use std::ffi::OsString;

/// Runs the `dpf` command, and returns its exit status.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<OsString>) -> PyResult<u8> {
    let status = py.detach(|| error::without_panic(|| Ok(dpf_cli::run(arguments))));
    // The command made messages name flags. From here on they must name Python's parameters again.
    spelling::install();
    status
}

// Nothing here is tested without the GIL, so a free-threaded Python is told to turn it on.
#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    spelling::install();
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("ZENOH_ONE_THREAD", <(_, _)>::from(dpf_net::Zenoh::ONE_THREAD))?;
    module.add("NetworkError", module.py().get_type::<error::NetworkError>())?;
    module.add_class::<function::Function>()?;
    module.add_class::<model::Model>()?;
    module.add_class::<network::Connection>()?;
    module.add_class::<solve::Start>()?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(channel::rounded, module)?)?;
    module.add_function(wrap_pyfunction!(compare::compare, module)?)?;
    module.add_function(wrap_pyfunction!(compare::default_methods, module)?)?;
    module.add_function(wrap_pyfunction!(fit::fit, module)?)?;
    module.add_function(wrap_pyfunction!(study::study, module)?)?;
    module.add_function(wrap_pyfunction!(solve::solve, module)?)
}
