//! One fit, by any method.

use crate::error::refuse_if;
use crate::{Error, Faults, FitResult, Method, Study, history};
use dpf_baselines::Algorithm;
use dpf_fit::{Progress, Settings};
use dpf_text::spelling::Setting::{self, Plain, Private, Sigma, Step};
use std::ops::ControlFlow;

/// How [`Study::solve`] fits. The default is DPF-ADMM with no faults.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct SolveOptions {
    method: Method,
    step: Option<f64>,
    faults: Option<Faults>,
}

impl SolveOptions {
    /// The algorithm.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// A rival's step size or penalty. Default: a safe one.
    pub fn step(self, step: impl Into<Option<f64>>) -> Self {
        Self { step: step.into(), ..self }
    }

    /// Runs the agents of a real deployment over a simulated network with these faults.
    pub fn faults(self, faults: impl Into<Option<Faults>>) -> Self {
        Self { faults: faults.into(), ..self }
    }

    /// Refuses options that do not go with the method. [`Study::solve`] calls it, and a front end
    /// may do so before it reads any rows.
    #[doc(hidden)]
    pub fn validate(&self, settings: &Settings, is_private: bool) -> Result<(), Error> {
        refuse_if(
            self.method == Method::Newton && (settings.plain || settings.sigma.is_some()),
            format!("newton runs no ADMM; leave out {Plain} and {Sigma}"),
        )?;
        let Method::Baseline(algorithm) = self.method else {
            let message = format!(
                "{Step} is for a baseline that {method} names; dpf takes {Sigma}",
                method = Setting::Method
            );
            return refuse_if(self.step.is_some(), message);
        };
        // The rivals that are ADMMs take `sigma` as their penalty, unless `step` gives it.
        let has_sigma = !algorithm.needs_smooth() && algorithm != Algorithm::Dgd;
        refuse_if(
            settings.sigma.is_some() && (self.step.is_some() || !has_sigma),
            format_args!(
                "{algorithm} has one parameter; give it with {Step}, and leave out {Sigma}"
            ),
        )?;
        refuse_if(
            self.faults.is_some(),
            format_args!(
                "faults are simulated for dpf only; leave out {}",
                Setting::Method.at(algorithm)
            ),
        )?;
        refuse_if(
            is_private,
            format_args!(
                "the messages of {algorithm} cannot be masked; leave out {method} or {Private}",
                method = Setting::Method
            ),
        )
    }
}

impl Study {
    /// Fits the model. `observer` is called after every iteration, of every agent if faults are
    /// simulated, and [`ControlFlow::Break`] interrupts the fit.
    pub fn solve(
        &self,
        options: &SolveOptions,
        mut observer: impl FnMut(&Progress<'_>) -> ControlFlow<()> + Send,
    ) -> Result<FitResult, Error> {
        options.validate(&self.settings, self.is_private())?;
        let SolveOptions { method, step, .. } = *options;
        let mut residuals = Vec::new();
        let observer = |progress: &Progress<'_>| {
            history::record_residual(&mut residuals, progress);
            observer(progress)
        };
        let result = match &options.faults {
            Some(faults) => faults.simulate(self, method, observer)?,
            None => {
                let (fit, graph) = (self.fit().observer(observer), &self.topology.graph);
                let (fitted, warnings) =
                    method.solve(fit, &self.data, graph, self.settings.clone(), step)?;
                self.result(fitted, warnings)
            }
        };
        let is_plain = result.is_plain || method == Method::DpfPlain;
        Ok(FitResult { requested_method: method, step, is_plain, residuals, ..result })
    }
}
