use dpf_graph::{Graph, GraphFile, Options};

use crate::{assert_refused, links};

fn within(radius: f64) -> Options {
    Options::default().radius(radius)
}

#[test]
fn links_equal_those_found_by_trying_every_pair() {
    let mut rng = fastrand::Rng::with_seed(0);
    let outcome = |graph: Result<Graph, _>| {
        graph.map(|graph| links(&graph)).map_err(|error: dpf_graph::Error| error.to_string())
    };
    for _ in 0..300 {
        let (n, radius) = (rng.usize(1..60), rng.i32(3..15));
        let points: Vec<_> = (0..n).map(|_| (rng.i32(-10..10), rng.i32(-10..10))).collect();
        let text: String =
            points.iter().zip(0..).map(|((x, y), i)| format!("{i} {x} {y}\n")).collect();
        let near = |&(a, b): &(usize, usize)| {
            (points[a].0 - points[b].0).pow(2) + (points[a].1 - points[b].1).pow(2) <= radius.pow(2)
        };
        let pairs = (0..n).flat_map(|a| (0..a).map(move |b| (a, b)));
        let read = GraphFile::parse(&text, within(radius.into())).map(GraphFile::into_graph);
        assert_eq!(outcome(read), outcome(Graph::new(n, pairs.filter(near))));
    }
}

#[test]
fn headers_and_decimal_commas_are_understood() {
    let texts = [
        "a 0.1 2\nb 0.4 2",
        "a 0,1 2\nb 0,4 2",
        "moteid x_location y_location\na 0.1 2\nb 0.4 2",
        "Sensors\nY (m);X (m);Name\n2;0,1;a\n2;0,4;b",
        ",name,lat,lon\n0,a,2,0.1\n1,b,2,0.4",
        "mote east north\na 0.1 2\nb 0.4 2",
    ];
    for text in texts {
        let graph = GraphFile::parse(text, within(0.3)).expect(text).into_graph();
        assert_eq!((links(&graph), graph.position(1)), (vec!["a~b".into()], Some((0.4, 2.0))));
    }
}

#[test]
fn faults_are_refused_with_the_cause() {
    let crowd: String = (0..7000).map(|node| format!("{node} 0 0\n")).collect();
    let cases = [
        ("a 0 0\nb 1 north", 2.0, "line 2: column 3 is \"north\""),
        ("a 0 0\nb inf 0", 2.0, "line 2"),
        ("a 0 0\na 1 0", 2.0, "second node"),
        ("a 0 0", f64::NAN, "radius"),
        ("a 0 0", -1.0, "radius"),
        ("graph [ node [ id 0 ] ]", 1.0, "leave out `radius`"),
        ("source,target,weight\n1,2,3", 1.0, "leave out `radius`"),
        (&crowd, 1.0, "limit of 20000000 edges"),
    ];
    for (text, radius, words) in cases {
        assert_refused(text, within(radius), words);
    }
}
