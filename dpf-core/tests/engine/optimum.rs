use crate::support::{Lasso, any_graph, assert_reaches, solve_with};
use dpf_core::{Problem, solve};
use dpf_graph::Graph;
use dpf_prox::{
    L1, LeastSquares, Linearized, Matrix, NewtonProx, Prox, ResidualSplit, Rows, Smooth, loss,
};
use std::sync::Arc;

#[test]
fn algorithm_5_reaches_the_pooled_lasso_with_its_zeros() {
    for seed in 0..28 {
        let agents = 1 + seed as usize % 12;
        let lasso = Lasso::random(seed, agents, 2 + seed as usize % 9, 12, 0.2);
        let solution = solve(&mut lasso.problem(), &any_graph(seed, agents)).unwrap();
        let optimum = lasso.optimum();
        assert_reaches(&solution, &optimum);
        let zeros = |x: &[f64]| x.iter().map(|&x| x == 0.0).collect::<Vec<_>>();
        assert_eq!(zeros(&solution.x), zeros(&optimum), "seed {seed}");
        assert!((solution.objective / lasso.problem().objective(&optimum) - 1.0).abs() < 1e-6);
    }
}

#[test]
fn algorithm_1_reaches_pooled_least_squares() {
    for seed in 0..14 {
        let agents = 1 + seed as usize % 9;
        let lasso = Lasso::random(seed, agents, 8, 5, 0.0);
        for plain in [false, true] {
            let solution =
                solve_with(lasso.problem(), &any_graph(seed, agents), |it| it.plain = plain);
            assert_reaches(&solution, &lasso.optimum());
        }
    }
}

pub(crate) struct GradientOnly(pub(crate) LeastSquares);

impl Smooth for GradientOnly {
    fn gradient(&self, x: &[f64], out: &mut [f64]) -> f64 {
        self.0.as_smooth().unwrap().gradient(x, out)
    }

    fn lipschitz(&self) -> f64 {
        self.0.as_smooth().unwrap().lipschitz()
    }
}

#[test]
fn linearised_split_and_newton_steps_reach_the_same_optimum_alone_and_mixed() {
    for seed in 0..12 {
        let lasso = Lasso::random(seed, 6, 7, 8, 0.1);
        let mut problem = Problem::new(8);
        for (agent, (rows, target)) in lasso.parts.iter().cloned().enumerate() {
            let squared = Arc::new(loss::Squared);
            let f: Box<dyn Prox> = match if seed < 9 { seed as usize % 3 } else { agent % 4 } {
                0 => Box::new(Linearized::new(GradientOnly(lasso.loss(agent))).unwrap()),
                1 => Box::new(ResidualSplit::new(rows, target, squared).unwrap()),
                2 => Box::new(NewtonProx::new(rows, target, squared).unwrap()),
                _ => Box::new(lasso.loss(agent)),
            };
            problem.add_agent(f, L1::new(lasso.l1).unwrap()).unwrap();
        }
        assert_reaches(&solve(&mut problem, &any_graph(seed, 6)).unwrap(), &lasso.optimum());
    }
}

#[test]
fn split_absolute_losses_find_the_median() {
    let mut random = fastrand::Rng::with_seed(3);
    let mut readings: Vec<f64> = (0..35).map(|_| 10.0 * random.f64()).collect();
    let mut problem = Problem::new(1);
    for own in readings.chunks(7) {
        let ones = Matrix::from_fn(7, 1, |_, _| 1.0);
        problem
            .add_single(ResidualSplit::new(ones, own, Arc::new(loss::Absolute)).unwrap())
            .unwrap();
    }
    readings.sort_by(f64::total_cmp);
    assert_reaches(&solve(&mut problem, &Graph::line(5).unwrap()).unwrap(), &[readings[17]]);
}

#[test]
fn every_backend_reaches_the_optimum() {
    let lasso = Lasso::random(5, 4, 30, 12, 0.5);
    for &backend in dpf_linalg::backends() {
        let mut problem = Problem::new(12);
        for (rows, target) in lasso.parts.clone() {
            let f = LeastSquares::new(Rows::from(rows).with_backend(backend), target).unwrap();
            problem.add_agent(f, L1::new(lasso.l1).unwrap()).unwrap();
        }
        assert_reaches(&solve(&mut problem, &Graph::ring(4).unwrap()).unwrap(), &lasso.optimum());
    }
}

#[test]
fn threads_do_not_change_one_bit() {
    let (lasso, graph) = (Lasso::random(2, 40, 6, 150, 0.3), Graph::random(40, 1).unwrap());
    assert!(lasso.problem().cost() > 150_000, "too small to be handed to threads");
    let run = |threads| {
        let solution = solve_with(lasso.problem(), &graph, |it| {
            (it.threads, it.max_iterations) = (Some(threads), 80)
        });
        (solution.x, solution.objective, solution.traffic)
    };
    assert_eq!(run(1), run(2));
    assert_eq!(run(1), run(5));
}
