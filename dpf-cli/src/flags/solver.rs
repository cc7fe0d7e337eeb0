//! How the optimum is found.

use super::{ModelFlags, count, number, positive, seconds};
use crate::exit::Failure;
use dpf_fit::{Fit, Privacy, Settings};
use dpf_linalg::Backend;
use std::time::Duration;

#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Solver")]
pub(crate) struct SolverFlags {
    /// Stop once the estimated relative distance to the optimum is below this [default: 1e-6]
    #[arg(long, value_name = "TOLERANCE", allow_hyphen_values = true,
          value_parser = number("from 0 to below 1", |value| (0.0..1.0).contains(&value)))]
    tol: Option<f64>,
    /// Stop short after this many iterations [default: 100000]
    #[arg(long, value_name = "COUNT", value_parser = count::<u64>(1))]
    pub(crate) max_iter: Option<u64>,
    /// Stop short after this much time
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    pub(crate) time_limit: Option<Duration>,
    /// Run the paper's algorithm exactly: no scaling, weights, adaptation or finish
    #[arg(long)]
    pub(crate) plain: bool,
    /// The starting ADMM penalty; with --plain, the fixed one [default: from the data]
    #[arg(long, value_name = "S", value_parser = positive, allow_hyphen_values = true)]
    pub(crate) sigma: Option<f64>,
    /// Use ADMM to the end. This takes more rounds, but no agent sends a Hessian
    #[arg(long)]
    pub(crate) no_finish: bool,
    /// Iterate on all columns, even where the lasso leaves most of them at zero
    #[arg(long)]
    pub(crate) no_working_sets: bool,
    /// The linear-algebra library, among those that `dpf --version` lists [default: the first]
    #[arg(long, value_name = "NAME", value_parser = backend)]
    backend: Option<&'static dyn Backend>,
    /// Worker threads, which never change the result [default: one a core]
    #[arg(long, value_name = "COUNT", value_parser = count::<usize>(1))]
    threads: Option<usize>,
}

fn backend(name: &str) -> Result<&'static dyn Backend, String> {
    let backends = dpf_linalg::backends();
    backends.iter().copied().find(|it| it.name().eq_ignore_ascii_case(name)).ok_or_else(|| {
        let built = dpf_study::text::listed(backends.iter().map(|backend| backend.name()));
        format!("this build has {built}; --features faer, nalgebra or ndarray builds in another")
    })
}

impl SolverFlags {
    /// The settings, with the default root and seed.
    pub(crate) fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        settings.tolerance = self.tol.unwrap_or(settings.tolerance);
        settings.max_iterations = self.max_iter.unwrap_or(settings.max_iterations);
        settings.time_limit = self.time_limit;
        settings.plain = self.plain;
        settings.sigma = self.sigma;
        settings.threads = self.threads;
        settings
    }

    pub(crate) fn backend(&self) -> &'static dyn Backend {
        self.backend.unwrap_or_else(dpf_linalg::default_backend)
    }

    /// Checks these flags and the model's, and returns a function that makes the fit they describe.
    pub(crate) fn fit_factory(
        &self,
        model: &ModelFlags,
        privacy: Option<Privacy>,
    ) -> Result<impl Fn() -> Fit<'static> + Send + Sync + use<>, Failure> {
        let (solver, model, loss) = (self.clone(), model.clone(), model.loss()?);
        let fit = move || {
            let fit = model.fit(loss).settings(solver.settings()).private(privacy.clone());
            fit.finish(!solver.no_finish).working_sets(!solver.no_working_sets)
        };
        fit().validate()?;
        Ok(fit)
    }
}
