//! The answer of a run that its deadline cuts short: a point that meets the agent's own
//! constraints.

use crate::engine::named::{OwnPart, carry_over};
use crate::feasible::make_feasible;
use crate::{Problem, Solution, Status, WarmStart};
use std::collections::BTreeSet;

/// The best answer that an agent can give with no message: the point in `state`, or else zero,
/// moved into its own constraints.
pub(crate) fn best_alone(
    problem: &mut Problem,
    state: Option<&WarmStart>,
    iterations: u64,
) -> Solution {
    let carried = state.zip(problem.names()).and_then(|(state, names)| carry_over(state, names));
    let dimension = problem.dimension();
    let state = carried.as_ref().or(state).filter(|state| state.x.len() == dimension);
    let resume = state.and_then(|state| state.resume.as_deref());
    let point = resume.and_then(|resume| resume.best.as_ref()).or(state.map(|state| &state.x));
    let mut x = point.cloned().unwrap_or_else(|| vec![0.0; dimension]);
    let is_open =
        |j: usize| state.is_none() || resume.is_some_and(|it| it.is_open.get(j) == Some(&true));
    if let [functions] = problem.agents_mut() {
        make_feasible(functions, &mut x, is_open);
    }
    let mut solution = Solution::new(Status::TimeLimit, x, f64::NAN);
    solution.iterations = iterations;
    if let Some(names) = problem.names() {
        let is_held = |name: &String| {
            names.totals.contains_key(name)
                || names.holdings.iter().any(|it| it.shares.contains_key(name))
        };
        let totals = resume.into_iter().flat_map(|resume| resume.totals.iter().flatten());
        let prices = totals.filter(|total| is_held(total.0)).map(|(name, it)| (name.clone(), it.0));
        let own = (std::mem::take(&mut solution.x), vec![Vec::new(); names.holdings.len()]);
        OwnPart::new(names, iterations, own, prices.collect(), BTreeSet::new()).fill(&mut solution);
    }
    solution
}
