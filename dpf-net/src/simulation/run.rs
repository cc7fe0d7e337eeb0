//! Checks a simulation, runs it, and makes one outcome of those of its agents.

use super::world::World;
use super::{InjectedFault, Simulation};
use crate::{Error, Outcome};
use dpf_core::network::Protocol;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Each simulated agent keeps its own map of the network, so memory grows as the square of this.
const MOST_AGENTS: usize = 5000;

impl Simulation {
    /// Runs `agent(node)` on each node, and returns the outcome that all running agents share. If
    /// any of them fails, so does the run. If a majority finishes without some that still run, the
    /// error is [`Error::Lost`], with all who are outside that majority.
    ///
    /// Of named variables it holds one agent's; [`run_each`](Self::run_each) has them all.
    pub fn run<P>(&self, agent: impl FnMut(usize) -> P) -> Result<Outcome<P::Output>, Error>
    where
        P: Protocol<Output: Serialize + DeserializeOwned>,
    {
        let results = self.run_each(agent)?;
        let unfinished: Vec<String> = (0..results.len())
            .filter(|&node| !matches!(results[node], Some(Ok(_))))
            .map(|node| self.config.graph.name(node).to_owned())
            .collect();
        let (outcomes, errors): (Vec<_>, Vec<_>) =
            results.into_iter().flatten().partition(Result::is_ok);
        // The largest part of a split network has the shortest list of those it cannot reach.
        let unreachable = |error: &Error| match error {
            Error::Lost { agents } | Error::Split { agents } => agents.len(),
            _ => 0,
        };
        if let Some(error) = errors.into_iter().filter_map(Result::err).min_by_key(unreachable) {
            // Where some finished, the errors tell only how a minority sees the split.
            let is_minority =
                !outcomes.is_empty() && matches!(error, Error::Lost { .. } | Error::Split { .. });
            return Err(if is_minority { Error::Lost { agents: unfinished } } else { error });
        }
        outcomes.into_iter().next().unwrap_or(Err(Error::Lost { agents: unfinished }))
    }

    /// Like [`run`](Self::run), with what each node ended with: `None` if it was stopped.
    #[expect(clippy::type_complexity, reason = "an alias would hide more than it saves")]
    pub fn run_each<P>(
        &self,
        agent: impl FnMut(usize) -> P,
    ) -> Result<Vec<Option<Result<Outcome<P::Output>, Error>>>, Error>
    where
        P: Protocol<Output: Serialize + DeserializeOwned>,
    {
        self.validate()?;
        Ok(World::new(self).run(agent))
    }

    /// How many frames each node sends in such a run, so that a fault can be aimed at its last
    /// ones.
    #[doc(hidden)]
    pub fn frames_sent<P>(&self, agent: impl FnMut(usize) -> P) -> Result<Vec<u64>, Error>
    where
        P: Protocol<Output: Serialize + DeserializeOwned>,
    {
        self.validate()?;
        let mut world = World::new(self);
        world.run(agent);
        Ok(world.frames_sent)
    }

    fn validate(&self) -> Result<(), Error> {
        let (graph, refuse) = (&self.config.graph, |message| Err(Error::Config(message)));
        self.config.validate(self.schedule.iter().map(|scheduled| scheduled.node))?;
        if graph.node_count() > MOST_AGENTS {
            return refuse(format!("faults are simulated up to a limit of {MOST_AGENTS} agents"));
        }
        let chances = [
            ("loss", self.loss),
            ("duplication", self.duplication),
            ("truncation", self.truncation),
        ];
        if let Some((name, chance)) =
            chances.iter().find(|(_, chance)| !(0.0..=1.0).contains(chance))
        {
            return refuse(format!("the message {name} is {chance}, but must be from 0 to 1"));
        }
        if self.delay.0 > self.delay.1 || self.delay.1 > self.config.timeout {
            return refuse("the delays must be in order, and no longer than the timeout".into());
        }
        for scheduled in &self.schedule {
            let (a, InjectedFault::CutLink(b, _)) = (scheduled.node, scheduled.fault) else {
                continue;
            };
            self.config.validate([b])?;
            if !graph.neighbours(a).contains(&b) {
                let (a, b) = (graph.name(a), graph.name(b));
                return refuse(format!("there is no link between {a} and {b} to cut"));
            }
        }
        Ok(())
    }
}
