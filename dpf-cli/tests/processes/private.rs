//! Private fits on real sites, against one process with the pooled rows.

use crate::sites::{NAMES, Sites, TLS, common_result, free_address};
use crate::statistics::{assert_same_numbers, write_files};
use crate::support::{DPF, Process};
use serde_json::Value;

/// One site has seven rows.
const PRIVATE: &str = "--private --min-rows 7";
const MODEL: &str = "--target dead --loss logistic --ignore class --json";

/// The sites' files, and a network with TLS that `dpf network init` makes of these `addresses`.
fn network(addresses: &str) -> Sites {
    let sites = Sites::new();
    write_files(&sites);
    let made = sites.folder.spawn(DPF, &format!("network init {addresses} --folder tls")).end();
    assert_eq!(made.status, Some(0), "{made:?}");
    sites
}

fn start(sites: &Sites, name: &str, flags: &str) -> Process {
    let rows = if name == "hub" { "--relay".into() } else { format!("{name}.csv") };
    sites.folder.spawn(DPF, &format!("agent {rows} --network tls/net.toml --id {name} {flags}"))
}

fn with_hub() -> (Sites, Vec<&'static str>) {
    let outbound = NAMES.map(|name| format!("{name}=outbound")).join(" ");
    (network(&format!("hub={} {outbound}", free_address())), [&NAMES[..], &["hub"]].concat())
}

fn ring() -> (Sites, Vec<&'static str>) {
    (network(&NAMES.map(|name| format!("{name}={}", free_address())).join(" ")), NAMES.into())
}

#[test]
fn sites_that_only_dial_a_hub_get_the_pooled_answer_and_so_does_a_ring() {
    for (sites, names) in [with_hub(), ring()] {
        let run = |flags: &str| {
            let flags = format!("{MODEL} {PRIVATE} {flags} --audit {{id}}.jsonl");
            common_result(names.iter().map(|name| start(&sites, name, &flags)).collect(), 0)
        };
        let pooled = |command: &str| {
            sites
                .folder
                .spawn(DPF, &format!("{command} pooled.csv --site site {MODEL}"))
                .end()
                .result(0)
        };
        let (found, expected) = (run(""), pooled("solve"));
        assert!(found["private"] == true && found["standard_errors"].is_array(), "{found}");
        for field in ["features", "intercept", "coefficients", "standard_errors", "rows"] {
            assert_same_numbers(&found[field], &expected[field]);
        }

        let path = "--values 5 --folds 2";
        let (found, expected) = (run(&format!("--path {path}")), pooled(&format!("path {path}")));
        let points = |result: &Value, field: &str| -> Value {
            result["path"].as_array().unwrap().iter().map(|point| point[field].clone()).collect()
        };
        assert!(found["best"].is_u64(), "{found}");
        for field in ["l1", "objective"] {
            assert!(points(&found, field)[4].is_f64());
            assert_same_numbers(&points(&found, field), &points(&expected, field));
        }

        // Both runs are on record.
        let log = sites.folder.read("west.jsonl");
        assert!(log.contains("standard errors") && log.contains("validation losses"));
    }
}

#[test]
fn a_site_that_refuses_says_why_and_the_others_say_who() {
    let (sites, names) = with_hub();
    let agents: Vec<_> =
        names.iter().map(|it| start(&sites, it, &format!("{MODEL} --private"))).collect();
    for (name, ended) in names.into_iter().zip(agents.into_iter().map(Process::end)) {
        ended.assert_error(2, "site north refuses");
        assert_eq!(ended.err.contains("--min-rows"), name == "north", "{ended:?}");
        assert!(!ended.err.contains("could swap"));
    }
}

#[test]
fn a_dry_run_tells_what_would_leave_and_meets_nobody() {
    let sites = Sites::new();
    write_files(&sites);
    let dry_run = |flags: &str| {
        let own = "agent north.csv --network net.toml --id north --target y --dry-run";
        sites.folder.spawn(DPF, &format!("{own} {flags}")).end()
    };
    let told = dry_run(&format!("{PRIVATE} --json")).result(0);
    let [clear, withheld] = ["clear", "withheld"].map(|field| told[field].to_string());
    assert!(
        clear.contains(r#"\"class\" is text: \"a\"""#) && clear.contains("NOT signed"),
        "{told}"
    );
    assert!(!clear.contains("rows)") && withheld.contains(r#"\"b\" in column \"class\" (2 rows)"#));
    let refused = dry_run("--private");
    assert!(refused.status == Some(2) && refused.err.contains("--min-rows"), "{refused:?}");
    assert!(dry_run("").out.contains("\"b\" (2 rows)"));
    assert!(!sites.relay.has_carried(&[0]));
}

#[test]
fn without_tls_all_are_warned_and_a_lost_site_ends_the_fit() {
    let sites = Sites::new();
    for agent in sites.start_all(PRIVATE) {
        let ended = agent.end();
        assert!(ended.result(0)["private"] == true && ended.err.contains("a relay could swap"));
    }
    let sites = Sites::new();
    let flags = format!("{PRIVATE} --timeout 5 --loss huber");
    for agent in sites.harm_mid_run(&flags, |agents| drop(agents.remove(2))) {
        agent.end().assert_error(3, "agent south cannot be reached");
    }
}

#[test]
fn a_certificate_of_another_name_is_refused_even_where_names_are_not_bound() {
    let sites = Sites::new();
    sites.certify("ca", &["east"]);
    let shared = sites.plaintext.replace("tcp/", "tls/") + &TLS.replace("{id}", "east");
    sites.folder.write("net.toml", &shared);
    sites
        .start(1, PRIVATE)
        .end()
        .assert_error(2, "is for \"east\", and cannot be used as \"north\"");
}
