use crate::support::{Folder, number};

#[test]
fn every_method_has_a_row() {
    let race = Folder::new().json("compare data.csv --l1 0.05 --max-iter 1000 --time-limit 1e6");
    let methods = race["methods"].as_array().unwrap();
    let row = |name: &str| methods.iter().find(|row| row["algorithm"] == name).unwrap();
    assert_eq!(methods.len(), 4 + dpf_baselines::Algorithm::ALL.len());
    for name in ["dpf", "dpf-no-finish", "newton", "nids", "central-admm"] {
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

#[test]
fn a_method_is_charged_for_one_tree_and_no_stopping() {
    let folder = Folder::new();
    let cost = |name: &str, iterations: u64| {
        let limits = format!("--max-iter {iterations} --time-limit 1e6");
        let race = folder.json(&format!("compare data.csv --l1 0.05 --algorithm {name} {limits}"));
        assert_eq!(race["methods"][0]["iterations"], iterations);
        number(&race["methods"][0]["messages"])
    };
    // A ring of four has four links, and its tree three. A sweep takes six messages.
    assert_eq!(cost("dgd", 25) - cost("dgd", 1), 24.0 * 8.0);
    assert_eq!(cost("dpf-plain", 25) - cost("dpf-plain", 1), 24.0 * 6.0);
    let tree = number(&folder.json("graph ring")["messages"]);
    assert_eq!(cost("dgd", 1), tree + 2.0 * 6.0 + 8.0, "the scaling, the step and an iteration");
}

#[test]
fn the_channel_reaches_every_method_and_not_the_reference() {
    let folder = Folder::new();
    let clean = "compare data.csv --l1 0.05 --algorithm dpf,dpf-no-finish,newton,nids --time-limit 1e6 \
                 --max-iter 3000";
    let poor = format!("{clean} --message-loss 0.2 --awake 0.5 --bits 8");
    let (before, race) = (folder.json(clean), folder.json(&poor));
    assert_eq!(race["channel"], serde_json::json!({"loss": 0.2, "awake": 0.5, "bits": 8}));
    assert_eq!(race["objective"], before["objective"]);
    for method in 0..3 {
        let (before, now) = (&before["methods"][method], &race["methods"][method]);
        assert_eq!(now["outcome"], "reached");
        assert!(number(&now["rounds"]) > 2.0 * number(&before["rounds"]), "{now}");
    }
    assert_ne!(race["methods"][3]["outcome"], "reached");
    assert!(folder.run(&poor, 0).stdout.contains("Links: 20% lost, 50% awake, 8 bits."));
    for (flag, words) in
        [("--message-loss 1", "below 1"), ("--awake 0", "above 0"), ("--bits 65", "1 to 64")]
    {
        folder.refuses(&format!("compare missing.csv {flag}"), words);
    }
}
