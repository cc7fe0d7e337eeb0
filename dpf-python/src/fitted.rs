//! A fit and its tables, as Python takes them from an estimator or a study.

use crate::error::OrRefuse;
use crate::model::{Model, outline};
use dpf_fit::{Estimate, Status};
use dpf_study::{FitResult, ResultTable};
use numpy::IntoPyArray;
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// Each table's name, its JSON and its CSV.
pub(crate) fn tables(tables: Vec<ResultTable>) -> PyResult<Vec<(String, String, String)>> {
    let forms = |table: ResultTable| {
        let mut csv = Vec::new();
        table.write_csv(&mut csv)?;
        let json = serde_json::to_string(&table).or_refuse()?;
        Ok((table.name().to_owned(), json, String::from_utf8(csv).or_refuse()?))
    };
    tables.into_iter().map(forms).collect()
}

/// A `dpf._native.Fitted`.
pub(crate) fn present_fit<'py>(
    py: Python<'py>,
    result: &FitResult,
    json: String,
    (notes, warnings): (Vec<String>, Vec<String>),
) -> PyResult<Bound<'py, PyDict>> {
    let (fitted, dict) = (result.fitted(), PyDict::new(py));
    dict.set_item("model", Model(fitted.model.clone()))?;
    dict.set_item("json", json)?;
    dict.set_item("outline", outline(&result.outline()))?;
    dict.set_item("notes", notes)?;
    // Only a fit with standard errors gets tables. Any other may have millions of coefficients,
    // whose tables would be slow to make.
    let own = fitted.inference.is_ok().then(|| tables(result.tables())).transpose()?;
    dict.set_item("tables", own)?;
    dict.set_item("warnings", warnings)?;
    dict.set_item("has_converged", fitted.status == Status::Converged)?;
    dict.set_item("iterations", fitted.iterations)?;
    let figures = |estimate: &Option<Estimate>| {
        estimate.map_or([f64::NAN; 4], |it| {
            [it.standard_error, it.p_value, it.interval[0], it.interval[1]]
        })
    };
    let estimates = fitted.inference.as_ref().ok().map(|inference| {
        Vec::from_iter(inference.coefficients.iter().flat_map(figures)).into_pyarray(py)
    });
    dict.set_item("estimates", estimates)?;
    Ok(dict)
}
