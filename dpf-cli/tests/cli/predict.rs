use crate::support::{Folder, ROWS, linear, number, numbers, row};
use serde_json::json;

/// Never edit this file: every release must read it.
const VERSION_1: &str = include_str!("release-0.1.0/by-hand.json");

fn with_model(model: &str) -> Folder {
    let folder = Folder::new();
    folder.write("model.json", model);
    folder.write("new.csv", "arm,age,outcome\ndrug,60,well\ndrug,NA,ill\nplacebo,60,well\n");
    folder
}

#[test]
fn columns_are_matched_by_name() {
    let folder = Folder::new();
    let fit = folder.json("solve data.csv --output model.json");
    folder.write_rows("new.csv", "c,id,b,a", |index, [a, b, c], _| format!("{c},p{index},{b},{a}"));
    let ran = folder.run("predict model.json new.csv", 0);
    let lines: Vec<_> = ran.stdout.lines().collect();
    assert_eq!((lines[0], lines.len()), ("prediction", ROWS + 1));
    for (index, line) in lines[1..].iter().enumerate() {
        assert!((line.parse::<f64>().unwrap() - linear(&fit, row(index).0)).abs() < 1e-12);
    }
    folder.run("predict model.json new.csv --output out.csv", 0);
    assert_eq!(folder.read("out.csv").unwrap(), ran.stdout);

    let score = &folder.run("predict model.json data.csv --json", 0).says("RMSE").json()["score"];
    assert!((number(&score["loss"]) - number(&fit["objective"])).abs() < 1e-9);
}

#[test]
fn a_version_1_model_opens() {
    let predicted = with_model(VERSION_1).json("predict model.json new.csv --missing mean");
    assert_eq!(predicted["predictions"], json!(["well", "well", "ill"]));
    for (found, z) in numbers(&predicted["probabilities"]).into_iter().zip([1.0, 0.5, -0.5]) {
        assert!((found - 1.0 / (1.0 + f64::exp(-z))).abs() < 1e-12);
    }
    assert_eq!(predicted["score"]["accuracy"], 1.0 / 3.0);
}

#[test]
fn dropped_rows_keep_their_place_and_labels_are_no_formulas() {
    let folder = with_model(&VERSION_1.replace("well", "=1+1"));
    folder.write("new.csv", "arm,age\ndrug,60\ndrug,NA\nplacebo,60\n");
    let csv = folder.run("predict model.json new.csv --missing drop", 0).stdout;
    let labels: Vec<_> = csv.lines().map(|line| line.split(',').next().unwrap()).collect();
    assert_eq!(labels, ["prediction", "'=1+1", "\"\"", "ill"]);
}

#[test]
fn unusable_models_and_rows_are_refused() {
    for (model, words) in [
        (&VERSION_1[..200], "damaged"),
        (&VERSION_1.replace("0.05, ", ""), "damaged"),
        (&VERSION_1.replace("\"format_version\": 1", "\"format_version\": 99"), "upgrade"),
        (&VERSION_1.replace("placebo", "sham"), "placebo"),
        (&VERSION_1.replace("age", "weight"), "weight"),
    ] {
        with_model(model).refuses("predict model.json new.csv --missing mean", words);
    }
}
