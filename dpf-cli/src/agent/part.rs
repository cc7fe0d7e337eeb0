//! One agent's part in a fit or a path, on any transport.

use super::Args;
use super::conclusion::{BAD_FILE, Conclusion};
use super::voice::{self, Voice};
use crate::exit::{Exit, Failure};
use crate::watch::{Watch, is_interrupted};
use crate::{files, terminal};
use dpf_data::Table;
use dpf_fit::{Agent, Fitted, PathOptions, Progress, Refusal, Settings};
use dpf_net::{Config, Error, Outcome, Runner, Transport};
use dpf_study::{SiteLog, Topology};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// An agent's place in a network.
pub(super) struct Part<'a> {
    pub(super) args: &'a Args,
    pub(super) config: &'a Config,
    pub(super) me: usize,
    /// The files that describe the network, which no output may replace.
    pub(super) network_files: Vec<PathBuf>,
    pub(super) voice: &'a Voice<'a>,
}

/// What an agent learns from reading its file.
#[derive(Default)]
struct Reading {
    time: Duration,
    notes: Vec<String>,
}

/// What the agents have come to together.
enum Agreed {
    Fit(Box<Outcome<Result<Fitted, Refusal>>>),
    Path(Box<Outcome<Result<dpf_fit::Path, Refusal>>>, PathOptions),
}

impl Agreed {
    fn missing(&self) -> &[String] {
        match self {
            Self::Fit(outcome) => &outcome.missing,
            Self::Path(outcome, _) => &outcome.missing,
        }
    }

    fn conclude(self, log: SiteLog, notes: Vec<String>) -> Conclusion {
        let result = match self {
            Self::Fit(outcome) => log.fit(*outcome).map(|it| Conclusion::Fit(it.into(), notes)),
            Self::Path(outcome, options) => {
                log.path(*outcome, options).map(|it| Conclusion::Path(it.into(), notes))
            }
        };
        result.unwrap_or_else(|refusal| Conclusion::Refused(refusal.into()))
    }
}

pub(super) fn configure(args: &Args, topology: &Topology) -> Result<Config, Failure> {
    // Bad flags are refused before any other agent is met.
    drop(args.solver.fits(&args.model)?);
    args.path_options()?;
    let mut config = topology.config();
    config.timeout = args.repair.timeout.unwrap_or(config.timeout);
    config.on_agent_loss = args.repair.on_agent_loss();
    Ok(config)
}

impl Part<'_> {
    fn name(&self) -> &str {
        self.config.graph.name(self.me)
    }

    fn own(&self, path: &Path) -> PathBuf {
        let Some(mut text) = path.to_str().map(str::to_owned) else { return path.to_owned() };
        if self.args.mpi {
            text = text.replace("{rank}", &self.me.to_string());
        }
        text.replace("{id}", self.name()).into()
    }

    fn settings(&self) -> Settings {
        let mut settings = self.args.solver.settings();
        settings.seed = self.config.seed;
        settings
    }

    /// `None` for a relay.
    fn read(&self) -> Result<Option<Table>, Failure> {
        let Args { data, format, columns, model, output, report, .. } = self.args;
        let [data, targets] = [data.as_deref(), format.target_file()].map(|it| Some(self.own(it?)));
        let inputs = data.iter().chain(&targets).chain(&self.network_files).map(PathBuf::as_path);
        let outputs = [("--output", output.output.as_deref()), report.output()];
        // This agent is the one that writes, if all goes well.
        let outputs = if self.voice.speaks_without(&[]) { &outputs[..] } else { &[] };
        files::check(outputs, &inputs.collect::<Vec<_>>())?;
        let Some(data) = data else { return Ok(None) };
        let mut options = columns.options(format, model.loss()?);
        if let Some(targets) = targets {
            options = options.target_file(targets);
        }
        // Sites may well give their files one name, which would make them one site.
        if columns.site_intercepts && format.site_name.is_none() {
            options = options.site_name(self.name());
        }
        let table = Table::read(data, &options)?;
        table.notes().iter().for_each(terminal::note);
        Ok(Some(table))
    }

    fn prepare<'o>(
        &self,
        reading: &mut Reading,
        observe: impl Fn(&Progress<'_>) + Send + 'o,
    ) -> Result<Agent<'o>, Failure> {
        let (Args { solver, model, .. }, started) = (self.args, Instant::now());
        let table = self.read()?;
        reading.time = started.elapsed();
        reading.notes = table.iter().flat_map(Table::notes).map(ToString::to_string).collect();
        let watch = match self.args.path_options()? {
            Some(PathOptions { values, folds, .. }) => {
                Watch::start_many("path", values.saturating_mul(folds.saturating_add(1)) as u64)
            }
            None => Watch::start("fitting", solver.settings().tolerance),
        };
        let mut show = watch.observer();
        let fit = solver.fits(model)?().settings(self.settings());
        let fit = fit.observer(move |progress: &Progress<'_>| {
            observe(progress);
            show(progress)
        });
        Ok(match table {
            Some(table) => fit.agent(self.name(), table, solver.backend())?,
            None => fit.relay(self.name(), solver.backend())?,
        })
    }

    /// Also returns the agents that were absent at the end.
    pub(super) fn play(&self, transport: &mut dyn Transport) -> (Conclusion, Vec<String>) {
        let log = SiteLog::new(self.config, &self.settings(), self.args.solver.backend());
        let has_iterated = AtomicBool::new(false);
        let observe = |progress: &Progress<'_>| {
            has_iterated.store(true, Ordering::Relaxed);
            log.observe(progress);
        };
        let (mut agent, mut reading, mut refused) = (None, Reading::default(), None);
        let place = &mut agent;
        let prepare = || {
            // Moved, so that the closure may hand it out.
            let place = place;
            match self.prepare(&mut reading, observe) {
                Ok(agent) => Ok(place.insert(agent)),
                Err(failure) => {
                    refused = Some(self.voice.fail(failure));
                    Err(BAD_FILE.to_owned())
                }
            }
        };
        // Ctrl-C ends the wait for the other agents. Later it stops the fit for all, by a vote.
        let runner = Runner::new(self.config, self.me)
            .leave_if(|| is_interrupted() && !has_iterated.load(Ordering::Relaxed))
            .observer(|event| self.voice.tell(event));
        let verdict = match self.args.path_options().ok().flatten() {
            None => runner.run(transport, prepare).map(|outcome| Agreed::Fit(outcome.into())),
            Some(options) => {
                let outcome = runner.run(transport, || Ok(prepare()?.path(options)));
                outcome.map(|outcome| Agreed::Path(outcome.into(), options))
            }
        };
        let absent = verdict.as_ref().map_or_else(voice::absent, Agreed::missing).to_vec();
        let own_fault = agent.as_ref().and_then(Agent::own_fault).map(Failure::input);
        let warnings = agent.iter().flat_map(Agent::warnings).cloned().collect();
        // That clears the progress line.
        drop(agent);
        if let Some(exit) = refused.or_else(|| own_fault.map(terminal::fail)) {
            return (Conclusion::Told(exit), absent);
        }
        let log = log.with_read_time(reading.time).with_warnings(warnings);
        let conclusion = match verdict {
            Ok(agreed) => agreed.conclude(log, reading.notes),
            Err(Error::Left) => {
                terminal::warn("interrupted before the first iteration, so there is no result");
                Conclusion::Told(Exit::StoppedShort)
            }
            Err(error @ Error::Transport(_)) => Conclusion::Told(terminal::fail(error.into())),
            Err(error) => Conclusion::Failed(error),
        };
        (conclusion, absent)
    }
}
