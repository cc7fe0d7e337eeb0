//! The splitting for agents that hold variables of their own, and share in totals.
//!
//! Every edge still joins the first block to the second, so the method and its guarantee are those
//! for a shared vector. But each name has edges only along [a tree of its holders](coupling).

mod answer;
mod coupling;
mod directory;
mod embedded;
mod finish;
mod holder;
mod hub;
mod pool;
mod prices;
mod resume;
mod routes;
mod routing;
mod tuning;
mod union;
mod wiring;

pub(crate) use answer::{Answer, OwnPart};
pub(crate) use finish::Finished;
pub(crate) use prices::Touch;
pub(crate) use resume::Resume;

use super::secants::Secants;
use super::splitting::{Habits, Splitting, Step};
use super::tuning::{NAMED, RESUMED_PERIODS};
use super::{Engine, start};
use crate::network::{Fault, Network, Parcel, Wire, Workers};
use crate::problem::Names;
use crate::run::Run;
use crate::{Error, Estimates, Problem, WarmStart};
use coupling::Coupling;
use holder::Holder;
use routing::Tie;

pub(crate) type NamedEngine<'p> = Engine<Named<'p>>;

pub(crate) struct Named<'p> {
    holders: Vec<Holder<'p>>,
    names: &'p Names,
    first_node: usize,
    wires: Vec<Vec<Wire>>,
    /// The messages of each slot from the first block, and from the second.
    xs: Vec<Parcel>,
    replies: Vec<Parcel>,
}

impl<'p> NamedEngine<'p> {
    /// Finds the routes, and places the agents at `start` or at zero.
    pub(crate) async fn start(
        problem: &'p mut Problem,
        Run { network, settings, budget, .. }: &mut Run<'_, '_>,
        start: Option<&WarmStart>,
    ) -> Result<Self, Error> {
        start::validate(problem, network, settings)?;
        start.map_or(Ok(()), |start| start.validate_named(problem.split_named()?.1))?;
        let setup = start::agree(problem, network, settings, start, budget).await?;
        let (cost, sigma) = (problem.cost(), setup.sigma);

        let (functions, names) = problem.split_named()?;
        let coupling = if settings.plain { Coupling::AlongTheTree } else { Coupling::Direct };
        let routes = routes::find(names, network, coupling).await?;
        let wires = routes.iter().map(|own| own.wires.clone()).collect();
        let parts = functions.iter_mut().zip(&names.holdings).zip(routes).zip(network.seats());
        let holders: Vec<Holder<'p>> = parts
            .map(|((own, routes), seat)| Holder::new(own, routes, seat, sigma, settings.plain))
            .collect();
        let [xs, replies] = [true, false].map(|is_first| {
            let routes = Vec::from_iter(holders.iter().map(|holder| &holder.routes));
            let sent = |agent: usize, tie: &Tie| {
                if holders[agent].is_first_at(tie.joint) == is_first { tie.lanes.len() } else { 0 }
            };
            routes::parcels(network, &routes, sent, |tie| tie.lanes.len() - sent(0, tie))
        });
        let first_node = network.hosted().start;
        let mut own = Named { holders, names, first_node, wires, xs, replies };

        let mut checkpoint = None;
        if setup.is_warm {
            let run = (sigma, setup.extrapolates);
            checkpoint = resume::checkpoint(network, &own.holders, start, run).await?;
            match checkpoint {
                Some(saved) => (own.holders.iter_mut().enumerate())
                    .for_each(|(agent, holder)| holder.z.clone_from(&saved.agent(agent).z)),
                None => resume::place(network, &mut own.holders, names, start, sigma).await?,
            }
            own.refresh(network.workers(), Self::first_step(&setup));
        }
        let mut engine = Self::new(own, network, settings, &setup, cost);
        if let Some(saved) = checkpoint {
            for history in &mut engine.histories {
                history.secants.clone_from(&saved.agent(history.agent).secants);
            }
            engine.control.secants = saved.secants.as_ref().map(Secants::resumed);
            engine.control.reviews.iter_mut().for_each(|it| it.put_off(RESUMED_PERIODS));
        }
        Ok(engine)
    }
}

impl<'p> Splitting for Named<'p> {
    type Agent = Holder<'p>;

    const HABITS: Habits = NAMED;

    fn agents(&self) -> &[Holder<'p>] {
        &self.holders
    }

    fn agents_mut(&mut self) -> &mut [Holder<'p>] {
        &mut self.holders
    }

    #[inline]
    async fn iterate(
        &mut self,
        network: &mut Network,
        workers: Workers,
        step: Step,
    ) -> Result<(), Fault> {
        let Self { holders, wires, xs, replies, .. } = self;
        network.exchange_parcels(wires, replies).await?;
        workers.each_with(holders, xs, |holder, x| holder.update_x(replies, x));
        network.exchange_parcels(wires, xs).await?;
        network.count_iteration();
        workers.each_with(holders, replies, |holder, out| holder.update_y(step.alpha, xs, out));
        Ok(())
    }

    fn refresh(&mut self, workers: Workers, _: Step) {
        workers.each_with(&mut self.holders, &mut self.replies, Holder::refresh);
    }
}

impl Estimates for Named<'_> {
    fn count(&self) -> usize {
        self.holders.len()
    }

    fn get(&self, agent: usize) -> &[f64] {
        self.holders[agent].point(wiring::Leaf::G)
    }
}
