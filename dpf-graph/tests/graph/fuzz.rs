//! Seeded mutation of each format. `cargo test -p dpf-graph -- --ignored` runs each parser for ten
//! CPU minutes.

use std::time::Duration;

use cpu_time::ThreadTime;
use dpf_graph::{GraphFile, Options, Tree};

use crate::markup::{GML, GRAPHML, GROUPED_GML, NESTED_GRAPHML};

const QUICK_MUTANTS: usize = 2000;
const LONG_RUN: Duration = Duration::from_secs(600);

/// Texts of one format, each with its radius if it needs one.
type Samples = [(&'static str, Option<f64>); 2];

const EDGE_LISTS: Samples = [
    ("% sym\n1 2 4\n2 3.0 {'a': 1}\n3\t1 # c\n", None),
    ("Title\nsource;target;w\n\"a \"\"b\";c;0,5\n;;\nc;d;1\nd;D;2\n", None),
];
const POSITIONS: Samples = [
    ("id x y\na 0 0\nb 1.5 1\nc 2 -1e0\n", Some(3.0)),
    (",name,lat,lon\n0,\"a\",2,0.1\n1,b,2,0.4", Some(1.0)),
];
const GML_FILES: Samples = [(GML, None), (GROUPED_GML, None)];
const GRAPHML_FILES: Samples = [(GRAPHML, None), (NESTED_GRAPHML, None)];

const PIECES: [&str; 27] = [
    "\"",
    "[",
    "]",
    "<",
    ">",
    "/>",
    "&",
    "&#x",
    "\n",
    "\r",
    "\t",
    " ",
    ",",
    ";",
    "#",
    " # ",
    "é",
    "\u{a0}",
    "\u{feff}",
    "\u{308}",
    "0",
    ":",
    "1e308",
    "-",
    "NaN",
    "sep=",
    "<![CDATA[",
];

fn mutated(text: &str, rng: &mut fastrand::Rng) -> String {
    let mut text: Vec<char> = text.chars().collect();
    for _ in 0..rng.usize(1..6) {
        let start = rng.usize(..=text.len());
        let end = text.len().min(start + rng.usize(..30));
        let (replaced, piece): (_, Vec<_>) = match rng.u8(..4) {
            0 => (start..end, vec![]),
            1 => (0..0, text[start..end].to_vec()),
            2 => (start..start, text[start..end].repeat(rng.usize(1..20))),
            _ => (start..start, PIECES[rng.usize(..PIECES.len())].chars().collect()),
        };
        text.splice(replaced, piece);
    }
    text.into_iter().collect()
}

/// Goes on for as long as `wants_more` says, given the number of mutants so far.
fn fuzz(sample: &str, radius: Option<f64>, wants_more: impl Fn(usize) -> bool) {
    let (mut rng, options) = (fastrand::Rng::with_seed(0), Options::default().radius(radius));
    let (mut accepted, mut mutants) = (0, 0);
    while wants_more(mutants) {
        mutants += 1;
        let text = mutated(sample, &mut rng);
        match GraphFile::parse(&text, options) {
            Ok(file) => {
                let tree = Tree::build(file.graph(), 0, 0).unwrap();
                assert_eq!(tree.position(0).size(), file.graph().node_count(), "{text:?}");
                accepted += 1;
            }
            Err(error) => assert!(!error.to_string().contains(char::is_control), "{text:?}"),
        }
    }
    assert!(0 < accepted && accepted < mutants, "the mutants should fall on both sides");
    println!("{accepted} of {mutants} mutants read");
}

fn fuzz_at_length(samples: Samples) {
    for (sample, radius) in samples {
        let started = ThreadTime::now();
        fuzz(sample, radius, |_| started.elapsed() < LONG_RUN / samples.len() as u32);
    }
}

#[test]
fn mutants_give_a_graph_or_a_one_line_error() {
    for (sample, radius) in [EDGE_LISTS, POSITIONS, GML_FILES, GRAPHML_FILES].concat() {
        fuzz(sample, radius, |mutants| mutants < QUICK_MUTANTS);
    }
}

#[test]
#[ignore = "takes minutes"]
fn many_mutants_of_edge_lists() {
    fuzz_at_length(EDGE_LISTS);
}

#[test]
#[ignore = "takes minutes"]
fn many_mutants_of_positions() {
    fuzz_at_length(POSITIONS);
}

#[test]
#[ignore = "takes minutes"]
fn many_mutants_of_gml() {
    fuzz_at_length(GML_FILES);
}

#[test]
#[ignore = "takes minutes"]
fn many_mutants_of_graphml() {
    fuzz_at_length(GRAPHML_FILES);
}
