//! Interior-point steps along the tree: who gets them, and what they send.

use super::{diagonal, scalar};
use crate::support::{any_graph, distance};
use dpf_core::{LocalProblem, Obstacle, Problem, Settings, Solution, Solver, Stage, Status};
use dpf_graph::Graph;
use dpf_prox::*;
use fastrand::Rng;

fn finished(problem: Problem, graph: &Graph) -> Solution {
    Solver::new(problem).finish(true).solve(graph).unwrap()
}

fn stages(solution: &Solution) -> Vec<(Stage, Option<Obstacle>)> {
    solution.stages.iter().map(|attempt| (attempt.stage, attempt.gave_up)).collect()
}

/// `½‖x − centre‖²`.
fn pull(centre: &[f64]) -> impl Prox + use<> {
    Translated::new(Ridge::new(1.0).unwrap(), centre).unwrap()
}

fn catalogue(rng: &mut Rng, n: usize) -> Vec<Box<dyn Prox>> {
    let mut vector = |length: usize| Vec::from_iter((0..length).map(|_| 2.0 * rng.f64() - 1.0));
    let rows = Matrix::new(2, n, vector(2 * n)).unwrap();
    let (ball, groups) = (|| L2Ball::new(0.7).unwrap(), Vec::from_iter((0..n).map(|j| j % 2)));
    let halves =
        SeparableSum::new().then(2, L1Ball::new(0.3).unwrap()).unwrap().then(n - 2, ball());
    vec![
        Box::new(L1::new(0.6).unwrap()),
        Box::new(ElasticNet::new(0.3, 0.5).unwrap().nonnegative(n)),
        Box::new(BoxSet::new(vec![-0.3; n], vec![0.5; n]).unwrap()),
        Box::new(Simplex::new(1.0).unwrap()),
        Box::new(HalfSpace::new(vector(n), -2.0).unwrap()),
        Box::new(AffineSet::new(rows.clone(), vector(2)).unwrap()),
        Box::new(LeastSquares::new(rows, vector(2)).unwrap().weighted(3.0).unwrap()),
        Box::new(Quadratic::new(Matrix::from_fn(n, n, |_, _| 1.0), vector(n)).unwrap()),
        Box::new(LInfinityNorm::new(1.0).unwrap()),
        Box::new(TotalVariation::new(0.3).unwrap()),
        Box::new(SparseGroupLasso::new(groups, vec![0.2, 9.0], 0.1).unwrap()),
        Box::new(Translated::new(ball(), vector(n)).unwrap()),
        Box::new(
            PlusRidge::new(Scaled::new(L2Norm::new(0.2).unwrap(), 2.0).unwrap(), 0.5).unwrap(),
        ),
        Box::new(PlusLinear::new(halves.unwrap(), vector(n)).unwrap()),
    ]
}

/// With twelve variables a cone is too wide to be folded into their block.
#[test]
fn each_simple_function_is_stated_as_a_program_whose_optimum_is_its_prox() {
    for (seed, n) in [(0, 4), (1, 5), (2, 12), (3, 12)] {
        let rng = &mut Rng::with_seed(seed);
        let centre = Vec::from_iter((0..n).map(|_| 4.0 * rng.f64() - 2.0));
        for (index, mut function) in catalogue(rng, n).into_iter().enumerate() {
            let (mut expected, names) = (vec![0.0; n], || (0..n).map(|j| j.to_string()));
            function.prox(&centre, 1.0, &mut expected);
            let least = function.value(&expected) + pull(&centre).value(&expected);
            let holds_zeros = function.holds_zeros();
            let own = LocalProblem::new(names(), pull(&centre));
            let agents = match seed % 2 {
                0 => vec![own.with_g(function)],
                _ => vec![
                    own,
                    LocalProblem::new([""; 0], Zero),
                    LocalProblem::new(names(), function),
                ],
            };
            let (graph, mut problem) = (Graph::line(agents.len()).unwrap(), Problem::named());
            agents.into_iter().for_each(|agent| problem.add_local(agent).unwrap());
            let (solution, case) =
                (finished(problem, &graph), format!("function {index}, seed {seed}"));
            assert_eq!(stages(&solution), [(Stage::InteriorPoint, None)], "{case}");
            assert!(distance(&solution.x, &expected) < 1e-5, "{case}: {:?}", solution.x);
            assert!((solution.objective - least).abs() < 1e-6, "{case}");
            let mut zeros =
                solution.x.iter().zip(&expected).filter(|it| holds_zeros && *it.1 == 0.0);
            assert!(zeros.all(|it| *it.0 == 0.0), "{case}: {:?}", solution.x);
        }
    }
}

#[test]
fn the_result_says_why_other_problems_get_other_stages() {
    let beside_a_pull = |n: usize, other: Box<dyn Prox>| {
        let (mut problem, names) = (Problem::named(), || (0..n).map(|j| j.to_string()));
        problem.add_local(LocalProblem::new(names(), pull(&vec![1.0; n]))).unwrap();
        problem.add_local(LocalProblem::new(names(), other)).unwrap();
        let solution = finished(problem, &Graph::line(2).unwrap());
        assert_eq!(solution.status, Status::Converged);
        stages(&solution)
    };
    let (admm, refused) = ((Stage::Admm, None), |why| (Stage::InteriorPoint, Some(why)));
    let cone = ConicProgram::new(
        diagonal(&[0.0; 3]),
        [0.0; 3],
        diagonal(&[-1.0; 3]),
        [0.0; 3],
        [Cone::Exponential],
    );
    assert_eq!(
        beside_a_pull(3, Box::new(cone.unwrap())),
        [refused(Obstacle::UnsupportedCone), admm]
    );
    assert_eq!(
        beside_a_pull(2001, Box::new(Ridge::new(1.0).unwrap())),
        [refused(Obstacle::WideLink), admm]
    );
    let huber = Box::new(HuberPenalty::new(1.0, 0.1).unwrap());
    assert_eq!(beside_a_pull(3, huber)[..2], [refused(Obstacle::NotAProgram), admm]);
}

#[test]
fn variables_with_one_holder_add_nothing_to_a_steps_messages() {
    let bytes_of_a_step = |own: usize| {
        let bytes_after = |steps: u64| {
            let mut problem = Problem::named();
            for agent in 0..3 {
                let names = (0..own).map(|j| format!("{agent}.{j}")).chain(["common".into()]);
                let centre = Vec::from_iter((0..=own).map(|j| (agent + j % 3) as f64));
                problem
                    .add_local(
                        LocalProblem::new(names, pull(&centre)).with_g(Simplex::new(1.0).unwrap()),
                    )
                    .unwrap();
            }
            let mut settings = Settings::default();
            settings.max_iterations = steps;
            let solution = Solver::new(problem)
                .settings(settings)
                .finish(true)
                .solve(&Graph::line(3).unwrap())
                .unwrap();
            assert_eq!((solution.status, solution.iterations), (Status::IterationLimit, steps));
            solution.traffic.bytes
        };
        bytes_after(2) - bytes_after(1)
    };
    assert!(bytes_of_a_step(4000) < 1500);
}

/// A hub that shares a variable with each of many agents has a large system, though no link is wide.
#[test]
fn threads_change_no_bit_and_a_second_solve_on_the_kept_analysis_none_either() {
    const AGENTS: usize = 400;
    let problem = || {
        let (mut problem, name) = (Problem::named(), |agent: usize| format!("x{agent}"));
        problem
            .add_local(LocalProblem::new((1..AGENTS).map(name), TotalVariation::new(0.5).unwrap()))
            .unwrap();
        for agent in 1..AGENTS {
            let own = scalar(&name(agent), [1.0, -((agent % 7) as f64), 0.0, 5.0]);
            problem.add_local(own.share("sum", name(agent), 1.0)).unwrap();
        }
        problem.set_total("sum", 0.0, 900.0).unwrap();
        problem
    };
    for graph in [Graph::star(AGENTS).unwrap(), any_graph(5, AGENTS)] {
        let on = |threads: usize| {
            let mut settings = Settings::default();
            settings.threads = Some(threads);
            let mut solver = Solver::new(problem()).settings(settings).finish(true);
            [(); 2]
                .map(|()| solver.solve(&graph).unwrap())
                .map(|it| (it.status, it.x, it.duals, it.traffic))
        };
        let [first, again] = on(1);
        assert_eq!(first.0, Status::Converged);
        assert!((first.1.iter().sum::<f64>() - 900.0).abs() < 1e-4);
        assert!(again == first && on(3)[0] == first);
    }
}

#[test]
fn the_duals_of_rows_are_what_a_bound_is_worth_by_either_method() {
    for finish in [false, true] {
        let mut problem = Problem::named();
        for (name, plant) in [
            ("full", [0.0, 2e-3, 0.0, 4e3]),
            ("free", [0.0, 3e-3, 0.0, 4e3]),
            ("idle", [0.0, 7e-3, 0.0, 4e3]),
        ] {
            problem.add_local(scalar(name, plant).share("demand", name, 1.0)).unwrap();
        }
        problem.add_local(LocalProblem::new([""; 0], Zero)).unwrap();
        problem.set_total("demand", 5e3, 5e3).unwrap();
        let solution = Solver::new(problem).finish(finish).solve(&Graph::ring(4).unwrap()).unwrap();
        assert_eq!((solution.x[0], solution.x[2], solution.duals[3].len()), (4e3, 0.0, 0));
        assert!(
            distance(&solution.duals.concat(), &[1e-3, 0.0, -4e-3]) < 1e-5,
            "{:?}",
            solution.duals
        );
    }
}
