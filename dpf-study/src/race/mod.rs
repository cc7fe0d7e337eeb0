//! The methods, raced on one problem.

mod contender;
mod entry;
mod fit_run;
mod goals;
mod json;
mod open;
pub(crate) mod readable;

pub use contender::Contender;
pub use entry::{Measurement, RaceEntry, RaceOutcome};
pub use open::{Race, Standings};

use crate::result::advice::advice;
use crate::tuning::{RACE_ITERATIONS, RACE_TIME};
use crate::{Error, Method, Study};
use dpf_core::Channel;
use dpf_fit::{Fitted, Progress, Settings, Status};
use dpf_text::spelling::Setting::{MaxIterations, TimeLimit};
use std::ops::ControlFlow;
use std::time::Duration;

/// Who is in a race, and how long each may run.
#[derive(Debug, Clone)]
#[must_use]
pub struct RaceOptions {
    methods: Vec<Method>,
    max_iterations: u64,
    time_limit: Duration,
    channel: Option<Channel>,
}

impl Default for RaceOptions {
    fn default() -> Self {
        let methods = Method::all().collect();
        Self { methods, max_iterations: RACE_ITERATIONS, time_limit: RACE_TIME, channel: None }
    }
}

impl RaceOptions {
    /// The methods, which run in the order of [`Method::all`]. Default: all.
    pub fn methods(self, methods: impl IntoIterator<Item = Method>) -> Self {
        Self { methods: methods.into_iter().collect(), ..self }
    }

    /// The iterations that each method has. Default: 20,000.
    pub fn max_iterations(self, max_iterations: u64) -> Self {
        Self { max_iterations, ..self }
    }

    /// The time that each method has. Default: 5 s.
    pub fn time_limit(self, time_limit: Duration) -> Self {
        Self { time_limit, ..self }
    }

    /// The links that all methods run on. The optimum is found on clean ones. Default: those of the
    /// study's settings.
    pub fn channel(self, channel: Channel) -> Self {
        Self { channel: Some(channel), ..self }
    }
}

/// What each method spent to get near the optimum. It displays as the text of `dpf compare`, and
/// serialises as its JSON.
#[derive(Debug, Clone)]
pub struct RaceResult {
    status: Status,
    pub(crate) reference: Fitted,
    pub(crate) entries: Vec<RaceEntry>,
    pub(crate) channel: Channel,
}

impl Study {
    /// Finds the optimum by the default fit, and then measures each method's way to it.
    ///
    /// `observer_for` is called before each run: with `None` for the default fit, and then with
    /// each method. The observer that it returns can interrupt the whole race.
    ///
    /// ```
    /// use dpf_fit::{Data, Fit, Loss};
    /// use dpf_study::{Method, RaceOptions, Study, TopologyOptions};
    /// use std::ops::ControlFlow;
    ///
    /// let rows = dpf_linalg::Matrix::from_fn(20, 2, |i, j| ((i * (j + 2)) % 7) as f64);
    /// let target: Vec<f64> = (0..20).map(|i| 3.0 * rows.row(i)[0]).collect();
    /// let ring = TopologyOptions::new("ring").open(&[])?;
    /// let study = Study::new(Data::split(rows, target, 4)?, ring, || Fit::new(Loss::Squared))?;
    /// let options = RaceOptions::default().methods([Method::Dpf, "nids".parse()?]);
    /// let race = study.race(&options, |_method| |_progress| ControlFlow::Continue(()))?;
    /// assert_eq!(serde_json::to_value(&race)?["methods"][1]["outcome"], "reached");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn race<O: FnMut(&Progress<'_>) -> ControlFlow<()> + Send>(
        &self,
        options: &RaceOptions,
        mut observer_for: impl FnMut(Option<Method>) -> O,
    ) -> Result<RaceResult, Error> {
        let mut common = self.settings.clone();
        (common.max_iterations, common.time_limit) = (options.max_iterations, None);
        common.channel = options.channel.unwrap_or(common.channel);
        common.channel.validate().map_err(dpf_baselines::Error::from)?;
        let fit = self.fit().settings(reference_settings(&common)).finish(true);
        let reference = fit.observer(observer_for(None)).solve(&self.data, &self.topology.graph)?;
        let (mut status, mut entries) = (reference.status, Vec::new());
        for method in Method::all().filter(|method| options.methods.contains(method)) {
            if status != Status::Converged {
                break;
            }
            let mut settings = common.clone();
            settings.sigma = settings.sigma.filter(|_| !method.is_baseline());
            // The study's settings may ask for plain mode. In a race, only `Method::DpfPlain` does.
            settings.plain = false;
            let (mut observer, mut is_interrupted) = (observer_for(Some(method)), false);
            let observer = |progress: &Progress<'_>| {
                let flow = observer(progress);
                is_interrupted |= flow.is_break();
                flow
            };
            let (model, time_limit) = (&reference.model, options.time_limit);
            entries.push(fit_run::run(self, method, settings, time_limit, model, observer)?);
            if is_interrupted {
                status = Status::Interrupted;
            }
        }
        Ok(RaceResult { status, reference, entries, channel: common.channel })
    }
}

/// The settings of the run that finds the optimum. They are the defaults, with the `given` tree and
/// threads and any higher limit of iterations, so that a loose tolerance, a tight limit or a poor
/// channel does not spoil it.
fn reference_settings(given: &Settings) -> Settings {
    let mut settings = Settings::default();
    (settings.root, settings.seed, settings.threads) = (given.root, given.seed, given.threads);
    settings.max_iterations = settings.max_iterations.max(given.max_iterations);
    settings
}

impl RaceResult {
    /// The status of the fit that found the optimum, unless the race was interrupted.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Each method's result.
    pub fn entries(&self) -> &[RaceEntry] {
        &self.entries
    }

    /// Whether no method ran, as when there is no optimum to race to.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// What is worth knowing, but casts no doubt on the race.
    pub fn notes(&self) -> Vec<String> {
        let ran_out = |it: &RaceEntry| {
            matches!(it.outcome, RaceOutcome::IterationLimit | RaceOutcome::TimeLimit)
        };
        let note = format!("{MaxIterations} and {TimeLimit} give each method longer");
        Vec::from_iter(self.entries.iter().any(ran_out).then_some(note))
    }

    /// Why some methods did not run.
    pub fn warnings(&self) -> Vec<String> {
        match advice(&self.reference, false) {
            Some(advice) if self.reference.status != Status::Converged => {
                vec![format!("there is no optimum to race to; dpf solve says: {advice}")]
            }
            _ if self.status == Status::Interrupted => {
                vec!["interrupted; the methods that are not listed did not run".into()]
            }
            _ => Vec::new(),
        }
    }
}
