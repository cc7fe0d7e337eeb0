//! DPF-ADMM as a part of a longer protocol. To just solve a problem, use [`Solver`](crate::Solver).

mod agent;
mod anderson;
mod answer;
mod control;
mod history;
mod kernels;
pub(crate) mod named;
mod opening;
mod reviews;
mod start;
mod stopping;
mod tuning;

pub use stopping::{Norms, Stopping};

use crate::network::{Fault, Network, Seat, Task, Workers};
use crate::{Budget, Diagnosis, Error, Estimates, Observer, Problem, Progress};
use crate::{Settings, Status, Traffic, WarmStart};
use agent::{Constants, Iterates};
use anderson::Ring;
use control::{Adjustment, Control, Moment};
use dpf_graph::Label;
use dpf_linalg::buffer::{Buffer, padded, zeros};
use history::{History, sums};
use reviews::Reviews;
use tuning::{MOST_COST_IN_TURN, RELAXATION, SHORTEST_PERIOD};

/// The iterations between two sweeps on a tree of this `depth`. The rivals sweep as often.
pub fn period(depth: usize) -> u64 {
    SHORTEST_PERIOD.max(2 * depth as u64)
}

/// When [`Engine::run`] hands back control before the end: at the first sweep that meets either
/// condition.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pause {
    residual: f64,
    iterations: u64,
}

impl Pause {
    /// Runs to the end.
    pub const NEVER: Self = Self { residual: -1.0, iterations: u64::MAX };

    /// Pauses once the relative residual is at most `residual`, or once the call has run
    /// `iterations`.
    pub fn at(residual: f64, iterations: u64) -> Self {
        Self { residual, iterations }
    }
}

struct Member<'p> {
    agent: Iterates<'p>,
    history: History,
}

/// The hosted agents of one problem on one tree.
///
/// ```
/// use dpf_core::engine::{Engine, Pause};
/// use dpf_core::{Budget, Error, Problem, Settings, network::Network};
/// use std::ops::ControlFlow;
///
/// let mut problem = Problem::new(1);
/// for reading in [1.0, 2.0, 6.0] {
///     let rows = dpf_linalg::Matrix::new(1, 1, vec![1.0])?;
///     problem.add_single(dpf_prox::LeastSquares::new(rows, [reading])?)?;
/// }
/// let (graph, settings) = (dpf_graph::Graph::line(3)?, Settings::default());
/// let rough = Network::in_process(&graph, &settings, 0, async |network| {
///     let mut budget = Budget::new(&settings);
///     let mut engine = Engine::start(&mut problem, network, &settings, None, &mut budget).await?;
///     let pause = Pause::at(1e-3, 1000);
///     engine.run(network, &mut budget, pause, &mut |_| ControlFlow::Continue(())).await?;
///     Ok::<_, Error>(engine.agree(network).await?)
/// })??;
/// assert!((rough[0] - 3.0).abs() < 0.1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Engine<'p> {
    members: Vec<Member<'p>>,
    /// The messages of each slot: its `x`, and its replies.
    xs: Vec<Buffer>,
    replies: Vec<Buffer>,
    /// The order of the agents in an iteration on one thread.
    turns: Vec<usize>,
    dimension: usize,
    cost: usize,
    plain: bool,
    extrapolates: bool,
    /// Whether the first review is to take `σ` from the penalties.
    is_too_stiff: bool,
    constants: Constants,
    period: u64,
    iterations: u64,
    reviews: Reviews,
    ring: Ring,
    /// Put off until the next iteration, so that a pause sees the state that was measured.
    adjustment: Adjustment,
    residual: Option<f64>,
    suspicion: Option<Diagnosis>,
    control: Control,
    /// What the sweeps have cost in plain mode. There they only test for the end, so a comparison
    /// of methods may leave them out.
    sweep_traffic: Traffic,
}

impl<'p> Engine<'p> {
    /// Agrees on the starting `σ` and the iterations spent, and places the agents at `start` or at
    /// zero. `problem` holds the hosted agents.
    pub fn start<'t>(
        problem: &'p mut Problem,
        network: &'t mut Network,
        settings: &'t Settings,
        start: Option<&'t WarmStart>,
        budget: &'t mut Budget,
    ) -> Task<'t, Result<Self, Error>>
    where
        'p: 't,
    {
        Box::pin(async move {
            start::validate(problem, network, settings)?;
            if problem.is_named() {
                return Err(Error::Naming("its variables have names; give it to a `Solver`"));
            }
            start.map_or(Ok(()), |start| {
                start.validate(problem.dimension(), problem.agents().len())
            })?;
            let setup = start::agree(problem, network, settings, start, budget).await?;
            budget.set_iterations(setup.iterations);
            Ok(Self::seat(problem, network, settings, start, setup).await?)
        })
    }

    async fn seat(
        problem: &'p mut Problem,
        network: &mut Network,
        settings: &Settings,
        start: Option<&WarmStart>,
        setup: start::Setup,
    ) -> Result<Self, Fault> {
        let (dimension, hosted, cost) =
            (problem.dimension(), problem.agents().len(), problem.cost());
        let (all, plain) = (network.agents(), settings.plain);
        let extrapolates = setup.is_exact && !plain;
        let alpha = if extrapolates { RELAXATION } else { 1.0 };
        let constants =
            Constants { sigma: setup.sigma, alpha, arch: pulp::Arch::new(), is_measured: false };
        // A link's dual is the sum of the subgradients on its smaller side, so its weight grows
        // with the agents there.
        let link_weight = |below: usize| {
            if plain { 1.0 } else { below.min(all.saturating_sub(below)).max(1) as f64 }
        };
        let mut agents: Vec<Iterates<'p>> = (problem.agents_mut().iter_mut().zip(network.seats()))
            .map(|(own, seat)| Iterates::new(own, seat, dimension, setup.is_composite, link_weight))
            .collect();
        let mut xs: Vec<Buffer> = (0..network.slots()).map(|_| zeros(dimension.max(1))).collect();
        let mut replies: Vec<Buffer> =
            agents.iter().map(|agent| zeros(agent.reply_length())).collect();
        replies.extend_from_slice(&xs[hosted..]);

        if setup.is_warm || start.is_some() {
            let cold = WarmStart::new(vec![0.0; dimension]);
            let start = start.unwrap_or(&cold);
            match setup.is_warm {
                true => start::place(&mut agents, network, start, constants.sigma, cost).await?,
                false => start::place_without_duals(&mut agents, &start.x, constants.sigma),
            }
            xs.iter_mut().for_each(|x| x[..dimension].copy_from_slice(&start.x));
            let workers = network.workers();
            workers
                .each_with(&mut agents, &mut replies, |agent, out| agent.refresh(constants, out));
        }
        let remember =
            |agent| Member { history: History::new(&agent, constants.sigma, extrapolates), agent };
        let period = period(network.depth());
        Ok(Self {
            members: agents.into_iter().map(remember).collect(),
            xs,
            replies,
            turns: if hosted == all { turns(network.seats()) } else { Vec::new() },
            dimension,
            cost,
            plain,
            extrapolates,
            is_too_stiff: setup.is_too_stiff,
            constants,
            period,
            iterations: 0,
            reviews: Reviews::new(period, (!plain).then_some(period)),
            ring: Ring::default(),
            adjustment: Adjustment::None,
            residual: None,
            suspicion: None,
            control: Control::new(settings.tolerance, setup.natural_sigma, constants.sigma),
            sweep_traffic: Traffic::default(),
        })
    }

    /// Iterates, with a sweep after each period. Returns how the run ended, or `None` at a pause.
    /// After either, it can be called again.
    pub fn run<'t>(
        &'t mut self,
        network: &'t mut Network,
        budget: &'t mut Budget,
        pause: Pause,
        observer: &'t mut Observer<'_>,
    ) -> Task<'t, Result<Option<Status>, Fault>> {
        Box::pin(async move {
            let pause_at = self.iterations.saturating_add(pause.iterations);
            loop {
                self.adjust(network);
                self.run_period(network, budget, observer).await?;
                let before = network.traffic();
                let status = self.sweep(network, budget).await?;
                if self.plain {
                    self.sweep_traffic += network.traffic().less(before);
                }
                let is_settled = self.residual.is_some_and(|residual| residual <= pause.residual);
                if status.is_some() || is_settled || self.iterations >= pause_at {
                    return Ok(status);
                }
            }
        })
    }

    /// The iterations between two sweeps.
    async fn run_period(
        &mut self,
        network: &mut Network,
        budget: &mut Budget,
        observer: &mut Observer<'_>,
    ) -> Result<(), Fault> {
        let hosts_all = network.hosted().len() == network.agents();
        let length = self.period.min(budget.remaining());
        self.constants.is_measured = false;
        for index in 0..length {
            self.constants.is_measured = index + 1 == length;
            // A new σ means new factors, which can repay threads when an iteration does not.
            let is_heavy = index == 0 && self.ring.sweeps == 0 && !self.plain;
            let cost = if is_heavy || self.iterations == 0 { usize::MAX } else { self.cost };
            let workers = network.workers().for_cost(cost);
            if hosts_all && workers.threads() == 1 && self.cost <= MOST_COST_IN_TURN {
                self.iterate_in_turn(network);
            } else {
                self.iterate(network, workers).await?;
            }
            self.iterations += 1;
            let mut progress = Progress::new(budget.iterations() + 1, network.traffic(), self);
            (progress.residual, progress.stopping) = (self.residual, self.sweep_traffic);
            budget.spend(&progress, observer);
            if hosts_all && budget.wants_to_stop() {
                break;
            }
        }
        Ok(())
    }

    /// The relative residual at the last sweep.
    pub fn residual(&self) -> Option<f64> {
        self.residual
    }

    #[inline]
    async fn iterate(&mut self, network: &mut Network, workers: Workers) -> Result<(), Fault> {
        let (constants, n) = (self.constants, self.dimension);
        let Self { members, xs, replies, .. } = self;
        network.exchange(Label::T, replies, n, padded(n.max(1))).await?;
        workers.each_with(members, xs, |member, x| member.agent.update_x(constants, replies, x));
        network.exchange(Label::H, xs, n, 0).await?;
        workers
            .each_with(members, replies, |member, out| member.agent.update_y(constants, xs, out));
        Ok(())
    }

    /// The same iteration for one thread that hosts all agents. H's `y` and T's `x` need no message,
    /// so each agent can take both its steps at once, while its vectors are in the cache.
    fn iterate_in_turn(&mut self, network: &mut Network) {
        let Self { members, xs, replies, constants, .. } = self;
        for &slot in &self.turns {
            let agent = &mut members[slot].agent;
            agent.update_x(*constants, replies, &mut xs[slot]);
            agent.update_y(*constants, xs, &mut replies[slot]);
        }
        network.count_exchanges(self.dimension);
    }

    async fn sweep(
        &mut self,
        network: &mut Network,
        budget: &Budget,
    ) -> Result<Option<Status>, Fault> {
        let reviews_sigma = self.reviews.is_due(self.iterations);
        let softens = reviews_sigma && std::mem::take(&mut self.is_too_stiff);
        self.ring.sweeps += 1;
        let (constants, iterations, ring) = (self.constants, self.iterations, self.ring);
        network.each(&mut self.members, self.cost, |Member { agent, history }| {
            history.record(agent, constants, ring, reviews_sigma);
            history.share[sums::VOTES..sums::BASIC].copy_from_slice(&budget.vote());
        });

        let length = if self.extrapolates { sums::ALL } else { sums::BASIC };
        let share = |member: &Member<'_>, out: &mut [f64]| {
            let (usual, extra) = out.split_at_mut(length);
            usual.copy_from_slice(&member.history.share[..length]);
            if softens {
                extra.copy_from_slice(&member.agent.g_squares(constants.sigma));
            }
        };
        let decide = |sum: &[f64]| {
            let (sum, g_squares) = sum.split_at(length);
            let limit = budget.verdict(&sum[sums::VOTES..]);
            let moment = Moment {
                sigma: constants.sigma,
                iterations,
                ring,
                reviews_sigma,
                g_squares: g_squares.try_into().ok(),
                limit,
                is_measured: constants.is_measured,
            };
            self.control.decide(sum, moment)
        };
        let whole_length = if softens { length + 2 } else { length };
        let decision = network.sum(&self.members, whole_length, 0, share, decide).await?;
        network.require(decision.is_sound())?;
        (self.residual, self.suspicion) = (Some(decision.residual), decision.suspicion);
        self.adjustment = decision.adjustment;
        if let Some(sigma) = self.adjustment.sigma() {
            self.reviews.note_change(sigma / constants.sigma, iterations);
        }
        Ok(decision.status)
    }

    fn adjust(&mut self, network: &Network) {
        let adjustment = std::mem::replace(&mut self.adjustment, Adjustment::None);
        let (earlier_sigma, filled) = (self.constants.sigma, self.ring.filled());
        self.constants.sigma = adjustment.sigma().unwrap_or(earlier_sigma);
        if !matches!(adjustment, Adjustment::None | Adjustment::Jump(_)) {
            self.ring = Ring::default();
        }
        let (constants, workers) = (self.constants, network.workers().for_cost(self.cost));
        workers.each_with(
            &mut self.members,
            &mut self.replies,
            |Member { agent, history }, out| {
                match &adjustment {
                    Adjustment::None => return history.resume(agent),
                    Adjustment::Sigma(sigma) => agent.rescale_duals(earlier_sigma / sigma),
                    Adjustment::Soften(_) => {}
                    Adjustment::Jump(gamma) => history.jump(agent, constants, &gamma[..filled]),
                    Adjustment::Retreat => history.retreat(agent),
                }
                agent.refresh(constants, out);
                if let Adjustment::Soften(sigma) = adjustment {
                    history.review(agent, sigma);
                }
                history.resume(agent);
            },
        );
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

impl Estimates for Engine<'_> {
    fn count(&self) -> usize {
        self.members.len()
    }

    fn get(&self, agent: usize) -> &[f64] {
        self.members[agent].agent.estimate(&self.xs).0
    }
}
