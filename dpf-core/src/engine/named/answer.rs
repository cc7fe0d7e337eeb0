//! The passes after the last iteration.

use super::NamedEngine;
use super::holder::Holder;
use super::pool::{Reach, pool};
use super::response::{RESPONSIVE, Response};
use super::wiring::Leaf;
use crate::feasible::make_feasible;
use crate::network::{Fault, Network};
use crate::problem::Names;
use crate::run::Run;
use crate::{Diagnosis, Solution, Status, WarmStart};
use dpf_prox::Prox;
use std::collections::{BTreeMap, BTreeSet};

/// The part of a solution that only some agents hold: that of the agents in this process.
#[derive(Debug, Clone, Default)]
pub(crate) struct OwnPart {
    /// The iterations of its run, which tell it from the part of another run.
    pub(crate) iterations: u64,
    pub(crate) x: Vec<f64>,
    pub(crate) values: BTreeMap<String, f64>,
    pub(crate) prices: BTreeMap<String, f64>,
    non_unique_prices: BTreeSet<String>,
    duals: Vec<Vec<f64>>,
}

impl OwnPart {
    pub(crate) fn new(
        names: &Names,
        iterations: u64,
        (x, duals): (Vec<f64>, Vec<Vec<f64>>),
        prices: BTreeMap<String, f64>,
        non_unique_prices: BTreeSet<String>,
    ) -> Self {
        // In the order of `x`, which is often nearly that of the names, and so sorts fast.
        let mut values = Vec::with_capacity(x.len());
        for holding in &names.holdings {
            for (name, &place) in holding.variables.iter().zip(&holding.places) {
                values.extend((place == values.len()).then(|| (name.clone(), x[place])));
            }
        }
        Self {
            iterations,
            x,
            values: values.into_iter().collect(),
            prices,
            non_unique_prices,
            duals,
        }
    }

    pub(crate) fn fill(self, solution: &mut Solution) {
        (solution.x, solution.values, solution.prices) = (self.x, self.values, self.prices);
        (solution.non_unique_prices, solution.duals) = (self.non_unique_prices, self.duals);
    }
}

/// How a run ended, before the objective is summed.
pub(crate) struct Answer {
    pub(crate) status: Status,
    pub(crate) diagnosis: Option<Diagnosis>,
    pub(crate) own: OwnPart,
    /// The objective of each hosted agent.
    pub(crate) objectives: Vec<f64>,
    /// The largest violation among the hosted agents, or NaN if it is not known.
    pub(crate) violation: f64,
    /// Whether some hosted agent's own constraints contradict each other.
    pub(crate) has_no_point: bool,
    pub(crate) is_linear: bool,
    /// Where the finish ended, if it did.
    pub(crate) warm_start: Option<WarmStart>,
}

/// The value at `x`, or if that misses the function's set, at a point of the set that is `near`.
pub(super) fn value_near(function: &dyn Prox, x: &[f64], near: &[f64]) -> f64 {
    match function.as_program().map_or_else(|| function.value(x), |program| program.cost_at(x)) {
        f64::INFINITY => function.value(near),
        value => value,
    }
}

/// The larger, or NaN if either is.
fn worse(a: f64, b: f64) -> f64 {
    if a.is_nan() || a > b { a } else { b }
}

impl NamedEngine<'_> {
    /// Gives all holders of a variable or a price the mean of their estimates, with an exact zero
    /// wherever some prox holds one.
    pub(crate) async fn agree(
        &mut self,
        run: &mut Run<'_, '_>,
        status: Status,
    ) -> Result<Answer, Fault> {
        let (network, holders, sigma) =
            (&mut *run.network, &mut self.splitting.holders, self.step.sigma);
        let duals = holders.iter().map(Holder::row_duals).collect();
        let mut responses: Vec<Vec<Response>> = vec![Vec::new(); holders.len()];
        // A further prox would change the last bits of a plain run that starts from this one.
        if status == Status::Converged && !run.settings.plain {
            network.workers().for_cost(self.cost).each_with(
                holders,
                &mut responses,
                |holder, out| {
                    *out = holder.responses_after_admm(sigma);
                },
            );
        }
        let is_late = status == Status::TimeLimit && run.settings.deadline.is_some();
        let estimates = network.workers().for_cost(self.cost).map(holders, |holder| {
            let best = holder.best.take().filter(|_| is_late);
            let (mut estimate, values) =
                best.unwrap_or_else(|| (holder.estimate(), holder.hub.values.clone()));
            if is_late {
                make_feasible(holder.functions, &mut estimate, |_| false);
            }
            (estimate, values)
        });
        let (holders, names) = (&self.splitting.holders, self.splitting.names);
        let share = |(agent, holder): (usize, &Holder<'_>)| {
            let (responses, (estimate, values)) = (&responses[agent], &estimates[agent]);
            let mut share = vec![[0.0; 5]; holder.routes.stops.len()];
            let (f, g) = (holder.functions.f(), holder.functions.g());
            let points = holder.point(Leaf::F).iter().zip(estimate);
            for (share, (&of_f, &of_g)) in share.iter_mut().zip(points) {
                let is_zero = (of_f == 0.0 && f.holds_zeros()) || (of_g == 0.0 && g.holds_zeros());
                *share = [of_g, 1.0, f64::from(is_zero), 0.0, 0.0];
            }
            for (total, (stop, name)) in holder.routes.totals().enumerate() {
                let [to_rise, to_fall] = responses.get(total).unwrap_or(&RESPONSIVE).map(f64::from);
                let terms = holder
                    .holding
                    .shares
                    .get(name)
                    .into_iter()
                    .flatten()
                    .map(|&(j, a)| a * estimate[j]);
                let (sum, size) =
                    terms.fold((0.0, 0.0), |(sum, size), it| (sum + it, size + f64::abs(it)));
                share[stop] = [values[stop], to_rise, to_fall, sum, size];
            }
            share
        };
        let routes: Vec<_> = holders.iter().map(|holder| &holder.routes).collect();
        let pooled =
            pool(network, &routes, Reach::All, holders.iter().enumerate().map(share).collect())
                .await?;

        let (mut x, mut prices) = (vec![0.0; names.places.len()], BTreeMap::new());
        let (mut non_unique, mut violation) = (BTreeSet::new(), 0.0);
        let mean =
            |&[sum, count, zeros, ..]: &[f64; 5]| if zeros > 0.0 { 0.0 } else { sum / count };
        for ((holder, pooled), (estimate, _)) in holders.iter().zip(pooled).zip(&estimates) {
            let mut note = |stop: usize, miss: f64, size: f64| {
                violation =
                    worse(violation, miss / size.max(holder.units.least * holder.sizes[stop]));
            };
            for (stop, &place) in holder.holding.places.iter().enumerate() {
                let (value, own) = (
                    mean(&pooled.stops[stop]),
                    if is_late { estimate } else { holder.point(Leaf::F) }[stop],
                );
                // At a deadline an agent that runs alone in its process reports its own value. The
                // mean may miss its constraints, and a controller has to act on the point.
                x[place] = if is_late && holders.len() == 1 { own } else { value };
                note(stop, (own - value).abs(), own.abs().max(value.abs()));
            }
            for (stop, name) in holder.routes.totals() {
                let [sum, to_rise, to_fall, level, size] = pooled.stops[stop];
                let holders = holder.routes.stops[stop].item.map_or(1, |item| item.holders);
                if let Some(part) = holder.routes.stops[stop].item.and_then(|item| item.total) {
                    let [level, size] = [level, size].map(|it| it / holders as f64);
                    let allowed = level.max(part.lower).min(part.upper);
                    note(stop, (level - allowed).abs(), size.max(allowed.abs()));
                }
                prices.insert(name.clone(), sum / holders as f64);
                non_unique.extend((to_rise == 0.0 || to_fall == 0.0).then(|| name.clone()));
            }
        }
        let objective = |(agent, holder): (usize, &Holder<'_>)| {
            let (x, functions) = (names.select(agent, &x), &holder.functions);
            value_near(functions.f(), &x, holder.point(Leaf::F))
                + value_near(functions.g(), &x, holder.point(Leaf::G))
        };
        let objectives = holders.iter().enumerate().map(objective).collect();
        let own = OwnPart::new(names, run.budget.iterations(), (x, duals), prices, non_unique);
        Ok(Answer { violation, ..self.answer(status, own, objectives) })
    }

    /// An answer whose violation is not known, and that has no warm start.
    pub(super) fn answer(&self, status: Status, own: OwnPart, objectives: Vec<f64>) -> Answer {
        Answer {
            status,
            diagnosis: self.suspicion(),
            own,
            objectives,
            violation: f64::NAN,
            has_no_point: self.splitting.holders.iter().any(|it| it.functions.has_no_point()),
            is_linear: self.splitting.is_linear,
            warm_start: None,
        }
    }
}

impl Answer {
    /// Sums the objective.
    pub(crate) async fn conclude(self, network: &mut Network) -> Result<Solution, Fault> {
        let (has_no_point, violation) = (self.has_no_point, self.violation);
        let share = |&objective: &f64| (objective, has_no_point, violation);
        let add =
            |a: (f64, bool, f64), b: (f64, bool, f64)| (a.0 + b.0, a.1 || b.1, worse(a.2, b.2));
        let (objective, has_no_point, violation) =
            network.merge(&self.objectives, 0, share, add, |all| all).await?;
        let mut solution = Solution::new(self.status, Vec::new(), objective);
        solution.violation = Some(violation).filter(|it| it.is_finite());
        solution.is_linear = self.is_linear;
        let diagnosis = if has_no_point { Some(Diagnosis::Infeasible) } else { self.diagnosis };
        solution.diagnosis = diagnosis.filter(|_| self.status != Status::Converged);
        self.own.fill(&mut solution);
        Ok(solution)
    }
}
