//! The sweeps after the last iteration.

use super::agent::Iterates;
use super::{OneVector, VectorEngine};
use crate::network::{Fault, Network};
use crate::{Diagnosis, Functions, Solution, Status, WarmStart};

impl VectorEngine<'_> {
    /// One sweep that gives every agent the same point: the mean of their estimates, with an exact
    /// zero wherever some agent's prox holds one. In plain mode it is the root's estimate.
    pub(crate) async fn agree(&self, network: &mut Network) -> Result<Vec<f64>, Fault> {
        let OneVector { dimension: n, plain, ref xs, .. } = self.splitting;
        let agents = network.agents() as f64;
        let share = |agent: &Iterates<'_>, share: &mut [f64]| {
            let (estimate, holds_zeros) = agent.estimate(xs);
            let (sum, zeros) = share.split_at_mut(n);
            if agent.is_root || !plain {
                sum.copy_from_slice(estimate);
            }
            let sources =
                [(estimate, holds_zeros), (agent.f_point(xs), agent.functions().f().holds_zeros())];
            for (point, _) in sources.into_iter().filter(|(_, holds_zeros)| *holds_zeros) {
                zeros.iter_mut().zip(point).for_each(|(count, x)| *count += f64::from(*x == 0.0));
            }
        };
        let decide = |sum: &[f64]| -> Vec<f64> {
            if plain {
                return sum.to_vec();
            }
            let (sum, zeros) = sum.split_at(n);
            sum.iter()
                .zip(zeros)
                .map(|(x, zeros)| if *zeros > 0.0 { 0.0 } else { x / agents })
                .collect()
        };
        let length = if plain { n } else { 2 * n };
        let x = network.sum(&self.splitting.agents, length, self.cost, share, decide).await?;
        network.require(x.len() == n)?;
        Ok(x)
    }

    /// The hosted agents' functions, for the stages that run between iterations.
    pub(crate) fn functions(&mut self) -> Vec<&mut Functions> {
        self.splitting.agents.iter_mut().map(|agent| agent.functions_mut()).collect()
    }

    /// Sums the objective at `x`.
    pub(crate) async fn conclude(
        &self,
        network: &mut Network,
        status: Status,
        x: Vec<f64>,
    ) -> Result<Solution, Fault> {
        let xs = &self.splitting.xs;
        let share = |agent: &Iterates<'_>, share: &mut [f64]| {
            let functions = agent.functions();
            let own_points = [agent.f_point(xs), agent.estimate(xs).0];
            for (function, own_point) in [functions.f(), functions.g()].into_iter().zip(own_points)
            {
                let value = function.value(&x);
                let is_outside = value == f64::INFINITY;
                share[0] += if is_outside { function.value(own_point) } else { value };
                share[1] += f64::from(is_outside);
            }
        };
        let decide = |sum: &[f64]| (sum[0], sum[1] > 0.0);
        let (objective, is_outside) =
            network.sum(&self.splitting.agents, 2, self.cost, share, decide).await?;
        let mut solution = Solution::new(status, x, objective);
        solution.diagnosis =
            self.suspicion().filter(|&why| why != Diagnosis::Infeasible || is_outside);
        if solution.diagnosis == Some(Diagnosis::Overflow) {
            let own = |agent: &Iterates<'_>| agent.functions().has_no_point();
            if network.merge(&self.splitting.agents, 0, own, |a, b| a || b, |any| any).await? {
                solution.diagnosis = Some(Diagnosis::Infeasible);
            }
        }
        Ok(solution)
    }

    /// Where the hosted agents stand, with the first one's estimate as the point. It needs no
    /// message, so it also serves after a fault. `None` before the first iteration, and after an
    /// overflow.
    pub(crate) fn warm_start(&self) -> Option<WarmStart> {
        let (OneVector { agents, xs, dimension, .. }, sigma) = (&self.splitting, self.step.sigma);
        let start = WarmStart {
            x: agents.first()?.estimate(xs).0.to_vec(),
            sigma: Some(sigma),
            duals: agents.iter().map(|agent| agent.duals(sigma, xs)).collect(),
            resume: None,
        };
        let is_usable = start.validate(*dimension, agents.len()).is_ok();
        (self.iterations > 0 && is_usable).then_some(start)
    }
}
