//! A primal-dual interior-point method for programs on named variables, whose Newton system is
//! eliminated along the tree (Pakazad, Hansson and Andersen 2015).
//!
//! Each agent eliminates the variables and totals that nobody beyond its subtree holds, and sends
//! its parent the Schur complement on the rest. So the steps are those of a pooled solver. A step
//! takes three passes: one factors, one finds the predictor, and one the corrector.

mod block;
mod closing;
mod cone;
mod control;
mod evidence;
mod facts;
mod iterate;
mod member;
mod order;
mod outcome;
mod sides;
mod stated;
mod system;
mod tuning;

pub(crate) use facts::Programs;

use crate::engine::named::Answer;
use crate::engine::named::coupling::Coupling;
use crate::engine::named::routes::{self, Stop};
use crate::engine::named::scales::{self, Survey};
use crate::network::Fault;
use crate::problem::Names;
use crate::run::Run;
use crate::{Error, Estimates, Functions, Obstacle, Progress, WarmStart};
use block::Block;
use control::Control;
use dpf_prox::Sizes;
use iterate::Iterate;
use member::Member;
use order::{Ending, Order};
use stated::Stated;
use tuning::COST_OF_AN_ENTRY;

/// The hosted agents, ready for their first step.
pub(crate) struct Elimination<'p> {
    /// The members in post order, and the index of each hosted agent among them.
    members: Vec<Member<'p>>,
    places: Vec<usize>,
    names: &'p Names,
    hosts_root: bool,
    is_linear: bool,
    /// Roughly the multiply-adds of a step.
    cost: usize,
}

impl<'p> Elimination<'p> {
    /// Finds what each link carries, and the sizes. Returns the obstacle instead if `objection`,
    /// which the root calls, finds one in the agents' programs and the limit on iterations. `cost` is
    /// the multiply-adds of an iteration of ADMM.
    pub(crate) async fn start(
        (functions, names, cost): (&'p [Functions], &'p Names, usize),
        Run { network, settings, budget, .. }: &mut Run<'_, '_>,
        start: Option<&WarmStart>,
        objection: fn(Programs, u64) -> Option<Obstacle>,
    ) -> Result<Result<Self, Obstacle>, Error> {
        let workers = network.workers().for_cost(cost);
        let hosted = workers.map(functions.iter().zip(&names.holdings), |(functions, holding)| {
            let stated = Stated::new(functions, holding);
            let program = stated.as_ref().map(|it| &*it.program);
            let sizes = scales::own_sizes(program, holding, &Sizes::default());
            (stated, sizes)
        });
        let (stated, sizes): (Vec<_>, Vec<_>) = hosted.into_iter().unzip();
        type Share = (Programs, Survey, u64);
        let share = |agent: usize| {
            let own = stated[agent].as_ref();
            let survey = own.map(|it| Survey::of_program(&it.program, &sizes[agent]));
            let has_other_cone = own.is_some_and(|it| !it.has_only_second_order_cones());
            let programs = Programs {
                has_other_function: own.is_none(),
                has_other_cone,
                has_start: start.is_some(),
                widest_link: 0,
            };
            (programs, survey.unwrap_or_default(), budget.iterations())
        };
        // An agent that was restarted has forgotten its count of iterations.
        let merge = |a: Share, b: Share| (a.0.and(b.0), a.1.and(b.1), a.2.max(b.2));
        let decide = |(programs, survey, iterations): Share, widest_link: usize| {
            (
                objection(Programs { widest_link, ..programs }, settings.max_iterations),
                survey,
                iterations,
            )
        };
        let (mut routes, (obstacle, survey, iterations)) =
            routes::find(network, (names, &sizes), Coupling::AlongTheTree, (share, merge, decide))
                .await?;
        budget.set_iterations(iterations);
        if let Some(obstacle) = obstacle {
            return Ok(Err(obstacle));
        }
        let stated: Vec<Stated<'p>> =
            stated.into_iter().collect::<Option<_>>().ok_or(network.damaged())?;
        let programs = Vec::from_iter(stated.iter().map(|it| Some(&*it.program)));
        let (stop_sizes, units) =
            scales::agree(network, (&programs, &names.holdings, &routes), (&sizes, survey), 1.0)
                .await?;

        let (seats, order) = (network.seats(), network.post_order());
        let parts = workers.map(order.iter().copied(), |agent| {
            let block = Block::new(
                &stated[agent],
                (&routes[agent], &seats[agent]),
                (&stop_sizes[agent], sizes[agent].cost),
                units,
            );
            let earlier =
                start.and_then(|start| start.resume.as_ref()?.analyses.get(agent)?.as_ref());
            (agent, block.map(|block| Iterate::new(block, earlier)))
        });
        let mut places = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &agent)| places[agent] = place);
        let mut stated = Vec::from_iter(stated.into_iter().map(Some));
        let member = |(agent, iterate): (usize, Option<Iterate>)| {
            let total =
                |(stop, Stop { item, total }): (usize, Stop)| Some((stop, total?, item?.holders));
            Some(Member {
                totals: std::mem::take(&mut routes[agent].stops)
                    .into_iter()
                    .enumerate()
                    .filter_map(total)
                    .collect(),
                stated: stated[agent].take()?,
                iterate: iterate?,
                order: None,
                estimate: vec![0.0; names.holdings[agent].variables.len()],
                votes: [0.0; 2],
                tolerance: settings.tolerance,
                closing: Default::default(),
            })
        };
        let members: Vec<_> =
            parts.into_iter().map(member).collect::<Option<_>>().ok_or(network.damaged())?;
        let (hosts_root, is_linear) =
            (seats.iter().any(|seat| seat.is_root), !survey.has_curved_program);
        let cost = |Member { iterate: Iterate { block, system, .. }, .. }: &Member<'_>| {
            system.cost() + COST_OF_AN_ENTRY * (block.a.nonzeros() + block.sizes.len())
        };
        Ok(Ok(Self {
            cost: members.iter().map(cost).sum(),
            members,
            places,
            names,
            hosts_root,
            is_linear,
        }))
    }

    /// Takes steps until the root has a verdict, or gives up.
    pub(crate) async fn run(
        &mut self,
        run: &mut Run<'_, '_>,
    ) -> Result<Result<Answer, Obstacle>, Fault> {
        let Run { network, settings, budget, observer } = run;
        let mut control = Control::new(settings.tolerance, self.members[0].iterate.block.least);
        let mut at_root = self.hosts_root.then_some(Order::Start);
        loop {
            let votes = budget.vote();
            self.members.iter_mut().for_each(|member| member.votes = votes);
            let answer = network
                .relay(&mut self.members, self.cost, at_root.map(|it| it.encode().to_vec()))
                .await?;
            match self.members.last().and_then(|top| top.order) {
                Some(Order::End(Ending::GaveUp(obstacle))) => return Ok(Err(obstacle)),
                Some(Order::End(ending)) => {
                    return Ok(Ok(self.answer(network, ending, budget.iterations())));
                }
                Some(Order::Step { residual, .. }) => {
                    network.count_iteration();
                    let mut progress =
                        Progress::new(budget.iterations() + 1, network.traffic(), self);
                    progress.residual = Some(residual);
                    budget.spend(&progress, observer);
                }
                _ => {}
            }
            at_root =
                at_root.zip(answer).map(|(last, answer)| control.decide(last, &answer, budget));
        }
    }
}

impl Estimates for Elimination<'_> {
    fn count(&self) -> usize {
        self.members.len()
    }

    fn get(&self, agent: usize) -> &[f64] {
        &self.members[self.places[agent]].estimate
    }
}
