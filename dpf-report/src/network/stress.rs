//! A layout in which distances on paper follow distances in the graph.
//!
//! It starts from classical scaling on the distances to some pivot nodes, and then lowers the
//! stress `Σ (‖p_i − p_j‖ − d_ij)² / d_ij²` one node at a time. In a small graph every node is a
//! pivot; in a large one, each pivot stands in for the nodes around it.

use dpf_graph::Graph;

use super::tuning::{
    FEWEST_PIVOTS, JITTER, MOST_NEIGHBOURS, MOST_PASS_FACTOR, MOST_TERMS, POWER_STEPS,
    STRESS_PASSES,
};
use crate::svg::Point;

struct Pivot {
    node: usize,
    hops: Vec<f64>,
}

pub(super) fn layout(graph: &Graph) -> Vec<Point> {
    let nodes = graph.node_count();
    let pivots = spread_pivots(graph, (MOST_TERMS / nodes).max(FEWEST_PIVOTS).min(nodes));
    let mut points = classical_scaling(&pivots, nodes);
    let is_complete = pivots.len() == nodes;
    let pivot_weight = if is_complete { 1.0 } else { (nodes / pivots.len()) as f64 / 2.0 };
    let passes = STRESS_PASSES * (MOST_TERMS / (nodes * pivots.len())).clamp(1, MOST_PASS_FACTOR);
    let nearby: Vec<_> =
        (0..nodes).map(|node| if is_complete { vec![] } else { nearby(graph, node) }).collect();

    for node in (0..passes).flat_map(|_| 0..nodes) {
        let far = pivots.iter().map(|pivot| (pivot.node, pivot.hops[node], pivot_weight));
        let near = nearby[node].iter().map(|&(other, hops)| (other, hops, 1.0));
        let (mut x, mut y, mut total) = (0.0, 0.0, 0.0);
        for (other, hops, weight) in far.chain(near).filter(|term| term.0 != node) {
            let (from, weight) = (points[other], weight / (hops * hops));
            let (dx, dy) = (points[node].0 - from.0, points[node].1 - from.1);
            let stretch = hops / (dx * dx + dy * dy).sqrt().max(1e-9);
            x += weight * (from.0 + stretch * dx);
            y += weight * (from.1 + stretch * dy);
            total += weight;
        }
        if total > 0.0 {
            points[node] = (x / total, y / total);
        }
    }
    points
}

/// Each pivot is the node farthest from those before it.
fn spread_pivots(graph: &Graph, count: usize) -> Vec<Pivot> {
    let mut nearest = vec![usize::MAX; graph.node_count()];
    let next = |_| {
        let node = (0..nearest.len()).rev().max_by_key(|&node| nearest[node]).unwrap_or(0);
        let hops = graph.distances(node);
        nearest.iter_mut().zip(&hops).for_each(|(least, &hops)| *least = hops.min(*least));
        Pivot { node, hops: hops.into_iter().map(|hops| hops as f64).collect() }
    };
    (0..count).map(next).collect()
}

/// Some nodes one and two hops away. The latter keep the leaves of one hub apart.
fn nearby(graph: &Graph, node: usize) -> Vec<(usize, f64)> {
    let neighbours = graph.neighbours(node).iter().take(MOST_NEIGHBOURS);
    let siblings = neighbours.clone().flat_map(|&hub| {
        let around = graph.neighbours(hub);
        let place = around.partition_point(|&other| other < node);
        [1, around.len() - 1].map(|step| (around[(place + step) % around.len()], 2.0))
    });
    neighbours.map(|&other| (other, 1.0)).chain(siblings).collect()
}

/// The two leading directions of the doubly centred squared distances, scaled to fit the hops.
fn classical_scaling(pivots: &[Pivot], nodes: usize) -> Vec<Point> {
    let squares = |pivot: &Pivot| centred(pivot.hops.iter().map(|hops| hops * hops).collect());
    let columns: Vec<_> = pivots.iter().map(squares).collect();
    let mut rng = fastrand::Rng::with_seed(0);
    let mut leading = |taken: &[f64]| {
        let mut direction: Vec<_> = (0..nodes).map(|_| rng.f64() - 0.5).collect();
        let mut gain = 0.0;
        for _ in 0..POWER_STEPS {
            let loads = centred(columns.iter().map(|column| dot(column, &direction)).collect());
            direction.fill(0.0);
            columns.iter().zip(loads).for_each(|(column, load)| add(&mut direction, load, column));
            let overlap = dot(&direction, taken);
            add(&mut direction, -overlap, taken);
            gain = dot(&direction, &direction).sqrt();
            direction.iter_mut().for_each(|value| *value /= gain.max(1e-12));
        }
        // Each step multiplies by the matrix twice, so the gain is λ². Coordinates scale with √λ.
        (direction, gain.sqrt().sqrt())
    };
    let (across, width) = leading(&[]);
    let (up, height) = leading(&across);

    let reach = pivots.iter().flat_map(|pivot| &pivot.hops).copied().fold(0.0, f64::max) / 2.0;
    let scale = reach / (width * across.iter().map(|x| x.abs()).fold(0.0, f64::max)).max(1e-12);
    let mut jittered = |value: f64| scale * value + JITTER * (rng.f64() - 0.5);
    across.iter().zip(up).map(|(x, y)| (jittered(width * x), jittered(height * y))).collect()
}

fn centred(mut values: Vec<f64>) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter_mut().for_each(|value| *value -= mean);
    values
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add(sum: &mut [f64], factor: f64, term: &[f64]) {
    sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += factor * term);
}
