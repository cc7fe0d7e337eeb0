//! The answer of a run that its deadline cuts short: a point that meets the agent's own constraints.

use crate::engine::named::{OwnPart, carry_over};
use crate::{Functions, Problem, Solution, Status, WarmStart};
use dpf_prox::Sizes;
use std::collections::BTreeSet;

/// A prox this many times stiffer than the function's own curvature is as good as a projection.
const STIFFNESS: f64 = 1e6;
/// With two functions, their proxes take so many turns at most.
const MOST_TURNS: usize = 100;

/// Moves `x` to about the nearest point at which the `functions` are finite. A variable that `is_open`
/// has no value to stay near.
pub(crate) fn make_feasible(
    functions: &mut Functions,
    x: &mut [f64],
    is_open: impl Fn(usize) -> bool,
) {
    for _ in 0..MOST_TURNS {
        let mut has_moved = false;
        let (f, g) = functions.both_mut();
        for function in [f, g] {
            if function.value(x) != f64::INFINITY {
                continue;
            }
            let sizes = function.as_program().map(|program| program.sizes(&[], &Sizes::default()));
            let curvature = function.curvature().unwrap_or(1.0);
            let mut moved = vec![0.0; x.len()];
            match function.as_weighted().zip(sizes) {
                Some((program, Sizes { variables, cost, .. })) => {
                    let natural = |size: &Option<f64>| {
                        (cost.unwrap_or(0.0) - 2.0 * size.unwrap_or(0.0)).exp()
                    };
                    let weight = |(j, size)| {
                        natural(size) * if is_open(j) { STIFFNESS.recip() } else { STIFFNESS }
                    };
                    program.weighted_prox(
                        x,
                        &Vec::from_iter(variables.iter().enumerate().map(weight)),
                        &mut moved,
                    );
                }
                None => function.prox(x, STIFFNESS * curvature, &mut moved),
            }
            if !moved.iter().all(|value| value.is_finite()) {
                return;
            }
            has_moved |= moved != x;
            x.copy_from_slice(&moved);
        }
        if !has_moved {
            return;
        }
    }
}

/// What the agent of a `problem` can say alone, from the `state` that its last iterations left, or else
/// from its start.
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
