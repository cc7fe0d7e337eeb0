//! `--private`, with all sites in one process.

use crate::support::{Folder, ROWS, assert_lasso};

const SITES: &str = "solve sites.csv --site site --target y --private";

/// West has four rows, and the ward `icu` has two.
fn with_sites() -> Folder {
    let folder = Folder::new();
    folder.write_rows("sites.csv", "site,ward,a,y", |index, [a, ..], y| {
        let site = if index < 4 { "west" } else { ["north", "east", "south"][index % 3] };
        let ward = if index >= ROWS - 2 { "icu" } else { ["day", "night"][index % 2] };
        format!("{site},{ward},{a},{y}")
    });
    folder
}

#[test]
fn a_private_lasso_is_optimal_also_over_bad_links() {
    let folder = Folder::new();
    for faults in ["", "--algorithm newton", "--message-loss 0.3", "--cut-link 0,1@1"] {
        let ran =
            folder.run(&format!("solve data.csv --agents 4 --l1 0.1 --private --json {faults}"), 0);
        let fit = ran.json();
        assert_lasso(&fit, 0.1, 0..ROWS);
        assert!(
            fit["private"] == true
                && fit["algorithm"] == "newton"
                && !ran.stderr.contains("no effect")
        );
    }
    assert_eq!(folder.json("solve data.csv")["private"], false);
    assert!(folder.json("path data.csv --agents 3 --values 5 --private")["best"].is_u64());
    let lost = folder.run("solve data.csv --agents 4 --private --stop-agent 2@1", 3);
    assert!(!lost.says("agent 2 cannot be reached").stderr.contains("continue"));
}

#[test]
fn a_refusal_names_the_site_and_the_flag() {
    let folder = with_sites();
    for faults in ["", "--message-loss 0.1"] {
        folder.refuses(&format!("{SITES} {faults}"), "site west refuses a private fit: --min-rows");
        folder.refuses(&format!("{SITES} {faults} --min-rows 4"), "\"ward\" has a value in fewer");
        folder.json(&format!("{SITES} {faults} --min-rows 4 --min-cell 1"));
    }
    folder.refuses("path sites.csv --site site --private", "site west refuses");
    for (flags, words) in [
        ("--site-intercepts", "--site-intercepts"),
        ("--on-agent-loss continue", "never goes on"),
        ("--no-finish", "runs no ADMM"),
        ("--plain", "runs no ADMM"),
        ("--algorithm nids", "cannot be masked"),
        ("--min-sites 5", "--min-sites"),
        ("--loss quantile", "quantile"),
    ] {
        folder.refuses(&format!("{SITES} {flags}"), words);
    }
    folder.refuses("solve data.csv --min-rows 5", "--private");
}

#[test]
fn the_report_and_the_warnings_say_nothing_of_one_site() {
    let folder = Folder::new();
    folder.write_rows("sites.csv", "site,b,y", |index, [_, b, _], y| {
        format!(
            "{},{},{y}",
            ["north", "east", "south"][index % 3],
            if index % 3 == 0 { 1e3 * b } else { b }
        )
    });
    for command in ["solve", "path --values 3"] {
        for (flag, shows) in [("", true), ("--private", false)] {
            let ran = folder
                .run(&format!("{command} sites.csv --site site --report page.html {flag}"), 0);
            let page = folder.read("page.html").unwrap();
            assert!(page.contains("north") && page.contains("each agent") == shows);
            assert_eq!(ran.stderr.contains("times larger"), shows);
        }
    }
}
