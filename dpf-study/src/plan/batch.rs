//! One site's part in a plan: what it would disclose, and its run on a real network.

use super::StudyPlan;
use super::result::{Local, PlanResult};
use crate::Error;
use crate::error::refuse_if;
use crate::member::{BAD_FILE, Ending, Member, absent, check_on_agent_loss};
use dpf_data::{Cohort, ReadOptions};
use dpf_fit::batch::Batch;
use dpf_fit::{Disclosure, Progress};
use dpf_net::{Config, Transport};
use std::io::Write;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};

/// Called after every iteration of every analysis.
pub(super) type SharedObserver<'o> = dyn Fn(&Progress<'_>) -> ControlFlow<()> + Sync + 'o;

/// The characters of a digest that a message shows, and that agents compare.
const COMPARED_DIGITS: usize = 32;

impl StudyPlan {
    /// The agent that runs the summary and all analyses at `site`. A relay has no `cohort`.
    pub(super) fn batch<'o>(
        &self,
        site: &str,
        cohort: Option<&Cohort>,
        observer: &'o SharedObserver<'o>,
    ) -> Batch<'o> {
        let job = format!(
            "the plan {:?} whose digest begins with {}",
            self.name,
            &self.digest[..COMPARED_DIGITS]
        );
        let rows = cohort.map_or([0; 2], |it| [it.rows_read(), it.rows()]);
        let mut batch = Batch::new(site, job, self.privacy(), rows);
        let table = |reading: &ReadOptions| {
            let table = cohort.map(|cohort| cohort.table(&reading.clone().site_name(site)));
            table.transpose().map_err(|error| error.to_string())
        };
        if let Some((reading, has_groups)) = &self.summary {
            batch.set_summary(table(reading), *has_groups);
        }
        for (at, analysis) in self.analyses.iter().enumerate() {
            let fit = self.fit(analysis).observer(observer);
            let agent = table(&analysis.reading).and_then(|table| {
                let agent = match table {
                    Some(table) => fit.agent(site, table, self.backend),
                    None => fit.relay(site, self.backend),
                };
                agent.map_err(|error| error.to_string())
            });
            batch.add_analysis(&analysis.name, agent);
            let mut alike = self.analyses.iter().filter(|it| it.selection == analysis.selection);
            let is_first = self.analyses[..at].iter().all(|it| it.selection != analysis.selection);
            if self.is_private && analysis.selection.is_some() && is_first {
                // A private plan refuses selections that differ by only a few rows, so each
                // distinct one is added once. If it cannot be evaluated here, its analyses fail at
                // all sites, and all rows stand in for it.
                let rows = cohort
                    .and_then(|cohort| alike.find_map(|it| cohort.selection(&it.reading).ok()));
                batch.add_selection(
                    &analysis.name,
                    rows.unwrap_or_else(|| vec![true; cohort.map_or(0, Cohort::rows)]),
                );
            }
        }
        batch
    }

    /// What the user should know about how the analyses read these rows. It encodes them once for
    /// each analysis.
    pub fn notes(&self, cohort: &Cohort) -> Vec<String> {
        let mut notes = cohort.notes().to_vec();
        for analysis in &self.analyses {
            let table = cohort.table(&analysis.reading);
            let own = table.iter().flat_map(|table| table.notes());
            notes.extend(own.map(|note| format!("analysis {:?}: {note}", analysis.name)));
        }
        notes
    }

    /// All that the `site` with these rows would send in the whole plan, among so many `agents`. A
    /// relay has no rows.
    pub fn disclosure(
        &self,
        site: &str,
        cohort: Option<&Cohort>,
        agents: usize,
    ) -> Result<Disclosure, Error> {
        Ok(self.batch(site, cohort, &|_| ControlFlow::Continue(())).disclosure(agents)?)
    }

    /// Runs the plan as node `me` of a real network, with a site's rows or as a relay.
    ///
    /// With TLS, a private plan needs the site's [notary](dpf_fit::Privacy::notary).
    pub fn take_part(
        &self,
        cohort: Option<Cohort>,
        config: &Config,
        me: usize,
        transport: &mut dyn Transport,
    ) -> Result<PlanResult, Error> {
        check_on_agent_loss(self.is_private, config.on_agent_loss)?;
        refuse_if(me >= config.graph.node_count(), format_args!("the graph has no node {me}"))?;
        let member = Member {
            config,
            me,
            settings: self.settings.clone(),
            backend: self.backend,
            path: None,
            is_interrupted: &|| false,
            on_event: &|_| {},
        };
        let prepare = || {
            Ok::<_, Error>((cohort, None::<std::io::Sink>, |_: &Progress<'_>| {
                ControlFlow::Continue(())
            }))
        };
        self.run_as(&member, transport, prepare).0.into_result()
    }

    /// As [`Member::run`]. `prepare` gives the rows, where to write the audit log, and the
    /// observer.
    #[doc(hidden)]
    pub fn run_as<
        E,
        W: Write + Send + 'static,
        O: FnMut(&Progress<'_>) -> ControlFlow<()> + Send,
    >(
        &self,
        member: &Member<'_>,
        transport: &mut dyn Transport,
        prepare: impl FnOnce() -> Result<(Option<Cohort>, Option<W>, O), E>,
    ) -> (Ending<E, PlanResult>, Vec<String>) {
        let (has_iterated, given) = (AtomicBool::new(false), OnceLock::<Mutex<O>>::new());
        let observer = |progress: &Progress<'_>| {
            has_iterated.store(true, Ordering::Relaxed);
            let given = given.get().expect("fits start once the agent is prepared");
            given.lock().unwrap_or_else(PoisonError::into_inner)(progress)
        };
        let (mut batch, mut own_error) = (None, None);
        let place = &mut batch;
        let prepare = || {
            // Moving `place` makes the closure `FnOnce`, so that it may return a borrow of it.
            let place = place;
            let (cohort, audit, own_observer) = prepare().map_err(|error| {
                own_error = Some(error);
                BAD_FILE.to_owned()
            })?;
            given.get_or_init(|| own_observer.into());
            let batch = place.insert(self.batch(
                member.config.graph.name(member.me),
                cohort.as_ref(),
                &observer,
            ));
            audit.into_iter().for_each(|writer| batch.set_audit(writer));
            Ok(batch)
        };
        let outcome = member.runner(&has_iterated).run(transport, prepare);
        let absent = outcome.as_ref().map_or_else(absent, |it| &it.missing[..]).to_vec();
        let ending = match (own_error, batch.as_ref().and_then(Batch::own_fault), outcome) {
            (Some(error), ..) => Ending::Unprepared(error),
            (_, Some(fault), _) => Ending::OwnFault(fault.to_string()),
            (.., Ok(outcome)) => {
                let local = Local::of(batch.as_slice(), false);
                PlanResult::new(self, outcome, local).map_or_else(Ending::Refused, Ending::Finished)
            }
            (.., Err(error)) => Ending::Failed(error),
        };
        (ending, absent)
    }
}
