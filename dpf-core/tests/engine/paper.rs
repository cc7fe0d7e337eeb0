//! Plain mode against the paper's own form, with its running sums of residuals.

use crate::support::{Lasso, distance};
use dpf_core::{Settings, Solver};
use dpf_graph::{Graph, Label, Tree};
use std::ops::ControlFlow;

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
fn plain_mode_is_algorithms_1_and_6_to_the_letter() {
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
