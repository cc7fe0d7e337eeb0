use dpf_graph::Options;

use crate::{assert_refused, links, parsed, random_graphs};

pub(crate) const GRAPHML: &str = r#"<?xml version="1.0" encoding="utf-8"?>
<!-- a map --><graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="node" attr.name="label"/><key id="d1" for="node" attr.name="Latitude"/>
  <key id="d2" for="node" attr.name="Longitude"/>
  <graph edgedefault="directed">
    <edge source="a" target="b&amp;c"><data key="d0">not a node's label</data></edge>
    <node id="a"><data key="d0">AT&amp;T Z&#252;rich</data>
      <data key="d1">47.4</data><data key="d2">8.5</data></node>
    <node id='b&amp;c'><data key="d0"><![CDATA[<b>]]></data><data key="d1">1</data></node>
    <edge source="b&amp;c" target="a"/>
  </graph>
</graphml>"#;

pub(crate) const GML: &str = r#"Creator "someone [2006]"
# a map
graph
[
  edge [ source "a" target "b&amp;c" label "not a node's label" ]
  node [ id "a" label "AT&amp;T Z&#252;rich" Latitude 47.4 Longitude 8.5 extra [ id 7 ] ]
  node[id "b&amp;c" label "<b>" Latitude 1]
  edge [ source "b&amp;c" target "a" ]
]"#;

#[test]
fn labels_and_coordinates_are_kept() {
    for text in [GRAPHML, GML] {
        let file = parsed(text);
        let graph = file.graph();
        assert_eq!(links(graph), ["a~b&c"]);
        assert_eq!([graph.label(0), graph.label(1)], [Some("AT&T Zürich"), Some("<b>")]);
        assert_eq!([graph.position(0), graph.position(1)], [Some((8.5, 47.4)), None]);
        assert!(graph.is_geographic());
        assert_eq!(file.notes().len(), 1);
    }
}

#[test]
fn drawing_programs_geometry_and_groups_are_understood() {
    let yed = r#"<graphml><graph><node id="group"><graph><node id="0"><data key="d6"><y:ShapeNode>
        <y:Geometry x="3" y="-4"/><y:NodeLabel>Hub<y:LabelModel/></y:NodeLabel>
        </y:ShapeNode></data></node></graph></node></graph></graphml>"#;
    for text in [yed, r#"graph [ node [ id 0 label "Hub" graphics [ x 3 y 4 ] ] ]"#] {
        let graph = parsed(text).into_graph();
        assert_eq!((graph.node_count(), graph.is_geographic()), (1, false));
        assert_eq!((graph.label(0), graph.position(0)), (Some("Hub"), Some((3.0, 4.0))));
    }
}

#[test]
fn any_graph_survives_being_written_and_read() {
    for (graph, mut rng) in random_graphs(100) {
        let gap = [" ", "\n", "\r\n\t"][rng.usize(..3)];
        let (mut gml, mut xml) = (format!("graph{gap}["), String::from("<graphml><graph>"));
        for node in 0..graph.node_count() {
            gml += &format!("node{gap}[ id{gap}{node} ]");
            xml += &format!("<node{gap}id='{node}'/>");
        }
        for (a, b) in graph.edges() {
            gml += &format!("edge [{gap}target {a} source {b}]{gap}");
            xml += &format!("<edge target='{a}'{gap}source='{b}'></edge>{gap}");
        }
        for text in [gml + "]", xml + "</graph></graphml>"] {
            assert!(parsed(&text).graph().edges().eq(graph.edges()), "{text}");
        }
    }
}

#[test]
fn a_file_cut_short_is_never_accepted() {
    for (text, body) in [(GRAPHML, "<graph "), (GML, "\n  edge")] {
        for end in text.find(body).unwrap()..text.len() {
            assert_refused(&text[..end], Options::default(), "line ");
        }
    }
}

#[test]
fn faults_are_refused_with_their_line() {
    let cases = [
        ("graph [\nnode [ id 1 ]\nnode [ id 1 ] ]", "line 3: a second node"),
        ("graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]", "line 2: an edge ends at \"2\""),
        ("graph [ node [ label \"a\" ] ]", "no id"),
        ("graph [ node [ id 1 ] ] graph [ ]", "second graph"),
        ("<graphml><graph>\n<node id='1'/>\n<edge source='1'/></graph></graphml>", "line 3"),
        ("<graphml><graph><hyperedge/></graph></graphml>", "hyperedge"),
        ("<graphml><graph></graphml>", "malformed"),
        ("<?xml version='1.0'?><svg/>", "other than GraphML"),
        (&format!("graph [ {}", "a [ ".repeat(100_000)), "limit of 100 levels"),
        (&format!("<graphml>{}", "<a>".repeat(100_000)), "limit of 100 levels"),
    ];
    for (text, words) in cases {
        assert_refused(text, Options::default(), words);
    }
}

#[test]
fn custom_entities_are_not_expanded() {
    let text = r#"<!DOCTYPE g [<!ENTITY a "xx"><!ENTITY b "&a;&a;">]>
        <graphml><graph><node id="&b;"/></graph></graphml>"#;
    assert_eq!(parsed(text).graph().name(0), "&b;");
}

pub(crate) const NESTED_GRAPHML: &str = r#"<g:graphml xmlns:g="http://graphml.graphdrawing.org/xmlns">
  <g:graph><g:node id="box" yfiles.foldertype="group"/><g:node g:id="a" xml:id="z"/><g:node id="b"/>
    <g:edge source="a" target="b">
      <g:graph><g:node id="c"/><g:edge source="b" target="c"/></g:graph>
    </g:edge>
  </g:graph></g:graphml>"#;

pub(crate) const GROUPED_GML: &str = r#"graph [ hierarchic 1
  node [ id 0 label "Rack" isGroup 1 graphics [ x 9 y 9 ] ]
  node [ id 01 label "Z&uuml;rich" gid 0 graphics [ x 1 y 2 ] ] node [ id 2 gid 0 ]
  edge [ source 1 target 2 ] ]"#;

#[test]
fn graphml_may_have_a_prefix_and_a_graph_in_an_edge() {
    for prologue in ["", "<?xml version='1.0'?>\n"] {
        assert_eq!(links(parsed(&format!("{prologue}{NESTED_GRAPHML}")).graph()), ["a~b", "b~c"]);
    }
    assert_refused("<x:gexf xmlns:x='a'></x:gexf>", Options::default(), "GEXF");
}

#[test]
fn a_gml_group_is_a_node_only_if_an_edge_touches_it() {
    let graph = parsed(GROUPED_GML).into_graph();
    assert_eq!((graph.node_count(), links(&graph)), (2, vec!["01~2".to_owned()]));
    assert_eq!((graph.label(0), graph.position(0)), (Some("Zürich"), Some((1.0, 2.0))));
    let linked = GROUPED_GML.replace("edge [", "edge [ source 00 target 2 ] edge [");
    assert_eq!(links(parsed(&linked).graph()), ["01~2", "0~2"]);
}
