//! A fit over a simulated network that loses messages, links and agents.

use crate::exit::Failure;
use crate::flags::{RepairFlags, count, number};
use crate::network::Network;
use crate::problem::Problem;
use crate::terminal;
use crate::watch::Watch;
use dpf_fit::Fitted;
use dpf_net::{Config, OnAgentLoss, Simulation};
use std::time::Duration;

/// The default timeout grows no further beyond this loss, since a dead link is probed throughout.
const HEAVIEST_LOSS: f64 = 0.95;
/// A link in doubt is probed this often within a timeout, or every `PROBE_GAP` if that is more.
const FEWEST_PROBES: f64 = 1000.0;
const PROBE_GAP: Duration = Duration::from_millis(100);
/// How often a repeat gets through within a timeout, on average. None does with probability e⁻³⁰.
const EXPECTED_REPEATS: f64 = 30.0;

/// A timeout that outlasts this loss, if the usual one is too short and any would do.
fn timeout_for(loss: f64) -> Option<Duration> {
    // A repeat takes three frames: the probe, its answer and the message.
    let probes = EXPECTED_REPEATS / (1.0 - loss.min(HEAVIEST_LOSS)).powi(3);
    (loss < 1.0 && probes > FEWEST_PROBES).then(|| PROBE_GAP.mul_f64(probes))
}

#[derive(clap::Args)]
#[command(next_help_heading = "Faults")]
pub(crate) struct FaultFlags {
    /// Simulate links that lose each message with this probability; heavy loss lengthens the
    /// default --timeout
    #[arg(long, value_name = "P",
          value_parser = number("from 0 to 1", |value| (0.0..=1.0).contains(&value)))]
    message_loss: Option<f64>,
    /// Simulate the failure of the link between A and B at iteration K; may be repeated
    #[arg(long, value_name = "A,B@K", value_parser = link_fault)]
    cut_link: Vec<Fault>,
    /// Simulate the failure of agent A at iteration K; may be repeated
    #[arg(long, value_name = "A@K", value_parser = fault)]
    stop_agent: Vec<Fault>,
    #[command(flatten)]
    repair: RepairFlags,
}

#[derive(Clone)]
struct Fault {
    victim: String,
    iteration: u64,
}

fn fault(text: &str) -> Result<Fault, String> {
    let (victim, iteration) = text.rsplit_once('@').ok_or("end it with @ and an iteration")?;
    let iteration = count(0)(iteration).map_err(|why| format!("after the @, {why}"))?;
    Ok(Fault { victim: victim.to_owned(), iteration })
}

fn link_fault(text: &str) -> Result<Fault, String> {
    if text.contains(',') { fault(text) } else { Err("name both ends, as in 0,1@20".into()) }
}

/// The ends of the link `A,B`. A name may itself hold a comma.
fn ends(network: &Network, link: &str) -> Result<(usize, usize), Failure> {
    let mut splits = link.match_indices(',').map(|(at, _)| (&link[..at], &link[at + 1..]));
    let known = splits.find(|(a, b)| network.find(a).is_some() && network.find(b).is_some());
    let (a, b) = known.or_else(|| link.split_once(',')).unwrap_or_default();
    Ok((network.node("--cut-link", a)?, network.node("--cut-link", b)?))
}

impl FaultFlags {
    pub(crate) fn are_given(&self) -> bool {
        self.message_loss.is_some() || self.scheduled().next().is_some()
    }

    fn scheduled(&self) -> impl Iterator<Item = (&'static str, &Fault)> {
        let cuts = self.cut_link.iter().map(|fault| ("--cut-link", fault));
        cuts.chain(self.stop_agent.iter().map(|fault| ("--stop-agent", fault)))
    }

    fn loss(&self) -> f64 {
        self.message_loss.unwrap_or(0.0)
    }

    fn config(&self, network: &Network) -> Config {
        let mut config = Config::new(network.graph.clone());
        (config.root, config.seed) = (network.root, network.seed);
        config.timeout = timeout_for(self.loss()).unwrap_or(config.timeout);
        self.repair.apply(&mut config);
        config
    }

    fn simulation(&self, network: &Network) -> Result<Simulation, Failure> {
        let mut simulation = Simulation::new(self.config(network)).loss(self.loss());
        for Fault { victim, iteration } in &self.cut_link {
            let (a, b) = ends(network, victim)?;
            simulation = simulation.cut_link(a, b, *iteration);
        }
        for Fault { victim, iteration } in &self.stop_agent {
            simulation = simulation.stop_agent(network.node("--stop-agent", victim)?, *iteration);
        }
        Ok(simulation)
    }

    /// The fit, and the names of the agents that it leaves out.
    pub(crate) fn solve(
        &self,
        problem: &Problem<'_>,
        watch: &Watch,
    ) -> Result<(Fitted, Vec<String>), Failure> {
        let (network, last) = (&problem.network, self.scheduled().map(|it| it.1.iteration).max());
        let simulation = self.simulation(network)?;
        let mut agents = Vec::new();
        for node in 0..network.graph.node_count() {
            // Otherwise the finish would end most runs before the faults strike.
            let fit = problem.fit()?.finish_after(last.map_or(0, |last| last.saturating_add(1)));
            let name = network.graph.name(node);
            agents.push(Some(fit.observer(watch.observer()).agent_from(
                name,
                &problem.data,
                node,
            )?));
        }
        let outcome = simulation
            .run(|node| agents[node].take().expect("no agent restarts"))
            .map_err(|error| self.explain(error, network))?;
        let mut fitted = outcome.value?;
        fitted.traffic = outcome.traffic;
        Ok((fitted, outcome.missing))
    }

    /// Adds the sites of the agents that were lost, and the remedy.
    fn explain(&self, mut error: dpf_net::Error, network: &Network) -> Failure {
        use dpf_net::Error::{Lost, Split};
        let remedy = match &error {
            Lost { .. } | Split { .. }
                if self.loss() < 1.0 && self.scheduled().next().is_none() =>
            {
                "; a longer --timeout outlasts more lost messages"
            }
            Lost { agents, .. } if self.could_continue(network, agents) => {
                "; --on-agent-loss continue fits the rows that remain"
            }
            _ => "",
        };
        if let Lost { agents, .. } | Split { agents, .. } = &mut error {
            *agents = network.titles_of(agents);
        }
        let failure = Failure::from(error);
        Failure { message: failure.message + remedy, ..failure }
    }

    /// Whether only the policy ended the run: the `lost` were stopped, and the rest stay connected.
    fn could_continue(&self, network: &Network, lost: &[String]) -> bool {
        let graph = &network.graph;
        let cuts: Vec<(usize, usize)> =
            self.cut_link.iter().filter_map(|fault| ends(network, &fault.victim).ok()).collect();
        let mut is_left = vec![true; graph.node_count()];
        for fault in &self.stop_agent {
            if let Ok(node) = network.node("--stop-agent", &fault.victim) {
                is_left[node] = false;
            }
        }
        let running: Vec<usize> = (0..is_left.len()).filter(|&node| is_left[node]).collect();
        let is_lost = |&node: &usize| lost.iter().any(|name| name.as_str() == graph.name(node));
        if self.config(network).on_agent_loss != OnAgentLoss::Stop
            || running.is_empty()
            || running.iter().any(is_lost)
        {
            return false;
        }
        let mut frontier = vec![running[0]];
        is_left[running[0]] = false;
        while let Some(a) = frontier.pop() {
            for &b in graph.neighbours(a) {
                if is_left[b] && !cuts.contains(&(a, b)) && !cuts.contains(&(b, a)) {
                    is_left[b] = false;
                    frontier.push(b);
                }
            }
        }
        !is_left.contains(&true)
    }

    /// Says which faults never struck.
    pub(crate) fn note_late(&self, fitted: &Fitted) {
        let run = fitted.iterations.saturating_sub(fitted.finishing_steps);
        for (flag, Fault { victim, iteration }) in self.scheduled() {
            if *iteration > run {
                terminal::note(format_args!(
                    "{flag} {victim}@{iteration} had no effect: ADMM ended after iteration {run}"
                ));
            }
        }
    }
}
