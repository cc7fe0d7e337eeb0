//! Random problems whose optimum and prices are planted through the optimality conditions.

use super::diagonal;
use crate::support::{any_graph, distance, solve_with};
use dpf_core::{LocalProblem, Problem, Settings, Solution, Solver, Status};
use dpf_graph::Graph;
use dpf_prox::{L1, Linearized, Quadratic};
use fastrand::Rng;
use std::collections::BTreeMap;

const L1_WEIGHT: f64 = 0.5;

struct Planted {
    problem: Problem,
    values: BTreeMap<String, f64>,
    prices: BTreeMap<String, f64>,
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

/// Any agent may hold any variable, so most pass through agents that lack them. Each agent also
/// has one of its own for each total, which keeps the prices unique.
fn plant(seed: u64, agents: usize) -> Planted {
    let rng = &mut Rng::with_seed(seed);
    let common: Vec<f64> = (0..6).map(|_| f64::from(rng.i8(-3..4))).collect();
    // An equality, a floor that holds, a cap that holds, and a range with room to spare.
    let totals = [("exact", 1.5), ("floor", 0.7), ("cap", -2.0), ("loose", 0.0)];
    let totals = &totals[..rng.usize(..=4)];
    let units: Vec<f64> = totals.iter().map(|_| 10f64.powi(rng.i32(-3..4))).collect();
    let holds: Vec<Vec<bool>> =
        (0..agents).map(|_| common.iter().map(|_| rng.u8(..3) == 0).collect()).collect();
    let (mut problem, mut values) = (Problem::named(), BTreeMap::new());
    let (mut levels, mut pulls) = (vec![0.0; totals.len()], vec![0.0; common.len()]);
    for agent in 0..agents {
        // Each variable's name, value, and the agent's subgradient there.
        let mut own: Vec<(String, f64, f64)> = Vec::new();
        for j in (0..common.len()).filter(|&j| holds[agent][j]) {
            let is_last = holds[agent + 1..].iter().all(|later| !later[j]);
            let pull = if is_last { -pulls[j] } else { between(rng, -2.0, 2.0) };
            pulls[j] += pull;
            own.push((format!("common{j}"), common[j], pull));
        }
        let mut terms = Vec::new();
        for (k, (total, price)) in totals.iter().enumerate() {
            if agent == k % agents || rng.bool() {
                own.push((format!("{total}{agent}"), between(rng, 1.0, 3.0), 0.0));
                let other =
                    Some(rng.usize(..own.len())).filter(|&j| own[j].0.starts_with("common"));
                for j in other.into_iter().chain([own.len() - 1]) {
                    let coefficient = between(rng, 0.5, 2.0);
                    own[j].2 += price * coefficient;
                    levels[k] += units[k] * coefficient * own[j].1;
                    terms.push((*total, own[j].0.clone(), units[k] * coefficient));
                }
            }
        }
        let local = function_with_slopes(rng, &own);
        let share = |local: LocalProblem, (total, name, a)| local.share(total, name, a);
        problem.add_local(terms.into_iter().fold(local, share)).unwrap();
        values.extend(own.into_iter().map(|(name, value, _)| (name, value)));
    }
    let mut prices = BTreeMap::new();
    for (((total, price), level), unit) in totals.iter().zip(levels).zip(units) {
        let below = if *price > 0.0 { 0.0 } else { unit };
        let above = if *price < 0.0 || *total == "exact" { 0.0 } else { f64::INFINITY };
        problem.set_total(*total, level - below, level + above).unwrap();
        prices.insert((*total).to_owned(), price / unit);
    }
    Planted { problem, values, prices }
}

/// A strictly convex function of one of the kinds that the engine treats differently.
fn function_with_slopes(rng: &mut Rng, own: &[(String, f64, f64)]) -> LocalProblem {
    let (names, has_g) = (own.iter().map(|it| it.0.clone()), rng.u8(..3) == 0);
    let curvatures: Vec<f64> = own.iter().map(|_| between(rng, 0.2, 3.0)).collect();
    let of_g = |x: f64| if has_g && x != 0.0 { L1_WEIGHT * x.signum() } else { 0.0 };
    let q: Vec<f64> =
        own.iter().zip(&curvatures).map(|((_, x, slope), c)| slope - c * x - of_g(*x)).collect();
    let (p, n) = (diagonal(&curvatures), own.len());
    let local = match rng.u8(..16) {
        0 => LocalProblem::new(names, Linearized::new(Quadratic::new(p, q).unwrap()).unwrap()),
        1..8 => LocalProblem::new(names, Quadratic::new(p, q).unwrap()),
        _ => {
            let (lower, upper): (Vec<_>, Vec<_>) =
                own.iter().map(|it| (it.1 - 0.1, it.1 + 1.0)).unzip();
            LocalProblem::quadratic(names, p, q, diagonal(&vec![1.0; n]), lower, upper)
        }
    };
    if has_g { local.with_g(L1::new(L1_WEIGHT).unwrap()) } else { local }
}

#[track_caller]
fn assert_planted(solution: &Solution, seed: u64, agents: usize) {
    let Planted { problem, values, prices } = plant(seed, agents);
    assert_eq!((solution.status, solution.diagnosis), (Status::Converged, None), "seed {seed}");
    assert!(solution.values.keys().eq(values.keys()) && solution.prices.keys().eq(prices.keys()));
    for (name, value) in values {
        assert!((solution.values[&name] - value).abs() < 1e-5, "seed {seed}: {name}");
    }
    assert!(solution.non_unique_prices.is_empty(), "seed {seed}");
    for (name, price) in prices {
        let slack = 1e-5 * if price == 0.0 { 1.0 } else { price.abs() };
        assert!((solution.prices[&name] - price).abs() < slack, "seed {seed}: {name}");
    }
    let objective = problem.objective(&solution.x);
    assert!((solution.objective - objective).abs() <= 1e-9 * (1.0 + objective.abs()));
}

#[test]
fn planted_optima_and_prices_are_found_on_any_graph() {
    for seed in 0..300 {
        let agents = 1 + seed as usize % 11;
        let solution = solve_with(plant(seed, agents).problem, &any_graph(seed, agents), |_| ());
        assert_planted(&solution, seed, agents);
    }
}

#[test]
fn the_finish_finds_them_too_and_leaves_a_warm_start() {
    let mut finished = 0;
    for seed in 0..60 {
        let agents = 1 + seed as usize % 7;
        let mut solver = Solver::new(plant(seed, agents).problem).finish(true);
        let solution = solver.solve(&any_graph(seed, agents)).unwrap();
        assert_planted(&solution, seed, agents);
        if solution.finishing_steps > 0 {
            finished += 1;
            let mut briefly = Settings::default();
            briefly.max_iterations = 3;
            let again = solver.settings(briefly).solve(&Graph::line(agents).unwrap()).unwrap();
            assert!(distance(&again.x, &solution.x) < 1e-4, "seed {seed}");
        }
    }
    // The others have a function with no exact prox, or converge in their first stage.
    assert!(finished >= 40, "{finished}");
}

#[test]
fn plain_mode_finds_them_too() {
    for seed in 0..10 {
        let solution =
            solve_with(plant(seed, 4).problem, &any_graph(seed, 4), |it| it.plain = true);
        assert_planted(&solution, seed, 4);
    }
}

#[test]
fn an_optimum_carries_over_to_another_tree() {
    for seed in 0..40 {
        let mut problem = plant(seed, 7).problem;
        let mut first = Solver::new(&mut problem);
        first.solve(&Graph::line(7).unwrap()).unwrap();
        let mut briefly = Settings::default();
        briefly.max_iterations = 3;
        let start = first.into_warm_start().unwrap();
        let mut second = Solver::new(problem).settings(briefly).warm_start(start);
        let solution = second.solve(&any_graph(2 + seed % 5, 7)).unwrap();
        for (name, value) in plant(seed, 7).values {
            assert!((solution.values[&name] - value).abs() < 1e-5, "seed {seed}: {name}");
        }
    }
}
