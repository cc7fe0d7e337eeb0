//! Starts that are carried over by name, and deadlines in one process.

use super::diagonal;
use crate::support::distance;
use dpf_core::{LocalProblem, Problem, Settings, Solution, Solver, Status, WarmStart};
use dpf_graph::Graph;
use dpf_prox::Matrix;
use std::ops::{ControlFlow, Range};
use std::time::Duration;

/// A car that charges in some of these `hours`, which are in the names of its variables.
fn car(number: usize, hours: Range<usize>) -> LocalProblem {
    let (mut rng, n) = (fastrand::Rng::with_seed(number as u64), hours.len());
    let name = |hour: usize| format!("car{number}.{hour}");
    let q = Vec::from_iter(hours.clone().map(|hour| 2.0 + (hour as f64).cos() + 0.1 * rng.f64()));
    let a = Matrix::from_fn(n + 1, n, |i, j| f64::from(i == j || i == n));
    let (mut lower, mut upper, energy) = (vec![0.0; n], vec![5.0; n], 8.0 + 8.0 * rng.f64());
    [&mut lower, &mut upper].into_iter().for_each(|bounds| bounds.push(energy));
    let own = LocalProblem::quadratic(
        hours.clone().map(name),
        diagonal(&vec![0.3; n]),
        q,
        a,
        lower,
        upper,
    );
    hours.fold(own, |own, hour| own.share(format!("limit{hour}"), name(hour), 1.0))
}

fn fleet(cars: &[usize], hours: Range<usize>) -> Solver<'static> {
    let mut problem = Problem::named();
    cars.iter().for_each(|&number| problem.add_local(car(number, hours.clone())).unwrap());
    hours.for_each(|hour| {
        problem.set_total(format!("limit{hour}"), f64::NEG_INFINITY, 60.0).unwrap()
    });
    Solver::new(problem)
}

fn solved(
    cars: &[usize],
    hours: Range<usize>,
    start: Option<&WarmStart>,
    most: u64,
) -> (Solution, WarmStart) {
    let mut settings = Settings::default();
    settings.max_iterations = most;
    let mut solver =
        start.cloned().into_iter().fold(fleet(cars, hours).settings(settings), Solver::warm_start);
    let solution = solver.solve(&Graph::random(cars.len(), 1).unwrap()).unwrap();
    (solution, solver.into_warm_start().unwrap())
}

#[test]
fn agents_in_another_order_start_at_their_optimum() {
    let mut cars = Vec::from_iter(0..30);
    let (first, start) = solved(&cars, 0..8, None, 10_000);
    fastrand::Rng::with_seed(0).shuffle(&mut cars);
    let (again, _) = solved(&cars, 0..8, Some(&start), 2);
    let [first, again] = [first, again].map(|it| Vec::from_iter(it.values.into_values()));
    assert!(distance(&again, &first) < 1e-5);
}

#[test]
fn agents_variables_and_totals_may_come_and_go() {
    let (all, mut iterations) = (Vec::from_iter(0..31), [0; 2]);
    let (_, start) = solved(&all[..30], 0..8, None, 10_000);
    for (cars, hours) in
        [(&all[1..30], 0..8), (&all[..], 0..8), (&all[..30], 1..9), (&all[5..], 20..26)]
    {
        let [cold, warm] =
            [None, Some(&start)].map(|start| solved(cars, hours.clone(), start, 10_000).0);
        assert_eq!([cold.status, warm.status], [Status::Converged; 2]);
        assert!(distance(&warm.x, &cold.x) < 1e-5);
        if hours.start == 0 {
            iterations = [iterations[0] + cold.iterations, iterations[1] + warm.iterations];
        }
    }
    assert!(iterations[1] < iterations[0], "{iterations:?}");
}

#[test]
fn at_its_deadline_each_agent_has_a_point_that_meets_its_own_constraints() {
    let (cars, mut settings) = (Vec::from_iter(0..30), Settings::default());
    settings.deadline = Some(Duration::from_millis(100));
    let dawdle = |_: &dpf_core::Progress<'_>| {
        std::thread::sleep(Duration::from_millis(10));
        ControlFlow::Continue(())
    };
    let mut solver = fleet(&cars, 0..8).settings(settings).observer(dawdle);
    let solution = solver.solve(&Graph::line(30).unwrap()).unwrap();
    assert_eq!(solution.status, Status::TimeLimit);
    assert!(solver.problem_mut().objective(&solution.x).is_finite());
    let load = |hour: usize| solution.x.iter().skip(hour).step_by(8).sum::<f64>();
    let excess = (0..8).map(|hour| 1.0 - 60.0 / load(hour)).fold(0.0, f64::max);
    assert!((solution.violation.unwrap() - excess).abs() < 1e-9);
}
