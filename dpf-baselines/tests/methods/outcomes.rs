//! Refusals, statuses and traffic.

use crate::lasso::{Lasso, N, distance, exact_methods, limited};
use dpf_baselines::{Algorithm, Baseline, Error};
use dpf_core::{Problem, Settings, Status, network::HEADER_BYTES};
use dpf_graph::Graph;
use dpf_prox::{L1, LeastSquares, Matrix, NonNegative, ResidualSplit, RowLoss, Zero, loss};
use std::ops::ControlFlow;
use std::sync::Arc;

#[test]
fn names_read_back() {
    for &algorithm in Algorithm::ALL {
        assert_eq!(algorithm.to_string().parse::<Algorithm>().unwrap(), algorithm);
    }
    let message = "extra".parse::<Algorithm>().unwrap_err().to_string();
    assert!(message.contains("\"extra\"") && message.contains("pg-extra, di-lin"), "{message}");
}

#[test]
fn gradient_methods_refuse_kinks_and_unbounded_curvature() {
    let losses: [Arc<dyn RowLoss>; 2] = [Arc::new(loss::Absolute), Arc::new(loss::Poisson)];
    for (algorithm, loss) in
        Algorithm::ALL.iter().flat_map(|&a| losses.clone().map(|loss| (a, loss)))
    {
        let mut problem = Problem::new(1);
        problem.add_single(Zero).unwrap();
        let one = Matrix::new(1, 1, vec![1.0]).unwrap();
        problem.add_single(ResidualSplit::new(one, [2.0], loss).unwrap()).unwrap();
        let outcome = limited(algorithm, 5).solve(&mut problem, &Graph::line(2).unwrap());
        assert_eq!(outcome.is_err(), algorithm.needs_smooth(), "{algorithm}");
        if let Err(message) = outcome.map_err(|error| error.to_string()) {
            assert!(
                [algorithm.name(), "smooth", "agent 1"].iter().all(|word| message.contains(word))
            );
        }
    }
}

#[test]
fn dgd_refuses_constraints() {
    let mut problem = Problem::new(1);
    problem.add_agent(Zero, NonNegative).unwrap();
    let outcome = Baseline::new(Algorithm::Dgd).solve(&mut problem, &Graph::line(1).unwrap());
    assert!(matches!(outcome, Err(Error::Unsuitable { agent: 0, .. })));
}

#[test]
fn penalties_may_differ_except_with_a_centre() {
    let lasso = Lasso::random(3, 6, 0.2, 11);
    for algorithm in exact_methods() {
        let mut problem = Problem::new(N);
        for (agent, l1) in [0.1, 0.1, 0.4].into_iter().enumerate() {
            let (rows, target) = lasso.data(agent);
            problem
                .add_agent(LeastSquares::new(rows, target).unwrap(), L1::new(l1).unwrap())
                .unwrap();
        }
        let outcome = Baseline::new(algorithm).solve(&mut problem, &Graph::line(3).unwrap());
        if algorithm == Algorithm::CentralAdmm {
            assert!(matches!(outcome, Err(Error::Unsuitable { agent: 2, .. })));
        } else {
            assert!(distance(&outcome.unwrap().x, &lasso.optimum()) < 1e-6, "{algorithm}");
        }
    }
}

#[test]
fn bad_input_is_an_error() {
    let (mut problem, ring) = (Lasso::random(3, 2, 0.1, 12).problem(), Graph::ring(3).unwrap());
    let new = || Baseline::new(Algorithm::DAdmm);
    for mut baseline in
        [new().step(0.0), new().step(f64::NAN), new().step(-1.0), new().forcing(1.0)]
    {
        assert!(matches!(baseline.solve(&mut problem, &ring), Err(Error::Parameter { .. })));
    }
    let outcome = new().solve(&mut problem, &Graph::ring(4).unwrap());
    assert!(matches!(outcome, Err(Error::AgentCount { agents: 3, nodes: 4, .. })));
    assert!(matches!(limited(Algorithm::Dgd, 0).solve(&mut problem, &ring), Err(Error::Core(_))));
}

#[test]
fn a_long_step_diverges() {
    let (lasso, ring) = (Lasso::random(4, 6, 0.1, 13), Graph::ring(4).unwrap());
    for algorithm in [Algorithm::PgExtra, Algorithm::Nids, Algorithm::Dgd] {
        for step in [30.0, 1e200] {
            let solution =
                Baseline::new(algorithm).step(step).solve(&mut lasso.problem(), &ring).unwrap();
            assert_eq!(solution.status, Status::Diverged, "{algorithm} at {step}");
            assert!(solution.iterations < 100);
        }
    }
}

#[test]
fn an_observer_stops_the_run_at_once() {
    let (lasso, ring) = (Lasso::random(4, 6, 0.1, 14), Graph::ring(4).unwrap());
    for &algorithm in Algorithm::ALL {
        let solution = Baseline::new(algorithm)
            .observer(|now| {
                if now.iteration < 3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            })
            .solve(&mut lasso.problem(), &ring)
            .unwrap();
        assert_eq!((solution.status, solution.iterations), (Status::Interrupted, 3));
    }
}

#[test]
fn traffic_counts_iterations_and_sweeps() {
    let (lasso, complete) = (Lasso::random(5, 2, 0.01, 15), Graph::complete(5).unwrap());
    for &algorithm in Algorithm::ALL {
        let mut seen = Vec::new();
        let solution = limited(algorithm, 11)
            .observer(|now| {
                seen.push(now.traffic);
                ControlFlow::Continue(())
            })
            .solve(&mut lasso.problem(), &complete)
            .unwrap();
        let (messages, rounds) = match algorithm {
            Algorithm::CentralAdmm => (8, 2),
            Algorithm::DAdmm => (20, 5),
            _ => (20, 1),
        };
        assert_eq!(seen[5].messages - seen[4].messages, messages, "{algorithm}");
        assert_eq!(seen[5].bytes - seen[4].bytes, messages * (HEADER_BYTES + 8 * N) as u64);
        assert_eq!(seen[5].rounds - seen[4].rounds, rounds, "{algorithm}");
        // A sweep crosses the tree's four links twice. One follows iteration 10, and three the
        // last.
        assert_eq!(seen[10].messages - seen[9].messages, messages + 8);
        assert_eq!(solution.traffic.messages - seen[10].messages, 3 * 8);
    }
}

#[test]
fn threads_do_not_change_the_answer() {
    const COLUMNS: usize = 2000;
    let mut rng = fastrand::Rng::with_seed(16);
    let mut row = |_| Matrix::new(1, COLUMNS, (0..COLUMNS).map(|_| rng.f64()).collect()).unwrap();
    let rows: Vec<Matrix> = (0..4).map(&mut row).collect();
    for &algorithm in Algorithm::ALL {
        let [one, two] = [1, 2].map(|threads| {
            let (mut problem, mut settings) = (Problem::new(COLUMNS), Settings::default());
            for row in &rows {
                let f = LeastSquares::new(row.clone(), [1.0]).unwrap();
                problem.add_agent(f, L1::new(0.01).unwrap()).unwrap();
            }
            (settings.threads, settings.max_iterations) = (Some(threads), 5);
            let mut baseline = Baseline::new(algorithm).settings(settings);
            baseline.solve(&mut problem, &Graph::ring(4).unwrap()).unwrap().x
        });
        assert_eq!(one, two, "{algorithm}");
    }
}
