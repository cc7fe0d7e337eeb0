//! A fit over a simulated network that loses messages, links and agents.

use crate::last_tree::LastTree;
use crate::{Error, FitResult, Method, Study, Topology, text};
use dpf_fit::{Agent, Fitted, Progress, Provenance};
use dpf_graph::Graph;
use dpf_net::{OnAgentLoss, Simulation};
use dpf_text::spelling::Choice;
use dpf_text::spelling::Setting::{self, Timeout};
use std::ops::ControlFlow;
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

/// What goes wrong in a simulated network; by default nothing does. An agent is called by its
/// node's name or label, or by its site.
#[derive(Debug, Clone, Default)]
#[must_use]
pub struct Faults {
    message_loss: f64,
    /// The ends of a link, and the iteration at which it fails.
    cuts: Vec<([String; 2], u64)>,
    /// An agent, and the iteration at which it fails.
    stops: Vec<(String, u64)>,
    timeout: Option<Duration>,
    on_agent_loss: OnAgentLoss,
}

impl Faults {
    /// Loses each message with this probability.
    pub fn message_loss(self, message_loss: f64) -> Self {
        Self { message_loss, ..self }
    }

    /// Cuts the link between `a` and `b` at this iteration.
    pub fn cut_link(mut self, a: &str, b: &str, iteration: u64) -> Self {
        self.cuts.push(([a.into(), b.into()], iteration));
        self
    }

    /// Stops `agent` for good at this iteration.
    pub fn stop_agent(mut self, agent: &str, iteration: u64) -> Self {
        self.stops.push((agent.into(), iteration));
        self
    }

    /// How long a neighbour may be silent, in simulated time, before its link counts as cut.
    /// Default: 30 s, or as much longer as a heavy loss of messages needs.
    pub fn timeout(self, timeout: impl Into<Option<Duration>>) -> Self {
        Self { timeout: timeout.into(), ..self }
    }

    /// Whether to give up when an agent is lost, which is the default, or to fit the other rows.
    pub fn on_agent_loss(self, on_agent_loss: OnAgentLoss) -> Self {
        Self { on_agent_loss, ..self }
    }

    /// Each cut and stop as its setting, with its iteration.
    fn scheduled(&self) -> impl Iterator<Item = (Choice, u64)> {
        let cuts =
            self.cuts.iter().map(|([a, b], at)| (Setting::CutLink.at(format!("{a},{b}")), *at));
        cuts.chain(self.stops.iter().map(|(agent, at)| (Setting::StopAgent.at(agent), *at)))
    }

    fn simulation(&self, topology: &Topology) -> Result<Simulation, Error> {
        let mut config = topology.config();
        config.outlast_loss(self.message_loss);
        config.timeout = self.timeout.unwrap_or(config.timeout);
        config.on_agent_loss = self.on_agent_loss;
        let mut simulation = Simulation::new(config).loss(self.message_loss);
        for ([a, b], iteration) in &self.cuts {
            let (a, b) = (topology.node(Setting::CutLink, a)?, topology.node(Setting::CutLink, b)?);
            simulation = simulation.cut_link(a, b, *iteration);
        }
        for (agent, iteration) in &self.stops {
            simulation =
                simulation.stop_agent(topology.node(Setting::StopAgent, agent)?, *iteration);
        }
        Ok(simulation)
    }

    pub(crate) fn simulate(
        &self,
        study: &Study,
        method: Method,
        observer: impl FnMut(&Progress<'_>) -> ControlFlow<()> + Send,
    ) -> Result<FitResult, Error> {
        let topology = &study.topology;
        let simulation = self.simulation(topology)?;
        // The finish waits for the last fault, or it would end most runs before any is due.
        let finish_after = self.scheduled().map(|(_, at)| at.saturating_add(1)).max().unwrap_or(0);
        let observer = Mutex::new(observer);
        let shared_observer = |progress: &Progress<'_>| {
            observer.lock().unwrap_or_else(PoisonError::into_inner)(progress)
        };
        let mut agents = Vec::new();
        for (node, name) in study.site_names().iter().enumerate() {
            let fit = method.prepare(study.fit(), study.settings.clone());
            let fit = fit.finish_after(finish_after).observer(shared_observer);
            agents.push(fit.agent_from(name, &study.data, node)?);
        }
        let mut lent: Vec<_> = agents.iter_mut().map(Some).collect();
        let outcome = simulation
            .run(|node| lent[node].take().expect("no agent restarts"))
            .map_err(|error| self.explain(error, study))?;
        let privacy_warnings = agents.iter().flat_map(Agent::privacy_warnings).cloned().collect();
        if let Some(fault) = agents.into_iter().find_map(Agent::into_own_fault) {
            return Err(fault.into());
        }
        let last_tree = Some(LastTree::of(&topology.config(), &outcome));
        let mut fitted = outcome.value?;
        fitted.traffic = outcome.traffic;

        let mut notes = self.notes_on_late_faults(&fitted);
        let lost = topology.titles_of(&outcome.missing);
        if lost != outcome.missing {
            notes.push(format!("lost: {}", text::listed(lost)));
        }
        let mut result = study.result(fitted, privacy_warnings).with_missing(outcome.missing);
        record_lost_sites(result.fitted.model.provenance_mut(), topology);
        Ok(FitResult { last_tree, notes, ..result })
    }

    /// A note for each fault that was due only after the run had ended.
    fn notes_on_late_faults(&self, fitted: &Fitted) -> Vec<String> {
        let (what, last) = match fitted.is_private {
            true => ("the fit", fitted.iterations),
            false => ("ADMM", fitted.iterations.saturating_sub(fitted.finishing_steps)),
        };
        let note = |(fault, at)| {
            format!("{fault}@{at} had no effect: {what} ended after iteration {last}")
        };
        self.scheduled().filter(|(_, at)| *at > last).map(note).collect()
    }

    /// The error with a remedy, and with each lost agent's site beside its name.
    fn explain(&self, mut cause: dpf_net::Error, study: &Study) -> Error {
        use dpf_net::Error::{Lost, Split};
        let topology = &study.topology;
        let only_loses_messages = self.message_loss < 1.0 && self.scheduled().next().is_none();
        let remedy = match &cause {
            Lost { .. } | Split { .. } if only_loses_messages => {
                Some(format!("a longer {Timeout} outlasts more lost messages"))
            }
            Lost { agents, .. } if self.could_continue(topology, agents) && !study.is_private() => {
                Some(format!("{} fits the rows that remain", Setting::OnAgentLoss.at("continue")))
            }
            _ => None,
        };
        if let Lost { agents, .. } | Split { agents, .. } = &mut cause {
            *agents = topology.titles_of(agents);
        }
        Error::Network { cause, remedy }
    }

    /// Whether [`OnAgentLoss::Continue`] would have saved the run: all the `lost` were stopped
    /// rather than cut off, and the others are still connected.
    fn could_continue(&self, topology: &Topology, lost: &[String]) -> bool {
        let graph = &topology.graph;
        let mut is_running = vec![true; graph.node_count()];
        for node in self.stops.iter().filter_map(|(agent, _)| topology.find(agent)) {
            is_running[node] = false;
        }
        let ends = |([a, b], _): &([String; 2], u64)| topology.find(a).zip(topology.find(b));
        let cuts: Vec<_> = self.cuts.iter().filter_map(ends).collect();
        self.on_agent_loss == OnAgentLoss::Stop
            && lost.iter().filter_map(|name| graph.index_of(name)).all(|node| !is_running[node])
            && are_connected(graph, is_running, &cuts)
    }
}

/// Lists each lost node under its site's name, and removes that site from those that took part.
fn record_lost_sites(provenance: &mut Provenance, topology: &Topology) {
    for name in &mut provenance.missing {
        let is_lost = |(_, node): &&(String, usize)| topology.graph.name(*node) == name;
        if let Some((site, _)) = topology.sites.iter().find(is_lost) {
            provenance.sites.retain(|other| other != site);
            name.clone_from(site);
        }
    }
}

/// Whether some nodes are marked, and all reach each other through marked nodes and uncut links.
fn are_connected(graph: &Graph, mut is_marked: Vec<bool>, cuts: &[(usize, usize)]) -> bool {
    let Some(first) = is_marked.iter().position(|&is_marked| is_marked) else { return false };
    is_marked[first] = false;
    let mut frontier = vec![first];
    while let Some(a) = frontier.pop() {
        for &b in graph.neighbours(a) {
            if is_marked[b] && !cuts.contains(&(a, b)) && !cuts.contains(&(b, a)) {
                is_marked[b] = false;
                frontier.push(b);
            }
        }
    }
    !is_marked.contains(&true)
}
