//! One agent's part in a fit or a path over a real network, on any transport.

use crate::{Error, FitResult, PathResult, SiteLog};
use dpf_data::Table;
use dpf_fit::{Agent, Fit, Fitted, Path, PathOptions, Progress, Refusal, Settings};
use dpf_linalg::Backend;
use dpf_net::{Config, Event, Outcome, Runner, Transport};
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// All that the others learn of a bad file, whose error may quote its cells.
pub const BAD_FILE: &str = "it cannot use one of its files; its own message says why";

/// The warning for a private fit with no certificates.
pub const UNSIGNED_KEYS: &str = "without TLS the keys of a private fit are not signed, so a relay \
                                 could swap them and unmask a site; `dpf network init` sets up TLS";

/// Why a private fit allows no other policy than to stop. The caller adds the remedy.
pub const PRIVATE_FITS_STOP: &str = "a private fit never goes on after losing a site, as the \
                                     totals with and without it would reveal its sums";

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
    /// Ends the wait for the other agents. Later the observer stops the fit for all, by a vote.
    pub is_interrupted: &'a (dyn Fn() -> bool + Sync),
    /// Hears of waits and repairs.
    pub tell: &'a (dyn Fn(&Event) + Sync),
}

/// Called after every iteration.
pub type Observer<'o> = dyn FnMut(&Progress<'_>) -> ControlFlow<()> + Send + 'o;

/// What an agent brings to the fit.
pub struct Prepared<'o> {
    /// The model. Its settings and observer are replaced.
    pub fit: Fit<'static>,
    /// `None` for a relay.
    pub table: Option<Table>,
    /// It is dropped before [`Member::play`] returns.
    pub observer: Box<Observer<'o>>,
}

/// How an agent's part ended.
pub enum Ending<E> {
    /// With a model.
    Fit(Box<FitResult>),
    /// With a path.
    Path(Box<PathResult>),
    /// This agent could not be prepared.
    Unprepared(E),
    /// What is wrong with this agent's rows, which only it knows.
    OwnFault(String),
    /// All agents gave up alike.
    Refused(Error),
    /// The network failed, or this agent left it.
    Failed(dpf_net::Error),
}

/// What the agents have come to together.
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

    fn conclude<E>(self, log: SiteLog) -> Ending<E> {
        let ending = match self {
            Self::Fit(outcome) => log.fit(*outcome).map(|it| Ending::Fit(it.into())),
            Self::Path(outcome, path) => log.path(*outcome, path).map(|it| Ending::Path(it.into())),
        };
        ending.unwrap_or_else(Ending::Refused)
    }
}

/// The agents that this error finds absent.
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

    /// Takes part until all agents hold the result. Neighbours are answered while `prepare` runs.
    /// Also returns the agents that were absent at the end.
    pub fn play<'o, E>(
        &self,
        transport: &mut dyn Transport,
        prepare: impl FnOnce() -> Result<Prepared<'o>, E>,
    ) -> (Ending<E>, Vec<String>) {
        let log = SiteLog::new(self.config, &self.settings(), self.backend);
        let has_iterated = AtomicBool::new(false);
        let record = |progress: &Progress<'_>| {
            has_iterated.store(true, Ordering::Relaxed);
            log.observe(progress);
        };
        let (mut agent, mut read_time, mut own_ending) = (None, Duration::ZERO, None);
        let place = &mut agent;
        let prepare = || {
            // Moved, so that the closure may hand it out.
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
        let runner = Runner::new(self.config, self.me)
            .leave_if(|| (self.is_interrupted)() && !has_iterated.load(Ordering::Relaxed))
            .observer(self.tell);
        let verdict = match self.path {
            None => runner.run(transport, prepare).map(|outcome| Agreed::Fit(outcome.into())),
            Some(options) => {
                let outcome = runner.run(transport, || Ok(prepare()?.path(options)));
                outcome.map(|outcome| Agreed::Path(outcome.into(), options))
            }
        };
        let absent = verdict.as_ref().map_or_else(absent, Agreed::missing).to_vec();
        let own_fault = agent.as_ref().and_then(Agent::own_fault).map(ToString::to_string);
        let warnings = agent.iter().flat_map(Agent::warnings).cloned().collect();
        drop(agent);
        let log = log.with_read_time(read_time).with_warnings(warnings);
        let ending = own_ending
            .or(own_fault.map(Ending::OwnFault))
            .unwrap_or_else(|| verdict.map_or_else(Ending::Failed, |agreed| agreed.conclude(log)));
        (ending, absent)
    }
}
