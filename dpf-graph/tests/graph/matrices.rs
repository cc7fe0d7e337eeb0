use dpf_graph::Tree;

use crate::random_graphs;

/// By Gaussian elimination, which is exact here: an incidence matrix's pivots are all ±1.
fn rank(mut rows: Vec<Vec<f64>>) -> usize {
    let mut rank = 0;
    while let Some(pivot_row) = rows.pop() {
        let Some(pivot) = pivot_row.iter().position(|&value| value != 0.0) else { continue };
        rank += 1;
        for row in &mut rows {
            let factor = row[pivot] / pivot_row[pivot];
            row.iter_mut().zip(&pivot_row).for_each(|(value, above)| *value -= factor * above);
        }
    }
    rank
}

#[test]
fn lemma_1_the_laplacian_is_the_incidence_matrix_squared() {
    for (graph, _) in random_graphs(200) {
        let (x, n) = (graph.incidence().to_dense(), graph.node_count());
        let entry = |a: usize, b: usize| x.iter().map(|row| row[a] * row[b]).sum::<f64>();
        let product: Vec<Vec<_>> = (0..n).map(|a| (0..n).map(|b| entry(a, b)).collect()).collect();
        assert_eq!(graph.laplacian().to_dense(), product);
    }
}

#[test]
fn lemma_2_only_the_trees_incidence_matrix_has_full_row_rank() {
    for (graph, mut rng) in random_graphs(200) {
        let n = graph.node_count();
        let x = Tree::build(&graph, rng.usize(..n), rng.u64(..)).unwrap().incidence();
        assert_eq!((x.row_count(), x.column_count(), rank(x.to_dense())), (n - 1, n, n - 1));
        assert_eq!(rank(graph.incidence().to_dense()), n - 1);
    }
}

#[test]
fn metropolis_weights_are_symmetric_stochastic_and_local() {
    for (graph, _) in random_graphs(100) {
        let w = graph.metropolis_weights().to_dense();
        for (a, row) in w.iter().enumerate() {
            assert!((row.iter().sum::<f64>() - 1.0).abs() < 1e-14);
            for (b, &weight) in row.iter().enumerate() {
                assert_eq!(weight, w[b][a]);
                assert_eq!(weight > 0.0, a == b || graph.neighbours(a).contains(&b));
            }
        }
    }
    let star = dpf_graph::Graph::star(4).unwrap().metropolis_weights();
    assert_eq!(star.row(2), [(0, 0.25), (2, 0.75)]);
}
