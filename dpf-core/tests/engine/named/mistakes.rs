//! Bad input, and problems with no optimum.

use super::{diagonal, scalar};
use dpf_core::{Diagnosis, Error, LocalProblem, Problem, Solver, Status, solve};
use dpf_graph::Graph;
use dpf_prox::{BoxSet, L1, Matrix, QuadraticProgram, Zero};

const INFINITY: f64 = f64::INFINITY;

fn problem_of(locals: impl IntoIterator<Item = LocalProblem>) -> Problem {
    let mut problem = Problem::named();
    locals.into_iter().for_each(|local| problem.add_local(local).unwrap());
    problem
}

#[test]
fn errors_name_the_agent_and_the_variable() {
    let pair = |p: [f64; 2], q: [f64; 2], upper: [f64; 2]| {
        LocalProblem::quadratic(["a", "b"], diagonal(&p), q, diagonal(&[1.0; 2]), [0.0; 2], upper)
    };
    let sound = || pair([1.0; 2], [0.0; 2], [1.0; 2]);
    let cases = [
        (pair([1.0, -1.0], [0.0; 2], [1.0; 2]), "variable `b`: P has a negative eigenvalue"),
        (pair([1.0; 2], [f64::NAN, 0.0], [1.0; 2]), "variable `a`: q[0] is NaN"),
        (pair([1.0; 2], [0.0; 2], [1.0, -1.0]), "variable `b`: row 1 has the bounds 0 and -1"),
        (LocalProblem::new(["a", "b", "a"], Zero), "variable `a`: it is listed twice"),
        (sound().share("sum", "c", 1.0), "variable `c`: it is in the total `sum` but"),
        (sound().share("sum", "b", f64::NAN), "variable `b`: it is in the total `sum` with a NaN"),
        (
            sound().share("sum", "a", 1.0).share("sum", "a", 2.0),
            "variable `a`: it is in the total `sum` twice",
        ),
    ];
    let mut problem = problem_of([sound()]);
    for (local, expected) in cases {
        let said = problem.add_local(local).unwrap_err().to_string();
        assert!(said.starts_with(&format!("agent 1, {expected}")), "{said}");
    }
    let short = sound().with_g(BoxSet::new([0.0], [1.0]).unwrap());
    let said = problem.add_local(short).unwrap_err().to_string();
    assert_eq!(said, "agent 1: g takes 1 numbers, but 2 variables are listed");

    let said = problem.change(0, |f: &mut QuadraticProgram| f.set_linear([0.0, INFINITY]));
    assert!(said.unwrap_err().to_string().starts_with("agent 0, variable `b`: q[1] is inf"));
    assert!(problem.change(0, |_: &mut L1| Ok(())).is_err());
    assert!(problem.change(1, |_: &mut QuadraticProgram| Ok(())).is_err());
    assert_eq!((problem.agents().len(), problem.dimension()), (1, 2));

    assert!(matches!(problem.add_single(Zero), Err(Error::Naming(_))));
    assert!(matches!(Problem::new(2).add_local(sound()), Err(Error::Naming(_))));
}

#[test]
fn a_function_that_no_longer_fits_is_refused_by_the_solver_too() {
    let mut problem = problem_of([LocalProblem::new(["a"], BoxSet::new([0.0], [1.0]).unwrap())]);
    let widen = |set: &mut BoxSet| BoxSet::new([0.0; 2], [1.0; 2]).map(|wide| *set = wide);
    assert!(matches!(problem.change(0, widen), Err(Error::Dimension { .. })));
    assert!(matches!(solve(&mut problem, &Graph::line(1).unwrap()), Err(Error::Dimension { .. })));
}

#[test]
fn a_total_needs_bounds_and_a_share() {
    let generator = |name| scalar(name, [1.0, 0.0, 0.0, 1.0]).share("demand", name, 1.0);
    let (mut problem, line) = (problem_of(["a", "b"].map(generator)), Graph::line(2).unwrap());
    for (lower, upper) in [(2.0, 1.0), (f64::NAN, 1.0), (INFINITY, INFINITY)] {
        assert!(matches!(problem.set_total("demand", lower, upper), Err(Error::Total { .. })));
    }
    let said = solve(&mut problem, &line).unwrap_err().to_string();
    assert!(said.starts_with("total `demand`: it has no bounds"), "{said}");
    problem.set_total("demand", 1.0, 1.0).unwrap();
    problem.set_total("demnad", 1.0, 1.0).unwrap();
    let said = solve(&mut problem, &line).unwrap_err().to_string();
    assert!(said.starts_with("total `demnad`: no agent has a share"), "{said}");
}

#[track_caller]
fn assert_diagnosis(mut problem: Problem, expected: Diagnosis) {
    let line = Graph::line(problem.agents().len()).unwrap();
    let solution = solve(&mut problem, &line).unwrap();
    assert_ne!(solution.status, Status::Converged);
    assert_eq!(solution.diagnosis, Some(expected), "{solution:?}");
}

#[test]
fn infeasible_problems_are_named() {
    for gap in [1e-3, 1.0, 1e6] {
        let apart = [[1.0, 3.0, 0.0, 1.0], [0.0, 0.0, -9.0, 1e9], [0.0, 1.0, 1.0 + gap, INFINITY]];
        assert_diagnosis(problem_of(apart.map(|it| scalar("x", it))), Diagnosis::Infeasible);

        let generator = |name| scalar(name, [1.0, 2.0, 0.0, 1.0]).share("demand", name, 1.0);
        for upper in [3.0 + gap, INFINITY] {
            let mut problem = problem_of(["a", "b", "c"].map(generator));
            problem.set_total("demand", 3.0 + gap, upper).unwrap();
            assert_diagnosis(problem, Diagnosis::Infeasible);
        }
    }
    let twice = Matrix::from_fn(2, 1, |_, _| 1.0);
    let torn =
        LocalProblem::quadratic(["y"], diagonal(&[1.0]), [0.0], twice, [0.0, 2.0], [1.0, 3.0]);
    assert_diagnosis(problem_of([scalar("x", [1.0, 0.0, 0.0, 1.0]), torn]), Diagnosis::Infeasible);

    let (mut unnamed, twice) = (Problem::new(1), Matrix::from_fn(2, 1, |_, _| 1.0));
    let torn = QuadraticProgram::new(diagonal(&[1.0]), [0.0], twice, [0.0, 2.0], [1.0, 3.0]);
    unnamed.add_single(Zero).unwrap();
    unnamed.add_single(torn.unwrap()).unwrap();
    assert_diagnosis(unnamed, Diagnosis::Infeasible);
}

#[test]
fn unbounded_problems_are_named() {
    for slope in [1e-3, 1.0, 1e6] {
        let open = |name, slope| scalar(name, [0.0, slope, -INFINITY, INFINITY]);
        let settled = || scalar("z", [1.0, -3.0, 0.0, 9.0]);
        let shared = [open("x", 1.0), settled(), open("x", slope - 1.0), settled()];
        assert_diagnosis(problem_of(shared), Diagnosis::Unbounded);
        assert_diagnosis(
            problem_of([settled(), open("y", slope), settled()]),
            Diagnosis::Unbounded,
        );

        let trade = [("a", 1.0), ("b", 1.0 + slope)];
        let mut problem =
            problem_of(trade.map(|(name, cost)| open(name, cost).share("sum", name, 1.0)));
        problem.set_total("sum", 1.0, 1.0).unwrap();
        assert_diagnosis(problem, Diagnosis::Unbounded);
    }
}

#[test]
fn a_controller_recovers_from_a_demand_that_could_not_be_met() {
    let generator = |name| scalar(name, [1.0, 2.0, 0.0, 1.0]).share("demand", name, 1.0);
    let mut solver = Solver::new(problem_of(["a", "b", "c"].map(generator)));
    for (demand, is_met) in [(1.5, true), (4.0, false), (2.4, true)] {
        solver.problem_mut().set_total("demand", demand, demand).unwrap();
        let solution = solver.solve(&Graph::ring(3).unwrap()).unwrap();
        assert_eq!(solution.status == Status::Converged, is_met);
        assert!(!is_met || (solution.prices["demand"] - 2.0 - demand / 3.0).abs() < 1e-6);
    }
}

#[test]
fn a_bad_cone_is_refused_by_its_agent_and_its_row() {
    use dpf_prox::Cone::{SecondOrder, Zero};
    let unit = || super::diagonal(&[1.0; 3]);
    for (b, cones) in
        [([0.0; 3], [Zero(1), SecondOrder(3)]), ([0.0, f64::NAN, 0.0], [Zero(1), SecondOrder(2)])]
    {
        let local = LocalProblem::conic(["a", "b", "c"], unit(), [0.0; 3], unit(), b, cones);
        let said = Problem::named().add_local(local).unwrap_err().to_string();
        assert!(said.contains("agent 0") && said.contains("row 1"), "{said}");
    }
}
