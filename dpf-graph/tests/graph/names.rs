//! Which spellings name one node.

use dpf_graph::{GraphFile, Note, Options};

use crate::{assert_refused, links, parsed};

#[test]
fn the_composition_of_accents_does_not_make_another_node() {
    for text in [
        "Bern Zu\u{308}rich\nZürich Basel",
        "graph [ node [ id \"Bern\" ] node [ id \"Zu&#776;rich\" ] node [ id \"Basel\" ]
         edge [ source \"Bern\" target \"Zürich\" ] edge [ source \"Z&uuml;rich\" target \"Basel\" ] ]",
        "<graphml><graph><node id='Bern'/><node id='Zu\u{308}rich'/><node id='Basel'/>
         <edge source='Bern' target='Zürich'/><edge source='Zürich' target='Basel'/></graph></graphml>",
    ] {
        let graph = parsed(text).into_graph();
        assert_eq!(links(&graph), ["Basel~Zu\u{308}rich", "Bern~Zu\u{308}rich"]);
        assert_eq!(graph.match_sites(&["Zürich"]).unwrap(), [1]);
    }
    assert_eq!(parsed("Bern Zürich").graph().match_sites(&["Zu\u{308}rich"]).unwrap(), [1]);
    assert_refused("é 0 0\ne\u{301} 1 1", Options::default().radius(2.0), "a second node");
}

#[test]
fn names_that_differ_only_in_case_are_pointed_out() {
    let file = parsed("Mill Straße\nStraße Tower\nTower STRASSE\nSTRASSE mill");
    assert_eq!(file.graph().node_count(), 5);
    let [Note::NamesDifferInCase { count, names, .. }] = file.notes() else {
        panic!("{:?}", file.notes())
    };
    assert_eq!((*count, &*names.0, &*names.1), (2, "Straße", "STRASSE"));
    assert!(parsed("Mill Tower\nTower gate").notes().is_empty());
    let (apart, options) = ("Mill Tower\nGate TOWER", Options::default());
    assert_refused(apart, options.blame_lookalikes(true), r#""Tower" and "TOWER" differ"#);
    let error = GraphFile::parse(apart, options).unwrap_err();
    assert!(matches!(error, dpf_graph::Error::NotConnected { .. }));
}

#[test]
fn gml_ids_are_numbers_and_keep_their_spelling() {
    let text = "graph [ node [ id 007 ] node [ id 8 ] edge [ source 7 target +08 ] ]";
    let graph = parsed(text).into_graph();
    assert_eq!(links(&graph), ["007~8"]);
    assert_eq!(graph.match_sites(&["08", "7"]).unwrap(), [1, 0]);

    let both = "graph [ node [ id 07 ] node [ id 7 ] edge [ source 7 target 07 ] ]";
    assert_eq!(links(parsed(both).graph()), ["07~7"]);
    assert_refused(&both.replace("target 07", "target 007"), Options::default(), "no node's id");
    let graphml = "<graphml><graph><node id='07'/><node id='8'/><edge source='7' target='8'/></graph></graphml>";
    assert_refused(graphml, Options::default(), "no node's id");
}

#[test]
fn named_entities_are_decoded_beside_stray_ampersands() {
    let file = parsed(r#"graph [ node [ id 1 label "AT&T Z&uuml;rich &Eacute;cole &nosuch;" ] ]"#);
    assert_eq!(file.graph().label(0), Some("AT&T Zürich École &nosuch;"));
}

#[test]
fn unmarked_utf16_may_be_mostly_in_another_script() {
    let text = "1号北京市朝阳区站 上海市浦东新区总站\n";
    let file = tempfile::NamedTempFile::new().unwrap();
    for to_bytes in [u16::to_le_bytes, u16::to_be_bytes] {
        std::fs::write(&file, text.encode_utf16().flat_map(to_bytes).collect::<Vec<_>>()).unwrap();
        let read = GraphFile::read(&file, Options::default()).unwrap();
        assert_eq!(links(read.graph()), links(parsed(text).graph()));
    }
}
