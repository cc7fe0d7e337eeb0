use crate::support::{Folder, number};

#[test]
fn every_method_has_a_row() {
    let race = Folder::new().json("compare data.csv --l1 0.05 --max-iter 1000 --time-limit 1e6");
    let methods = race["methods"].as_array().unwrap();
    let row = |name: &str| methods.iter().find(|row| row["algorithm"] == name).unwrap();
    assert_eq!(methods.len(), 3 + dpf_baselines::Algorithm::ALL.len());
    for name in ["dpf", "dpf-no-finish", "nids", "central-admm"] {
        assert_eq!(row(name)["outcome"], "reached");
    }
    for row in methods {
        assert_eq!(row["outcome"] == "reached", number(&row["error"]) <= 1e-4, "{row}");
    }
}

#[test]
fn limits_and_refusals_are_outcomes() {
    let folder = Folder::new();
    let command =
        "compare data.csv --loss absolute --algorithm dgd,nids --max-iter 7 --time-limit 1e6";
    let methods = &folder.json(command)["methods"];
    assert_eq!([&methods[0]["outcome"], &methods[1]["outcome"]], ["iteration_limit", "refused"]);
    assert_eq!(methods[0]["iterations"], 7);
    let words = folder.run(command, 0).stdout;
    assert!(words.contains("refused: nids needs a smooth"));
    assert!(words.contains("safe default steps, not tuned ones"));
}
