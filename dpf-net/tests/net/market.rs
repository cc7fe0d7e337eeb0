//! Generators with variables of their own, and their optimum by bisection on the price.

use dpf_core::{LocalProblem, Problem, Solution, Solver, Status};
use dpf_prox::Matrix;

pub(crate) const CAPACITY: f64 = 5.0;

/// Agent `i` pays `½(1 + i)·power² + ½(voltage − i)²`. Only even agents hold the voltage.
fn generator(node: usize) -> LocalProblem {
    let (power, n) = (format!("power{node}"), 2 - node % 2);
    let p = Matrix::from_fn(n, n, |i, j| f64::from(i == j) * [1.0 + node as f64, 1.0][i]);
    let (q, a) = ([0.0, -(node as f64)], Matrix::from_fn(1, n, |_, j| f64::from(j == 0)));
    let names = [power.as_str(), "voltage"].into_iter().take(n);
    LocalProblem::quadratic(names, p, &q[..n], a, [0.0], [CAPACITY]).share("demand", &power, 1.0)
}

pub(crate) fn market(nodes: impl IntoIterator<Item = usize>, demand: f64) -> Solver<'static> {
    let mut problem = Problem::named();
    nodes.into_iter().for_each(|node| problem.add_local(generator(node)).unwrap());
    problem.set_total("demand", demand, demand).unwrap();
    Solver::new(problem)
}

/// Checks that `solution` holds the variables of `node` and no others, as they are best for
/// `members`.
#[track_caller]
pub(crate) fn assert_cleared(solution: &Solution, node: usize, members: &[usize], demand: f64) {
    let power = |node: usize, price: f64| (price / (1.0 + node as f64)).min(CAPACITY);
    let (mut price, mut high) = (0.0_f64, 1e3);
    for _ in 0..60 {
        let middle = price.midpoint(high);
        let is_short = members.iter().map(|&node| power(node, middle)).sum::<f64>() < demand;
        *(if is_short { &mut price } else { &mut high }) = middle;
    }
    let even: Vec<_> = members.iter().filter(|&node| node % 2 == 0).map(|&it| it as f64).collect();
    let expected = [power(node, price), even.iter().sum::<f64>() / even.len() as f64];
    assert_eq!((solution.status, solution.values.len()), (Status::Converged, 2 - node % 2));
    assert_eq!(solution.values[&format!("power{node}")], solution.x[0]);
    crate::support::assert_close(&solution.x, &expected[..2 - node % 2]);
    crate::support::assert_close(&[solution.prices["demand"]], &[price]);
}

/// Solves for one demand after another on `transport`, to the bits of one process.
pub(crate) fn follow_the_demand(
    transport: &mut dyn dpf_net::Transport,
    config: &dpf_net::Config,
    me: usize,
) {
    let all = Vec::from_iter(0..config.graph.node_count());
    let (mut alone, mut together) = (market([me], 0.0), market(all.clone(), 0.0));
    let mut steps = dpf_net::Steps::new(transport);
    for (step, demand) in [(0, 9.0), (1, 9.1), (5, 12.0), (6, 12.0), (7, 4.0)] {
        (alone, together) = (alone.finish(step == 5), together.finish(step == 5));
        for solver in [&mut alone, &mut together] {
            solver.problem_mut().set_total("demand", demand, demand).unwrap();
        }
        let own = steps.run(step, config, me, &mut alone).unwrap().value;
        assert_cleared(&own, me, &all, demand);
        let expected = together.solve(&config.graph).unwrap();
        assert_eq!((own.iterations, own.objective), (expected.iterations, expected.objective));
        assert_eq!(own.prices, expected.prices);
        assert!(own.values.iter().all(|(name, value)| expected.values[name] == *value));
    }
    assert!(matches!(steps.run(7, config, me, &mut alone), Err(dpf_net::Error::Config(_))));
}
