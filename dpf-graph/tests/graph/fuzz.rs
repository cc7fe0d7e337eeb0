//! Seeded mutation of each format. The long run is `cargo test -p dpf-graph -- --ignored`.

use dpf_graph::{GraphFile, Options, Tree};

use crate::markup::{GML, GRAPHML};

const SAMPLES: [(&str, Option<f64>); 6] = [
    ("% sym\n1 2 4\n2 3.0 {'a': 1}\n3\t1 # c\n", None),
    ("Title\nsource;target;w\n\"a \"\"b\";c;0,5\n;;\nc;d;1\n", None),
    ("id x y\na 0 0\nb 1.5 1\nc 2 -1e0\n", Some(3.0)),
    (",name,lat,lon\n0,\"a\",2,0.1\n1,b,2,0.4", Some(1.0)),
    (GML, None),
    (GRAPHML, None),
];

const PIECES: [&str; 24] = [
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

fn fuzz_sample(sample: &str, options: Options, mutants: usize) {
    let mut rng = fastrand::Rng::with_seed(0);
    let mut accepted = 0;
    for _ in 0..mutants {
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
}

fn fuzz(mutants: usize) {
    std::thread::scope(|scope| {
        for (sample, radius) in SAMPLES {
            scope.spawn(move || fuzz_sample(sample, Options::default().radius(radius), mutants));
        }
    });
}

#[test]
fn mutants_give_a_graph_or_a_one_line_error() {
    fuzz(2000);
}

#[test]
#[ignore = "takes minutes"]
fn many_mutants_give_a_graph_or_a_one_line_error() {
    fuzz(400_000);
}
