//! Tests of the public interface, which read the output back with independent parsers.

mod charts;
mod forests;
mod networks;
mod text;

use dpf_report::Svg;
use roxmltree::{Document, Node};

/// Parses the picture, and checks that its geometry is finite.
fn parse(svg: &Svg) -> Document<'_> {
    let document = Document::parse(svg.as_str()).unwrap_or_else(|error| panic!("{error}: {svg}"));
    for attribute in document.descendants().flat_map(|node| node.attributes()) {
        let value = attribute.value();
        assert!(!value.contains("NaN") && !value.contains("inf"), "{attribute:?}");
    }
    document
}

fn texts<'a>(document: &'a Document<'_>) -> Vec<&'a str> {
    let elements = document.descendants().filter(|node| node.has_tag_name("text"));
    elements.filter_map(|node| node.text()).collect()
}

fn number(node: Node<'_, '_>, attribute: &str) -> f64 {
    node.attribute(attribute).unwrap().parse().unwrap()
}

/// The unbroken runs of points of a path made of straight lines.
fn runs(path: Node<'_, '_>) -> Vec<Vec<(f64, f64)>> {
    let point = |text: &str| {
        let (x, y) = text.split_once(' ').unwrap();
        (x.parse().unwrap(), y.parse().unwrap())
    };
    let runs = path.attribute("d").unwrap().split('M').skip(1);
    runs.map(|run| run.split('L').map(point).collect()).collect()
}
