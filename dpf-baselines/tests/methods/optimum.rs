//! Converged means right.

use crate::lasso::{Lasso, N, distance, exact_methods, limited};
use dpf_baselines::{Algorithm, Baseline};
use dpf_core::{Problem, Status};
use dpf_graph::Graph;
use dpf_prox::{L1, LeastSquares, Matrix, ResidualSplit, loss};
use std::sync::Arc;

fn assert_solved(lasso: &Lasso, graph: &Graph) {
    let optimum = lasso.optimum();
    let size = distance(&optimum, &[0.0; N]);
    for algorithm in exact_methods() {
        let solution = Baseline::new(algorithm).solve(&mut lasso.problem(), graph).unwrap();
        assert_eq!(solution.status, Status::Converged, "{algorithm}");
        assert!(distance(&solution.x, &optimum) <= 1e-6 * size, "{algorithm}: {:?}", solution.x);
        assert!(solution.x.iter().zip(optimum).all(|(x, best)| (*x == 0.0) == (best == 0.0)));
        let objective = lasso.problem().objective(&optimum);
        assert!((solution.objective - objective).abs() <= 1e-6 * objective, "{algorithm}");
        assert!(solution.traffic.rounds >= solution.iterations, "{algorithm}");
    }
}

#[test]
fn on_every_kind_of_graph() {
    for (seed, graph) in (0..).zip([Graph::line, Graph::ring, Graph::star, Graph::complete]) {
        assert_solved(&Lasso::random(7, 2 + 3 * seed, 0.1, seed as u64), &graph(7).unwrap());
    }
}

#[test]
fn alone_and_with_agents_that_hold_no_rows() {
    let mut lasso = Lasso::random(1, 20, 0.3, 5);
    assert_solved(&lasso, &Graph::line(1).unwrap());
    lasso.rows.resize(4, Vec::new());
    assert_solved(&lasso, &Graph::line(4).unwrap());
}

#[test]
fn at_zero() {
    assert_solved(&Lasso::random(4, 6, 50.0, 6), &Graph::ring(4).unwrap());
}

#[test]
fn at_zero_with_no_penalty() {
    for algorithm in exact_methods() {
        let mut problem = Problem::new(1);
        for reading in [1.0, 2.0, -3.0] {
            let one = Matrix::new(1, 1, vec![1.0]).unwrap();
            problem.add_single(LeastSquares::new(one, [reading]).unwrap()).unwrap();
        }
        let solution =
            limited(algorithm, 2000).solve(&mut problem, &Graph::line(3).unwrap()).unwrap();
        assert_eq!(solution.status, Status::Converged, "{algorithm}");
        assert!(solution.x[0].abs() < 1e-12, "{algorithm}");
    }
}

#[test]
fn in_any_units() {
    for (of_rows, of_target) in [(1e6, 1e-6), (1e-7, 1e5)] {
        let mut lasso = Lasso::random(4, 6, 0.1 * of_rows * of_target, 7);
        for (a, b) in lasso.rows.iter_mut().flatten() {
            (*a, *b) = (a.map(|a| a * of_rows), *b * of_target);
        }
        assert_solved(&lasso, &Graph::ring(4).unwrap());
    }
}

#[test]
fn dgd_comes_nearer_and_never_claims_to_arrive() {
    let (lasso, graph) = (Lasso::random(4, 8, 0.1, 8), Graph::ring(4).unwrap());
    let [early, late] = [200, 20_000].map(|iterations| {
        let solution =
            limited(Algorithm::Dgd, iterations).solve(&mut lasso.problem(), &graph).unwrap();
        assert_eq!(solution.status, Status::IterationLimit);
        distance(&solution.x, &lasso.optimum())
    });
    assert!(late < 0.01 && late < early / 3.0, "{early} and then {late}");
}

#[test]
fn a_bad_step_is_never_taken_for_convergence() {
    let (lasso, graph) = (Lasso::random(4, 8, 0.1, 9), Graph::ring(4).unwrap());
    for &algorithm in Algorithm::ALL {
        for step in [1e-30, 1e-12, 1e-6, 1e6, 1e12, 1e30] {
            let solution =
                limited(algorithm, 300).step(step).solve(&mut lasso.problem(), &graph).unwrap();
            let is_right = distance(&solution.x, &lasso.optimum()) < 1e-4;
            assert!(is_right || solution.status != Status::Converged, "{algorithm} at {step}");
        }
    }
}

#[test]
fn a_slow_mode_does_not_hide_behind_a_fast_one() {
    for algorithm in exact_methods() {
        let mut problem = Problem::new(2);
        for _ in 0..3 {
            let rows = Matrix::new(2, 2, vec![1.0, 0.0, 0.0, 1e-5]).unwrap();
            problem.add_single(LeastSquares::new(rows, [1.0, 1e-5]).unwrap()).unwrap();
        }
        let solution =
            limited(algorithm, 1000).solve(&mut problem, &Graph::ring(3).unwrap()).unwrap();
        assert_eq!(solution.status, Status::IterationLimit, "{algorithm}: {:?}", solution.x);
    }
}

#[test]
fn an_absolute_loss_gives_the_median() {
    for algorithm in Algorithm::ALL.iter().copied().filter(|algorithm| !algorithm.needs_smooth()) {
        let mut problem = Problem::new(1);
        for readings in [[1.0, 2.0, 90.0], [3.0, 4.0, 5.0], [6.0, 7.0, -40.0]] {
            let ones = Matrix::new(3, 1, vec![1.0; 3]).unwrap();
            let f = ResidualSplit::new(ones, readings, Arc::new(loss::Absolute)).unwrap();
            // The penalty weighs as much as 1.5 readings at zero, which moves the median from 4.
            problem.add_agent(f, L1::new(0.5).unwrap()).unwrap();
        }
        let solution =
            limited(algorithm, 20_000).solve(&mut problem, &Graph::line(3).unwrap()).unwrap();
        let is_exact = algorithm != Algorithm::Dgd;
        assert_eq!(solution.status == Status::Converged, is_exact, "{algorithm}");
        let error = (solution.x[0] - 3.0).abs();
        assert!(error < if is_exact { 1e-6 } else { 0.1 }, "{algorithm}: {error}");
    }
}

#[test]
fn row_losses_agree_with_dpf_admm() {
    let (lasso, graph) = (Lasso::random(4, 9, 0.2, 10), Graph::ring(4).unwrap());
    let losses: [Arc<dyn dpf_prox::RowLoss>; 2] =
        [Arc::new(loss::Absolute), Arc::new(loss::Squared)];
    for loss in losses {
        let problem = || {
            let mut problem = Problem::new(N);
            for (rows, target) in (0..4).map(|agent| lasso.data(agent)) {
                let f = ResidualSplit::new(rows, target, loss.clone()).unwrap();
                problem.add_agent(f, L1::new(lasso.l1).unwrap()).unwrap();
            }
            problem
        };
        let ours = dpf_core::solve(&mut problem(), &graph).unwrap();
        for algorithm in exact_methods().filter(|method| loss.is_smooth() || !method.needs_smooth())
        {
            let theirs = Baseline::new(algorithm).solve(&mut problem(), &graph).unwrap();
            assert_eq!(theirs.status, Status::Converged, "{algorithm}");
            assert!(distance(&theirs.x, &ours.x) < 1e-5, "{algorithm}");
        }
    }
}

#[test]
fn an_inner_solve_that_runs_out_of_steps_stays_near_its_answer() {
    const COLUMNS: usize = 30;
    let alone = Graph::line(1).unwrap();
    for seed in 0..300 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let rows = Matrix::from_fn(3, COLUMNS, |_, _| 2.0 * rng.f64() - 1.0);
        let target = [0, 1, 2].map(|row| rows.row(row)[0]);
        let mut problem = Problem::new(COLUMNS);
        let f = ResidualSplit::new(rows, target, Arc::new(loss::Absolute)).unwrap();
        problem.add_agent(f.weighted(1e3).unwrap(), L1::new(1.0).unwrap()).unwrap();
        // Both functions are piecewise linear, where secants can jump very far.
        let mut baseline = limited(Algorithm::EdgeAdmm, 1 + seed % 3).step(0.1).forcing(0.0);
        let x = baseline.solve(&mut problem, &alone).unwrap().x;
        // The first unit vector fits the rows, so no exact iterate has an ℓ1 norm much above 1.
        assert!(x.iter().map(|x| x.abs()).sum::<f64>() < 3.0, "seed {seed}: {x:?}");
    }
}
