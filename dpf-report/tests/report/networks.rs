use dpf_graph::{Graph, GraphFile, Label, Options, Tree};
use dpf_report::Network;

use crate::{number, parse, runs};

/// Draws the graph, checks the drawing against the tree, and returns where the nodes stand.
fn places(graph: &Graph) -> Vec<(f64, f64)> {
    let tree = Tree::build(graph, 0, 0).unwrap();
    let svg = Network::new(graph, &tree).to_svg();
    let document = parse(&svg);
    let size = |side| number(document.root_element(), side);
    let circles: Vec<_> =
        document.descendants().filter(|node| node.has_tag_name("circle")).collect();
    let places: Vec<_> =
        circles.iter().map(|&node| (number(node, "cx"), number(node, "cy"))).collect();
    assert_eq!(places.len(), graph.node_count());
    for (node, (circle, place)) in circles.iter().zip(&places).enumerate() {
        assert_eq!(
            circle.has_attribute("stroke-dasharray"),
            tree.position(node).label() == Label::T
        );
        assert!(
            (0.0..size("width")).contains(&place.0) && (0.0..size("height")).contains(&place.1)
        );
    }
    let links: Vec<_> = tree.edges().map(|(a, b)| vec![places[a], places[b]]).collect();
    let mut lines =
        document.descendants().filter(|n| n.attribute("d").is_some_and(|d| d.contains('L')));
    assert!(links.is_empty() || lines.any(|path| runs(path) == links));
    places
}

fn distance(a: (f64, f64), b: (f64, f64)) -> f64 {
    (a.0 - b.0).hypot(a.1 - b.1)
}

#[test]
fn nodes_stand_apart_in_every_kind_of_graph() {
    let kinds = [Graph::line, Graph::ring, Graph::star, Graph::complete, Graph::grid, |n| {
        Graph::random(n, 0)
    }];
    for (kind, generate) in kinds.into_iter().enumerate() {
        for nodes in [1, 2, 3, 4, 10, 31, 120] {
            let places = places(&generate(nodes).unwrap());
            for (a, &place) in places.iter().enumerate() {
                assert!(places[..a].iter().all(|&b| distance(place, b) > 12.0), "{kind}, {nodes}");
            }
        }
    }
}

#[test]
fn a_grid_is_laid_out_unfolded() {
    for side in [6, 45] {
        let graph = Graph::grid(side * side).unwrap();
        let places = places(&graph);
        let turn = |(a, b): (usize, usize)| {
            let [here, across, down] = [0, 1, side].map(|step| places[a * side + b + step]);
            (across.0 - here.0) * (down.1 - here.1) > (across.1 - here.1) * (down.0 - here.0)
        };
        let mut cells = (0..side - 1).flat_map(|a| (0..side - 1).map(move |b| (a, b)));
        assert!(cells.all(|cell| turn(cell) == turn((0, 0))), "side {side}");
    }
}

#[test]
fn coordinates_keep_their_shape_and_a_node_without_any_lies_between_its_neighbours() {
    let text =
        "graph [ node [ id 0 x 0 y 0 ] node [ id 1 x 4 y 0 ] node [ id 2 x 4 y 3 ] node [ id 3 ]
        edge [ source 0 target 1 ] edge [ source 0 target 3 ] edge [ source 3 target 2 ] ]";
    let at = places(GraphFile::parse(text, Options::default()).unwrap().graph());
    assert!(at[0].0 < at[1].0 && at[2].1 < at[1].1, "east is right and north is up");
    assert!((distance(at[0], at[1]) / distance(at[1], at[2]) - 4.0 / 3.0).abs() < 0.01);
    assert!(distance(at[3], ((at[0].0 + at[2].0) / 2.0, (at[0].1 + at[2].1) / 2.0)) < 0.5);
}
