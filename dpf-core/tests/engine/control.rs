use crate::support::{Lasso, assert_reaches, distance, solve_with};
use dpf_core::{Solver, Status, WarmStart};
use dpf_graph::Graph;
use std::time::Duration;

#[test]
fn limits_are_statuses() {
    let (lasso, graph) = (Lasso::random(1, 5, 4, 6, 0.2), Graph::line(5).unwrap());
    let short = solve_with(lasso.problem(), &graph, |it| it.max_iterations = 13);
    assert_eq!((short.status, short.iterations), (Status::IterationLimit, 13));
    let late = solve_with(lasso.problem(), &graph, |it| it.time_limit = Some(Duration::ZERO));
    assert_eq!((late.status, late.iterations), (Status::TimeLimit, 1));
}

#[test]
fn a_warm_start_stays_at_the_optimum_on_another_tree() {
    for l1 in [0.0, 0.2] {
        let lasso = Lasso::random(2, 9, 4, 10, l1);
        let mut first = Solver::new(lasso.problem());
        let cold = first.solve(&Graph::line(9).unwrap()).unwrap();
        let (start, mut farthest) = (first.into_warm_start().unwrap(), 0.0);
        let watch = |now: &dpf_core::Progress<'_>| {
            farthest = now.estimates().map(|x| distance(x, &cold.x)).fold(farthest, f64::max);
            std::ops::ControlFlow::Continue(())
        };
        let warm = Solver::new(lasso.problem())
            .warm_start(start)
            .observer(watch)
            .solve(&Graph::grid(9).unwrap());
        assert!(farthest < 1e-6 && 2 * warm.unwrap().iterations < cold.iterations);
    }
}

#[test]
fn a_point_alone_is_a_warm_start_for_smooth_losses() {
    let lasso = Lasso::random(3, 9, 4, 10, 0.2);
    let mut solver = Solver::new(lasso.problem()).warm_start(WarmStart::new(lasso.optimum()));
    let solution = solver.solve(&Graph::ring(9).unwrap()).unwrap();
    assert_reaches(&solution, &lasso.optimum());
    assert!(solution.iterations <= 20);
}

#[test]
fn an_iteration_sends_two_vectors_a_link_however_dense_the_graph() {
    let lasso = Lasso::random(4, 8, 3, 20, 0.1);
    let traffic = |iterations| {
        solve_with(lasso.problem(), &Graph::complete(8).unwrap(), |it| {
            (it.plain, it.max_iterations) = (true, iterations)
        })
        .traffic
    };
    let (five, six) = (traffic(5), traffic(6));
    assert_eq!((six.messages - five.messages, six.rounds - five.rounds), (14, 2));
    assert_eq!(six.bytes - five.bytes, 14 * (20 * 8 + dpf_core::network::HEADER_BYTES as u64));
}

#[test]
fn more_iterations_allocate_nothing_more() {
    let lasso = Lasso::random(5, 10, 3, 100, 0.01);
    let allocations = |iterations| {
        let (problem, graph) = (lasso.problem(), Graph::line(10).unwrap());
        let run = || {
            drop(solve_with(problem, &graph, |it| {
                (it.tolerance, it.max_iterations) = (0.0, iterations)
            }))
        };
        allocation_counter::measure(run).count_total
    };
    // A new σ may take a new factor, and the extrapolation's memory fills once.
    assert!(allocations(4000) < allocations(2000) + 300);
}
