//! Where each node is drawn.

use std::collections::{HashMap, VecDeque};
use std::f64::consts::TAU;

use dpf_graph::Graph;

use super::stress;
use super::tuning::{
    AVERAGING_PASSES, FOLDED_ASPECT, HIGHEST_LATITUDE, LONGEST_ROW, MOST_COMPARED_IN_CELL,
    MOST_ON_CIRCLE, PUSH, SEPARATION_PASSES,
};
use crate::svg::{Point, extent};

/// Its multiples spread evenly around the circle, so nodes at one point leave in different
/// directions.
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
    let latitudes = known.iter().map(|point| point.1.clamp(-HIGHEST_LATITUDE, HIGHEST_LATITUDE));
    let latitude = latitudes.sum::<f64>() / known.len() as f64;
    let squeeze = if graph.is_geographic() { latitude.to_radians().cos() } else { 1.0 };
    let project = |(x, y): Point| (x / size * squeeze, y / size);
    let mut points: Vec<_> = (0..nodes).map(|node| graph.position(node).map(project)).collect();

    // A node without coordinates starts on a placed neighbour, and moves to its neighbours' mean.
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
    let visits = (0..AVERAGING_PASSES).flat_map(|_| 0..nodes);
    for node in visits.filter(|&node| graph.position(node).is_none()) {
        let around = graph.neighbours(node).iter().map(|&other| points[other]);
        let (x, y) = around.fold((0.0, 0.0), |sum, point| (sum.0 + point.0, sum.1 + point.1));
        points[node] = (x / graph.degree(node) as f64, y / graph.degree(node) as f64);
    }
    Some(points)
}

/// A layout from the links alone, with y up. Lines, rings, stars and complete graphs are drawn
/// regularly, as readers expect them.
pub(super) fn from_links(graph: &Graph) -> Vec<Point> {
    let (nodes, edges) = (graph.node_count(), graph.edge_count());
    let hub = (0..nodes).max_by_key(|&node| graph.degree(node)).unwrap_or(0);
    let on_circle = |place: usize, places: usize| (TAU * place as f64 / places as f64).sin_cos();
    if graph.degree(hub) <= 2 {
        let places = places_along(graph).into_iter();
        if edges == nodes && nodes <= MOST_ON_CIRCLE {
            places.map(|place| on_circle(place, nodes)).collect()
        } else {
            places.map(|place| on_snake(place, nodes, edges == nodes)).collect()
        }
    } else if edges == nodes * (nodes - 1) / 2 {
        (0..nodes).map(|node| on_circle(node, nodes)).collect()
    } else if edges == graph.degree(hub) && nodes <= MOST_ON_CIRCLE {
        let mut points: Vec<_> = (0..edges).map(|leaf| on_circle(leaf, edges)).collect();
        points.insert(hub, (0.0, 0.0));
        points
    } else {
        stress::layout(graph)
    }
}

/// Each node's place in a walk along a line or around a ring.
fn places_along(graph: &Graph) -> Vec<usize> {
    let nodes = graph.node_count();
    let mut places = vec![None; nodes];
    let mut next = (0..nodes).min_by_key(|&node| graph.degree(node));
    for place in 0..nodes {
        let Some(node) = next else { break };
        places[node] = Some(place);
        next = graph.neighbours(node).iter().copied().find(|&other| places[other].is_none());
    }
    places.into_iter().flatten().collect()
}

/// Rows that run right and left in turn. If `closed`, the last node stands aside, so that the link
/// back to the first passes the rows on their left.
fn on_snake(place: usize, places: usize, closed: bool) -> Point {
    let row = LONGEST_ROW.max((FOLDED_ASPECT * places as f64).sqrt() as usize);
    let (down, along) = (place / row, place % row);
    let across = if down % 2 == 0 { along } else { row - 1 - along };
    match closed && place + 1 == places {
        true => (-2.0, -(down as f64) - 2.0),
        false => (across as f64, -(down as f64)),
    }
}

/// Scales the points into a box, keeping their shape and turning y down. Returns the height used,
/// which is at least `least`.
pub(super) fn fit(points: &mut [Point], corner: Point, (width, height): Point, least: f64) -> f64 {
    let (left, right) = extent(points.iter().map(|point| point.0)).unwrap_or_default();
    let (bottom, top) = extent(points.iter().map(|point| point.1)).unwrap_or_default();
    let scale = (width / (right - left).max(1e-12)).min(height / (top - bottom).max(1e-12));
    let used = ((top - bottom) * scale).max(least);
    for (x, y) in points {
        *x = corner.0 + width / 2.0 + (*x - (left + right) / 2.0) * scale;
        *y = corner.1 + used / 2.0 - (*y - (top + bottom) / 2.0) * scale;
    }
    used
}

/// Nudges apart the points that are closer than `gap`, keeping them between two corners.
pub(super) fn separate(points: &mut [Point], gap: f64, (least, most): (Point, Point)) {
    let cell_of = |(x, y): Point| ((x / gap) as i32, (y / gap) as i32);
    for _ in 0..SEPARATION_PASSES {
        let mut cells: HashMap<_, Vec<usize>> = HashMap::new();
        let mut moved = false;
        for a in 0..points.len() {
            let (column, row) = cell_of(points[a]);
            let around = (0..9).filter_map(|i| cells.get(&(column + i % 3 - 1, row + i / 3 - 1)));
            for &b in around.flat_map(|cell| cell.iter().rev().take(MOST_COMPARED_IN_CELL)) {
                let (dx, dy) = (points[a].0 - points[b].0, points[a].1 - points[b].1);
                let distance = dx.hypot(dy);
                if distance >= gap {
                    continue;
                }
                let angle = if distance > 0.01 { dy.atan2(dx) } else { GOLDEN_ANGLE * a as f64 };
                let push = PUSH * (gap - distance);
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
