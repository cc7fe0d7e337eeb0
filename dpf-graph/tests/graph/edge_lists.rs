use dpf_graph::{Error, GraphFile, Note, Options};

use crate::{assert_refused, links, parsed, random_graphs};

#[track_caller]
fn assert_all_read_as(texts: &[&str], expected: &[&str]) {
    for text in texts {
        assert_eq!(links(parsed(text).graph()), expected, "{text:?}");
    }
}

#[test]
fn numbered_lists_as_collections_and_libraries_write_them() {
    let texts = [
        "# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n2\t1\n2\t3\n",
        "% sym weighted\n% 2 3 3\n1 2 4\t1100\n2 3 5\t1200\n",
        "1 2 {'weight': 3, 'kind': 'fibre'}\n2 3 {}\n",
        "1 2 0,5\n2 3 1,5\n",
        "1;2;0,5\n2;3;1,5\n",
        "1.000000000000000000e+00 2.000000000000000000e+00\n2.0 3.0\n",
        "1\t2\n  2   3  # spare\n\x1a",
        "\t1\t2\n\t2\t3\n",
        "Backbone links\nsenderid peer\n1 2\n2 3",
        "\"\",\"V1\",\"V2\"\n\"1\",2,3\n\"2\",1,2\n",
        "\"from\" \"to\"\n\"1\" 2 3\n\"2\" 1 2\n",
    ];
    assert_all_read_as(&texts, &["1~2", "2~3"]);
}

#[test]
fn named_lists_as_spreadsheets_write_them() {
    let texts = [
        "New York,Boston\rBoston,Montréal\r",
        "\u{feff}sep=;\r\nSource;Target;\r\nNew York;Boston;\r\n;;\r\nBoston ; Montréal;\r\n",
        "Our links,,\n,,\nFrom site,To site,km\nNew York,Boston,306\nBoston,Montréal,\"1,403\"",
        "id,type,target,source\n1,road,Boston,New York\n2,\"two\nlines\",Montréal,Boston",
        ",a,b\n0,New York,Boston\n1,Boston,Montréal",
        "Node 1\tNode 2\nNew York\tBoston\nBoston\tMontréal",
        "\"New York\" Boston\nBoston Montréal",
        "from,to\nNew York,Boston # main\nfrom,to\nBoston,Montréal",
        "```csv\nNew\u{a0}York,Boston\nBoston,Montréal\n```",
        "Links\nNew York,Boston\nBoston,Montréal",
    ];
    assert_all_read_as(&texts, &["Boston~Montréal", "Boston~New York"]);
}

#[test]
fn nodes_that_sound_like_headers_stay_nodes() {
    assert_all_read_as(&["u v\nv w"], &["u~v", "v~w"]);
    assert_all_read_as(&["node1,node2"], &["node1~node2"]);
    assert_all_read_as(&["Frome,Toronto\nToronto,NA"], &["Frome~Toronto", "NA~Toronto"]);
    assert_all_read_as(&["hub node1\nnode1 node2\nhub x"], &["hub~node1", "hub~x", "node1~node2"]);
    assert_all_read_as(&["source,target\ntarget,b"], &["b~target"]);
    assert_all_read_as(&["Plant #1,\"a \"\"b\"\"\""], &["Plant #1~a \"b\""]);
}

#[test]
fn the_sides_of_a_bipartite_list_stay_apart() {
    assert_all_read_as(&["% bip unweighted\n1 1\n2 1"], &["left-1~right-1", "left-2~right-1"]);
}

#[test]
fn numbers_are_sorted_and_other_names_keep_their_order() {
    let names = |text| {
        let graph = parsed(text).into_graph();
        (0..graph.node_count()).map(|node| graph.name(node).to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(names("10 2\n2 1"), ["1", "2", "10"]);
    assert_eq!(names("c a\na b"), ["c", "a", "b"]);
}

#[test]
fn what_is_dropped_is_noted() {
    let expected = [
        Note::SkippedAbove { line: 2 },
        Note::RepeatedEdges { count: 2, line: 3, ends: ("2".into(), "1".into()) },
        Note::SelfLoops { count: 1, line: 4, node: "2".into() },
    ];
    assert_eq!(parsed("my links\n1 2\n2 1\n2 2\n1 2").notes(), expected);
}

#[test]
fn doubtful_and_foreign_files_are_refused_with_the_cause() {
    let cases = [
        ("", "no nodes"),
        ("source,target", "no nodes"),
        ("north east\nsouth west", "2 parts"),
        ("a,b\nb,\nb,c", "line 2"),
        ("1 2\n2 NA", "line 2"),
        ("a,b\n\"b,c\nc,d", "line 2: a quote"),
        ("Boston Albany\nNew York Boston", "double quotes"),
        ("from to\n1 2 7\n2 3 7", "name every column"),
        ("0 1 1\n1 0 0\n1 0 0", "adjacency matrix"),
        ("id x y\n1 2 3\n2 3 1", "`radius`"),
        ("1 2.5 3\n2 3 1", "`radius`"),
        ("digraph G {\na -> b\n}", "Graphviz"),
        ("*Vertices 2\n*Edges\n1 2", "Pajek"),
        ("{\"nodes\": []}", "JSON"),
        ("%%MatrixMarket matrix coordinate pattern\n2 2 1\n1 2", "Matrix Market"),
        (&"a ".repeat(40_000), "limit of 65536 bytes"),
    ];
    for (text, words) in cases {
        assert_refused(text, Options::default(), words);
    }
}

#[test]
fn any_graph_survives_any_dialect() {
    for (graph, mut rng) in random_graphs(500).filter(|(graph, _)| graph.edge_count() > 0) {
        let mut pick = |choices: &[&'static str]| choices[rng.usize(..choices.len())];
        let gap = pick(&[" ", "   ", "\t", ",", ", ", ";", "|"]);
        let (quote, extra) = (pick(&["", "\""]), pick(&["", "0.5", "fibre"]));
        let end = pick(&["\n", "\r\n", "\r", "\n\n", "\n# a, b; c\n"]);
        let row = |a, b| format!("{quote}{a}{quote}{gap}{quote}{b}{quote}{gap}{extra}{end}");
        let mut text = pick(&["", "\u{feff}"]).to_owned();
        text += &row("Source", "Target").repeat(rng.usize(..2));
        text.extend(graph.edges().map(|(a, b)| row(graph.name(b), graph.name(a))));
        assert!(parsed(&text).graph().edges().eq(graph.edges()), "{text:?}");
    }
}

#[test]
fn files_are_read_in_every_unicode_encoding() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let read = |bytes: Vec<u8>| {
        std::fs::write(&file, bytes).unwrap();
        GraphFile::read(&file, Options::default()).map(|file| links(file.graph()))
    };
    for text in ["Zürich 東京", "\u{feff}Zürich 東京"] {
        assert_eq!(read(text.into()).unwrap(), ["Zürich~東京"]);
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(
                read(text.encode_utf16().flat_map(order).collect()).unwrap(),
                ["Zürich~東京"]
            );
        }
    }
    assert!(matches!(read(b"Z\xfcrich Bern".into()), Err(Error::Encoding)));
    let missing = GraphFile::read(file.path().join("none"), Options::default());
    assert!(matches!(missing, Err(Error::Io { .. })));
}
