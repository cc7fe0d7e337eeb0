//! A plan with every site in this process. The agents are those of a real network, on simulated
//! links, so they agree, refuse and hide just as they would there.

use super::StudyPlan;
use super::result::{Local, PlanResult};
use crate::error::refuse_if;
use crate::{Error, Topology};
use dpf_data::Cohort;
use dpf_fit::batch::Batch;
use dpf_fit::{Disclosure, Progress};
use dpf_net::Simulation;
use dpf_text::spelling::Phrase::NameSites;
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};

impl StudyPlan {
    /// Runs the plan on the rows of all sites. `topology` must have been opened with the cohort's
    /// sites; if it has none, the rows are dealt in equal blocks. `observer` is called after every
    /// iteration of every agent, and [`ControlFlow::Break`] interrupts the plan.
    pub fn rehearse(
        &self,
        cohort: &Cohort,
        topology: &Topology,
        observer: impl FnMut(&Progress<'_>) -> ControlFlow<()> + Send,
    ) -> Result<PlanResult, Error> {
        let observer = Mutex::new(observer);
        let observer =
            |it: &Progress<'_>| observer.lock().unwrap_or_else(PoisonError::into_inner)(it);
        let parts = self.deal(cohort, topology)?.into_iter();
        let mut batches: Vec<_> =
            parts.map(|(site, part)| self.batch(&site, part.as_ref(), &observer)).collect();
        let mut lent: Vec<_> = batches.iter_mut().map(Some).collect();
        let outcome = Simulation::new(topology.config())
            .run(|node| lent[node].take().expect("no agent restarts"))?;
        if let Some(fault) = batches.iter().find_map(Batch::own_fault) {
            return Err(Error::Input(fault.to_string()));
        }
        let result = PlanResult::new(self, outcome, Local::of(&batches, true))?;
        Ok(if cohort.sites().is_empty() { result.of_blocks() } else { result })
    }

    /// The [disclosure](Self::disclosure) of each agent of such a rehearsal.
    #[doc(hidden)]
    pub fn disclosures(
        &self,
        cohort: &Cohort,
        topology: &Topology,
    ) -> Result<Vec<Disclosure>, Error> {
        let parts = self.deal(cohort, topology)?;
        parts.iter().map(|(site, part)| self.disclosure(site, part.as_ref(), parts.len())).collect()
    }

    /// Each node's name and rows.
    fn deal(
        &self,
        cohort: &Cohort,
        topology: &Topology,
    ) -> Result<Vec<(String, Option<Cohort>)>, Error> {
        let (nodes, sites) = (topology.graph.node_count(), cohort.sites());
        let needs_sites = self.is_stratified() && nodes > 1
            || self.analyses.iter().any(|it| it.has_site_intercepts);
        refuse_if(
            needs_sites && sites.is_empty(),
            format_args!(
                "a Cox model and site_intercepts need the sites, and blocks of rows are none; {NameSites}"
            ),
        )?;
        let mut dealt: Vec<_> = topology.titles().into_iter().map(|title| (title, None)).collect();
        for (at, part) in cohort.split(nodes)?.into_iter().enumerate() {
            let Some(site) = sites.get(at) else {
                dealt[at].1 = Some(part);
                continue;
            };
            let (_, node) =
                topology.sites.iter().find(|(name, _)| name == site).ok_or_else(|| {
                    Error::Input(format!(
                        "site {site:?} has no node; open the topology with the sites"
                    ))
                })?;
            dealt[*node] = (site.clone(), Some(part));
        }
        Ok(dealt)
    }
}
