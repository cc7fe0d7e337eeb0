//! Writing names beside nodes, where there is room.

use dpf_graph::Graph;

use crate::style::{HALO, INK};
use crate::svg::{Anchor, Canvas, Point};
use crate::text::{shorten, width};

const SIZE: f64 = 11.0;
const LONGEST: f64 = 130.0;

/// Above, below, right, left, and the four corners.
const SIDES: [Point; 8] = [
    (0.0, -1.0),
    (0.0, 1.0),
    (1.0, 0.0),
    (-1.0, 0.0),
    (1.0, -0.8),
    (-1.0, -0.8),
    (1.0, 0.8),
    (-1.0, 0.8),
];

#[derive(Clone, Copy)]
struct Area {
    middle: Point,
    half: Point,
}

impl Area {
    fn overlaps(&self, other: &Self) -> bool {
        (self.middle.0 - other.middle.0).abs() < self.half.0 + other.half.0
            && (self.middle.1 - other.middle.1).abs() < self.half.1 + other.half.1
    }
}

pub(super) fn caption_of(graph: &Graph, node: usize) -> &str {
    graph.label(node).unwrap_or(graph.name(node))
}

/// Writes the name of each of `nodes` on the free side that is farthest from its links. A node with
/// no free side gets no name.
pub(super) fn draw(
    canvas: &mut Canvas,
    graph: &Graph,
    points: &[Point],
    radius: f64,
    nodes: &[usize],
) {
    let mut taken: Vec<_> =
        points.iter().map(|&middle| Area { middle, half: (radius, radius) }).collect();
    let font = format!(r#"font-size="{SIZE}" fill="{INK}" {HALO} stroke-linejoin="round""#);
    for &node in nodes {
        let caption = shorten(caption_of(graph, node), SIZE, LONGEST);
        let ((x, y), half) = (points[node], (width(&caption, SIZE) / 2.0, SIZE / 2.0 + 0.5));
        let crowding = |side: &Point| {
            let alignment = |&other: &usize| {
                ((points[other].1 - y).atan2(points[other].0 - x) - side.1.atan2(side.0)).cos()
            };
            graph.neighbours(node).iter().map(alignment).fold(0.0, f64::max)
        };
        let mut sides = SIDES;
        sides.sort_by(|a, b| crowding(a).total_cmp(&crowding(b)));
        let reach = (half.0 + radius + 6.0, half.1 + radius + 5.0);
        let beside =
            |side: Point| Area { middle: (x + side.0 * reach.0, y + side.1 * reach.1), half };
        let is_free = |area: &Area| {
            (half.0..=canvas.width - half.0).contains(&area.middle.0)
                && !taken.iter().any(|other| other.overlaps(area))
        };
        if let Some(area) = sides.into_iter().map(beside).find(is_free) {
            canvas.text(area.middle, Anchor::Middle, &caption, &font);
            taken.push(area);
        }
    }
}
