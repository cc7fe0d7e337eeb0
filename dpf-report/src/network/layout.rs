//! Where each node is drawn.

use std::collections::{HashMap, VecDeque};
use std::f64::consts::{PI, TAU};

use dpf_graph::Graph;

use super::stress;
use crate::svg::{Point, extent};

/// The longest line that is drawn straight.
const LONGEST_ROW: usize = 12;

/// Multiples of this angle never point the same way.
const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;

/// The file's own coordinates, with y up, if at least a quarter of the nodes have them.
pub(super) fn from_coordinates(graph: &Graph) -> Option<Vec<Point>> {
    let nodes = graph.node_count();
    let known: Vec<_> = (0..nodes).filter_map(|node| graph.position(node)).collect();
    if 4 * known.len() < nodes || known.iter().all(|&point| point == known[0]) {
        return None;
    }
    let size = known.iter().map(|point| point.0.abs().max(point.1.abs())).fold(0.0, f64::max);
    // A degree of longitude shrinks away from the equator.
    let latitude =
        known.iter().map(|point| point.1.clamp(-80.0, 80.0)).sum::<f64>() / known.len() as f64;
    let squeeze = if graph.is_geographic() { latitude.to_radians().cos() } else { 1.0 };
    let project = |(x, y): Point| (x / size * squeeze, y / size);
    let mut points: Vec<_> = (0..nodes).map(|node| graph.position(node).map(project)).collect();

    // The others start on a placed neighbour, and move to the middle of all their neighbours.
    let mut queue: VecDeque<_> = (0..nodes).filter(|&node| points[node].is_some()).collect();
    while let Some(node) = queue.pop_front() {
        for &next in graph.neighbours(node) {
            if points[next].is_none() {
                points[next] = points[node];
                queue.push_back(next);
            }
        }
    }
    let mut points: Vec<_> = points.into_iter().collect::<Option<_>>()?;
    for node in (0..30).flat_map(|_| 0..nodes).filter(|&node| graph.position(node).is_none()) {
        let around = graph.neighbours(node).iter().map(|&other| points[other]);
        let (x, y) = around.fold((0.0, 0.0), |sum, point| (sum.0 + point.0, sum.1 + point.1));
        points[node] = (x / graph.degree(node) as f64, y / graph.degree(node) as f64);
    }
    Some(points)
}

/// A layout from the links alone, with y up.
pub(super) fn from_links(graph: &Graph) -> Vec<Point> {
    let nodes = graph.node_count();
    let degrees = || (0..nodes).map(|node| graph.degree(node));
    let end = degrees().position(|degree| degree <= 1);
    if let Some(end) = end.filter(|_| degrees().all(|degree| degree <= 2)) {
        let row = LONGEST_ROW.max((1.6 * nodes as f64).sqrt() as usize);
        let snake = |hops: usize| {
            let (down, along) = (hops / row, hops % row);
            (if down % 2 == 0 { along } else { row - 1 - along } as f64, -(down as f64))
        };
        graph.distances(end).into_iter().map(snake).collect()
    } else if degrees().all(|degree| degree == nodes - 1) {
        let on_circle = |node| (PI / 2.0 - TAU * node as f64 / nodes as f64).sin_cos();
        (0..nodes).map(on_circle).map(|(y, x)| (x, y)).collect()
    } else {
        stress::layout(graph)
    }
}

/// Scales the points into a box, keeping their shape and turning y down. They are centred across
/// it and start at its top. Returns the height used.
pub(super) fn fit(points: &mut [Point], corner: Point, (width, height): Point) -> f64 {
    let (left, right) = extent(points.iter().map(|point| point.0)).unwrap_or_default();
    let (bottom, top) = extent(points.iter().map(|point| point.1)).unwrap_or_default();
    let scale = (width / (right - left).max(1e-12)).min(height / (top - bottom).max(1e-12));
    for (x, y) in points {
        *x = corner.0 + width / 2.0 + (*x - (left + right) / 2.0) * scale;
        *y = corner.1 + (top - *y) * scale;
    }
    (top - bottom) * scale
}

/// Nudges apart the points that are closer than `gap`, keeping them between two corners.
pub(super) fn separate(points: &mut [Point], gap: f64, (least, most): (Point, Point)) {
    const PASSES: usize = 40;
    const MOST_RIVALS_A_CELL: usize = 8;
    let cell_of = |(x, y): Point| ((x / gap) as i32, (y / gap) as i32);
    for _ in 0..PASSES {
        let mut cells: HashMap<_, Vec<usize>> = HashMap::new();
        let mut moved = false;
        for a in 0..points.len() {
            let (column, row) = cell_of(points[a]);
            let around = (0..9).filter_map(|i| cells.get(&(column + i % 3 - 1, row + i / 3 - 1)));
            for &b in around.flat_map(|cell| cell.iter().rev().take(MOST_RIVALS_A_CELL)) {
                let (dx, dy) = (points[a].0 - points[b].0, points[a].1 - points[b].1);
                let distance = dx.hypot(dy);
                if distance >= gap {
                    continue;
                }
                let angle = if distance > 0.01 { dy.atan2(dx) } else { GOLDEN_ANGLE * a as f64 };
                let push = 0.55 * (gap - distance);
                for (node, push) in [(a, push), (b, -push)] {
                    let (x, y) = &mut points[node];
                    *x = (*x + push * angle.cos()).clamp(least.0, most.0);
                    *y = (*y + push * angle.sin()).clamp(least.1, most.1);
                }
                moved = true;
            }
            cells.entry((column, row)).or_default().push(a);
        }
        if !moved {
            return;
        }
    }
}
