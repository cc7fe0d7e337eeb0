//! The agent that this process runs, over MPI or Zenoh.

use super::Args;
use super::conclusion::Conclusion;
use super::console::Console;
use crate::exit::{Exit, Failure, refuse_if};
use crate::watch::{Watch, is_interrupted};
use crate::{files, terminal};
use dpf_data::Table;
use dpf_fit::{Fit, Notary, PathOptions};
use dpf_net::{Config, Error, Transport};
use dpf_study::Topology;
use dpf_study::member::{Ending, Member, Prepared};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// This process's flags, and its place in the network.
pub(super) struct LocalAgent<'a> {
    pub(super) args: &'a Args,
    pub(super) config: &'a Config,
    pub(super) me: usize,
    pub(super) path: Option<PathOptions>,
    /// The files that describe the network, which no output may replace.
    pub(super) network_files: Vec<PathBuf>,
    pub(super) console: &'a Console<'a>,
    /// Signs and checks the keys of a private fit, if the network has certificates.
    pub(super) notary: Option<Arc<dyn Notary>>,
}

/// Whether a file's name has a placeholder, so that each agent has a file of its own.
pub(super) fn is_per_agent(path: &Path) -> bool {
    let name = path.to_string_lossy();
    name.contains("{rank}") || name.contains("{id}")
}

/// Checks the flags before any other agent is contacted. Returns the network's configuration, and
/// the options of the path if there is one.
pub(super) fn configure(
    args: &Args,
    topology: &Topology,
) -> Result<(Config, Option<PathOptions>), Failure> {
    drop(args.solver.fit_factory(&args.model, args.privacy.privacy())?);
    drop(args.columns.options(&args.format, &args.model)?);
    args.privacy.check_intercepts(args.columns.site_intercepts)?;
    args.privacy.check_on_loss(args.repair.on_agent_loss())?;
    refuse_if(
        args.mpi && args.audit.as_deref().is_some_and(|log| !is_per_agent(log)),
        "all ranks would write the one file of --audit; put {rank} in its name",
    )?;
    let path = args.path_options()?;
    let mut config = topology.config();
    config.timeout = args.repair.timeout.unwrap_or(config.timeout);
    config.on_agent_loss = args.repair.on_agent_loss();
    config.run.clone_from(&args.run);
    Ok((config, path))
}

impl LocalAgent<'_> {
    fn name(&self) -> &str {
        self.config.graph.name(self.me)
    }

    /// `path` with `{rank}` and `{id}` filled in.
    fn own(&self, path: &Path) -> PathBuf {
        let Some(mut text) = path.to_str().map(str::to_owned) else { return path.to_owned() };
        if self.args.mpi {
            text = text.replace("{rank}", &self.me.to_string());
        }
        text.replace("{id}", self.name()).into()
    }

    /// Checks the output files, and reads the rows. A relay has none.
    fn read(&self) -> Result<Option<Table>, Failure> {
        let Args { data, format, columns, model, output, report, .. } = self.args;
        let [data, targets] = [data.as_deref(), format.target_file()].map(|it| Some(self.own(it?)));
        let inputs = data.iter().chain(&targets).chain(&self.network_files).map(PathBuf::as_path);
        let audit = self.args.audit.as_deref().map(|log| self.own(log));
        let outputs = [
            ("--audit", audit.as_deref()),
            ("--output", output.output.as_deref()),
            report.output(),
        ];
        // Every rank writes its own audit log, but only rank 0 is expected to write the result.
        let outputs = if self.console.prints_for_all(&[]) { &outputs[..] } else { &outputs[..1] };
        files::check(outputs, &inputs.collect::<Vec<_>>())?;
        let Some(data) = data else { return Ok(None) };
        let mut options = columns.options(format, model)?;
        if let Some(targets) = targets {
            options = options.target_file(targets);
        }
        // The reader's default is the file's name, which would merge sites that all use `data.csv`.
        if columns.site_intercepts && format.site_name.is_none() {
            options = options.site_name(self.name());
        }
        let table = Table::read(data, &options)?;
        table.notes().iter().for_each(terminal::note);
        Ok(Some(table))
    }

    fn fit(&self) -> Result<Fit<'static>, Failure> {
        let Args { solver, model, privacy, .. } = self.args;
        let privacy = privacy.privacy().map(|privacy| privacy.notary(self.notary.clone()));
        Ok(solver.fit_factory(model, privacy)?())
    }

    /// Prints what would leave this site.
    pub(super) fn dry_run(&self) -> Result<Exit, Failure> {
        let (fit, backend) = (self.fit()?, self.args.solver.backend());
        let agent = match self.read()? {
            Some(table) => fit.agent(self.name(), table, backend)?,
            None => fit.relay(self.name(), backend)?,
        };
        let disclosure = agent.disclosure(self.config.graph.node_count(), self.path.is_some())?;
        terminal::print_result(&disclosure, self.args.output.json)?;
        let refuse = |why| Err(Failure::input(format_args!("this site would refuse: {why}")));
        disclosure.refusal.map_or(Ok(Exit::Success), refuse)
    }

    /// Reads the file, whose `notes` go into the report.
    fn prepare(&self, notes: &mut Vec<String>) -> Result<Prepared<'static>, Failure> {
        let (table, mut fit) = (self.read()?, self.fit()?);
        if let Some(log) = self.args.audit.as_deref().map(|log| self.own(log)) {
            // Appending keeps the record of earlier runs, and of this one before a restart.
            let file = File::options().create(true).append(true).open(&log);
            let refuse = |error| Failure::input(format_args!("--audit {}: {error}", log.display()));
            fit = fit.audit(file.map_err(refuse)?);
        }
        notes.extend_from_slice(table.as_ref().map_or(&[], Table::notes));
        let watch = match self.path {
            Some(options) => Watch::start_path(options),
            None => Watch::start("fitting", self.args.solver.settings().tolerance),
        };
        Ok(Prepared { fit, table, observer: Box::new(watch.observer()) })
    }

    /// Takes part in the fit. Also returns the agents that were absent at the end.
    pub(super) fn run(&self, transport: &mut dyn Transport) -> (Conclusion, Vec<String>) {
        let is_unsigned = self.args.privacy.privacy().is_some() && self.notary.is_none();
        if is_unsigned && self.console.prints_for_all(&[]) {
            terminal::warn(dpf_study::member::UNSIGNED_KEYS);
        }
        let member = Member {
            config: self.config,
            me: self.me,
            settings: self.args.solver.settings(),
            backend: self.args.solver.backend(),
            path: self.path,
            is_interrupted: &is_interrupted,
            on_event: &|event| self.console.print_event(event),
        };
        let mut notes = Vec::new();
        let prepare = || self.prepare(&mut notes).map_err(|failure| self.console.fail(failure));
        let (ending, absent) = member.run(transport, prepare);
        let conclusion = match ending {
            Ending::Finished(result) => {
                // No other rank has these, so the one that prints the result cannot give them.
                if !self.console.prints_for_all(&absent) {
                    result.privacy_warnings().iter().for_each(terminal::warn);
                }
                Conclusion::Finished(result, notes)
            }
            Ending::Unprepared(exit) => Conclusion::Printed(exit),
            Ending::OwnFault(fault) => Conclusion::Printed(terminal::fail(Failure::input(fault))),
            Ending::Refused(refusal) => Conclusion::Refused(refusal.into()),
            Ending::Failed(Error::Left) => {
                terminal::warn("interrupted before the first iteration, so there is no result");
                Conclusion::Printed(Exit::StoppedShort)
            }
            Ending::Failed(error @ Error::Transport(_)) => {
                Conclusion::Printed(terminal::fail(error.into()))
            }
            Ending::Failed(error) => Conclusion::Failed(error),
        };
        (conclusion, absent)
    }
}
