//! One agent of a study plan: a summary and several fits of the same rows, in one run.

use super::describe::describe;
use super::greeting::greet;
use super::{Agent, Refusal, conclude};
use crate::description::Description;
use crate::options::switch;
use crate::privacy::selections::Selection;
use crate::privacy::{Agreement, Scope, Site};
use crate::words::listed;
use crate::{Error, Fitted, Loss, Objective, Privacy, Status};
use dpf_core::network::{Audit, Network, Protocol, Task};
use dpf_data::Table;
use serde::{Deserialize, Serialize};
use std::io::Write;
use std::time::Instant;

/// What a site made of its rows for one part of a plan, or why it could not. That reason may quote
/// its cells, so it is never sent.
pub type Part<T> = Result<T, String>;

/// A site's part in a plan.
pub struct Batch<'o> {
    pub(super) name: String,
    /// Identifies the plan, and must be the same at every agent. It is worded to follow "agent
    /// north has" in a refusal.
    pub(super) job: String,
    pub(super) privacy: Option<Privacy>,
    audit: Option<Audit>,
    /// This site's numbers of rows: those in its file, and those that the analyses use.
    pub(super) rows: [usize; 2],
    pub(super) selections: Vec<Selection>,
    /// The table to describe, if the plan has a summary. A relay has no table. The flag is whether
    /// the table's first column holds the groups.
    pub(super) summary: Option<Part<(Option<Table>, bool)>>,
    pub(super) analyses: Vec<(String, Part<Agent<'o>>)>,
    /// See [`Agent::partners`].
    partners: Vec<String>,
    own_fault: Option<Error>,
    privacy_warnings: Vec<String>,
}

/// What all agents of a plan end with.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Findings {
    /// The numbers of rows over all sites: those in the files, and those that the analyses use.
    pub rows: [u64; 2],
    /// The agents that have rows in use, sorted.
    pub sites: Vec<String>,
    /// The summary, if the plan has one.
    pub summary: Option<Result<Description, Refusal>>,
    /// The fits in the plan's order, each with the [warnings](Agent::warnings) on the sites' files.
    pub analyses: Vec<Result<(Fitted, Vec<String>), Refusal>>,
}

/// What an agent tells all others before the first part.
#[derive(Clone, Serialize, Deserialize)]
struct Readiness {
    name: String,
    has_rows: bool,
    /// Whether this agent failed to make its table: for the summary, and then for each analysis.
    has_failed: Vec<bool>,
}

impl<'o> Batch<'o> {
    /// A batch with no parts yet. `job` identifies the plan, and `rows` are this site's numbers of
    /// rows read and used.
    pub fn new(name: &str, job: String, privacy: Option<Privacy>, rows: [usize; 2]) -> Self {
        Self {
            name: name.to_owned(),
            job,
            privacy,
            audit: None,
            rows,
            selections: Vec::new(),
            summary: None,
            analyses: Vec::new(),
            partners: Vec::new(),
            own_fault: None,
            privacy_warnings: Vec::new(),
        }
    }

    /// As [`Fit::audit`](crate::Fit::audit).
    pub fn set_audit(&mut self, writer: impl Write + Send + 'static) {
        self.audit = Some(Audit::new(writer));
    }

    /// Sets the table to describe, of which a relay has none. With `has_groups`, its first column
    /// holds the groups.
    pub fn set_summary(&mut self, table: Part<Option<Table>>, has_groups: bool) {
        self.summary = Some(table.map(|table| (table, has_groups)));
    }

    /// Adds an analysis. All agents must add the same ones in the same order.
    pub fn add_analysis(&mut self, name: &str, agent: Part<Agent<'o>>) {
        self.analyses.push((name.to_owned(), agent));
    }

    /// Records which of this site's rows an analysis fits. A private plan refuses analyses whose
    /// rows differ by only a few.
    pub fn add_selection(&mut self, name: &str, is_fitted: Vec<bool>) {
        self.selections.push((name.to_owned(), is_fitted));
    }

    /// As [`Agent::own_fault`], after a refusal of the whole plan.
    pub fn own_fault(&self) -> Option<&Error> {
        self.own_fault.as_ref()
    }

    /// What is wrong with this site's own rows, if anything: for the summary, and then for each
    /// analysis.
    pub fn own_faults(&self) -> Vec<Option<String>> {
        let of_agent = |(_, agent): &(String, Part<Agent<'_>>)| match agent {
            Ok(agent) => agent.own_fault().map(ToString::to_string),
            Err(fault) => Some(fault.clone()),
        };
        let of_summary = self.summary.as_ref().and_then(|it| it.as_ref().err().cloned());
        [of_summary].into_iter().chain(self.analyses.iter().map(of_agent)).collect()
    }

    /// As [`Agent::privacy_warnings`], of all parts.
    pub fn privacy_warnings(&self) -> Vec<String> {
        let mut all = self.privacy_warnings.clone();
        for (name, agent) in &self.analyses {
            let own = agent.iter().flat_map(Agent::privacy_warnings);
            all.extend(own.map(|warning| format!("analysis {name:?}: {warning}")));
        }
        all
    }

    fn run_on<'t>(&'t mut self, network: &'t mut Network) -> Task<'t, Result<Findings, Error>> {
        Box::pin(async move {
            let terms = vec![self.job.clone(), switch("private", self.privacy.is_some())];
            greet(network, &self.name, (terms, None), |_| Ok(())).await?;
            let agreement = self.admit(network).await?;
            let everyone = self.tell_readiness(network).await?;
            let share = |rows: &[usize; 2], share: &mut [f64]| {
                share.copy_from_slice(&rows.map(|it| it as f64))
            };
            network.about("the rows read and used");
            let decide = |sum: &[f64]| [sum[0], sum[1]].map(|rows| rows.round() as u64);
            let rows = network.sum(&[self.rows], 2, 0, share, decide).await?;

            let summary = match (&self.summary, unready(&everyone, 0)) {
                (Some(Ok((table, has_groups))), None) => {
                    let own = (table.as_ref(), *has_groups);
                    let described = describe(network, &self.name, own, agreement.as_ref()).await;
                    Some(conclude(network, described, &mut None)?)
                }
                (_, refusal) => refusal.map(Err),
            };
            // The summary's masks end here, since each fit makes keys of its own.
            network.mask(Vec::new());
            self.privacy_warnings = agreement.map(Agreement::into_warnings).unwrap_or_default();
            let analyses = self.fit_each(network, &everyone).await?;
            let sites = everyone.into_iter().filter(|it| it.has_rows).map(|it| it.name).collect();
            Ok(Findings { rows, sites, summary, analyses })
        })
    }

    /// In a private plan, exchanges keys and checks the limits on the rows and their subsets.
    async fn admit(&mut self, network: &mut Network) -> Result<Option<Agreement>, Error> {
        let Some(privacy) = &self.privacy else { return Ok(None) };
        // The squared loss is a placeholder that no site refuses. Each fit checks its real loss
        // later.
        let scope = Scope::new(Loss::Squared.resolve()?.into(), &Objective::new(Loss::Squared));
        let site = Site { name: self.name.clone(), rows: self.rows[1] };
        let agreement = privacy.admit(network, vec![site], scope, &self.partners).await?;
        self.partners.clone_from(&agreement.sites);
        agreement.check_selections(network, &self.selections).await?;
        Ok(Some(agreement))
    }

    async fn tell_readiness(&mut self, network: &mut Network) -> Result<Vec<Readiness>, Error> {
        let of_summary = matches!(self.summary, Some(Err(_)));
        let has_failed =
            [of_summary].into_iter().chain(self.analyses.iter().map(|(_, it)| it.is_err()));
        let own = Readiness {
            name: self.name.clone(),
            has_rows: self.rows[1] > 0,
            has_failed: has_failed.collect(),
        };
        network.about("who has rows, and who cannot make a part of the plan");
        let join = |a, b| [a, b].concat();
        let mut all: Vec<Readiness> =
            network.announce(&[vec![own]], 0, Clone::clone, join, |all| all).await?;
        network.require(all.iter().any(|it| it.name == self.name))?;
        all.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(all)
    }

    async fn fit_each(
        &mut self,
        network: &mut Network,
        everyone: &[Readiness],
    ) -> Result<Vec<Result<(Fitted, Vec<String>), Refusal>>, Error> {
        let (mut results, mut is_interrupted) = (Vec::new(), false);
        for (at, (_, agent)) in self.analyses.iter_mut().enumerate() {
            results.push(match (agent, unready(everyone, 1 + at)) {
                (_, Some(refusal)) => Err(refusal),
                (Err(_), None) => return Err(network.damaged().into()),
                _ if is_interrupted => Err(Refusal("the run was interrupted before it".into())),
                (Ok(agent), None) => {
                    agent.started = Instant::now();
                    let fitted = agent.fit_on(network).await;
                    let fitted = conclude(network, fitted, &mut agent.own_fault)?;
                    is_interrupted =
                        fitted.as_ref().is_ok_and(|it| it.status == Status::Interrupted);
                    fitted.map(|fitted| (fitted, agent.warnings.clone()))
                }
            });
        }
        Ok(results)
    }
}

/// The refusal of a `part` for which some agents could not make their tables. It gives only their
/// names, since their reasons may quote cells.
fn unready(everyone: &[Readiness], part: usize) -> Option<Refusal> {
    let failed = everyone.iter().filter(|it| it.has_failed.get(part) == Some(&true));
    let names: Vec<String> = failed.map(|it| it.name.clone()).collect();
    (!names.is_empty()).then(|| {
        Refusal(format!(
            "the rows of {} do not suit it; the message there says why",
            listed("site", &names)
        ))
    })
}

impl Protocol for Batch<'_> {
    type Output = Result<Findings, Refusal>;

    async fn run(&mut self, network: &mut Network) -> Result<Self::Output, dpf_core::Error> {
        let result = self.run_on(network).await;
        conclude(network, result, &mut self.own_fault)
    }

    fn audit(&self) -> Option<Audit> {
        self.audit.clone()
    }
}
