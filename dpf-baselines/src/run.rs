//! The loop that every method runs in: iterate, test, agree.

use crate::Error;
use crate::examiner::Examiner;
use crate::mail::Mail;
use crate::referee::{Referee, Squares};
use crate::team::{Iteration, Peer, Team};
use dpf_core::network::Network;
use dpf_core::{Budget, Diagnosis, Estimates, Observer, Progress, Solution, Status, Traffic};
use std::time::Instant;

pub(crate) struct Run<'a, 'o> {
    /// Carries the sweeps and counts them. The iterations count their own messages.
    pub(crate) network: &'a mut Network,
    pub(crate) budget: Budget,
    pub(crate) observer: &'a mut Observer<'o>,
    pub(crate) tolerance: f64,
    /// `None` on clean links.
    pub(crate) mail: Option<Mail>,
    /// `None` for a built-in method on clean links, whose fixed points are all optima.
    pub(crate) examiner: Option<Examiner<'a>>,
    /// Whether the tree and the sweeps count as the method's traffic.
    pub(crate) pays_for_sweeps: bool,
}

/// A team, as an observer sees it.
struct Watched<'t, 'p, M: Iteration>(&'t Team<'p, M::Own>);

impl<M: Iteration> Estimates for Watched<'_, '_, M> {
    fn count(&self) -> usize {
        self.0.agents.len()
    }

    fn get(&self, agent: usize) -> &[f64] {
        M::estimate(self.0, agent)
    }
}

impl Run<'_, '_> {
    pub(crate) async fn of<M: Iteration>(
        mut self,
        (mut method, mut team): (M, Team<'_, M::Own>),
    ) -> Result<Solution, Error> {
        let started = Instant::now();
        let period = dpf_core::engine::period(self.network.depth());
        let (mut referee, mut residual) = (Referee::new(self.tolerance), None);
        let (mut sent, set_up) = (method.setup_traffic(), self.swept());
        team.mail = self.mail.take();
        if let Some(mail) = &mut team.mail {
            sent = mail.reliably(sent);
        }
        let (status, diagnosis) = loop {
            let swept = self.swept();
            for left in (0..period.min(self.budget.remaining())).rev() {
                let k = self.budget.iterations() + 1;
                team.mail.iter_mut().for_each(Mail::wake);
                if left == 0 {
                    M::prepare_measurement(&mut team);
                }
                sent += method.iterate(&mut team, self.network, k)?;
                let watched = Watched::<M>(&team);
                let mut progress = Progress::new(k, total(sent, swept), &watched);
                (progress.residual, progress.stopping) = (residual, swept.less(set_up));
                self.budget.spend(&progress, self.observer);
                if self.budget.wants_to_stop() {
                    break;
                }
            }
            method.check_assumptions(&mut team)?;
            let (relative, status) = self.sweep::<M>(&team, &mut referee).await?;
            residual = Some(relative);
            let ending = match status {
                Some(Status::Converged) => self.examine::<M>(&mut team)?,
                _ => status.map(|it| (it, relative.is_infinite().then_some(Diagnosis::Overflow))),
            };
            if let Some(ending) = ending {
                break ending;
            }
        };

        let x = self.agree::<M>(&team).await?;
        let objective = self.objective(&team, &x, status).await?;
        let mut solution = Solution::new(status, x, objective);
        solution.diagnosis = diagnosis;
        solution.iterations = self.budget.iterations();
        solution.traffic = total(sent, self.swept());
        solution.iterate_time = started.elapsed();
        Ok(solution)
    }

    fn swept(&self) -> Traffic {
        if self.pays_for_sweeps { self.network.traffic() } else { Traffic::default() }
    }

    async fn sweep<M: Iteration>(
        &mut self,
        team: &Team<'_, M::Own>,
        referee: &mut Referee,
    ) -> Result<(f64, Option<Status>), Error> {
        const NORMS: usize = 3;
        let (budget, examiner) = (&self.budget, &mut self.examiner);
        let share = |agent: &Peer<'_, M::Own>, share: &mut [f64]| {
            let Squares { residual, values, duals } = M::squares(agent, team);
            share[..NORMS].copy_from_slice(&[residual, values, duals]);
            share[NORMS..].copy_from_slice(&budget.vote());
        };
        let decide = |sum: &[f64]| {
            let squares = Squares { residual: sum[0], values: sum[1], duals: sum[2] };
            let (relative, status) = referee.judge(squares, budget.iterations());
            if let Some(examiner) = examiner {
                examiner.watch(squares.values.sqrt(), status == Some(Status::Converged));
            }
            (relative, status.or(budget.verdict(&sum[NORMS..])))
        };
        Ok(self.network.sum(&team.agents, NORMS + Budget::VOTES, 0, share, decide).await?)
    }

    /// How a run ends whose stopping rule is met, or `None` if it goes on.
    fn examine<M: Iteration>(
        &mut self,
        team: &mut Team<'_, M::Own>,
    ) -> Result<Option<(Status, Option<Diagnosis>)>, Error> {
        let Some(examiner) = &mut self.examiner else { return Ok(Some((Status::Converged, None))) };
        let mut sum = vec![0.0; 2 * team.dimension];
        team.agents.iter().for_each(|agent| add_estimate::<M>(team, agent, &mut sum));
        let x = mean_estimate(&sum, team.agents.len());
        let mut agents = Vec::from_iter(&mut team.agents);
        agents.sort_by_key(|agent| agent.index);
        let mut functions = Vec::from_iter(agents.into_iter().map(|agent| &mut *agent.functions));
        let ending = examiner.judge(&mut functions, &x, self.budget.iterations())?;
        Ok(ending.or(self.budget.verdict(&self.budget.vote()).map(|limit| (limit, None))))
    }

    async fn agree<M: Iteration>(&mut self, team: &Team<'_, M::Own>) -> Result<Vec<f64>, Error> {
        let share =
            |agent: &Peer<'_, M::Own>, share: &mut [f64]| add_estimate::<M>(team, agent, share);
        let decide = |sum: &[f64]| mean_estimate(sum, team.agents.len());
        Ok(self.network.sum(&team.agents, 2 * team.dimension, 0, share, decide).await?)
    }

    async fn objective<Own: Sync>(
        &mut self,
        team: &Team<'_, Own>,
        x: &[f64],
        status: Status,
    ) -> Result<f64, Error> {
        let share = |agent: &Peer<'_, Own>, share: &mut [f64]| {
            let values = [agent.functions.f().value(x), agent.functions.g().value(x)];
            let is_missed_set = |value: f64| value == f64::INFINITY && status != Status::Diverged;
            share[0] = values.into_iter().filter(|&value| !is_missed_set(value)).sum();
        };
        Ok(self.network.sum(&team.agents, 1, team.cost, share, |sum| sum[0]).await?)
    }
}

/// Adds the agent's estimate to the first half of `sum`. If its `g` makes exact zeros, as an ℓ1
/// penalty does, each zero of the estimate adds 1 to the second half.
fn add_estimate<M: Iteration>(team: &Team<'_, M::Own>, agent: &Peer<'_, M::Own>, sum: &mut [f64]) {
    let (estimate, (sum, zeros)) =
        (M::estimate(team, agent.index), sum.split_at_mut(team.dimension));
    sum.iter_mut().zip(estimate).for_each(|(sum, x)| *sum += x);
    if agent.functions.g().holds_zeros() {
        zeros.iter_mut().zip(estimate).for_each(|(zeros, x)| *zeros += f64::from(*x == 0.0));
    }
}

/// The mean of the estimates, with an exact zero wherever some agent's `g` holds one.
fn mean_estimate(sum: &[f64], agents: usize) -> Vec<f64> {
    let (sum, zeros) = sum.split_at(sum.len() / 2);
    let mean = |(x, zeros): (&f64, &f64)| if *zeros > 0.0 { 0.0 } else { x / agents as f64 };
    sum.iter().zip(zeros).map(mean).collect()
}

fn total(mut first: Traffic, second: Traffic) -> Traffic {
    first += second;
    first
}
