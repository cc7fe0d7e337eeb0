//! What is said and saved of the sites.

use crate::support::Folder;
use serde_json::{Value, json};

const SITES: [&str; 3] = ["north", "east", "south"];

fn with_sites(unit: impl Fn(usize) -> f64) -> Folder {
    let folder = Folder::new();
    folder.write_rows("sites.csv", "site,a,b,y", |index, [a, b, _], y| {
        format!("{},{a},{},{y}", SITES[index % 3], b * unit(index % 3))
    });
    folder
}

fn provenance(folder: &Folder) -> Value {
    serde_json::from_str::<Value>(&folder.read("m.json").unwrap()).unwrap()["provenance"].clone()
}

#[test]
fn a_model_records_its_sites_and_predict_names_those_that_were_lost() {
    let folder = with_sites(|_| 1.0);
    let whole = folder.run("solve sites.csv --site site -o m.json", 0);
    assert!(!whole.stderr.contains("site "), "{}", whole.stderr);
    assert_eq!(provenance(&folder), json!({"rows": 60, "sites": SITES, "missing": []}));
    assert!(!folder.run("predict m.json sites.csv", 0).stderr.contains("lost"));

    folder.run(
        "solve sites.csv --site site --stop-agent east@2 --on-agent-loss continue -o m.json",
        0,
    );
    let rest = json!({"rows": 40, "sites": ["north", "south"], "missing": ["east"]});
    assert_eq!(provenance(&folder), rest);
    folder.run("predict m.json sites.csv", 0).says("40 rows, without those of 1 lost agent: east");
}

#[test]
fn a_site_with_other_units_is_named() {
    let folder = with_sites(|site| if site == 1 { 1000.0 } else { 1.0 });
    for command in ["solve", "path"] {
        let ran = folder.run(&format!("{command} sites.csv --site site --json"), 0);
        let words = r#"column "b" is about 1000 times larger at site east"#;
        assert!(ran.says(words).json()["warnings"][0].as_str().unwrap().contains(words));
    }
}

#[test]
fn a_site_with_no_rows_left_takes_no_part() {
    let folder = with_sites(|site| if site == 1 { f64::NAN } else { 1.0 });
    folder.run("solve sites.csv --site site --missing drop -o m.json", 0);
    assert_eq!(provenance(&folder)["sites"], json!(["north", "south"]));
}

#[cfg(target_os = "linux")]
#[test]
fn more_agents_than_the_memory_holds_are_refused() {
    let folder = Folder::new();
    folder.write("wide.svm", "1 1:1 9000000:1\n2 2:1\n");
    folder.refuses("solve wide.svm --agents 100000", "more memory than it can have");
}
