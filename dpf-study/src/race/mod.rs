//! The methods, raced on one problem.

pub(crate) mod entry;
mod json;
pub(crate) mod readable;

use crate::result::advice::advice;
use crate::tuning::{RACE_ITERATIONS, RACE_TIME};
use crate::{Error, Method, Study};
use dpf_fit::{Fitted, Progress, Settings, Status};
use dpf_text::spelling::Setting::{MaxIterations, TimeLimit};
use entry::{Entry, RaceOutcome};
use std::ops::ControlFlow;
use std::time::Duration;

/// Who is in a race, and how long each may run.
#[derive(Debug, Clone)]
#[must_use]
pub struct RaceOptions {
    methods: Vec<Method>,
    max_iterations: u64,
    time_limit: Duration,
}

impl Default for RaceOptions {
    fn default() -> Self {
        let methods = Method::all().collect();
        Self { methods, max_iterations: RACE_ITERATIONS, time_limit: RACE_TIME }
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
}

/// What each method spent to get near the optimum. It displays as the text of `dpf compare`, and
/// serialises as its JSON.
#[derive(Debug, Clone)]
pub struct RaceResult {
    status: Status,
    pub(crate) reference: Fitted,
    pub(crate) entries: Vec<Entry>,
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
        let reference = self.reference(options, observer_for(None))?;
        let (mut status, mut entries) = (reference.status, Vec::new());
        for method in Method::all().filter(|method| options.methods.contains(method)) {
            if status != Status::Converged {
                break;
            }
            let mut settings = self.settings.clone();
            (settings.max_iterations, settings.time_limit) = (options.max_iterations, None);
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
            entries.push(entry::run(self, method, settings, time_limit, model, observer)?);
            if is_interrupted {
                status = Status::Interrupted;
            }
        }
        Ok(RaceResult { status, reference, entries })
    }

    /// The fit that gives the optimum. Of the study's settings it takes only the tree and the
    /// threads, so that a loose tolerance or a tight limit does not spoil it.
    fn reference(
        &self,
        options: &RaceOptions,
        observer: impl FnMut(&Progress<'_>) -> ControlFlow<()> + Send,
    ) -> Result<Fitted, Error> {
        let (given, mut settings) = (&self.settings, Settings::default());
        (settings.root, settings.seed, settings.threads) = (given.root, given.seed, given.threads);
        settings.max_iterations = settings.max_iterations.max(options.max_iterations);
        let mut fit = self.fit().settings(settings).finish(true).observer(observer);
        Ok(fit.solve(&self.data, &self.topology.graph)?)
    }
}

impl RaceResult {
    /// The status of the fit that found the optimum, unless the race was interrupted.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether no method ran, as when there is no optimum to race to.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// What is worth knowing, but casts no doubt on the race.
    pub fn notes(&self) -> Vec<String> {
        let ran_out =
            |it: &Entry| matches!(it.outcome, RaceOutcome::IterationLimit | RaceOutcome::TimeLimit);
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
