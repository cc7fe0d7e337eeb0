//! The agent that this process runs, over MPI or Zenoh.

use super::Args;
use super::conclusion::Conclusion;
use super::console::Console;
use crate::exit::{Exit, Failure, refuse_if};
use crate::flags::read_plan;
use crate::watch::{Watch, is_interrupted};
use crate::{files, terminal};
use dpf_data::{Cohort, ReadOptions, Table};
use dpf_fit::{Fit, Notary, PathOptions, Privacy};
use dpf_net::{Config, Error, Transport};
use dpf_study::member::{AnyResult, Ending, Member, Prepared, check_on_agent_loss};
use dpf_study::{PlanResult, StudyPlan, Topology};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What the flags ask for.
pub(super) enum Job {
    /// One fit, or a path.
    Fit(Option<PathOptions>),
    Plan(Box<StudyPlan>),
}

impl Job {
    pub(super) fn is_private(&self, args: &Args) -> bool {
        match self {
            Self::Fit(_) => args.privacy.privacy().is_some(),
            Self::Plan(plan) => plan.is_private(),
        }
    }
}

/// This process's flags, and its place in the network.
pub(super) struct LocalAgent<'a> {
    pub(super) args: &'a Args,
    pub(super) config: &'a Config,
    pub(super) me: usize,
    pub(super) job: Job,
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
/// the job.
pub(super) fn configure(args: &Args, topology: &Topology) -> Result<(Config, Job), Failure> {
    drop(args.solver.fit_factory(&args.model, args.privacy.privacy())?);
    drop(args.columns.options(&args.format, &args.model)?);
    args.privacy.check_intercepts(args.columns.site_intercepts)?;
    refuse_if(
        args.mpi && args.audit.as_deref().is_some_and(|log| !is_per_agent(log)),
        "all ranks would write the one file of --audit; put {rank} in its name",
    )?;
    let job = match &args.plan {
        Some(plan) => Job::Plan(read_plan(plan, &args.solver, &args.privacy)?.into()),
        None => Job::Fit(args.path_options()?),
    };
    check_on_agent_loss(job.is_private(args), args.repair.on_agent_loss())?;
    let mut config = topology.config();
    config.timeout = args.repair.timeout.unwrap_or(config.timeout);
    config.on_agent_loss = args.repair.on_agent_loss();
    config.run.clone_from(&args.run);
    Ok((config, job))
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

    /// Checks the output files. Returns this agent's own data and target files.
    fn check_files(&self) -> Result<[Option<PathBuf>; 2], Failure> {
        let Args { data, plan, format, output, tables, report, .. } = self.args;
        let own = [data.as_deref(), format.target_file()].map(|it| Some(self.own(it?)));
        let inputs = own.iter().flatten().chain(plan).chain(&self.network_files);
        let inputs: Vec<&Path> = inputs.map(PathBuf::as_path).collect();
        let audit = self.args.audit.as_deref().map(|log| self.own(log));
        let mut outputs = vec![("--audit", audit.as_deref())];
        match &self.job {
            // Every rank writes its own audit log, but only rank 0 is expected to write the result.
            _ if !self.console.prints_for_all(&[]) => files::check(&outputs, &inputs)?,
            Job::Plan(plan) => self.args.plan_outputs().check(plan, audit.as_deref(), &inputs)?,
            Job::Fit(_) => {
                let tables = tables.outputs()?;
                outputs.extend([("--output", output.output.as_deref()), report.output()]);
                outputs.extend(tables.iter().map(|path| ("--tables", Some(&**path))));
                files::check(&outputs, &inputs)?;
            }
        }
        Ok(own)
    }

    /// Reads the rows of a plan, and prints the `notes` on them. A relay has none.
    fn read_cohort(
        &self,
        plan: &StudyPlan,
        notes: &mut Vec<String>,
    ) -> Result<Option<Cohort>, Failure> {
        let [Some(data), _] = self.check_files()? else { return Ok(None) };
        let cohort = plan.read_rows(data, &self.args.format.layout.apply(ReadOptions::new()))?;
        *notes = plan.notes(&cohort);
        notes.iter().for_each(terminal::note);
        Ok(Some(cohort))
    }

    /// Reads the rows of one fit or path. A relay has none.
    fn read(&self) -> Result<Option<Table>, Failure> {
        let Args { format, columns, model, .. } = self.args;
        let [Some(data), targets] = self.check_files()? else { return Ok(None) };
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

    fn signed(&self, plan: &StudyPlan) -> Result<StudyPlan, Failure> {
        let signed = |limits: Privacy| limits.notary(self.notary.clone());
        Ok(if plan.is_private() { plan.clone().private(signed)? } else { plan.clone() })
    }

    /// Prints what would leave this site.
    pub(super) fn dry_run(&self) -> Result<Exit, Failure> {
        let agents = self.config.graph.node_count();
        let disclosure = match &self.job {
            Job::Plan(plan) => {
                let cohort = self.read_cohort(plan, &mut Vec::new())?;
                self.signed(plan)?.disclosure(self.name(), cohort.as_ref(), agents)?
            }
            Job::Fit(path) => {
                let (fit, backend) = (self.fit()?, self.args.solver.backend());
                let agent = match self.read()? {
                    Some(table) => fit.agent(self.name(), table, backend)?,
                    None => fit.relay(self.name(), backend)?,
                };
                agent.disclosure(agents, path.is_some())?
            }
        };
        terminal::print_disclosures(&[disclosure], self.args.output.json)
    }

    fn open_audit(&self) -> Result<Option<File>, Failure> {
        let Some(log) = self.args.audit.as_deref().map(|log| self.own(log)) else {
            return Ok(None);
        };
        // Appending keeps the record of earlier runs, and of this one before a restart.
        let file = File::options().create(true).append(true).open(&log);
        let refuse = |error| Failure::input(format_args!("--audit {}: {error}", log.display()));
        file.map(Some).map_err(refuse)
    }

    /// Reads the file, whose `notes` go into the report.
    fn prepare(
        &self,
        path: Option<PathOptions>,
        notes: &mut Vec<String>,
    ) -> Result<Prepared<'static>, Failure> {
        let (table, fit) = (self.read()?, self.fit()?);
        let fit = self.open_audit()?.into_iter().fold(fit, Fit::audit);
        notes.extend_from_slice(table.as_ref().map_or(&[], Table::notes));
        let watch = path.map_or_else(|| self.watch(), Watch::start_path);
        Ok(Prepared { fit, table, observer: Box::new(watch.observer()) })
    }

    fn watch(&self) -> Watch {
        Watch::start("fitting", self.args.solver.settings().tolerance)
    }

    /// Takes part in the job. Also returns the agents that were absent at the end.
    pub(super) fn run(&self, transport: &mut dyn Transport) -> (Conclusion, Vec<String>) {
        let is_unsigned = self.job.is_private(self.args) && self.notary.is_none();
        if is_unsigned && self.console.prints_for_all(&[]) {
            terminal::warn(dpf_study::member::UNSIGNED_KEYS);
        }
        let member = Member {
            config: self.config,
            me: self.me,
            settings: self.args.solver.settings(),
            backend: self.args.solver.backend(),
            path: if let Job::Fit(path) = self.job { path } else { None },
            is_interrupted: &is_interrupted,
            on_event: &|event| self.console.print_event(event),
        };
        let (mut notes, fail) = (Vec::new(), |failure| self.console.fail(failure));
        // Remarks on this site's rows are known only here. A rank that does not print the result
        // must print them itself.
        let add_own = |remarks: &[String], absent: &[String]| {
            remarks
                .iter()
                .filter(|_| !self.console.prints_for_all(absent))
                .for_each(terminal::warn);
        };
        let Job::Plan(plan) = &self.job else {
            let (ending, absent) =
                member.run(transport, || self.prepare(member.path, &mut notes).map_err(fail));
            let finished = |result: AnyResult| {
                add_own(result.privacy_warnings(), &absent);
                Conclusion::Finished(result, notes)
            };
            return (conclude(ending, finished), absent);
        };
        let plan = match self.signed(plan) {
            Ok(plan) => plan,
            Err(failure) => return (Conclusion::Refused(failure), Vec::new()),
        };
        let prepare = || {
            let cohort = self.read_cohort(&plan, &mut notes).map_err(fail)?;
            Ok((cohort, self.open_audit().map_err(fail)?, self.watch().observer()))
        };
        let (ending, absent) = plan.run_as(&member, transport, prepare);
        let finished = |result: PlanResult| {
            add_own(&result.own_remarks(), &absent);
            Conclusion::Studied(result.into(), notes)
        };
        (conclude(ending, finished), absent)
    }
}

fn conclude<R>(ending: Ending<Exit, R>, finished: impl FnOnce(R) -> Conclusion) -> Conclusion {
    match ending {
        Ending::Finished(result) => finished(result),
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
    }
}
