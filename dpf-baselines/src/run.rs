//! The loop that every method runs in: iterate, test, agree.

use crate::Error;
use crate::referee::{Referee, Squares};
use crate::team::{Iteration, Peer, Team};
use dpf_core::network::Network;
use dpf_core::{Budget, Diagnosis, Observer, Progress, Solution, Status, Traffic};
use std::time::Instant;

pub(crate) struct Run<'a, 'o> {
    /// Carries the sweeps and counts them. The methods count their own messages.
    pub(crate) network: &'a mut Network,
    pub(crate) budget: Budget,
    pub(crate) observer: &'a mut Observer<'o>,
    pub(crate) tolerance: f64,
}

impl Run<'_, '_> {
    pub(crate) async fn of<M: Iteration>(
        mut self,
        (mut method, mut team): (M, Team<'_, M::Own>),
    ) -> Result<Solution, Error> {
        let started = Instant::now();
        let period = dpf_core::engine::period(self.network.depth());
        let (mut referee, mut residual) = (Referee::new(self.tolerance), None);
        let (mut sent, set_up) = (method.setup_traffic(), self.network.traffic());
        let status = loop {
            let swept = self.network.traffic();
            for _ in 0..period.min(self.budget.remaining()) {
                let k = self.budget.iterations() + 1;
                sent += method.iterate(&mut team, self.network, k);
                let mut progress = Progress::new(k, total(sent, swept), &team);
                (progress.residual, progress.stopping) = (residual, swept.less(set_up));
                self.budget.spend(&progress, self.observer);
                if self.budget.wants_to_stop() {
                    break;
                }
            }
            method.check_assumptions(&mut team)?;
            let (relative, status) = self.sweep::<M>(&team, &mut referee).await?;
            residual = Some(relative);
            if let Some(status) = status {
                break status;
            }
        };

        let x = self.agree(&team).await?;
        let objective = self.objective(&team, &x, status).await?;
        let mut solution = Solution::new(status, x, objective);
        solution.diagnosis = (residual == Some(f64::INFINITY)).then_some(Diagnosis::Overflow);
        solution.iterations = self.budget.iterations();
        solution.traffic = total(sent, self.network.traffic());
        solution.iterate_time = started.elapsed();
        Ok(solution)
    }

    async fn sweep<M: Iteration>(
        &mut self,
        team: &Team<'_, M::Own>,
        referee: &mut Referee,
    ) -> Result<(f64, Option<Status>), Error> {
        const NORMS: usize = 3;
        let budget = &self.budget;
        let share = |agent: &Peer<'_, M::Own>, share: &mut [f64]| {
            let Squares { residual, values, duals } = M::squares(agent, team);
            share[..NORMS].copy_from_slice(&[residual, values, duals]);
            share[NORMS..].copy_from_slice(&budget.vote());
        };
        let decide = |sum: &[f64]| {
            let squares = Squares { residual: sum[0], values: sum[1], duals: sum[2] };
            let (relative, status) = referee.judge(squares, budget.iterations());
            (relative, status.or(budget.verdict(&sum[NORMS..])))
        };
        Ok(self.network.sum(&team.agents, NORMS + Budget::VOTES, 0, share, decide).await?)
    }

    /// The mean of the estimates, with an exact zero wherever some agent's `g` holds one.
    async fn agree<Own: Sync>(&mut self, team: &Team<'_, Own>) -> Result<Vec<f64>, Error> {
        let (n, agents) = (team.dimension, team.agents.len() as f64);
        let share = |agent: &Peer<'_, Own>, share: &mut [f64]| {
            let (estimate, (sum, zeros)) = (team.estimate(agent.index), share.split_at_mut(n));
            sum.copy_from_slice(estimate);
            if agent.functions.g().holds_zeros() {
                zeros.iter_mut().zip(estimate).for_each(|(zero, x)| *zero = f64::from(*x == 0.0));
            }
        };
        let decide = |sum: &[f64]| -> Vec<f64> {
            let mean = |(x, zeros): (&f64, &f64)| if *zeros > 0.0 { 0.0 } else { x / agents };
            sum[..n].iter().zip(&sum[n..]).map(mean).collect()
        };
        Ok(self.network.sum(&team.agents, 2 * n, 0, share, decide).await?)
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

fn total(mut first: Traffic, second: Traffic) -> Traffic {
    first += second;
    first
}
