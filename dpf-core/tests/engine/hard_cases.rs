use crate::support::{Lasso, assert_reaches, distance, solve_with};
use dpf_core::{Diagnosis, Error, Problem, Settings, Solver, Status, WarmStart, solve};
use dpf_graph::Graph;
use dpf_prox::{BoxSet, L1, L2Ball, LeastSquares, Matrix, PlusLinear, Translated, Zero};

fn ring() -> Graph {
    Graph::ring(5).unwrap()
}

#[test]
fn an_optimum_at_zero_is_exact() {
    let solution = solve(&mut Lasso::random(1, 5, 4, 6, 100.0).problem(), &ring()).unwrap();
    assert_eq!((solution.status, solution.x), (Status::Converged, vec![0.0; 6]));
}

#[test]
fn readings_that_cancel_converge_to_zero_without_a_penalty() {
    let mut problem = Problem::new(1);
    for reading in [-3.0, 1.0, 2.0, 0.5, -0.5] {
        problem
            .add_single(LeastSquares::new(Matrix::from_fn(1, 1, |_, _| 1.0), [reading]).unwrap())
            .unwrap();
    }
    let solution = solve(&mut problem, &ring()).unwrap();
    assert!(solution.status == Status::Converged && solution.x[0].abs() < 1e-10);
}

#[test]
fn a_perfect_fit_converges_though_its_duals_vanish() {
    let mut lasso = Lasso::random(2, 5, 4, 6, 0.0);
    lasso.parts.iter_mut().for_each(|(rows, b)| *b = (0..4).map(|i| rows.row(i)[2]).collect());
    assert_reaches(&solve(&mut lasso.problem(), &ring()).unwrap(), &[0.0, 0.0, 1.0, 0.0, 0.0, 0.0]);
}

#[test]
fn a_first_iteration_that_stands_still_is_not_convergence() {
    let mut problem = Problem::new(1);
    for _ in 0..5 {
        problem.add_agent(Zero, BoxSet::new([1.0], [2.0]).unwrap()).unwrap();
    }
    let solution = solve_with(problem, &ring(), |it| it.max_iterations = 1);
    assert_eq!(solution.status, Status::IterationLimit);
}

#[test]
fn units_change_nothing_but_the_units() {
    let base = Lasso::random(3, 5, 4, 6, 0.2);
    let expected = solve(&mut base.problem(), &ring()).unwrap();
    for unit in [2f64.powi(-40), 2f64.powi(40)] {
        let mut lasso = Lasso::random(3, 5, 4, 6, 0.2 * unit);
        lasso.parts.iter_mut().flat_map(|(_, b)| b).for_each(|b| *b *= unit);
        let solution = solve(&mut lasso.problem(), &ring()).unwrap();
        assert_eq!(solution.iterations, expected.iterations);
        assert_reaches(&solution, &expected.x.iter().map(|x| x * unit).collect::<Vec<_>>());
    }
}

#[test]
fn a_terrible_sigma_is_mended_or_admitted() {
    let lasso = Lasso::random(4, 5, 4, 6, 0.2);
    for sigma in [1e-9, 1e9] {
        assert_reaches(
            &solve_with(lasso.problem(), &ring(), |it| it.sigma = Some(sigma)),
            &lasso.optimum(),
        );
        let mut fixed = Settings::default();
        (fixed.sigma, fixed.plain, fixed.max_iterations) = (Some(sigma), true, 500);
        let mut solver =
            Solver::new(lasso.problem()).settings(fixed).warm_start(WarmStart::new([1.0; 6]));
        assert_eq!(solver.solve(&ring()).unwrap().status, Status::IterationLimit);
    }
}

#[test]
fn condition_numbers_up_to_a_billion_do_not_pass_for_convergence() {
    for (seed, closeness) in [(0, 1e-2), (1, 1e-3), (2, 1e-4), (3, 1e-3), (4, 1e-4)] {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut problem = Problem::new(2);
        for _ in 0..5 {
            let base: Vec<f64> = (0..6).map(|_| random.f64()).collect();
            let rows =
                Matrix::from_fn(6, 2, |i, j| base[i] + j as f64 * closeness * (random.f64() - 0.5));
            let target: Vec<f64> = (0..6).map(|i| 3.0 * rows.row(i)[0] - rows.row(i)[1]).collect();
            problem.add_agent(LeastSquares::new(rows, target).unwrap(), Zero).unwrap();
        }
        let solution = solve_with(problem, &ring(), |it| it.max_iterations = 5000);
        let error = distance(&solution.x, &[3.0, -1.0]) / 10f64.sqrt();
        assert!(solution.status != Status::Converged || error < 1e-4, "{closeness}: {error}");
    }
}

#[test]
fn sets_that_do_not_meet_are_named_and_sets_that_do_are_satisfied() {
    let run = |centre: f64| {
        let mut problem = Problem::new(2);
        problem.add_agent(Zero, BoxSet::new([0.0; 2], [1.0; 2]).unwrap()).unwrap();
        let ball = Translated::new(L2Ball::new(1.0).unwrap(), [centre, 0.5]).unwrap();
        problem.add_agent(L1::new(1.0).unwrap(), ball).unwrap();
        solve(&mut problem, &Graph::line(2).unwrap()).unwrap()
    };
    for centre in [2.001, 3.0, 1e6] {
        let apart = run(centre);
        assert_ne!(apart.status, Status::Converged);
        assert_eq!(apart.diagnosis, Some(Diagnosis::Infeasible), "{centre}");
    }
    assert_reaches(&run(1.5), &[1.5 - 0.75f64.sqrt(), 0.0]);
}

#[test]
fn an_objective_that_falls_for_ever_is_named() {
    let mut problem = Problem::new(1);
    for _ in 0..5 {
        problem.add_agent(PlusLinear::new(Zero, [1.0]).unwrap(), L1::new(0.5).unwrap()).unwrap();
    }
    let solution = solve(&mut problem, &ring()).unwrap();
    assert_ne!(solution.status, Status::Converged);
    assert_eq!(solution.diagnosis, Some(Diagnosis::Unbounded));
}

#[test]
fn bad_input_is_an_error_that_says_where() {
    let lasso = Lasso::random(1, 4, 3, 6, 0.1);
    let mut problem = Problem::new(6);
    problem.add_single(Zero).unwrap();
    let error = problem.add_agent(lasso.loss(0), L1::weighted(vec![1.0; 5]).unwrap()).unwrap_err();
    assert_eq!(error.to_string(), "g of agent 1 takes 5 numbers, but the problem has 6");
    assert!(matches!(
        solve(&mut lasso.problem(), &ring()),
        Err(Error::AgentCount { agents: 4, nodes: 5, .. })
    ));

    let graph = Graph::line(4).unwrap();
    let changes: [fn(&mut Settings); 5] = [
        |it| it.tolerance = f64::NAN,
        |it| it.sigma = Some(0.0),
        |it| it.max_iterations = 0,
        |it| it.threads = Some(0),
        |it| it.root = Some(4),
    ];
    for change in changes {
        let mut settings = Settings::default();
        change(&mut settings);
        assert!(Solver::new(lasso.problem()).settings(settings).solve(&graph).is_err());
    }
    for start in [vec![0.0; 5], vec![f64::NAN; 6]] {
        let result = Solver::new(lasso.problem()).warm_start(WarmStart::new(start)).solve(&graph);
        assert!(matches!(result, Err(Error::WarmStart(_))));
    }
}

#[test]
fn planes_that_meet_at_a_narrow_angle_do_not_pass_for_convergence() {
    let mut converged = 0;
    for slope in (0..40).map(|k| 0.02 * 0.95f64.powi(k)) {
        // `a = 0` at the cost `½(c − b)²`, and `a = slope·(b − 1)`.
        let row = |entries: [f64; 3]| Matrix::new(1, 3, entries.into()).unwrap();
        let p = Matrix::from_fn(3, 3, |i, j| [0.0, 1.0, -1.0][i] * [0.0, 1.0, -1.0][j]);
        let (flat, tilted) = (row([1.0, 0.0, 0.0]), row([-1.0, slope, 0.0]));
        let mut problem = Problem::new(3);
        for (p, a, level) in [(p, flat, 0.0), (Matrix::zeros(3, 3), tilted, slope)] {
            let f = dpf_prox::QuadraticProgram::new(p, [0.0; 3], a, [level], [level]);
            problem.add_single(f.unwrap()).unwrap();
        }
        let solution = solve_with(problem, &Graph::line(2).unwrap(), |it| it.max_iterations = 5000);
        if solution.status == Status::Converged {
            assert_reaches(&solution, &[0.0, 1.0, 1.0]);
            converged += 1;
        }
    }
    assert!(converged >= 10, "{converged}");
}
