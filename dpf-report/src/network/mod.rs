//! Drawings of a graph with its tree.

mod captions;
mod layout;
mod stress;
mod tuning;

use dpf_graph::{Graph, Label, Tree};

use crate::Svg;
use crate::legend::Legend;
use crate::style::{BLUE, FAINT, INK, VERMILION, stroke};
use crate::svg::{Anchor, Canvas, MARGIN, Point, TEXT_SIZE, WIDTH, circle, outline};
use crate::text::escape;
use captions::caption_of;
use tuning::{HUBS_NAMED, MOST_ALL_NAMED, MOST_IN_NARROW, MOST_OTHER_LINKS};

/// Keeps a straight line of nodes from being squeezed between title and legend.
const LEAST_HEIGHT: f64 = 120.0;

/// A graph with its tree picked out: H nodes solid, T nodes dashed, other links faint.
///
/// Nodes stand at the graph's own coordinates if at least a quarter have them, and the rest among
/// their neighbours. Otherwise the layout comes from the links. Each node has a tooltip.
///
/// ```
/// use dpf_graph::{Graph, Tree};
///
/// let graph = Graph::ring(6)?;
/// let tree = Tree::build(&graph, 0, 0)?;
/// let svg = dpf_report::Network::new(&graph, &tree).title("A ring").to_svg();
/// assert!(svg.as_str().contains("A ring"));
/// # Ok::<(), dpf_graph::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Network<'a> {
    graph: &'a Graph,
    tree: &'a Tree,
    title: String,
}

impl<'a> Network<'a> {
    /// A drawing of `graph` and a tree built on it.
    ///
    /// # Panics
    /// If the tree belongs to a graph with another number of nodes.
    pub fn new(graph: &'a Graph, tree: &'a Tree) -> Self {
        assert_eq!(graph.node_count(), tree.node_count(), "the tree is of another graph");
        Self { graph, tree, title: String::new() }
    }

    /// Sets the title.
    #[must_use]
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Draws the network.
    pub fn to_svg(&self) -> Svg {
        let nodes = self.graph.node_count();
        let (width, most_height) =
            if nodes <= MOST_IN_NARROW { (WIDTH, 270.0) } else { (2.0 * WIDTH, 720.0) };
        let mut canvas = Canvas::new(width, &self.title);
        let room = (width * most_height / nodes as f64).sqrt();
        let is_short = |node| caption_of(self.graph, node).len() <= 2;
        let names_inside = nodes <= MOST_ALL_NAMED && (0..nodes).all(is_short);
        let radius =
            if names_inside { (room / 7.0).min(12.0) } else { (room / 10.0).clamp(1.6, 7.0) };

        let located = layout::from_coordinates(self.graph);
        let guessed = (0..nodes).filter(|&node| self.graph.position(node).is_none()).count();
        let guessed = if located.is_some() { guessed } else { 0 };
        let mut points = located.unwrap_or_else(|| layout::from_links(self.graph));
        let corner = (MARGIN + 24.0, canvas.top + radius + 20.0);
        let height =
            layout::fit(&mut points, corner, (width - 2.0 * corner.0, most_height), LEAST_HEIGHT);
        let bounds =
            ((corner.0 - 8.0, corner.1 - 8.0), (width - corner.0 + 8.0, corner.1 + height + 8.0));
        layout::separate(&mut points, 2.5 * radius, bounds);

        let hidden = self.draw_links(&mut canvas, &points, radius);
        for (node, &point) in points.iter().enumerate() {
            self.draw_node(&mut canvas, node, point, radius);
        }
        if names_inside {
            self.draw_names_inside(&mut canvas, &points, radius);
        } else {
            self.draw_names_beside(&mut canvas, &points, radius);
        }
        let remarks = [
            (guessed, "without coordinates, placed by neighbours"),
            (hidden, "other links not drawn"),
        ];
        let bottom = self.draw_legend(&mut canvas, corner.1 + height + radius + 26.0, remarks);
        canvas.finish(bottom + MARGIN / 2.0)
    }

    /// Returns how many links were left out.
    fn draw_links(&self, canvas: &mut Canvas, points: &[Point], radius: f64) -> usize {
        let segment = |(a, b): (usize, usize)| outline([points[a], points[b]]);
        let hangs_from = |a, b| self.tree.position(a).parent() == Some(b);
        let others = || self.graph.edges().filter(|&(a, b)| !hangs_from(a, b) && !hangs_from(b, a));
        let count = others().count();
        let stride = count.div_ceil(MOST_OTHER_LINKS).max(1);
        let thickness = (radius / 4.5).clamp(0.7, 2.0);
        let opacity = (30.0 / (count.max(1) as f64).sqrt()).clamp(0.3, 0.9);
        let faint =
            format!(r#"{} opacity="{opacity:.2}""#, stroke(FAINT, (thickness / 2.0).max(0.7)));
        canvas.path(&others().step_by(stride).map(segment).collect::<String>(), &faint);
        canvas.path(&self.tree.edges().map(segment).collect::<String>(), &stroke(INK, thickness));
        count - count.div_ceil(stride)
    }

    fn draw_node(&self, canvas: &mut Canvas, node: usize, (x, y): Point, radius: f64) {
        let (label, name) = (self.tree.position(node).label(), self.graph.name(node));
        let tooltip = match self.graph.label(node) {
            Some(caption) if caption != name => format!("{caption} ({name}): {label:?}"),
            _ => format!("{name}: {label:?}"),
        };
        if node == self.tree.root() {
            canvas.path(&circle((x, y), radius + 3.5), &root_ring());
        }
        canvas.markup(&format!(
            r#"<circle cx="{x:.1}" cy="{y:.1}" r="{radius:.1}" {}><title>{}</title></circle>"#,
            paint(label, radius),
            escape(&tooltip)
        ));
    }

    fn draw_names_inside(&self, canvas: &mut Canvas, points: &[Point], radius: f64) {
        let size = (1.1 * radius).min(TEXT_SIZE);
        for (node, &(x, y)) in points.iter().enumerate() {
            let colour = if self.tree.position(node).label() == Label::H { "#fff" } else { INK };
            let font = format!(r#"fill="{colour}" font-size="{size:.1}" pointer-events="none""#);
            canvas.text((x, y), Anchor::Middle, caption_of(self.graph, node), &font);
        }
    }

    fn draw_names_beside(&self, canvas: &mut Canvas, points: &[Point], radius: f64) {
        let mut nodes: Vec<_> = (0..points.len()).collect();
        nodes.sort_by_key(|&node| {
            (node != self.tree.root(), std::cmp::Reverse(self.graph.degree(node)))
        });
        if nodes.len() > MOST_ALL_NAMED {
            // Where few nodes are named, a name that is only a number is of no help.
            let is_number = |node| caption_of(self.graph, node).parse::<i64>().is_ok();
            nodes.retain(|&node| node == self.tree.root() || !is_number(node));
            nodes.truncate(HUBS_NAMED);
        }
        captions::draw(canvas, self.graph, points, radius, &nodes);
    }

    /// Returns the first free pixel below the legend.
    fn draw_legend(&self, canvas: &mut Canvas, top: f64, remarks: [(usize, &str); 2]) -> f64 {
        let mut legend = Legend::below(top);
        for label in [Label::H, Label::T] {
            let nodes = 0..self.graph.node_count();
            let count = nodes.filter(|&node| self.tree.position(node).label() == label).count();
            let at = legend.entry(canvas, &format!("{label:?} ({count})"), 14.0);
            canvas.path(&circle(at, 6.0), &paint(label, 6.0));
        }
        let at = legend.entry(canvas, "root", 16.0);
        canvas.path(&circle(at, 7.0), &root_ring());
        canvas.path(&circle(at, 3.5), &paint(Label::H, 3.5));
        let has_others = self.graph.edge_count() >= self.graph.node_count();
        let links = [("tree link", stroke(INK, 2.0)), ("other link", stroke(FAINT, 1.0))];
        for (name, line) in &links[..=usize::from(has_others)] {
            let (x, y) = legend.entry(canvas, name, 24.0);
            canvas.line((x - 12.0, y), (x + 12.0, y), line);
        }
        for (count, remark) in remarks.into_iter().filter(|remark| remark.0 > 0) {
            legend.entry(canvas, &format!("{count} {remark}"), 0.0);
        }
        legend.bottom
    }
}

fn root_ring() -> String {
    format!(r##"fill="#fff" stroke="{INK}" stroke-width="1.5""##)
}

fn paint(label: Label, radius: f64) -> String {
    let outline = format!(r#"stroke-width="{:.1}""#, (radius / 3.0).clamp(0.8, 1.8));
    // A whole number of dashes fits the circle, so that the last does not run into the first.
    let period = std::f64::consts::TAU * radius / radius.round().max(4.0);
    let dashes = format!(r#"stroke-dasharray="{:.2} {:.2}""#, 0.68 * period, 0.32 * period);
    match label {
        Label::H => format!(r#"fill="{BLUE}" stroke="{BLUE}" {outline}"#),
        Label::T => format!(r##"fill="#fff4ea" stroke="{VERMILION}" {outline} {dashes}"##),
    }
}
