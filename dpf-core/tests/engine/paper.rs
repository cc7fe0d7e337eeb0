//! Plain mode against the paper's own form, with its running sums of residuals.

use crate::support::{Lasso, distance};
use dpf_core::{Settings, Solver};
use dpf_graph::{Graph, Label, Tree};
use dpf_prox::Matrix;
use std::ops::ControlFlow;

/// The paper divides the squared residual by `2η`.
const ETA: f64 = 1.2e-4;

/// Each agent's estimate after each iteration. Variables are `x_i` at `i` and `y_i` at `l + i`.
fn iterates_by_the_paper(
    lasso: &Lasso,
    tree: &Tree,
    sigma: f64,
    count: usize,
) -> Vec<Vec<Vec<f64>>> {
    let (l, n, composite) = (lasso.parts.len(), lasso.dimension, lasso.l1 > 0.0);
    let is_h = |node| tree.position(node).label() == Label::H;
    let links = tree.edges().map(|(a, b)| if is_h(a) { (a, l + b) } else { (b, l + a) });
    let edges: Vec<(usize, usize)> =
        links.chain((0..l).filter(|_| composite).map(|i| (i, l + i))).collect();
    let (mut values, mut sums) = (vec![vec![0.0; n]; 2 * l], vec![vec![0.0; n]; edges.len()]);
    let mut problem = lasso.problem();
    let mut history = Vec::new();
    for _ in 0..count {
        for variable in 0..2 * l {
            let (mut centre, mut degree) = (vec![0.0; n], 0.0);
            for (&(x, y), sum) in
                edges.iter().zip(&sums).filter(|((x, y), _)| [*x, *y].contains(&variable))
            {
                let (other, sign) = if variable == x { (y, -1.0) } else { (x, 1.0) };
                (0..n).for_each(|j| centre[j] += values[other][j] + sign * sum[j]);
                degree += 1.0;
            }
            if degree > 0.0 {
                centre.iter_mut().for_each(|entry| *entry /= degree);
                let (f, g) = problem.agents_mut()[variable % l].both_mut();
                let function = if variable >= l && composite { g } else { f };
                function.prox(&centre, sigma * degree, &mut values[variable]);
            }
        }
        for (&(x, y), sum) in edges.iter().zip(&mut sums) {
            (0..n).for_each(|j| sum[j] += values[x][j] - values[y][j]);
        }
        history.push(
            (0..l).map(|i| values[if composite || !is_h(i) { l + i } else { i }].clone()).collect(),
        );
    }
    history
}

#[test]
fn plain_mode_is_algorithms_1_and_5_to_the_letter() {
    for seed in 0..8 {
        let lasso = Lasso::random(seed, 7, 3, 11, if seed % 2 == 0 { 0.1 } else { 0.0 });
        let (graph, root) = (Graph::random(7, seed).unwrap(), seed as usize % 7);
        let wanted = iterates_by_the_paper(&lasso, &Tree::build(&graph, root, 0).unwrap(), 0.7, 35);

        let mut settings = Settings::default();
        (settings.plain, settings.sigma, settings.root, settings.max_iterations) =
            (true, Some(0.7), Some(root), 35);
        let mut seen: Vec<Vec<Vec<f64>>> = Vec::new();
        let record = |now: &dpf_core::Progress<'_>| {
            seen.push(now.estimates().map(<[f64]>::to_vec).collect());
            ControlFlow::Continue(())
        };
        let solution =
            Solver::new(lasso.problem()).settings(settings).observer(record).solve(&graph).unwrap();
        assert!(
            distance(&seen.concat().concat(), &wanted.concat().concat()) < 1e-11,
            "seed {seed}"
        );
        assert_eq!(solution.x, seen[34][root]);
    }
}

/// The iterations until the agents are, on average, within 10% of the optimum's own error: in
/// plain mode with each `σ`, and in the default mode for `None`.
fn iterations_to_recover(seed: u64, sigmas: &[Option<f64>]) -> Vec<u64> {
    let (mut random, graph) =
        (fastrand::Rng::with_seed(seed), Graph::random_with_edges(10, 18, 0).unwrap());
    let mut gaussian = || (0..12).map(|_| random.f64()).sum::<f64>() - 6.0;
    let signal: Vec<f64> = (0..100).map(|j| if j < 5 { gaussian() } else { 0.0 }).collect();
    let part = |_| {
        let (rows, mut target) = (Matrix::from_fn(3, 100, |_, _| gaussian()), vec![0.0; 3]);
        rows.multiply(&signal, &mut target);
        target.iter_mut().for_each(|b| *b += 1e-3f64.sqrt() * gaussian());
        (rows, target)
    };
    let lasso = Lasso { parts: (0..10).map(part).collect(), dimension: 100, l1: ETA };
    let optimum = dpf_core::solve(&mut lasso.problem(), &graph).unwrap().x;
    let goal = 1.1 * distance(&optimum, &signal);
    let count = |plain_sigma: &Option<f64>| {
        let mut settings = Settings::default();
        (settings.plain, settings.sigma) =
            (plain_sigma.is_some(), plain_sigma.map(|sigma| sigma * ETA));
        settings.max_iterations = 400;
        let mut solver = Solver::new(lasso.problem()).settings(settings).observer(|now| {
            let error = now.estimates().map(|x| distance(x, &signal)).sum::<f64>() / 10.0;
            if error > goal { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        solver.solve(&graph).unwrap().iterations
    };
    sigmas.iter().map(count).collect()
}

#[test]
fn the_default_mode_recovers_the_signal_as_soon_as_a_tuned_plain_one() {
    let sigmas = [None, Some(4.0), Some(8.0), Some(16.0), Some(32.0)];
    let runs: Vec<_> = (0..12).map(|seed| iterations_to_recover(seed, &sigmas)).collect();
    let median = |mode: usize| {
        let mut counts: Vec<u64> = runs.iter().map(|run| run[mode]).collect();
        counts.sort_unstable();
        counts[5] + counts[6]
    };
    let tuned = (1..sigmas.len()).map(median).min().unwrap();
    assert!(2 * median(0) <= 3 * tuned, "{runs:?}");
}
