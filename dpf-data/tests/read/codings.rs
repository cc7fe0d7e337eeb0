//! True and false in several codings, and which class is +1.

use crate::support::*;
use dpf_data::ErrorKind::{Options, Value};
use dpf_data::{Missing, Schema, Table};

fn column(cells: &[&str]) -> String {
    cells.iter().fold("smoker,y\n".to_owned(), |text, cell| format!("{text}{cell},5\n"))
}

fn first_column(rows: Vec<Vec<f64>>) -> Vec<f64> {
    rows.into_iter().inspect(|row| assert_eq!(row.len(), 2)).map(|row| row[0]).collect()
}

#[test]
fn words_and_digits_in_one_column_are_two_levels() {
    for [no, yes] in [["FALSE", "TRUE"], ["False", "True"], ["no", "yes"], ["F", "T"]] {
        for cells in [
            vec![no, yes, "0", "1", no, yes],
            vec!["0", "1", "0.0", "1.0", no, yes],
            vec![no, "1", "0", yes, "0", "1"],
        ] {
            for options in [options(), options().categorical(["smoker"])] {
                let data = read(column(&cells), &options.header(true));
                assert_eq!(data.schema.feature_names(), [format!("smoker={yes}")]);
                assert_eq!(first_column(grid(&data)), [0., 1., 0., 1., 0., 1.]);
            }
        }
    }
    let labels = read("x,y\n1,TRUE\n2,0\n3,1\n4,false\n", &options().classes(true));
    assert_eq!(labels.target.unwrap(), [1., -1., 1., -1.]);
}

#[test]
fn other_numbers_and_lone_letters_are_not_truth() {
    assert_refused(column(&["1", "2", "1", "TRUE", "0"]), &options(), Value, &["line 5", "TRUE"]);
    assert_refused(column(&["1", "0", "1", "N", "0"]), &options(), Value, &["line 5", "\"N\""]);
    let counts = table(&column(&["1", "2"]), &options()).summary();
    assert!(counts.merge(table(&column(&["TRUE", "FALSE"]), &options()).summary()).is_err());
}

#[test]
fn sites_may_each_have_their_coding() {
    let options = options().missing(Missing::Mean).header(true);
    let mut parts = [vec!["1", "0", "NA"], vec!["TRUE", "TRUE"], vec!["1"], vec!["no", "yes"]];
    for _ in 0..parts.len() {
        parts.rotate_left(1);
        let tables: Vec<Table> =
            parts.iter().map(|cells| table(&column(cells), &options)).collect();
        let (schema, pooled) = (agree(&tables), read(column(&parts.concat()), &options));
        assert_eq!(schema, pooled.schema);
        assert_eq!(schema.feature_names(), ["smoker=TRUE"]);
        assert_eq!(encode_all(tables, &schema), grid(&pooled));
    }
}

#[test]
fn a_model_takes_the_other_coding() {
    let files = [column(&["FALSE", "TRUE", "TRUE"]), column(&["0", "1", "1"])];
    for (fitted, new) in [(0, 1), (1, 0)] {
        let schema = read(&files[fitted], &options()).schema;
        assert_eq!(first_column(predict(&files[new], &schema, &options())), [0., 1., 1.]);
    }
}

#[test]
fn a_model_saved_with_four_levels_keeps_them() {
    let schema: Schema = serde_json::from_str(
        r#"{"target": {"name": "y", "classes": null}, "features": {"columns": [{"text": {
            "name": "smoker", "levels": ["0", "1", "FALSE", "TRUE"], "shares": [0.25, 0.25, 0.25, 0.25]
        }}]}}"#,
    )
    .unwrap();
    assert_eq!(
        predict(column(&["TRUE", "0", "false", "1"]), &schema, &options()),
        [[0., 0., 1., 5.], [0., 0., 0., 5.], [0., 1., 0., 5.], [1., 0., 0., 5.]]
    );
}

#[test]
fn the_positive_class_can_be_named() {
    let classes = || options().classes(true);
    for (labels, named) in [
        (["case", "control"], "case"),
        (["Case", "control"], "case"),
        (["0", "1"], "0.0"),
        (["FALSE", "TRUE"], "0"),
    ] {
        let text = format!("x,y\n1,{}\n2,{}\n", labels[0], labels[1]);
        let data = read(&text, &classes().positive(named));
        assert_eq!(data.schema.classes(), Some([labels[1], labels[0]]));
        assert_eq!(predict(&text, &data.schema, &options()), [[1., 1.], [2., -1.]]);
        assert_eq!(data.target.unwrap(), [1., -1.]);
        assert_eq!(read(&text, &classes().positive(labels[1])).target.unwrap(), [-1., 1.]);
    }
    assert_refused(
        "x,y\n1,a\n2,b\n",
        &classes().positive("c"),
        Options,
        &["\"c\"", "\"a\", \"b\""],
    );
    assert_refused(
        "x,y\n1,0\n2,1\n",
        &options().positive("1"),
        Options,
        &["`positive`", "numbers"],
    );
}

#[test]
fn sites_must_agree_on_the_positive_class() {
    let site = |label: &str, options: dpf_data::ReadOptions| {
        table(&format!("x,y\n1,{label}\n"), &options.classes(true))
    };
    let agreed = [site("a", options().positive("a")), site("b", options().positive("a"))];
    assert_eq!(agree(&agreed).classes(), Some(["b", "a"]));
    for other in [options(), options().positive("b")] {
        let mismatch = agreed[0].summary().merge(site("b", other).summary()).unwrap_err();
        assert!(mismatch.to_string().contains("same `positive`"), "{mismatch}");
    }
}
