//! A fitted model: its coefficients, its file and its predictions.

use crate::error::{OrRefuse, refusal, without_panic};
use crate::table::Table;
use dpf_data::Sites;
use dpf_fit::Shard;
use dpf_study::Outline;
use dpf_study::text::printable;
use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;
use std::path::PathBuf;

type Vector<'py> = Bound<'py, PyArray1<f64>>;

/// The whole text, and then the title, the table, the verdict and the facts.
type Parts = (String, String, Vec<Vec<String>>, String, Vec<(&'static str, String)>);

pub(crate) fn outline(outline: &Outline) -> Parts {
    let Outline { title, table, verdict, facts } = outline.clone();
    (outline.to_string(), printable(&title), table, verdict, facts)
}

#[pyclass(frozen, module = "dpf._native")]
pub(crate) struct Model(pub(crate) dpf_fit::Model);

impl Model {
    /// Does `work` on the encoded rows and their sites, without the GIL. Also returns the rows that
    /// were dropped.
    fn apply<T: Send>(
        &self,
        py: Python<'_>,
        table: &Table,
        work: impl FnOnce(&Shard, Option<Sites>) -> Result<T, dpf_fit::Error> + Send,
    ) -> PyResult<(T, Vec<usize>)> {
        py.detach(|| {
            without_panic(|| {
                table.check_finite()?;
                let mut dataset =
                    table.frame().dataset_for(self.0.schema(), &table.options).or_refuse()?;
                let dropped = dataset.origin.dropped_rows().to_vec();
                let sites = dataset.sites.take();
                let shard = Shard::from_dataset(dataset).or_refuse()?;
                let shard =
                    table.lent().into_iter().try_fold(shard, Shard::with_rows).or_refuse()?;
                Ok((work(&shard, sites).or_refuse()?, dropped))
            })
        })
    }
}

#[pymethods]
impl Model {
    #[new]
    fn from_json(text: &str) -> PyResult<Self> {
        dpf_fit::Model::from_json(text).map(Self).or_refuse()
    }

    fn __getnewargs__(&self) -> PyResult<(String,)> {
        Ok((self.0.to_json().or_refuse()?,))
    }

    /// The objective, the schema, the unpenalised names and the provenance, as JSON.
    fn description(&self) -> PyResult<String> {
        let Self(model) = self;
        let parts = (model.objective(), model.schema(), model.unpenalized(), model.provenance());
        serde_json::to_string(&parts).or_refuse()
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        self.0.save(path).map_err(|error| match error {
            dpf_fit::Error::File { path, source, .. } => PyOSError::new_err((
                source.raw_os_error(),
                source.kind().to_string(),
                path.into_os_string(),
            )),
            error => refusal(error),
        })
    }

    fn outline(&self) -> Parts {
        outline(&Outline::of_model(&self.0))
    }

    fn features(&self) -> Vec<String> {
        self.0.schema().feature_names()
    }

    /// The intercept of each of the model's vectors, and all coefficients, vector after vector.
    fn vectors<'py>(&self, py: Python<'py>) -> (Vector<'py>, Vector<'py>) {
        let intercepts = self.0.vectors().map(|(intercept, _)| intercept);
        (PyArray1::from_iter(py, intercepts), PyArray1::from_slice(py, self.0.coefficients()))
    }

    fn class_of(&self, label: &str) -> Option<usize> {
        self.0.schema().class_of(label)
    }

    /// The linear predictors with their offsets: all rows' for one class, then for the next.
    fn linear<'py>(&self, py: Python<'py>, table: Table) -> PyResult<(Vector<'py>, Vec<usize>)> {
        let (values, dropped) =
            self.apply(py, &table, |shard, _| self.0.linear_with_offsets(shard))?;
        Ok((values.into_pyarray(py), dropped))
    }

    fn predict<'py>(&self, py: Python<'py>, table: Table) -> PyResult<(Vector<'py>, Vec<usize>)> {
        let (values, dropped) = self.apply(py, &table, |shard, _| self.0.predict_shard(shard))?;
        Ok((values.into_pyarray(py), dropped))
    }

    /// The probability of each class, row after row.
    fn probabilities<'py>(
        &self,
        py: Python<'py>,
        table: Table,
    ) -> PyResult<(Vector<'py>, Vec<usize>)> {
        let (values, dropped) =
            self.apply(py, &table, |shard, _| self.0.class_probabilities(shard))?;
        let values = values.ok_or_else(|| refusal("this loss gives no probabilities"))?;
        Ok((values.into_vec().into_pyarray(py), dropped))
    }

    /// The warning for a score of rows without sites, if the model needs those.
    fn pooled_strata(&self) -> Option<String> {
        dpf_study::pooled_strata(&self.0)
    }

    /// The concordance, the accuracy or R², whichever the model has.
    fn score(&self, py: Python<'_>, table: Table) -> PyResult<f64> {
        let (score, _) = self.apply(py, &table, |shard, sites| match sites {
            Some(sites) => self.0.score_by_site(shard, &sites.of_row),
            None => self.0.score(shard),
        })?;
        Ok(score.concordance.or(score.accuracy).or(score.r_squared).unwrap_or(f64::NAN))
    }
}
