//! The finish on functions that declare much, little or nothing.

use crate::optimum::GradientOnly;
use crate::support::{Lasso, any_graph, assert_reaches};
use dpf_core::{Diagnosis, Error, Problem, Solution, Solver, Status, solve};
use dpf_graph::Graph;
use dpf_prox::{
    BoxSet, Failure, HalfSpace, Hessian, L1, L2Ball, L2Norm, LeastSquares, Matrix, Prox,
    ResidualSplit, Ridge, RowLoss, SeparableSum, Simplex, Smooth, Structure, Translated, Zero,
    loss,
};
use fastrand::Rng;
use std::sync::Arc;

/// A function with only a value and a prox.
struct Opaque<P>(P);

impl<P: Prox> Prox for Opaque<P> {
    fn value(&self, x: &[f64]) -> f64 {
        self.0.value(x)
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        self.0.prox(v, rho, out);
    }
}

fn finished(problem: Problem, graph: &Graph) -> Solution {
    Solver::new(problem).finish(true).solve(graph).unwrap()
}

fn gaussian(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

/// The paper's ℓ2+ℓ1 problem: three noisy measurements an agent of five spikes in 100 numbers.
fn papers_lasso(seed: u64) -> Lasso {
    const ETA: f64 = 1.2e-4;
    let random = &mut Rng::with_seed(seed).fork();
    let mut signal = vec![0.0; 100];
    signal[..5].fill_with(|| gaussian(random));
    random.shuffle(&mut signal);
    let part = |_| {
        let rows = Matrix::from_fn(3, 100, |_, _| gaussian(random) / ETA.sqrt());
        let mut target = vec![0.0; 3];
        rows.multiply(&signal, &mut target);
        target.iter_mut().for_each(|b| *b += (1e-3 / ETA).sqrt() * gaussian(random));
        (rows, target)
    };
    Lasso { parts: (0..10).map(part).collect(), dimension: 100, l1: 1.0 }
}

#[track_caller]
fn assert_optimal(lasso: &Lasso, x: &[f64]) {
    let (mut gradient, mut own) = (vec![0.0; x.len()], vec![0.0; x.len()]);
    for agent in 0..lasso.parts.len() {
        lasso.loss(agent).as_smooth().unwrap().gradient(x, &mut own);
        dpf_linalg::kernels::axpy(1.0 / (lasso.l1 * lasso.parts.len() as f64), &own, &mut gradient);
    }
    for (x, gradient) in x.iter().zip(gradient) {
        assert!(
            if *x == 0.0 { gradient.abs() - 1.0 } else { (gradient + x.signum()).abs() } < 1e-7
        );
    }
}

fn with_opaque_penalty(lasso: &Lasso) -> Problem {
    let mut problem = Problem::new(lasso.dimension);
    for agent in 0..lasso.parts.len() {
        problem.add_agent(lasso.loss(agent), Opaque(L1::new(lasso.l1).unwrap())).unwrap();
    }
    problem
}

#[test]
fn the_papers_lasso_takes_400_rounds_or_2000_with_a_penalty_that_declares_nothing() {
    for seed in 0..4 {
        let (lasso, graph) = (papers_lasso(seed), Graph::random(10, seed).unwrap());
        let declared = finished(lasso.problem(), &graph);
        assert_optimal(&lasso, &declared.x);
        let opaque = finished(with_opaque_penalty(&lasso), &graph);
        let rounds = [declared.traffic.rounds, opaque.traffic.rounds];
        assert_reaches(&opaque, &declared.x);
        assert!(declared.gap.unwrap() < 1e-8 && opaque.gap.is_none());
        assert!(rounds[0] <= 400 && rounds[1] <= 2000, "seed {seed}: {rounds:?}");
    }
}

#[test]
fn any_lasso_is_finished_with_its_zeros_whatever_its_functions_declare() {
    for seed in 0..28 {
        let agents = 1 + seed as usize % 12;
        let lasso = Lasso::random(seed, agents, 2 + seed as usize % 9, 12, 0.2);
        let mut blind = Problem::new(12);
        (0..agents).for_each(|agent| {
            blind.add_agent(Opaque(lasso.loss(agent)), L1::new(0.2).unwrap()).unwrap()
        });
        let (optimum, zeros) =
            (lasso.optimum(), |x: &[f64]| x.iter().map(|&x| x == 0.0).collect::<Vec<_>>());
        for (kind, problem) in
            [lasso.problem(), blind, with_opaque_penalty(&lasso)].into_iter().enumerate()
        {
            let solution = finished(problem, &any_graph(seed, agents));
            assert_reaches(&solution, &optimum);
            assert!(solution.finishing_steps > 0);
            assert!(kind == 2 || zeros(&solution.x) == zeros(&optimum), "seed {seed}");
        }
    }
}

/// `Σ_j exp(x_j − centre_j) − x_j`, whose sum over agents is least at `−ln(mean(exp(−centre_j)))`.
struct Soft {
    centre: [f64; 3],
    declares_hessian: bool,
}

impl Smooth for Soft {
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> f64 {
        (0..3).for_each(|j| out[j] = (x[j] - self.centre[j]).exp() - 1.0);
        self.value(x)
    }

    fn lipschitz(&self) -> f64 {
        f64::INFINITY
    }
}

impl Hessian for Soft {
    fn hessian(&self, x: &[f64], columns: &[usize], out: &mut Matrix) {
        for (k, &j) in columns.iter().enumerate() {
            out.row_mut(k)[k] = (x[j] - self.centre[j]).exp();
        }
    }
}

impl Prox for Soft {
    fn value(&self, x: &[f64]) -> f64 {
        (0..3).map(|j| (x[j] - self.centre[j]).exp() - x[j]).sum()
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        for (j, centre) in self.centre.into_iter().enumerate() {
            out[j] = centre + loss::Poisson.prox(v[j] - centre, 1.0, rho);
        }
    }

    fn as_smooth(&self) -> Option<&dyn Smooth> {
        Some(self)
    }

    fn structure(&self) -> Structure<'_> {
        if self.declares_hessian { Structure::Hessian(self) } else { Structure::Opaque }
    }
}

#[test]
fn a_smooth_function_takes_a_few_newton_steps_with_or_without_its_hessian() {
    for (seed, declares_hessian) in (0..6).flat_map(|seed| [(seed, true), (seed, false)]) {
        let (random, mut problem) = (&mut Rng::with_seed(seed).fork(), Problem::new(3));
        let centres = [(); 7].map(|()| [(); 3].map(|()| 2.0 * gaussian(random)));
        for centre in centres {
            problem.add_single(Soft { centre, declares_hessian }).unwrap();
        }
        let mean = |j: usize| centres.iter().map(|centre| (-centre[j]).exp()).sum::<f64>() / 7.0;
        let solution = finished(problem, &any_graph(seed, 7));
        assert_reaches(&solution, &[0, 1, 2].map(|j| -mean(j).ln()));
        assert!((1..8).contains(&solution.finishing_steps), "{solution:?}");
    }
}

#[test]
fn a_function_with_only_a_gradient_is_finished_too() {
    let (lasso, mut problem) = (Lasso::random(3, 6, 7, 8, 0.1), Problem::new(8));
    for agent in 0..6 {
        let f = dpf_prox::Linearized::new(GradientOnly(lasso.loss(agent))).unwrap();
        problem.add_agent(f, L1::new(lasso.l1).unwrap()).unwrap();
    }
    let solution = finished(problem, &Graph::ring(6).unwrap());
    assert_reaches(&solution, &lasso.optimum());
    assert!((1..8).contains(&solution.finishing_steps), "{solution:?}");
}

/// Wishes with private sets, a group lasso, a geometric median, and a robust regression.
pub(crate) fn varied(seed: u64, agents: std::ops::Range<usize>) -> Problem {
    const SIZE: usize = 6;
    let (lasso, mut problem) = (Lasso::random(seed, 8, 3, SIZE, 0.0), Problem::new(SIZE));
    for agent in agents {
        let random = &mut Rng::with_seed(8 * seed + agent as u64).fork();
        let [point, normal] = [(); 2].map(|()| [(); SIZE].map(|()| gaussian(random)));
        let inside = [1.0 / SIZE as f64; SIZE];
        let set: Box<dyn Prox> = match agent % 4 {
            0 => Box::new(L2Ball::new(0.6).unwrap()),
            1 => Box::new(BoxSet::new([-0.1; SIZE], [0.4; SIZE]).unwrap()),
            2 => Box::new(
                HalfSpace::new(normal, dpf_linalg::kernels::dot(&normal, &inside) + 0.05).unwrap(),
            ),
            _ => Box::new(Simplex::new(1.0).unwrap()),
        };
        let groups = (0..3)
            .fold(SeparableSum::new(), |sum, _| sum.then(2, L2Norm::new(0.3).unwrap()).unwrap());
        let (rows, target) = lasso.parts[agent].clone();
        match seed % 4 {
            0 => problem.add_agent(Translated::new(Ridge::new(1.0).unwrap(), point).unwrap(), set),
            1 => problem.add_agent(lasso.loss(agent), groups),
            2 => problem.add_single(Translated::new(L2Norm::new(1.0).unwrap(), point).unwrap()),
            _ => problem.add_agent(
                ResidualSplit::new(rows, target, Arc::new(loss::Absolute)).unwrap(),
                groups,
            ),
        }
        .unwrap();
    }
    problem
}

#[test]
fn sets_norms_and_kinks_reach_what_a_long_admm_run_does_in_fewer_rounds() {
    let mut rounds = [[0; 2]; 4];
    for seed in 0..40 {
        let graph = any_graph(seed, 8);
        let exact =
            crate::support::solve_with(varied(seed, 0..8), &graph, |it| it.tolerance = 1e-9);
        let solution = finished(varied(seed, 0..8), &graph);
        assert_reaches(&solution, &exact.x);
        rounds[seed as usize % 4][0] += solution.traffic.rounds;
        rounds[seed as usize % 4][1] +=
            solve(&mut varied(seed, 0..8), &graph).unwrap().traffic.rounds;
    }
    assert!(rounds.iter().all(|[with, without]| with < without), "{rounds:?}");
}

#[test]
fn sets_that_do_not_meet_and_an_endless_fall_are_named() {
    for centre in [2.001, 3.0, 1e6] {
        let mut problem = Problem::new(2);
        problem.add_agent(Zero, BoxSet::new([0.0; 2], [1.0; 2]).unwrap()).unwrap();
        let ball = Translated::new(L2Ball::new(1.0).unwrap(), [centre, 0.5]).unwrap();
        problem.add_agent(L1::new(1.0).unwrap(), ball).unwrap();
        let apart = finished(problem, &Graph::line(2).unwrap());
        assert_ne!(apart.status, Status::Converged);
        assert_eq!(apart.diagnosis, Some(Diagnosis::Infeasible), "{centre}");
    }
    let mut problem = Problem::new(1);
    for _ in 0..2 {
        let slope = dpf_prox::PlusLinear::new(Zero, [1.0]).unwrap();
        problem.add_agent(slope, Opaque(L1::new(0.5).unwrap())).unwrap();
    }
    let falling = finished(problem, &Graph::line(2).unwrap());
    assert_ne!(falling.status, Status::Converged);
    assert_eq!(falling.diagnosis, Some(Diagnosis::Unbounded));
}

#[test]
fn plain_mode_ignores_the_finish() {
    let (lasso, graph) = (Lasso::random(1, 5, 4, 6, 0.2), Graph::ring(5).unwrap());
    let mut plain = dpf_core::Settings::default();
    plain.plain = true;
    let [with, without] = [true, false].map(|finish| {
        Solver::new(lasso.problem()).settings(plain.clone()).finish(finish).solve(&graph).unwrap()
    });
    assert_eq!((with.x, with.traffic), (without.x, without.traffic));
}

/// Least squares, until its calls are used up.
struct Mortal(LeastSquares, u64);

impl Prox for Mortal {
    fn value(&self, x: &[f64]) -> f64 {
        self.0.value(x)
    }

    fn prox(&mut self, v: &[f64], rho: f64, out: &mut [f64]) {
        self.1 = self.1.saturating_sub(1);
        if self.1 == 0 { out.fill(f64::NAN) } else { self.0.prox(v, rho, out) }
    }

    fn failure(&self) -> Option<Failure> {
        (self.1 == 0).then(|| Arc::new(std::fmt::Error) as Failure)
    }
}

#[test]
fn a_prox_that_fails_is_an_error_that_names_its_agent() {
    let lasso = Lasso::random(1, 3, 4, 6, 0.2);
    for (calls, finish) in (1..30).flat_map(|calls| [(calls, false), (calls, true)]) {
        let mut problem = lasso.problem_of(0..2);
        problem.add_agent(Mortal(lasso.loss(2), calls), L1::new(0.2).unwrap()).unwrap();
        let result = Solver::new(problem).finish(finish).solve(&Graph::line(3).unwrap());
        assert!(matches!(result, Err(Error::Failed { agent: 2, .. })), "{calls}: {result:?}");
    }
}
