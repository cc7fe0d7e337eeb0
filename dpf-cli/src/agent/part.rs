//! One agent's part in a fit, on any transport.

use super::Args;
use crate::exit::{Exit, Failure};
use crate::watch::{Watch, is_interrupted};
use crate::{files, terminal};
use dpf_data::Table;
use dpf_fit::Progress;
use dpf_net::{Config, Error, Transport};
use dpf_study::{FitResult, Topology};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// All that the others learn of a bad file, whose error may quote its cells.
pub(super) const BAD_FILE: &str = "it cannot use one of its files; its own message says why";
const LOOK_FOR_CTRL_C: Duration = Duration::from_millis(100);

/// An agent's place in a network.
pub(super) struct Part<'a> {
    pub(super) args: &'a Args,
    pub(super) config: Config,
    pub(super) me: usize,
    /// The file that the graph came from, which no output may replace.
    pub(super) graph_file: Option<&'a Path>,
    /// Whether it is the one that writes the output files, if all goes well.
    pub(super) writes: bool,
}

pub(super) enum Conclusion {
    Fitted(Box<FitResult>),
    /// All agents gave up alike.
    Refused(Failure),
    Failed(Error),
    /// The fault is this agent's own, and the user has been told.
    Told(Exit),
}

pub(super) fn configure(args: &Args, topology: &Topology) -> Result<Config, Failure> {
    // Bad flags are refused before any other agent is met.
    drop(args.solver.fits(&args.model)?);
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

    fn read(&self) -> Result<Table, Failure> {
        let Args { format, columns, model, output, .. } = self.args;
        let (data, targets) =
            (self.own(&self.args.data), format.target_file().map(|it| self.own(it)));
        let inputs = [Some(&*data), targets.as_deref(), self.graph_file];
        let outputs = [("--output", output.output.as_deref().filter(|_| self.writes))];
        files::check(&outputs, &inputs.into_iter().flatten().collect::<Vec<_>>())?;
        let mut options = columns.options(format, model.loss()?);
        if let Some(targets) = targets {
            options = options.target_file(targets);
        }
        let table = Table::read(data, &options)?;
        table.notes().iter().for_each(terminal::note);
        Ok(table)
    }

    pub(super) fn play(&self, transport: &mut dyn Transport) -> Conclusion {
        let (Args { solver, model, .. }, started) = (self.args, Instant::now());
        let has_iterated = &AtomicBool::new(false);
        let prepared = self.read().and_then(|table| {
            let mut show = Watch::start("fitting", solver.settings().tolerance).observer();
            let fit = solver.fits(model)?().observer(move |progress: &Progress<'_>| {
                has_iterated.store(true, Ordering::Relaxed);
                show(progress)
            });
            Ok(fit.agent(self.name(), table, solver.backend())?)
        });
        let mut agent = match prepared {
            Ok(agent) => agent,
            Err(failure) => {
                let exit = terminal::fail(failure);
                // If the others cannot be told, they name this agent after the timeout.
                let _ = dpf_net::withdraw(transport, &self.config, self.me, BAD_FILE);
                return Conclusion::Told(exit);
            }
        };
        let read_time = started.elapsed();
        let transport = &mut Interruptible { transport, has_iterated };
        let verdict = dpf_net::run(transport, &self.config, self.me, &mut agent);
        let own_fault = agent.own_fault().map(Failure::input);
        // That clears the progress line.
        drop(agent);
        if let Some(failure) = own_fault {
            return Conclusion::Told(terminal::fail(failure));
        }
        match verdict {
            Ok(dpf_net::Outcome { value: Ok(mut fitted), missing, traffic, .. }) => {
                fitted.traffic = traffic;
                let result = FitResult::new(fitted, &solver.settings(), solver.backend());
                Conclusion::Fitted(Box::new(result.with_missing(missing).with_read_time(read_time)))
            }
            Ok(dpf_net::Outcome { value: Err(refusal), .. }) => Conclusion::Refused(refusal.into()),
            Err(Error::Transport(_)) if is_interrupted() => {
                terminal::warn("interrupted before the first iteration, so there is no result");
                Conclusion::Told(Exit::StoppedShort)
            }
            Err(error @ Error::Transport(_)) => Conclusion::Told(terminal::fail(error.into())),
            Err(error) => Conclusion::Failed(error),
        }
    }
}

impl Conclusion {
    /// Prints the result or the error, and writes the output files.
    pub(super) fn deliver(self, args: &Args) -> Exit {
        let delivered = match self {
            Self::Fitted(result) => args.output.deliver(&result),
            Self::Refused(failure) => Err(failure),
            Self::Failed(error) => Err(error.into()),
            Self::Told(exit) => Ok(exit),
        };
        delivered.unwrap_or_else(terminal::fail)
    }
}

/// Lets Ctrl-C end the wait for the other agents. Later it stops the fit for all, by a vote.
struct Interruptible<'a> {
    transport: &'a mut dyn Transport,
    has_iterated: &'a AtomicBool,
}

impl Transport for Interruptible<'_> {
    fn send(&mut self, to: usize, frame: Vec<u8>) -> io::Result<()> {
        self.transport.send(to, frame)
    }

    fn receive(&mut self, wait: Duration) -> io::Result<Option<(usize, Vec<u8>)>> {
        if is_interrupted() && !self.has_iterated.load(Ordering::Relaxed) {
            return Err(io::ErrorKind::Interrupted.into());
        }
        self.transport.receive(wait.min(LOOK_FOR_CTRL_C))
    }
}
