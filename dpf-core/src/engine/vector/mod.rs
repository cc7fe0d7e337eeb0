//! The splitting for agents that all hold the whole vector: the paper's Algorithms 1 and 5.

mod agent;
mod answer;
mod coder;
mod kernels;
mod patient;
mod resume;

use super::Engine;
use super::splitting::{Habits, Splitting, Step};
use super::start::{self, Setup};
use super::tuning::{MOST_COST_IN_TURN, ONE_VECTOR};
use crate::network::{Fault, Network, Seat, Task, Workers};
use crate::run::Run;
use crate::{Error, Estimates, Problem, WarmStart};
use agent::Iterates;
use dpf_graph::Label;
use dpf_linalg::buffer::{Buffer, padded, zeros};
use patient::Patience;

pub(crate) type VectorEngine<'p> = Engine<OneVector<'p>>;

pub(crate) struct OneVector<'p> {
    agents: Vec<Iterates<'p>>,
    /// The messages of each slot: its `x`, and its replies.
    xs: Vec<Buffer>,
    replies: Vec<Buffer>,
    /// The order of the agents in an iteration on one thread, if that is the faster way.
    turns: Option<Vec<usize>>,
    /// `None` on clean links.
    patience: Option<Box<Patience>>,
    dimension: usize,
    plain: bool,
}

impl<'p> VectorEngine<'p> {
    /// Places the agents of `problem`, which are the hosted ones, at `start` or at zero.
    pub(crate) fn start<'t>(
        problem: &'p mut Problem,
        run: &'t mut Run<'_, '_>,
        start: Option<&'t WarmStart>,
    ) -> Task<'t, Result<Self, Error>>
    where
        'p: 't,
    {
        Box::pin(async move {
            let Run { network, settings, budget, .. } = run;
            start::validate(problem, network, settings)?;
            start.map_or(Ok(()), |it| it.validate(problem.dimension(), problem.agents().len()))?;
            let setup = start::agree(problem, network, settings, start, budget).await?;
            Self::seat(problem, run, start, setup).await
        })
    }

    /// The point after some `iterations` from `x`, with no duals. Nothing is judged or adapted, so
    /// the only sweep is the one that agrees on the point. All agents must pass the same arguments,
    /// and each must have a `g` and exact proxes.
    pub(crate) async fn open(
        problem: &'p mut Problem,
        run: &mut Run<'_, '_>,
        (x, sigma): (Vec<f64>, f64),
        iterations: u64,
    ) -> Result<Vec<f64>, Error> {
        start::validate(problem, run.network, run.settings)?;
        // After a repair the agents' counts can differ, and no sweep here agrees on one.
        run.budget.set_iterations(0);
        let start = WarmStart::new(x);
        let mut engine = Self::seat(problem, run, Some(&start), Setup::known(sigma)).await?;
        engine.period = iterations;
        engine.run_period(run).await?;
        Ok(engine.agree(run.network).await?)
    }

    async fn seat(
        problem: &'p mut Problem,
        Run { network, settings, .. }: &mut Run<'_, '_>,
        start: Option<&WarmStart>,
        setup: Setup,
    ) -> Result<Self, Error> {
        settings.channel.check_run(false, network.is_in_process())?;
        let (dimension, cost) = (problem.dimension(), problem.cost());
        let (hosted, all, plain) = (problem.agents().len(), network.agents(), settings.plain);
        // A link's dual is the sum of the subgradients on its smaller side, so its weight grows
        // with the agents there.
        let link_weight = |below: usize| {
            if plain { 1.0 } else { below.min(all.saturating_sub(below)).max(1) as f64 }
        };
        let agents: Vec<Iterates<'p>> = (problem.agents_mut().iter_mut().zip(network.seats()))
            .map(|(own, seat)| Iterates::new(own, seat, dimension, setup.is_composite, link_weight))
            .collect();
        let xs: Vec<Buffer> = (0..network.slots()).map(|_| zeros(dimension.max(1))).collect();
        let mut replies: Vec<Buffer> = agents.iter().map(|it| zeros(it.reply_length())).collect();
        replies.extend_from_slice(&xs[hosted..]);
        let turns = (hosted == all && cost <= MOST_COST_IN_TURN).then(|| turns(network.seats()));
        let mut own = OneVector { agents, xs, replies, turns, patience: None, dimension, plain };

        if setup.is_warm || start.is_some() {
            let cold = WarmStart::new(vec![0.0; dimension]);
            let start = start.unwrap_or(&cold);
            match setup.is_warm {
                true => resume::place(&mut own.agents, network, start, setup.sigma, cost).await?,
                false => resume::place_without_duals(&mut own.agents, &start.x, setup.sigma),
            }
            own.xs.iter_mut().for_each(|x| x[..dimension].copy_from_slice(&start.x));
            own.refresh(network.workers(), Self::first_step(&setup));
        }
        if !settings.channel.is_clean() {
            let patience = Patience::new(&own, network.seats(), settings.channel, start.is_some());
            own.patience = Some(Box::new(patience));
        }
        Ok(Self::new(own, network, settings, &setup, cost))
    }
}

impl<'p> Splitting for OneVector<'p> {
    type Agent = Iterates<'p>;

    const HABITS: Habits = ONE_VECTOR;

    fn agents(&self) -> &[Iterates<'p>] {
        &self.agents
    }

    fn agents_mut(&mut self) -> &mut [Iterates<'p>] {
        &mut self.agents
    }

    #[inline]
    async fn iterate(
        &mut self,
        network: &mut Network,
        workers: Workers,
        step: Step,
    ) -> Result<(), Fault> {
        let Self { agents, xs, replies, dimension, .. } = self;
        // H's `y` and T's `x` need no message, so on one thread each agent can take both its steps
        // at once, while its vectors are in the cache.
        if let Some(turns) = self.turns.as_ref().filter(|_| workers.threads() == 1) {
            for &slot in turns {
                agents[slot].update_x(step, replies, &mut xs[slot]);
                agents[slot].update_y(step, xs, &mut replies[slot]);
            }
            network.count_exchanges(*dimension);
            return Ok(());
        }
        network.exchange(Label::T, replies, *dimension, padded(1.max(*dimension))).await?;
        workers.each_with(agents, xs, |agent, x| agent.update_x(step, replies, x));
        network.exchange(Label::H, xs, *dimension, 0).await?;
        workers.each_with(agents, replies, |agent, out| agent.update_y(step, xs, out));
        Ok(())
    }

    fn iterate_patiently(
        &mut self,
        network: &mut Network,
        workers: Workers,
        step: Step,
        period: u64,
    ) -> Option<bool> {
        let mut patience = self.patience.take()?;
        let is_whole = network
            .on_poor_links(|weather| patience.iterate(self, weather, (workers, step, period)));
        self.patience = Some(patience);
        is_whole
    }

    fn refresh(&mut self, workers: Workers, step: Step) {
        workers
            .each_with(&mut self.agents, &mut self.replies, |agent, out| agent.refresh(step, out));
    }
}

/// Each T agent right after the last of its neighbours, whose messages are then still in the cache.
fn turns(seats: &[Seat]) -> Vec<usize> {
    let (mut turns, mut has_turn) = (Vec::with_capacity(seats.len()), vec![false; seats.len()]);
    for seat in seats.iter().filter(|seat| seat.label == Label::T || seat.links.is_empty()) {
        let slots = seat.links.iter().map(|link| link.slot).chain([seat.slot]);
        turns.extend(slots.filter(|&slot| !std::mem::replace(&mut has_turn[slot], true)));
    }
    turns
}

impl Estimates for OneVector<'_> {
    fn count(&self) -> usize {
        self.agents.len()
    }

    fn get(&self, agent: usize) -> &[f64] {
        self.agents[agent].estimate(&self.xs).0
    }
}
