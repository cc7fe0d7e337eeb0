//! The statistics from files to tables, model files and predictions. `dpf-fit` tests their values.

use crate::support::{Folder, ROWS, number, numbers, row};
use serde_json::Value;

fn saved(folder: &Folder) -> Value {
    serde_json::from_str(&folder.read("m.json").unwrap()).unwrap()
}

#[track_caller]
fn assert_near(found: f64, wanted: f64) {
    assert!((found / wanted - 1.0).abs() < 1e-5, "{found} is not {wanted}");
}

#[test]
fn a_two_by_two_table_has_its_textbook_odds_ratio_and_error() {
    let folder = Folder::new();
    folder.write("t.csv", "exposed,n,y\n1,20,case\n1,10,control\n0,15,case\n0,30,control\n");
    let command = "solve t.csv --loss logistic --weights n --positive case --agents 2";
    let fit = folder.json(command);
    assert_near(numbers(&fit["coefficients"])[0], 4_f64.ln());
    let variance: f64 = [20.0, 10.0, 15.0, 30.0].iter().map(|count| 1.0 / count).sum();
    assert_near(numbers(&fit["standard_errors"])[0], variance.sqrt());
    let table = folder.run(&format!("{command} --report r.html"), 0).stdout;
    assert!(table.contains("odds ratio") && table.contains("case against control"), "{table}");
    assert!(folder.read("r.html").unwrap().contains("The odds ratios, with 95% intervals"));
    for flags in ["--l2 0.1", "--no-finish", "--plain", "--algorithm nids"] {
        let ran = folder.run(&format!("{command} {flags} --json"), 0);
        assert!(ran.says("no standard errors, as").json()["standard_errors"].is_null());
    }
    let newton = folder.json(&format!("{command} --algorithm newton"));
    assert_near(numbers(&newton["standard_errors"])[0], variance.sqrt());
}

#[test]
fn an_exposure_makes_a_rate_that_predict_uses_and_an_old_reader_refuses() {
    let folder = Folder::new();
    folder.write("t.csv", "arm,years,y\na,2,3\na,4,9\nb,1,5\nb,3,7\n");
    folder.run("solve t.csv --loss poisson --exposure years -o m.json", 0);
    assert_eq!(saved(&folder)["format_version"], 2);
    let predicted = numbers(&folder.json("predict m.json t.csv")["predictions"]);
    predicted.into_iter().zip([4.0, 8.0, 3.0, 9.0]).for_each(|(a, b)| assert_near(a, b));
    folder.write("new.csv", "arm\na\n");
    folder.refuses("predict m.json new.csv", "years");

    folder.run("solve t.csv --loss poisson --weights years -o m.json", 0);
    assert_eq!(saved(&folder)["format_version"], 1);
    assert_eq!(folder.json("predict m.json new.csv")["predictions"].as_array().unwrap().len(), 1);
}

#[test]
fn site_intercepts_are_each_sites_mean() {
    let folder = Folder::new();
    folder.write("t.csv", "site,x,y\nb,-1,1\nb,1,3\na,-1,10\na,1,12\n");
    let fit = folder.json("solve t.csv --site site --site-intercepts --l1 5 -o m.json");
    assert_eq!(fit["features"], serde_json::json!(["x", "site=b"]));
    let predicted = numbers(&folder.json("predict m.json t.csv")["predictions"]);
    predicted.into_iter().zip([2.0, 2.0, 11.0, 11.0]).for_each(|(a, b)| assert_near(a, b));
    folder.refuses("solve t.csv --ignore site --site-intercepts", "--site");
}

#[test]
fn many_classes_are_saved_and_their_probabilities_match_their_counts() {
    let (folder, labels) = (Folder::new(), ["owl", "cat", "=1+1"]);
    folder.write_rows("t.csv", "a,y", |index, [a, ..], _| format!("{a},{}", labels[index % 4 % 3]));
    folder.run("path t.csv --loss multinomial --values 3 --one-se", 0);
    folder.run("solve t.csv --loss multinomial -o m.json", 0);
    let predicted = folder.json("predict m.json t.csv");
    assert_eq!(predicted["labels"], serde_json::json!(["=1+1", "cat", "owl"]));
    let rows = predicted["class_probabilities"].as_array().unwrap();
    for (class, count) in [15.0, 15.0, 30.0].into_iter().enumerate() {
        assert_near(rows.iter().map(|row| number(&row[class])).sum(), count);
    }
    assert!(!folder.run("predict m.json t.csv", 0).stdout.contains("\n="));
}

#[test]
fn a_cox_model_needs_sites_or_one_agent() {
    let folder = Folder::new();
    folder.write_rows("t.csv", "site,a,dead,days", |index, [a, _, c], _| {
        format!("{},{a},{},{}", index % 2, u8::from(index % 5 > 0), (c - a).exp())
    });
    let command = "solve t.csv --loss cox --event dead";
    folder.refuses(&format!("{command} --agents 2"), "--site");
    let fit = folder.json(&format!("{command} --site site -o m.json"));
    let slope = numbers(&fit["coefficients"])[0];
    let hazards = numbers(&folder.json("predict m.json t.csv")["predictions"]);
    assert!(slope > 1.0 && hazards.len() == ROWS);
    assert_near(hazards[7], slope * row(7).0[0]);
}

#[test]
fn a_cox_model_is_scored_within_each_site() {
    // At each site, all pairs but one fail in the order of `a`. All of site q fail later than p's.
    let folder = Folder::new();
    let rows = "p,3,1,1\np,1,1,2\np,2,1,3\nq,6,1,4\nq,4,1,5\nq,5,1,6\n";
    folder.write("t.csv", &format!("ward,a,dead,days\n{rows}"));
    let fit = folder.json("solve t.csv --loss cox --event dead --site ward -o m.json");
    let score = &folder.json("predict m.json t.csv")["score"];
    assert_near(number(&score["concordance"]), 4.0 / 6.0);
    assert_near(number(&score["loss"]), number(&fit["objective"]));

    folder.write("other.csv", &format!("clinic,a,dead,days\n{rows}"));
    let pooled = folder.run("predict m.json other.csv --json", 0);
    assert_near(number(&pooled.says("one site's").json()["score"]["concordance"]), 4.0 / 15.0);
    assert_eq!(&folder.json("predict m.json other.csv --site clinic")["score"], score);
    folder.write("gap.csv", &format!("ward,a,dead,days\n{rows},1,1,1\n"));
    let predicted = folder.json("predict m.json gap.csv");
    assert!(predicted["score"].is_null() && numbers(&predicted["predictions"]).len() == 7);
}

#[test]
fn positive_picks_one_of_several_event_codes() {
    let folder = Folder::new();
    let write = |name: &str, codes: [&str; 4]| {
        folder.write_rows(name, "site,a,end,days", |index, [a, _, c], _| {
            format!("{},{a},{},{}", index % 2, codes[index % 4], (c - a).exp())
        });
    };
    // The second site has no event.
    write("two.csv", ["1", "0", "0", "0"]);
    write("four.csv", ["dead", "alive", "moved", "cured"]);
    let flags = "--loss cox --event end --site site";
    let expected = folder.json(&format!("solve two.csv {flags} -o two.json"));
    let ran = folder.run(&format!("solve four.csv {flags} --positive dead -o m.json --json"), 0);
    ran.says(r#""moved" in column "end" count as censoring"#);
    assert_eq!(ran.json()["coefficients"], expected["coefficients"]);
    write("new.csv", ["dead", "lost", "moved", "lost"]);
    let score = |files: &str| folder.json(&format!("predict {files}"))["score"].clone();
    assert_eq!(score("m.json new.csv"), score("two.json two.csv"));

    folder.refuses(&format!("solve four.csv {flags}"), "--positive");
    folder.refuses(&format!("solve four.csv {flags} --positive died"), "no row's event code");
    write("slip.csv", ["dead", "alive", "Dead", "moved"]);
    folder.refuses(&format!("solve slip.csv {flags} --positive dead"), "spell them alike");
    folder.refuses("predict m.json slip.csv", "spell them alike");
}

#[test]
fn a_bad_value_is_refused_by_its_column_and_line() {
    let folder = Folder::new();
    for (value, flags, column) in [
        ("-1", "--weights v", "v"),
        ("inf", "--weights v", "v"),
        ("0", "--loss poisson --exposure v", "v"),
        ("0", "--loss gamma --target v", "v"),
        ("-1", "--loss cox --event e --target v", "v"),
        ("7", "--loss cox --event v", "v"),
    ] {
        folder.write("t.csv", &format!("x,e,v,y\n1,0,1,2\n2,1,2,1\n3,1,{value},4\n4,1,1,3\n"));
        let ran = folder.run(&format!("solve t.csv {flags}"), 2);
        ran.says(&format!("{column:?}")).says("line 4");
    }
    folder.write("t.csv", "x,v,y\n1,0,2\n2,0,1\n");
    folder.refuses("solve t.csv --weights v", r#""v""#);
}

#[test]
fn many_levels_fit_each_levels_mean() {
    let folder = Folder::new();
    let lines = (0..900).map(|row| format!("r{},{}\n", row % 300, row % 300 + row / 300));
    folder.write("t.csv", &format!("region,y\n{}", lines.collect::<String>()));
    folder.run("solve t.csv -o m.json", 0);
    let predicted = numbers(&folder.json("predict m.json t.csv")["predictions"]);
    (0..900).for_each(|row| assert_near(predicted[row], (row % 300 + 1) as f64));
}

#[test]
fn errors_that_the_rows_belie_come_with_a_warning_unless_they_are_robust() {
    let folder = Folder::new();
    // Both counts have a mean of 4. The first has a variance of 2, and the second of 16.
    folder.write_rows("t.csv", "site,calm,wild,whole,part,y", |index, _, y| {
        let (calm, wild) = (2 + index % 5, 8 * (index % 2));
        let part = if index % 3 == 1 { 1.0 + (index % 4) as f64 / 8.0 } else { 1.0 };
        format!("{},{calm},{wild},{},{part},{y}", index % 3, 1 + index % 4)
    });
    for how in ["", "--private", "--message-loss 0.1"] {
        let warnings = |flags: &str| {
            let fit = folder.json(&format!("solve t.csv --site site {flags} {how}"));
            fit["warnings"].to_string()
        };
        assert!(warnings("--weights part").contains("for sampling weights, give --robust"));
        assert!(
            warnings("--loss poisson --target wild --ignore whole,part")
                .contains("dispersion of 4.")
        );
        for sound in [
            "--weights whole",
            "--weights part --robust",
            "--loss poisson --target calm",
            "--loss poisson --target wild --ignore whole,part --robust",
        ] {
            assert!(!warnings(sound).contains("--robust"), "{sound}");
        }
    }
}
