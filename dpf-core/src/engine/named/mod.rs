//! The splitting for agents that hold variables of their own, and share in totals.
//!
//! Every edge still joins the first block to the second, so the method and its guarantee are those
//! for a shared vector. But each name has edges only along [a tree of its holders](coupling). In
//! this module a *stop* is a variable or a total at one agent, a *tie* is a link that carries some
//! of them, and a *lane* is one of the numbers on a tie.

mod answer;
mod bundle;
mod carry;
pub(crate) mod coupling;
mod directory;
mod embedded;
mod finish;
mod holder;
mod hub;
mod memory;
mod pool;
mod prices;
mod program;
mod proof;
mod response;
mod resume;
pub(crate) mod routes;
pub(crate) mod routing;
pub(crate) mod scales;
mod tuning;
mod union;
mod wiring;

pub(crate) use answer::{Answer, OwnPart};
pub(crate) use carry::carry_over;
pub(crate) use finish::Finished;
pub(crate) use memory::Resume;
pub(crate) use prices::Touch;

use super::secants::Secants;
use super::splitting::{Habits, Search, Splitting, Step};
use super::start::Offer;
use super::tuning::{NAMED, RESUMED_PERIODS};
use super::{Engine, start};
use crate::network::{Fault, Network, Parcel, Wire, Workers};
use crate::problem::Names;
use crate::run::Run;
use crate::{Error, Estimates, Problem, WarmStart};
use coupling::Coupling;
use dpf_prox::Sizes;
use holder::Holder;
use routing::Tie;
use scales::Survey;

pub(crate) type NamedEngine<'p> = Engine<Named<'p>>;

pub(crate) struct Named<'p> {
    holders: Vec<Holder<'p>>,
    names: &'p Names,
    first_node: usize,
    /// The sizes that each agent has estimated from its own data. A run that starts from this one
    /// keeps them.
    sizes: Vec<Sizes>,
    is_linear: bool,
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
        // Plain mode agrees on the setup in a sweep of its own, as it did in release 0.1.1.
        if settings.plain {
            start::agree(problem, network, settings, start, budget).await?;
        }
        let (cost, plain, agents) = (problem.cost(), settings.plain, network.agents());
        let (functions, names) = problem.split_named()?;
        let workers = network.workers().for_cost(cost);
        let sizes = match plain {
            true => vec![Sizes::default(); functions.len()],
            false => workers.map(0..functions.len(), |agent| {
                let (program, holding) =
                    (functions[agent].f().as_program(), &names.holdings[agent]);
                let mut sizes = scales::own_sizes(program, holding, &Sizes::default());
                if let Some(resume) = start.and_then(|start| start.resume.as_ref()) {
                    resume.keep_sizes(agent, &mut sizes);
                }
                sizes
            }),
        };
        let coupling = if plain { Coupling::AlongTheTree } else { Coupling::Direct };
        let share = |agent: usize| {
            let survey = Survey::of(&functions[agent], &names.holdings[agent], &sizes[agent]);
            (
                Offer::of(&functions[agent], false, start, budget),
                if plain { Survey::default() } else { survey },
            )
        };
        let merge = |a: (Offer, Survey), b: (Offer, Survey)| (a.0.merge(b.0), a.1.and(b.1));
        let decide =
            |(offer, survey): (Offer, Survey), _| (offer.decide(settings, agents, 0), survey);
        let (routes, (setup, survey)) =
            routes::find(network, (names, &sizes), coupling, (share, merge, decide)).await?;
        let mut setup = setup.accept(network, budget)?;
        let programs = Vec::from_iter(functions.iter().map(|own| own.f().as_program()));
        let hosted = (&programs[..], &names.holdings[..], &routes[..]);
        let (stop_sizes, units) =
            scales::agree(network, hosted, (&sizes, survey), setup.natural_sigma).await?;
        let natural_sigma = units.cost / (units.length * units.length);
        if natural_sigma.is_normal() {
            setup.natural_sigma = natural_sigma;
            setup.sigma = if setup.is_guess { natural_sigma } else { setup.sigma };
        }
        setup.has_only_programs = survey.has_program && !survey.has_other_function;

        let (sigma, wires) = (setup.sigma, routes.iter().map(|own| own.wires.clone()).collect());
        let parts =
            functions.iter_mut().zip(&names.holdings).zip(routes.into_iter().zip(stop_sizes));
        let holders: Vec<Holder<'p>> =
            workers.map(parts.zip(network.seats()), |((own, (routes, sizes)), seat)| {
                Holder::new(own, (routes, sizes, units), seat, sigma, settings)
            });
        let [xs, replies] = [true, false].map(|is_first| {
            let routes = Vec::from_iter(holders.iter().map(|holder| &holder.routes));
            let sent = |agent: usize, tie: &Tie| {
                if holders[agent].is_first_at(tie.joint) == is_first { tie.lanes.len() } else { 0 }
            };
            routes::parcels(network, &routes, sent, |tie| tie.lanes.len() - sent(0, tie))
        });
        let is_linear = setup.has_only_programs && !survey.has_curved_program;
        let first_node = network.hosted().start;
        let mut own = Named { holders, names, first_node, sizes, is_linear, wires, xs, replies };

        let mut checkpoint = None;
        if setup.is_warm {
            let run = (sigma, setup.extrapolates);
            checkpoint = resume::checkpoint(network, &own.holders, start, run).await?;
            match checkpoint {
                Some(saved) => (own.holders.iter_mut().enumerate())
                    .for_each(|(agent, holder)| holder.z.clone_from(&saved.agents[agent].z)),
                None => {
                    resume::place(network, &mut own.holders, names, start, (sigma, cost)).await?
                }
            }
            own.refresh(network.workers(), Self::first_step(&setup));
        }
        let mut engine = Self::new(own, network, settings, &setup, cost);
        if let Some(saved) = checkpoint {
            for history in &mut engine.histories {
                history.secants.clone_from(&saved.agents[history.agent].secants);
            }
            engine.control.secants = saved.secants.as_ref().map(Secants::resumed);
        }
        // A warm start's `σ` is reviewed later than usual. That does not hold after a fault, since
        // the `σ` of a run that was cut short may still be far off.
        if checkpoint.is_some() || (setup.is_warm && !setup.is_guess && setup.iterations == 0) {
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

    async fn seek_proof(&mut self, network: &mut Network) -> Result<Search, Fault> {
        proof::search(network, &mut self.holders).await
    }

    fn keep_best(&mut self) {
        self.holders
            .iter_mut()
            .for_each(|it| it.best = Some((it.estimate(), it.hub.values.clone())));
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
