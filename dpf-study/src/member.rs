//! One agent's part in a fit or a path over a real network, on any transport.

use crate::error::refuse_if;
use crate::site_log::SiteLog;
use crate::{Error, FitResult, PathResult};
use dpf_data::Table;
use dpf_fit::{Agent, Fit, Fitted, Path, PathOptions, Progress, Refusal, Settings};
use dpf_linalg::Backend;
use dpf_net::{Config, Event, OnAgentLoss, Outcome, Runner, Transport};
use dpf_text::spelling::Setting;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// What the other agents are told of a bad file. The real error may quote its cells.
pub const BAD_FILE: &str = "it cannot use one of its files; its own message says why";

/// The warning for a private fit with no certificates.
pub const UNSIGNED_KEYS: &str = "without TLS the keys of a private fit are not signed, so a relay \
                                 could swap them and unmask a site; `dpf network init` sets up TLS";

/// Refuses a private fit that would go on after losing an agent.
pub fn check_on_agent_loss(is_private: bool, policy: OnAgentLoss) -> Result<(), Error> {
    refuse_if(
        is_private && policy != OnAgentLoss::Stop,
        format!(
            "a private fit never goes on after losing a site, as the totals with and without it \
             would reveal its sums; leave out {go_on}",
            go_on = Setting::OnAgentLoss.at("continue")
        ),
    )
}

/// An agent's place in a network, and its job.
pub struct Member<'a> {
    /// The network.
    pub config: &'a Config,
    /// This agent's node.
    pub me: usize,
    /// The solver's settings. The seed is the network's.
    pub settings: Settings,
    /// What does the arithmetic.
    pub backend: &'static dyn Backend,
    /// The path to follow, in place of one fit.
    pub path: Option<PathOptions>,
    /// Once it is true, this agent stops waiting for the others and leaves. After the first
    /// iteration it has no effect: then the observer stops all agents together.
    pub is_interrupted: &'a (dyn Fn() -> bool + Sync),
    /// Called for each wait, repair and failure.
    pub on_event: &'a (dyn Fn(&Event) + Sync),
}

/// Called after every iteration.
pub type Observer<'o> = dyn FnMut(&Progress<'_>) -> ControlFlow<()> + Send + 'o;

/// What an agent brings to the fit.
pub struct Prepared<'o> {
    /// The model. Its settings and observer are replaced.
    pub fit: Fit<'static>,
    /// `None` for a relay.
    pub table: Option<Table>,
    /// It is dropped before [`Member::run`] returns.
    pub observer: Box<Observer<'o>>,
}

/// The result of a fit or of a path.
pub enum AnyResult {
    /// Of one fit.
    Fit(Box<FitResult>),
    /// Of a path.
    Path(Box<PathResult>),
}

impl AnyResult {
    /// The warnings about what could expose this site, which the other sites do not have.
    pub fn privacy_warnings(&self) -> &[String] {
        match self {
            Self::Fit(fit) => &fit.privacy_warnings,
            Self::Path(path) => path.overall.as_ref().map_or(&[], |fit| &fit.privacy_warnings),
        }
    }
}

/// How an agent's part ended.
pub enum Ending<E, R = AnyResult> {
    /// With a result, which need not have converged.
    Finished(R),
    /// With the error of this agent's `prepare`.
    Unprepared(E),
    /// With what is wrong with this agent's rows, which the others are not told.
    OwnFault(String),
    /// With a refusal that all agents share.
    Refused(Error),
    /// The network failed, or this agent left it.
    Failed(dpf_net::Error),
}

impl<R> Ending<Error, R> {
    /// For a front end that reports every failure alike.
    pub fn into_result(self) -> Result<R, Error> {
        match self {
            Self::Finished(result) => Ok(result),
            Self::Unprepared(error) | Self::Refused(error) => Err(error),
            Self::OwnFault(fault) => Err(Error::Input(fault)),
            Self::Failed(error) => Err(error.into()),
        }
    }
}

/// The outcome that all agents hold at the end.
enum Agreed {
    Fit(Box<Outcome<Result<Fitted, Refusal>>>),
    Path(Box<Outcome<Result<Path, Refusal>>>, PathOptions),
}

impl Agreed {
    fn missing(&self) -> &[String] {
        match self {
            Self::Fit(outcome) => &outcome.missing,
            Self::Path(outcome, _) => &outcome.missing,
        }
    }

    fn into_ending<E>(self, log: SiteLog) -> Ending<E> {
        let result = match self {
            Self::Fit(outcome) => log.fit(*outcome).map(|it| AnyResult::Fit(it.into())),
            Self::Path(outcome, options) => {
                log.path(*outcome, options).map(|it| AnyResult::Path(it.into()))
            }
        };
        result.map_or_else(Ending::Refused, Ending::Finished)
    }
}

/// The agents that this error names as lost or cut off.
pub fn absent(error: &dpf_net::Error) -> &[String] {
    match error {
        dpf_net::Error::Lost { agents, .. } | dpf_net::Error::Split { agents, .. } => agents,
        _ => &[],
    }
}

impl Member<'_> {
    fn settings(&self) -> Settings {
        let mut settings = self.settings.clone();
        settings.seed = self.config.seed;
        settings
    }

    fn agent<'o>(
        &self,
        Prepared { fit, table, mut observer }: Prepared<'o>,
        record: impl Fn(&Progress<'_>) + Send + 'o,
    ) -> Result<Agent<'o>, dpf_fit::Error> {
        let (fit, name): (Fit<'o>, _) = (fit, self.config.graph.name(self.me));
        let fit = fit.settings(self.settings()).observer(move |progress: &Progress<'_>| {
            record(progress);
            observer(progress)
        });
        match table {
            Some(table) => fit.agent(name, table, self.backend),
            None => fit.relay(name, self.backend),
        }
    }

    pub(crate) fn runner<'r>(&'r self, has_iterated: &'r AtomicBool) -> Runner<'r> {
        Runner::new(self.config, self.me)
            .leave_if(|| (self.is_interrupted)() && !has_iterated.load(Ordering::Relaxed))
            .observer(self.on_event)
    }

    /// Takes part until all agents hold the result. Neighbours are answered while `prepare` runs.
    /// Also returns the agents that were absent at the end.
    pub fn run<'o, E>(
        &self,
        transport: &mut dyn Transport,
        prepare: impl FnOnce() -> Result<Prepared<'o>, E>,
    ) -> (Ending<E>, Vec<String>) {
        let mut log = SiteLog::new(self.config, &self.settings(), self.backend);
        let has_iterated = AtomicBool::new(false);
        let record = |progress: &Progress<'_>| {
            has_iterated.store(true, Ordering::Relaxed);
            log.observe(progress);
        };

        // The agent outlives the run, since it holds the warnings and any fault of its own.
        let (mut agent, mut read_time, mut own_ending) = (None, Duration::ZERO, None);
        let place = &mut agent;
        let prepare = || {
            // Moving `place` makes the closure `FnOnce`, so that it may return a borrow of it.
            let (place, started) = (place, Instant::now());
            let made = prepare().map_err(Ending::Unprepared).and_then(|prepared| {
                self.agent(prepared, record).map_err(|error| Ending::OwnFault(error.to_string()))
            });
            read_time = started.elapsed();
            made.map(|agent| place.insert(agent)).map_err(|ending| {
                own_ending = Some(ending);
                BAD_FILE.to_owned()
            })
        };

        let runner = self.runner(&has_iterated);
        let agreed = match self.path {
            None => runner.run(transport, prepare).map(|outcome| Agreed::Fit(outcome.into())),
            Some(options) => {
                let outcome = runner.run(transport, || Ok(prepare()?.path(options)));
                outcome.map(|outcome| Agreed::Path(outcome.into(), options))
            }
        };

        let absent = agreed.as_ref().map_or_else(absent, Agreed::missing).to_vec();
        let own_fault = agent.as_ref().and_then(Agent::own_fault).map(ToString::to_string);
        let warnings = agent.iter().flat_map(Agent::warnings).cloned().collect();
        let privacy_warnings = agent.iter().flat_map(Agent::privacy_warnings).cloned().collect();
        drop(agent);
        (log.read_time, log.warnings, log.privacy_warnings) =
            (read_time, warnings, privacy_warnings);
        // This agent's own error says more than the general one that the others got.
        let ending = match (own_ending, own_fault, agreed) {
            (Some(ending), ..) => ending,
            (_, Some(fault), _) => Ending::OwnFault(fault),
            (.., Ok(agreed)) => agreed.into_ending(log),
            (.., Err(error)) => Ending::Failed(error),
        };
        (ending, absent)
    }
}
