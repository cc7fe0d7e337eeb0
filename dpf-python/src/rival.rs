//! The choice of a method other than DPF-ADMM.

use crate::error::{OrRefuse, refusal};
use crate::halt::Halt;
use crate::own_method::OwnMethod;
use dpf_baselines::{Algorithm, Baseline};
use dpf_core::Settings;
use dpf_study::{Method, SolveOptions, text};
use pyo3::prelude::*;
use std::fmt;
use std::sync::Arc;

pub(crate) enum Rival {
    BuiltIn(Algorithm),
    Own(OwnMethod),
}

impl Rival {
    /// From a name or a `dpf._method.OwnMethod`. `None` for dpf itself.
    pub(crate) fn of(
        algorithm: Bound<'_, PyAny>,
        (step, settings): (Option<f64>, &Settings),
        halt: &Arc<Halt>,
    ) -> PyResult<Option<Self>> {
        let Ok(name) = algorithm.extract::<String>() else {
            if settings.sigma.is_some() {
                return Err(refusal("a method of your own gets no sigma; give step"));
            }
            return OwnMethod::new(algorithm, halt).map(Self::Own).map(Some);
        };
        let rival =
            (name != "dpf").then(|| name.parse::<Algorithm>()).transpose().map_err(|_| {
                let rivals = text::listed(Algorithm::ALL.iter().map(|it| it.name()));
                refusal(format_args!("no algorithm is named {name:?}; choose one of dpf, {rivals}"))
            })?;
        let method = rival.map_or(Method::Dpf, Method::Baseline);
        SolveOptions::default().method(method).step(step).validate(settings, false).or_refuse()?;
        Ok(rival.map(Self::BuiltIn))
    }

    pub(crate) fn baseline<'a>(self) -> Baseline<'a> {
        match self {
            Self::BuiltIn(algorithm) => Baseline::new(algorithm),
            Self::Own(own) => own.baseline(),
        }
    }
}

impl fmt::Display for Rival {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::BuiltIn(algorithm) => algorithm.name(),
            Self::Own(own) => &own.name,
        })
    }
}
