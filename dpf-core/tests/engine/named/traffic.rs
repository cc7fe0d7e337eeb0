//! Memory and traffic follow what an agent holds and relays.

use super::{diagonal, scalar};
use crate::support::{distance, solve_with};
use dpf_core::{LocalProblem, Problem, Settings, Solver, network::HEADER_BYTES};
use dpf_graph::Graph;
use dpf_prox::{Matrix, Zero};
use std::ops::ControlFlow;

/// The bytes of the second iteration, which no sweep precedes, and the most memory in use.
fn costs(problem: impl FnOnce() -> Problem, graph: &Graph, iterations: u64) -> (u64, u64) {
    let mut settings = Settings::default();
    (settings.tolerance, settings.max_iterations, settings.threads) = (0.0, iterations, Some(1));
    let mut bytes = [0; 2];
    let memory = allocation_counter::measure(|| {
        let solver = Solver::new(problem()).settings(settings).observer(|now| {
            bytes
                .get_mut(now.iteration as usize - 1)
                .into_iter()
                .for_each(|it| *it = now.traffic.bytes);
            ControlFlow::Continue(())
        });
        { solver }.solve(graph).unwrap();
    });
    (bytes[1] - bytes[0], memory.bytes_max)
}

/// Springs end to end, each with a knot of its own in the middle.
fn chain(agents: usize) -> Problem {
    let mut problem = Problem::named();
    for i in 0..agents {
        let p = Matrix::new(3, 3, vec![2.0, -1.0, 0.0, -1.0, 3.0, -1.0, 0.0, -1.0, 2.0]).unwrap();
        let names = [format!("end{i}"), format!("knot{i}"), format!("end{}", i + 1)];
        let (q, a) = ([0.0, (i as f64).sin(), 0.0], Matrix::zeros(0, 3));
        problem.add_local(LocalProblem::quadratic(names, p, q, a, [], [])).unwrap();
    }
    problem
}

#[test]
fn ten_times_the_agents_on_a_line_cost_ten_times_as_much() {
    let on_line =
        |agents| costs(|| chain(agents), &Graph::line(agents).unwrap(), 3 * agents as u64);
    let (few, many) = (on_line(20), on_line(200));
    assert_eq!(many.0, 2 * 199 * (HEADER_BYTES as u64 + 8));
    assert!(many.0 <= 12 * few.0 && many.1 <= 12 * few.1, "{few:?} and {many:?}");
}

#[test]
fn a_link_carries_only_names_with_holders_on_both_sides() {
    let problem = || {
        let mut problem = Problem::named();
        problem.add_local(scalar("far", [1.0, -1.0, -9.0, 9.0])).unwrap();
        problem.add_local(LocalProblem::new([""; 0], Zero)).unwrap();
        problem.add_local(scalar("far", [1.0, -5.0, -9.0, 9.0])).unwrap();
        problem.add_local(scalar("alone", [1.0, -7.0, -9.0, 9.0])).unwrap();
        problem
    };
    let line = Graph::line(4).unwrap();
    assert_eq!(costs(problem, &line, 2).0, 4 * (HEADER_BYTES as u64 + 8));
    let solution = solve_with(problem(), &line, |_| ());
    assert!((solution.x[0] - 3.0).abs() < 1e-6 && (solution.x[1] - 7.0).abs() < 1e-6);
}

/// Each agent of a ring shares a variable with the next. One link is not in the tree, and on an odd
/// ring its ends have one colour.
pub(crate) fn necklace(agents: usize, hosted: std::ops::Range<usize>) -> Problem {
    let mut problem = Problem::named();
    for i in hosted {
        let (names, p) = ([i, (i + 1) % agents].map(|j| format!("bead{j}")), diagonal(&[1.0, 1.0]));
        let local = LocalProblem::quadratic(
            names.clone(),
            p,
            [-(i as f64), 0.0],
            Matrix::zeros(0, 2),
            [],
            [],
        );
        let is_at_the_gap = [agents / 2, agents / 2 + 1].contains(&i);
        problem
            .add_local(if is_at_the_gap { local.share("sum", &names[0], 1.0) } else { local })
            .unwrap();
        if is_at_the_gap {
            problem.set_total("sum", 1.0, 1.0).unwrap();
        }
    }
    problem
}

#[test]
fn neighbours_share_over_their_own_link_whatever_the_tree() {
    for agents in [8, 9] {
        let (ring, problem) = (Graph::ring(agents).unwrap(), || necklace(agents, 0..agents));
        let bytes = 2 * (agents * (HEADER_BYTES + 8) + 8);
        assert_eq!(costs(problem, &ring, 2).0, bytes as u64);
        let solution = solve_with(problem(), &ring, |_| ());
        for i in 0..agents {
            // Each bead costs `x² − i·x`, and two of them must sum to 1.
            let expected = match i.checked_sub(agents / 2) {
                Some(0) => 0.25,
                Some(1) => 0.75,
                _ => i as f64 / 2.0,
            };
            assert!((solution.x[i] - expected).abs() < 1e-6, "{agents}: {:?}", solution.x);
        }
    }
}

#[test]
fn a_warm_start_stays_at_the_optimum_across_midpoints() {
    for root in 0..9 {
        let mut first = Solver::new(necklace(9, 0..9));
        let optimum = first.solve(&Graph::line(9).unwrap()).unwrap().x;
        let mut settings = Settings::default();
        (settings.root, settings.max_iterations) = (Some(root), 3);
        let again = first.settings(settings).solve(&Graph::complete(9).unwrap()).unwrap();
        assert!(distance(&again.x, &optimum) < 1e-6, "{root}: {:?}", again.x);
    }
}
