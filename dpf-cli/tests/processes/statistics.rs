//! Each kind of study on real sites, against one process with the same rows.

use crate::sites::{NAMES, Sites, common_result};
use crate::support::{DPF, rows};
use serde_json::Value;

const HEADER: &str = "dose,weight,clinic,count,y,dead,class";

/// A file for each site, and `pooled.csv` with all rows.
pub(crate) fn write_files(sites: &Sites) {
    let mut pooled = format!("site,{HEADER}\n");
    for (site, name) in NAMES.iter().enumerate() {
        let line = |(row, [dose, weight, clinic, y]): (usize, [String; 4])| {
            let (y, class) = (0.1 + y.parse::<f64>().unwrap().abs(), ["a", "b", "c"][row % 3]);
            format!(
                "{dose},{weight},{clinic},{},{y},{},{class}\n",
                1 + row % 4,
                u8::from(row % 5 > 0)
            )
        };
        let lines: Vec<String> = rows(site).enumerate().map(line).collect();
        sites.folder.write(&format!("{name}.csv"), &format!("{HEADER}\n{}", lines.concat()));
        pooled.extend(lines.iter().map(|line| format!("{name},{line}")));
    }
    sites.folder.write("pooled.csv", &pooled);
}

#[track_caller]
pub(crate) fn assert_same_numbers(found: &Value, expected: &Value) {
    match (found, expected) {
        (Value::Array(a), Value::Array(b)) if a.len() == b.len() => {
            a.iter().zip(b).for_each(|(a, b)| assert_same_numbers(a, b));
        }
        (Value::Object(a), _) => {
            a.iter().for_each(|(key, a)| assert_same_numbers(a, &expected[key]))
        }
        (Value::Number(a), Value::Number(b)) => {
            let (a, b) = (a.as_f64().unwrap(), b.as_f64().unwrap());
            assert!((a - b).abs() <= 1e-5 * (1.0 + b.abs()), "{a} is not {b}");
        }
        _ => assert_eq!(found, expected),
    }
}

#[test]
fn every_statistic_is_that_of_one_process() {
    for (model, field) in [
        ("--target y --loss gamma --weights count --robust --ignore class", "standard_errors"),
        ("--target y --loss poisson --exposure count --site-intercepts", "standard_errors"),
        ("--target y --loss cox --event dead", "standard_errors"),
        ("--target class --loss multinomial --l2 0.01", "by_class"),
        ("--target y --offset count --groups --l1 0.1 --unpenalized weight", "coefficients"),
    ] {
        let sites = Sites::new();
        write_files(&sites);
        let start = |name| {
            let own =
                format!("agent {name}.csv --network net.toml --id {name} --output {name}.json");
            sites.folder.spawn(DPF, &format!("{own} {model} --json"))
        };
        let found = common_result(NAMES.map(start).into(), 0);
        let alone = format!("solve pooled.csv --site site {model} --json");
        let expected = sites.folder.spawn(DPF, &alone).end().result(0);
        assert!(found[field].is_array(), "{found}");
        for field in ["features", "objective", "coefficients", "deviance", field] {
            assert_same_numbers(&found[field], &expected[field]);
        }
        let saved: Value = serde_json::from_str(&sites.folder.read("west.json")).unwrap();
        assert_eq!(saved["provenance"]["sites"], serde_json::json!(NAMES));
    }
}
