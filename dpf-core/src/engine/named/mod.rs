//! DPF-ADMM for agents that hold variables of their own, and share in totals.
//!
//! Every edge still joins the first block to the second, so the method and its guarantee are those
//! for a shared vector. But a link has an edge only for each name with holders on both its sides.

mod answer;
mod control;
mod directory;
mod embedded;
mod finish;
mod history;
mod holder;
mod hub;
mod judge;
mod prices;
mod resume;
mod reviews;
mod routes;
mod secants;
mod sums;
mod tuning;
mod union;
mod wiring;

pub(crate) use answer::OwnPart;
pub(crate) use resume::Resume;

use super::{Pause, start};
use crate::network::{Fault, Network, Parcel};
use crate::problem::Names;
use crate::run::Run;
use crate::{Budget, Diagnosis, Error, Estimates, Problem, Progress};
use crate::{Settings, Status, WarmStart};
use answer::Answer;
use control::{Adjustment, Control, Decision};
use dpf_graph::Label;
use history::History;
use holder::Holder;
use judge::Judge;
use prices::Response;
use reviews::Reviews;
use secants::Secants;
use tuning::{FINISH_PERIODS, FINISH_RESIDUAL, RELAXATION, RESUMED_PERIODS, SHORTEST_PERIOD};

struct Member<'p> {
    holder: Holder<'p>,
    history: History,
    /// To the price of each of its totals, once the run has converged.
    responses: Vec<Response>,
}

/// The hosted agents of one named problem on one tree.
pub(crate) struct NamedEngine<'p> {
    members: Vec<Member<'p>>,
    names: &'p Names,
    first_node: usize,
    /// The messages of each slot, if it is H and if it is T.
    xs: Vec<Parcel>,
    replies: Vec<Parcel>,
    cost: usize,
    sigma: f64,
    alpha: f64,
    period: u64,
    iterations: u64,
    residual: Option<f64>,
    suspicion: Option<Diagnosis>,
    has_checkpoint: bool,
    control: Control,
}

impl<'p> NamedEngine<'p> {
    /// Finds the routes, and places the agents at `start` or at zero.
    pub(crate) async fn start(
        problem: &'p mut Problem,
        network: &mut Network,
        settings: &Settings,
        start: Option<&WarmStart>,
        budget: &mut Budget,
    ) -> Result<Self, Error> {
        start::validate(problem, network, settings)?;
        start.map_or(Ok(()), |start| start.validate_named(problem.split_named()?.1))?;
        let setup = start::agree(problem, network, settings, start, budget).await?;
        budget.set_iterations(setup.iterations);
        let (cost, sigma) = (problem.cost(), setup.sigma);
        let extrapolates = setup.is_exact && !settings.plain;

        let (functions, names) = problem.split_named()?;
        let routes = routes::find(names, network).await?;
        let mut replies: Vec<Parcel> =
            routes.iter().map(|own| Parcel::new(own.links.iter().map(Vec::len))).collect();
        let next_door = routes[0].links.iter().take(network.slots() - routes.len());
        replies.extend(next_door.map(|lanes| Parcel::new([lanes.len()])));
        let parts = functions.iter_mut().zip(&names.holdings).zip(routes).zip(network.seats());
        let mut holders: Vec<Holder<'p>> = parts
            .map(|((own, routes), seat)| Holder::new(own, routes, seat, sigma, settings.plain))
            .collect();

        let mut checkpoint = None;
        if setup.is_warm {
            checkpoint =
                resume::checkpoint(network, &holders, start, (sigma, extrapolates)).await?;
            match checkpoint {
                Some(saved) => (holders.iter_mut().enumerate())
                    .for_each(|(agent, holder)| holder.z.clone_from(&saved.agent(agent).z)),
                None => resume::place(network, &mut holders, names, start).await?,
            }
            network.workers().each_with(&mut holders, &mut replies, Holder::refresh);
        }
        let remember = |(agent, holder)| {
            let secants = checkpoint.map(|saved| saved.agent(agent).secants.clone());
            let history = History::new(&holder, sigma, secants.unwrap_or_default());
            Member { history, holder, responses: Vec::new() }
        };
        let secants = match checkpoint {
            Some(saved) => saved.secants.as_ref().map(Secants::resumed),
            None => extrapolates.then(Secants::default),
        };
        let period = SHORTEST_PERIOD.max(network.depth() as u64);
        let first_review = if checkpoint.is_some() { RESUMED_PERIODS * period } else { period };
        let usual = (sigma.min(setup.natural_sigma), sigma.max(setup.natural_sigma));
        let judge = Judge::new(settings.tolerance, setup.natural_sigma, usual);
        let reviews = (!settings.plain).then(|| Reviews::new(period, first_review, usual));
        Ok(Self {
            members: holders.into_iter().enumerate().map(remember).collect(),
            names,
            first_node: network.hosted().start,
            xs: replies.clone(),
            replies,
            cost,
            sigma,
            alpha: if extrapolates { RELAXATION } else { 1.0 },
            period,
            iterations: 0,
            residual: None,
            suspicion: None,
            has_checkpoint: false,
            control: Control { judge, reviews, secants },
        })
    }

    /// Runs to the end, and agrees on the answer.
    pub(crate) async fn solve(
        &mut self,
        run: &mut Run<'_, '_>,
        finishes: bool,
    ) -> Result<Answer, Fault> {
        let mut status = None;
        if finishes {
            status =
                self.run(run, Pause::at(FINISH_RESIDUAL, FINISH_PERIODS * self.period)).await?;
            if status.is_none()
                && let Some(answer) = self.finish(run).await?
            {
                return Ok(answer);
            }
        }
        if status.is_none() {
            status = self.run(run, Pause::NEVER).await?;
        }
        // A further prox would change the last bits of a plain run that starts from this one.
        if status == Some(Status::Converged) && !run.settings.plain {
            run.network.each(&mut self.members, self.cost, |member| {
                member.responses = member.holder.responses_after_admm(self.sigma);
            });
        }
        self.agree(run.network, status.unwrap_or(Status::IterationLimit), run.budget.iterations())
            .await
    }

    /// Iterates, with a sweep after each period. Returns how the run ended, or `None` at a pause.
    async fn run(&mut self, run: &mut Run<'_, '_>, pause: Pause) -> Result<Option<Status>, Fault> {
        let Run { network, budget, observer, .. } = run;
        let hosts_all = network.hosted().len() == network.agents();
        loop {
            let period_start = self.iterations;
            for _ in 0..self.period.min(budget.remaining()) {
                self.iterate(network).await?;
                let mut progress = Progress::new(budget.iterations() + 1, network.traffic(), self);
                progress.residual = self.residual;
                budget.spend(&progress, observer);
                if hosts_all && budget.wants_to_stop() {
                    break;
                }
            }
            let decision = self.sweep(network, budget).await?;
            let Some(status) = decision.status else {
                self.adjust(&decision, network);
                if decision.residual <= pause.residual || self.iterations >= pause.iterations {
                    return Ok(None);
                }
                continue;
            };
            if let Adjustment::Jump(jump) = decision.adjustment {
                self.members.iter_mut().for_each(|member| member.history.trim(&jump));
            }
            // A secant compares whole periods, so a run that was cut short leaves no checkpoint.
            self.has_checkpoint = self.iterations == period_start + self.period;
            return Ok(Some(status));
        }
    }

    #[inline]
    async fn iterate(&mut self, network: &mut Network) -> Result<(), Fault> {
        let (alpha, workers) = (self.alpha, network.workers().for_cost(self.cost));
        let Self { members, xs, replies, .. } = self;
        network.exchange_parcels(Label::T, replies).await?;
        workers.each_with(members, xs, |member, x| member.holder.update_x(replies, x));
        network.exchange_parcels(Label::H, xs).await?;
        workers.each_with(members, replies, |member, out| member.holder.update_y(alpha, xs, out));
        self.iterations += 1;
        Ok(())
    }

    async fn sweep(&mut self, network: &mut Network, budget: &Budget) -> Result<Decision, Fault> {
        let (sigma, iterations) = (self.sigma, self.iterations);
        network.each(&mut self.members, self.cost, |Member { holder, history, .. }| {
            history.end(holder)
        });
        let share = |Member { holder, history, .. }: &Member<'_>, share: &mut [f64]| {
            history.share(holder, sigma, share);
            share[sums::VOTES..sums::SECANTS].copy_from_slice(&budget.vote());
        };
        let decide = |sum: &[f64]| {
            self.control.decide(sum, (sigma, iterations), budget.verdict(&sum[sums::VOTES..]))
        };
        let length = self.members[0].history.share_length();
        let decision = network.sum(&self.members, length, self.cost, share, decide).await?;
        network.require(decision.is_sound())?;
        (self.residual, self.suspicion) = (Some(decision.residual), decision.suspicion);
        Ok(decision)
    }

    fn adjust(&mut self, Decision { adjustment, is_reviewed, .. }: &Decision, network: &Network) {
        let earlier_sigma = self.sigma;
        if let Adjustment::Sigma(sigma) = *adjustment {
            self.sigma = sigma;
        }
        let adjust = |Member { holder, history, .. }: &mut Member<'_>, replies: &mut Parcel| {
            if *is_reviewed {
                history.review(holder, earlier_sigma);
            }
            match adjustment {
                Adjustment::None => return history.begin(holder),
                Adjustment::Sigma(sigma) => {
                    holder.set_sigma(*sigma);
                    history.forget();
                }
                Adjustment::Jump(jump) => history.jump(jump, &mut holder.z),
            }
            holder.refresh(replies);
            history.begin(holder);
        };
        network.workers().for_cost(self.cost).each_with(
            &mut self.members,
            &mut self.replies,
            adjust,
        );
    }
}

impl Estimates for NamedEngine<'_> {
    fn count(&self) -> usize {
        self.members.len()
    }

    fn get(&self, agent: usize) -> &[f64] {
        self.members[agent].holder.point(wiring::Leaf::G)
    }
}
