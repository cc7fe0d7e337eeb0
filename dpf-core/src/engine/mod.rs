//! DPF-ADMM: one driver for two splittings. To solve a problem, use
//! [`Solver`](crate::Solver).
//!
//! The driver runs a period of iterations, then a sweep in which the root judges the run and decides
//! on an adjustment, and then that adjustment.

mod control;
mod history;
mod judge;
pub(crate) mod named;
mod reviews;
mod secants;
mod splitting;
pub(crate) mod start;
mod stopping;
mod sums;
mod tuning;
pub(crate) mod vector;
pub(crate) mod warm_start;

pub use stopping::{Norms, Stopping};

use crate::network::{Fault, Network, Task};
use crate::run::Run;
use crate::{Budget, Diagnosis, Progress, Settings, Status, Traffic};
use control::{Adjustment, Control, Decision, Moment};
use history::History;
use splitting::{Edges, Search, Splitting, Step};
use start::Setup;

/// The iterations between two sweeps on a tree of this `depth`. The rivals sweep as often.
pub fn period(depth: usize) -> u64 {
    tuning::ONE_VECTOR.period(depth)
}

/// When [`Engine::run`] hands back control before the end: at the first sweep at which the relative
/// residual is at most this, or the call has run so many iterations.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Pause {
    pub(crate) residual: f64,
    pub(crate) iterations: u64,
}

impl Pause {
    pub(crate) const NEVER: Self = Self { residual: -1.0, iterations: u64::MAX };
}

/// ADMM for the hosted agents of one problem, on one tree.
pub(crate) struct Engine<S> {
    splitting: S,
    /// One for each agent.
    histories: Vec<History>,
    control: Control,
    /// The multiply-adds of an iteration.
    cost: usize,
    step: Step,
    period: u64,
    iterations: u64,
    /// Whether the next iteration is the first with this `σ`, and so may need new factors.
    has_new_sigma: bool,
    /// Whether the last period ran its whole length. Only then can a later run continue its secants.
    was_whole: bool,
    /// Whether the first review is still to take `σ` from the penalties.
    is_too_stiff: bool,
    /// The last sweep's decision. Its adjustment is put off until the next iteration, so that a pause sees
    /// the state that was measured.
    decision: Option<Decision>,
    least_residual: f64,
    /// Whether the next sweep may review `σ`.
    may_review: bool,
    /// What the sweeps have cost in plain mode. There they only test for the end, so a comparison
    /// of methods may leave them out.
    sweep_traffic: Traffic,
}

impl<S: Splitting> Engine<S> {
    /// The constants with which a run starts.
    fn first_step(setup: &Setup) -> Step {
        let alpha = if setup.extrapolates { S::HABITS.relaxation } else { 1.0 };
        Step { sigma: setup.sigma, alpha, is_measured: false }
    }

    /// The agents of `splitting` must already be placed at their start.
    fn new(
        splitting: S,
        network: &Network,
        settings: &Settings,
        setup: &Setup,
        cost: usize,
    ) -> Self {
        let habits = if settings.channel.is_clean() { S::HABITS } else { tuning::ON_POOR_LINKS };
        let period = habits.period(network.depth());
        let remember = |(index, agent)| History::new(index, agent, setup.sigma);
        Self {
            histories: splitting.agents().iter().enumerate().map(remember).collect(),
            splitting,
            control: Control::new(&habits, settings, setup, period),
            cost,
            step: Self::first_step(setup),
            period,
            iterations: 0,
            has_new_sigma: true,
            was_whole: false,
            is_too_stiff: setup.is_too_stiff,
            decision: None,
            least_residual: f64::INFINITY,
            may_review: !settings.plain,
            sweep_traffic: Traffic::default(),
        }
    }

    /// The iterations between two sweeps.
    pub(crate) fn period(&self) -> u64 {
        self.period
    }

    /// The relative residual at the last sweep.
    pub(crate) fn residual(&self) -> Option<f64> {
        self.decision.as_ref().map(|decision| decision.residual)
    }

    fn suspicion(&self) -> Option<Diagnosis> {
        self.decision.as_ref()?.suspicion
    }

    /// Returns how the run ended, or `None` at a pause. After either, it can be called again.
    pub(crate) fn run<'t>(
        &'t mut self,
        run: &'t mut Run<'_, '_>,
        pause: Pause,
    ) -> Task<'t, Result<Option<Status>, Fault>> {
        Box::pin(async move {
            let pause_at = self.iterations.saturating_add(pause.iterations);
            loop {
                self.adjust(run.network);
                self.run_period(run).await?;
                let before = run.network.traffic();
                let status = self.sweep(run.network, run.budget).await?;
                if run.settings.plain {
                    self.sweep_traffic += run.network.traffic().less(before);
                }
                let residual = self.residual().filter(|_| run.settings.deadline.is_some());
                if let Some(residual) = residual.filter(|&it| it < self.least_residual) {
                    self.least_residual = residual;
                    self.splitting.keep_best();
                }
                let is_settled = self.residual().is_some_and(|residual| residual <= pause.residual);
                if status.is_some() || is_settled || self.iterations >= pause_at {
                    return Ok(status);
                }
            }
        })
    }

    async fn run_period(&mut self, run: &mut Run<'_, '_>) -> Result<(), Fault> {
        if !run.settings.channel.is_clean() {
            self.run_period_patiently(run);
            return Ok(());
        }
        let Run { network, budget, observer, .. } = run;
        let hosts_all = network.hosted().len() == network.agents();
        let (length, start) = (self.period.min(budget.remaining()), self.iterations);
        (self.step.is_measured, self.was_whole) = (false, false);
        for index in 0..length {
            self.step.is_measured = index + 1 == length;
            // New factors can repay threads when an iteration does not.
            let cost = if std::mem::take(&mut self.has_new_sigma) { usize::MAX } else { self.cost };
            self.splitting.iterate(network, network.workers().for_cost(cost), self.step).await?;
            self.iterations += 1;
            let mut progress =
                Progress::new(budget.iterations() + 1, network.traffic(), &self.splitting);
            (progress.residual, progress.stopping) = (self.residual(), self.sweep_traffic);
            budget.spend(&progress, observer);
            if hosts_all && budget.wants_to_stop() {
                break;
            }
        }
        self.was_whole = self.iterations == start + self.period;
        Ok(())
    }

    /// On poor links a period takes more iterations than steps. The budget counts the iterations, and
    /// the reviews and the stopping rule count the steps.
    fn run_period_patiently(&mut self, Run { network, budget, observer, .. }: &mut Run<'_, '_>) {
        let (workers, mut is_whole) = (network.workers().for_cost(self.cost), false);
        while !is_whole && budget.remaining() > 0 && !budget.wants_to_stop() {
            let ended = self.splitting.iterate_patiently(network, workers, self.step, self.period);
            is_whole = ended == Some(true);
            let mut progress =
                Progress::new(budget.iterations() + 1, network.traffic(), &self.splitting);
            (progress.residual, progress.stopping) = (self.residual(), self.sweep_traffic);
            budget.spend(&progress, observer);
        }
        self.iterations += if is_whole { self.period } else { 1 };
        (self.step.is_measured, self.was_whole) = (is_whole, is_whole);
    }

    async fn sweep(
        &mut self,
        network: &mut Network,
        budget: &Budget,
    ) -> Result<Option<Status>, Fault> {
        let Self { splitting, histories, control, step, iterations, may_review, .. } = self;
        let (agents, sigma) = (splitting.agents(), step.sigma);
        let softens = std::mem::take(&mut self.is_too_stiff);
        network.each(histories, self.cost, |history| history.end_period(&agents[history.agent]));

        let length = histories[0].share_length();
        let share = |history: &History, share: &mut [f64]| {
            let (agent, (share, of_g)) = (&agents[history.agent], share.split_at_mut(length));
            history.share(agent, sigma, *may_review, share);
            share[sums::VOTES..sums::SECANTS].copy_from_slice(&budget.vote());
            if softens {
                of_g.copy_from_slice(&agent.g_squares(sigma));
            }
        };
        let decide = |sum: &[f64]| {
            let (sum, of_g) = sum.split_at(length);
            let limit = budget.verdict(&sum[sums::VOTES..]);
            let g_squares = of_g.try_into().ok();
            control.decide(sum, Moment { step: *step, iterations: *iterations, g_squares, limit })
        };
        let whole_length = if softens { length + 2 } else { length };
        let mut decision = network.sum(histories, whole_length, self.cost, share, decide).await?;
        network.require(decision.is_sound())?;

        if decision.seeks_proof {
            match splitting.seek_proof(network).await? {
                Search::Proven(diagnosis) => {
                    (decision.status, decision.suspicion) =
                        (Some(Status::Diverged), Some(diagnosis))
                }
                Search::Remote(cause, times) => control.note_remoteness(cause, times),
            }
        }
        if let Adjustment::Jump(jump) = &decision.adjustment {
            histories.iter_mut().for_each(|history| history.trim(jump));
        }
        *may_review = decision.next_may_review;
        Ok(self.decision.insert(decision).status)
    }

    /// Does what the last sweep decided.
    fn adjust(&mut self, network: &Network) {
        let Self { splitting, histories, step, decision: Some(decision), .. } = self else {
            return;
        };
        let adjustment = std::mem::replace(&mut decision.adjustment, Adjustment::None);
        let (workers, earlier) = (network.workers().for_cost(self.cost), step.sigma);
        workers.each_with(splitting.agents_mut(), histories, |agent, history| {
            if decision.is_reviewed {
                history.review(agent, earlier);
            }
            match &adjustment {
                Adjustment::None => {}
                Adjustment::Sigma(sigma) => agent.change_sigma(earlier, *sigma),
                Adjustment::Soften(_) => {}
                Adjustment::Jump(jump) => history.jump(jump, agent.state_mut()),
            }
            if adjustment.sigma().is_some() {
                history.forget();
            }
            history.begin_period(agent);
        });
        if let Some(sigma) = adjustment.sigma() {
            (step.sigma, self.has_new_sigma) = (sigma, true);
        }
        if adjustment.moves_the_state() {
            splitting.refresh(workers, *step);
        }
        if let Adjustment::Soften(sigma) = adjustment {
            let agents = splitting.agents();
            workers.each(histories, |history| history.review(&agents[history.agent], sigma));
        }
    }
}
