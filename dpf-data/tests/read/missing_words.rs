//! `na`, and sites that lose all their rows.

use crate::support::*;
use dpf_data::{ErrorKind, Missing};

const REGIONS: &str = "region,y\nEU,1\nNA,2\nEU,3\nNA,5\n";
const NONE: [&str; 0] = [];

#[test]
fn na_can_be_a_level_and_the_model_remembers() {
    assert_refused(REGIONS, &options(), ErrorKind::Missing, &["\"region\"", "`na` = \"\""]);
    assert_notes(
        &read(format!("{REGIONS}AS,4\n"), &options().missing(Missing::Drop)),
        "`na` = \"\"",
    );
    let data = read(REGIONS, &options().na(NONE));
    assert_eq!(data.schema.feature_names(), ["region=NA"]);
    let stored = serde_json::from_str(&serde_json::to_string(&data.schema).unwrap()).unwrap();
    assert_eq!(predict(REGIONS, &stored, &options()), grid(&data));
    assert_refused(format!("{REGIONS},4\n"), &options().na(NONE), ErrorKind::Missing, &["line 6"]);
}

#[test]
fn listed_codes_replace_the_usual_words() {
    let options = options().na([".a", "-999"]).missing(Missing::Drop);
    for text in [
        "x,y\n1,2\n.a,3\n-999,4\n-999.00,5\n6,-999\n7,8\n",
        "x,y\n.a,.a\n.a,3\n1,2\n.a,4\n.a,4\n7,8\n.a,4\n",
        ".a,3\n1,2\n7,8\n",
        "x;y\n1,0;2\n-999,0;3\n7,0;8\n",
        "x,y\n100%,2\n-999,3\n700%,8\n",
        "2 1:1\n3 1:-999\n-999 1:4\n8 1:7\n",
    ] {
        assert_eq!(grid(&read(text, &options)), [[1., 2.], [7., 8.]], "{text}");
    }
    let array = npy("<f8", false, "3, 2", &doubles(&[1., 2., -999., 3., 7., 8.]));
    assert_eq!(grid(&read(array, &options)), [[1., 2.], [7., 8.]]);
    let targets = file("2\n.a\n8\n");
    assert_eq!(
        grid(&read("x\n1\n4\n7\n", &options.clone().target_file(targets.path()))),
        [[1., 2.], [7., 8.]]
    );
    assert_eq!(read("arm,y\np,1\n-999.0,2\nq,3\n", &options).schema.feature_names(), ["arm=q"]);
    assert_refused("x,y\n1,2\nNA,3\n4,5\n", &options, ErrorKind::Value, &["line 3", "`na`"]);
}

#[test]
fn a_site_that_loses_every_row_is_named_with_the_column() {
    let text = "age,dose,at,y\n1,2,east,3\n2,,west,4\n,,west,5\n,3,east,6\n";
    let data = read(text, &options().site("at").missing(Missing::Drop));
    assert_notes(&data, "site \"west\" has no rows left");
    assert_notes(&data, "they lack \"dose\", \"age\"");
    assert!(!data.notes.concat().contains("east"));
    assert!(
        !read(text, &options().site("at").missing(Missing::Mean)).notes.concat().contains("west")
    );

    let own = table("age,dose,y\n1,,3\n2,,4\n", &options().missing(Missing::Drop));
    assert!(own.notes().concat().contains("column \"dose\"), which empties site"));
}

#[test]
fn the_notes_tell_the_columns_that_were_filled_from_those_that_cost_a_row() {
    let text = "x,w,y\n1,1,2\n,2,3\n3,,4\n4,1,5\n";
    let data = read(text, &options().weights("w").missing(Missing::Mean));
    assert_notes(&data, "means in 1 of 4 rows (missing: 1 in column \"x\")");
    assert_notes(&data, "no mean can fill (missing: 1 in column \"w\")");
}
