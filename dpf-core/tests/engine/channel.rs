//! DPF-ADMM on poor links.

use crate::support::{Lasso, any_graph, assert_reaches, distance, solve_with};
use dpf_core::{Channel, Error, LocalProblem, Problem, Settings, Solver, Status};
use dpf_graph::Graph;
use dpf_prox::{BoxSet, Matrix, Ridge};
use std::ops::ControlFlow;

fn poor() -> Channel {
    Channel::default().with_loss(0.2).with_awake(0.5).with_bits(8)
}

fn on(channel: Channel) -> Settings {
    let mut settings = Settings::default();
    settings.channel = channel;
    settings
}

#[test]
fn it_reaches_the_optimum_on_any_channel_and_graph() {
    for seed in 0..48 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (agents, l1) = (random.usize(1..9), if random.bool() { 0.0 } else { 0.2 });
        let lasso = Lasso::random(seed, agents, 12, 6, l1);
        let channel = Channel::default()
            .with_loss([0.0, 0.2, 0.6][random.usize(..3)])
            .with_awake([1.0, 0.5, 0.2][random.usize(..3)])
            .with_bits([1, 2, 3, 4, 8, 63][seed as usize % 6]);
        let change = |it: &mut Settings| (it.channel, it.seed) = (channel, seed);
        let solution = solve_with(lasso.problem(), &any_graph(seed, agents), change);
        assert_eq!(solution.status, Status::Converged, "seed {seed}, {channel}");
        assert_reaches(&solution, &lasso.optimum());
    }
}

#[test]
fn its_verdict_holds_in_any_units() {
    for (seed, (rows, target)) in (0..).zip([(1e-8, 1.0), (1e8, 1.0), (1.0, 1e-12), (1e-4, 1e9)]) {
        let mut lasso = Lasso::random(seed, 5, 10, 4, 0.3);
        let optimum = Vec::from_iter(lasso.optimum().iter().map(|x| x * target / rows));
        for (matrix, b) in &mut lasso.parts {
            *matrix = Matrix::from_fn(10, 4, |i, j| rows * matrix.row(i)[j]);
            b.iter_mut().for_each(|b| *b *= target);
        }
        lasso.l1 *= rows * target;
        let change = |it: &mut Settings| it.channel = poor().with_bits(4);
        assert_reaches(&solve_with(lasso.problem(), &any_graph(seed, 5), change), &optimum);
    }
}

#[test]
fn loss_and_sleep_only_delay_the_papers_iterates() {
    let (lasso, graph) = (Lasso::random(1, 7, 5, 6, 0.2), Graph::random(7, 1).unwrap());
    let iterates = |channel, iterations| {
        let (mut settings, mut seen) = (on(channel), vec![vec![vec![0.0; 6]]; 7]);
        (settings.plain, settings.max_iterations, settings.tolerance) = (true, iterations, 0.0);
        let solver = Solver::new(lasso.problem()).settings(settings).observer(|now| {
            seen.iter_mut().zip(now.estimates()).for_each(|(own, x)| own.push(x.to_vec()));
            ControlFlow::Continue(())
        });
        { solver }.solve(&graph).unwrap();
        seen.iter_mut().for_each(Vec::dedup);
        seen
    };
    let late = iterates(poor().with_bits(64), 200);
    for (clean, late) in iterates(Channel::default(), 200).iter().zip(late) {
        assert!((15..50).contains(&late.len()), "{} steps", late.len());
        assert_eq!(clean[..late.len()], late);
    }
}

#[test]
fn a_rounded_iteration_has_the_bytes_of_a_count_by_hand() {
    let (mut traffic, problem) = (Vec::new(), Lasso::random(2, 4, 30, 21, 0.1).problem());
    let solver = Solver::new(problem).settings(on(Channel::default().with_bits(12)));
    let solver = solver.observer(|now| {
        traffic.push(now.traffic);
        if now.iteration < 5 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    assert_eq!({ solver }.solve(&Graph::ring(4).unwrap()).unwrap().status, Status::Interrupted);
    let spent = traffic[4].less(traffic[3]);
    // Three links of the tree, two ways. Each has a header, a scale and 21 numbers of 12 bits.
    assert_eq!((spent.rounds, spent.messages, spent.bytes), (2, 6, 6 * (9 + 8 + 32)));
}

#[test]
fn sweeps_pay_for_every_try() {
    let (lasso, graph) = (Lasso::random(3, 30, 10, 5, 0.1), Graph::line(30).unwrap());
    let sweep = |channel| {
        let traffic = dpf_core::network::Network::in_process(&graph, &on(channel), 0, async |it| {
            let before = it.traffic();
            for _ in 0..50 {
                it.sum(&[(); 30], 100, 0, |_, _| (), <[f64]>::to_vec).await.unwrap();
            }
            it.traffic().less(before)
        });
        traffic.unwrap()
    };
    let (clean, lossy) = (sweep(Channel::default()), sweep(poor()));
    // A try succeeds if the message and its receipt both arrive.
    assert!((lossy.bytes as f64 / clean.bytes as f64 * 0.64 - 1.0).abs() < 0.05);
    assert!(lossy.rounds as f64 > 2.5 * clean.rounds as f64);
    let solution = Solver::new(lasso.problem()).settings(on(poor())).finish(true).solve(&graph);
    assert_reaches(&solution.unwrap(), &lasso.optimum());
}

#[test]
fn the_seed_decides_the_run_and_threads_do_not() {
    let (lasso, graph) = (Lasso::random(4, 6, 150, 150, 0.5), Graph::line(6).unwrap());
    let run = |seed, threads| {
        let solution = solve_with(lasso.problem(), &graph, |it| {
            (it.channel, it.seed, it.threads, it.max_iterations) =
                (poor(), seed, Some(threads), 150)
        });
        assert_eq!((solution.status, solution.iterations), (Status::IterationLimit, 150));
        (solution.x, solution.traffic)
    };
    assert_eq!(run(1, 1), run(1, 3));
    assert_ne!(run(1, 1).1, run(2, 1).1);
}

#[test]
fn rounding_does_not_spoil_a_warm_start() {
    let (lasso, graph) = (Lasso::random(5, 6, 4, 10, 0.2), Graph::ring(6).unwrap());
    let mut solver = Solver::new(lasso.problem()).settings(on(poor()));
    let cold = solver.solve(&graph).unwrap();
    let warm = solver.solve(&graph).unwrap();
    assert!(2 * warm.iterations < cold.iterations, "{} and {}", cold.iterations, warm.iterations);
    assert!(distance(&warm.x, &cold.x) < 1e-6);
}

#[test]
fn sets_that_do_not_meet_are_never_called_solved() {
    let mut problem = Problem::new(2);
    for lower in [0.0, 2.0, 4.0] {
        let set = BoxSet::new([lower; 2], [lower + 1.0; 2]).unwrap();
        problem.add_agent(Ridge::new(1.0).unwrap(), set).unwrap();
    }
    let solution = solve_with(problem, &Graph::line(3).unwrap(), |it| it.channel = poor());
    assert_ne!(solution.status, Status::Converged);
    assert_eq!(solution.diagnosis, Some(dpf_core::Diagnosis::Infeasible));
}

#[test]
fn what_cannot_be_simulated_is_refused() {
    let clean = Channel::default();
    let losses = [-0.1, 1.0, f64::NAN].map(|loss| clean.with_loss(loss));
    let sleeps = [0.0, 1.5, f64::NAN].map(|awake| clean.with_awake(awake));
    for channel in losses.into_iter().chain(sleeps).chain([0, 65].map(|bits| clean.with_bits(bits)))
    {
        assert!(matches!(on(channel).validate(), Err(Error::Setting { .. })), "{channel:?}");
    }
    let mut named = Problem::named();
    named.add_local(LocalProblem::new(["a"], Ridge::new(1.0).unwrap())).unwrap();
    let error =
        Solver::new(named).settings(on(poor())).solve(&Graph::line(1).unwrap()).unwrap_err();
    assert!(error.to_string().contains("the variables have names"), "{error}");
}
