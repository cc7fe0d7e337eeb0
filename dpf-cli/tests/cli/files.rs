//! The flags that say how a file is read.

use crate::support::{Folder, ROWS, number, numbers, row};
use serde_json::json;

#[test]
fn na_replaces_the_words_for_missing_and_the_model_keeps_them() {
    let folder = Folder::new();
    folder.write_rows("gaps.csv", "region,a,y", |index, [a, ..], y| {
        format!("{},{},{y}", ["EU", "NA"][index % 2], if index == 7 { -999.0 } else { a })
    });
    folder.refuses("solve gaps.csv", "--na \"\"");
    assert_eq!(folder.json("solve gaps.csv --na=")["rows"], ROWS);
    let fit = folder.json("solve gaps.csv --na -999,.a --missing drop --output model.json");
    assert_eq!((&fit["rows"], &fit["features"]), (&json!(ROWS - 1), &json!(["region=NA", "a"])));
    folder.refuses("predict model.json gaps.csv", "1 in column \"a\";");
}

#[test]
fn naming_the_other_class_mirrors_the_model() {
    let folder = Folder::new();
    folder.write_rows("cases.csv", "a,y", |_, [a, _, c], _| {
        format!("{a},{}", if a + c > 0.0 { "case" } else { "control" })
    });
    let usual = folder.json("solve cases.csv --loss logistic --output usual.json");
    let named = folder.json("solve cases.csv --loss logistic --positive case --output named.json");
    assert_eq!(named["classes"], json!(["control", "case"]));
    let slopes = [&usual, &named].map(|fit| numbers(&fit["coefficients"])[0]);
    assert!(slopes[1] > 1.0 && (slopes[0] + slopes[1]).abs() < 1e-6, "{slopes:?}");

    let turned = folder.json("predict usual.json cases.csv --positive case");
    let direct = folder.json("predict named.json cases.csv");
    assert_eq!(turned["predictions"], direct["predictions"]);
    let shares = [turned, direct].map(|it| numbers(&it["probabilities"]));
    assert!(shares[0].iter().zip(&shares[1]).all(|(a, b)| (a - b).abs() < 1e-6));
    folder.refuses("solve cases.csv --loss logistic --positive ill", "\"case\", \"control\"");
}

#[test]
fn an_emptied_site_and_record_numbers_are_named() {
    let folder = Folder::new();
    folder.write_rows("sites.csv", "record,at,a,y", |index, [a, ..], y| match index % 3 {
        0 => format!("{index},west,,{y}"),
        site => format!("{index},s{site},{a},{y}"),
    });
    let ran = folder.run("solve sites.csv --site at --missing drop", 0);
    ran.says("site \"west\" has no rows left").says("lack \"a\"").says("--ignore \"record\"");
}

#[test]
fn svmlight_costs_fit_and_score_as_repeated_rows() {
    let (folder, mut weighted, mut repeated) = (Folder::new(), String::new(), String::new());
    for (index, ([a, b, _], y)) in (0..ROWS).map(row).enumerate() {
        weighted += &format!("{y} sid:{index} cost:{} 1:{a} 2:{b}\n", index % 4);
        repeated += &format!("{y} 1:{a} 2:{b}\n").repeat(index % 4);
    }
    let figures = |text: &str| {
        folder.write("rows.svm", text);
        let fit = folder.json("solve rows.svm --l1 0.1 --standardize --output model.json");
        let score = &folder.json("predict model.json rows.svm")["score"];
        [numbers(&fit["coefficients"]), vec![number(&score["r_squared"])]].concat()
    };
    let (found, wanted) = (figures(&weighted), figures(&repeated));
    assert!(found.iter().zip(&wanted).all(|(a, b)| (a - b).abs() < 1e-7), "{found:?} {wanted:?}");
}
