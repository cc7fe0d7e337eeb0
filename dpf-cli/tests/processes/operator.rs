//! What the operator of a site is told, and the agents that must not be taken for lost.

use crate::relay::Relay;
use crate::sites::{NAMES, SLOW, Sites, common_result, free_address};
use crate::support::{DPF, PATH, assert_same_model, assert_same_path, wait_until};
use serde_json::json;
use std::time::{Duration, Instant};

const ALL: [usize; 4] = [0, 1, 2, 3];

#[test]
fn a_waiting_agent_says_who_is_absent_and_why() {
    let (sites, absent) = (Sites::new(), free_address());
    let unheard = sites.plaintext.replace(&sites.entrances[2].to_string(), &absent.to_string());
    sites.folder.write("net.toml", &unheard);
    let mut agents = Vec::from([0, 1, 3].map(|site| sites.start(site, "--timeout 600")));
    // East is no neighbour of south.
    let line =
        format!("south (nothing listens at tcp/{absent}); arrived: agents east, north, west");
    agents.iter().for_each(|agent| agent.wait_for(&line));
    agents.push(sites.start(2, ""));
    assert_same_model(&common_result(agents, 0), &sites.folder.solve(&ALL), 1e-9);
}

#[test]
fn a_site_that_reads_for_longer_than_the_timeout_is_kept() {
    let sites = Sites::new();
    let rows = sites.folder.replace_by_pipe("part-2.csv");
    let agents = sites.start_all("--timeout 4 --on-agent-loss continue");
    agents[0].wait_for("agent south is still reading");
    std::thread::sleep(Duration::from_secs(4));
    sites.folder.write("part-2.csv", &rows);
    let result = common_result(agents, 0);
    assert_eq!(result["missing"], json!([]));
    assert_same_model(&result, &sites.folder.solve(&ALL), 1e-9);
}

#[test]
fn a_site_that_still_reads_ends_with_the_others() {
    let sites = Sites::new();
    sites.folder.replace_by_pipe("part-2.csv");
    std::fs::remove_file(sites.folder.path("part-0.csv")).unwrap();
    sites.start_all("").remove(2).end().assert_error(3, "agent east failed");
}

#[test]
fn a_frozen_site_is_named_within_two_timeouts() {
    let (sites, mut frozen_at) = (Sites::new(), Instant::now());
    let mut agents = sites.harm_mid_run(&format!("{SLOW} --timeout 5"), |agents| {
        agents[3].signal("STOP");
        frozen_at = Instant::now();
    });
    agents[..3].iter().for_each(|agent| agent.wait_for("agent west cannot be reached"));
    assert!(frozen_at.elapsed() < Duration::from_secs(10), "{:?}", frozen_at.elapsed());
    for ended in agents.drain(..3).map(|agent| agent.end()) {
        ended.assert_error(3, "agent west cannot be reached");
        assert!(ended.err.contains("and west has timed out"), "{ended:?}");
    }
}

#[test]
fn a_dead_link_is_avoided_at_once_and_the_report_draws_the_last_tree() {
    for dies_mid_run in [false, true] {
        let (sites, mut link) = (Sites::new(), Relay::default());
        // East and north reach each other only through `link`, which the tree needs.
        for (site, other) in [(0, 1), (1, 0)] {
            let [old, new] = [sites.entrances[other], link.entrance_to(sites.entrances[other])];
            let text = sites.plaintext.replace(&old.to_string(), &new.to_string());
            sites.folder.write(&format!("{}.toml", NAMES[site]), &text);
        }
        let mut link = dies_mid_run.then_some(link);
        let flags = format!("{SLOW} --root east --timeout 6000");
        sites.relay.hold_at(Some(crate::sites::MID_RUN_BYTES));
        let agents = vec![
            sites.start_from("east.toml", 0, &flags),
            sites.start_from("north.toml", 1, &flags),
            sites.start(2, &format!("{flags} --report fit.html")),
            sites.start(3, &flags),
        ];
        wait_until(|| sites.relay.is_holding().then_some(()));
        link.take();
        sites.relay.hold_at(None);
        agents.iter().for_each(|agent| agent.wait_for("the link between east and north is dead"));
        assert_same_model(&common_result(agents, 0), &sites.folder.solve(&ALL), 1e-3);
        let page = sites.folder.read("fit.html");
        assert!(page.contains("These links failed: east – north") && page.contains("Convergence"));
    }
}

#[test]
fn a_path_chooses_the_model_of_one_process() {
    let sites = Sites::new();
    let start = |site: usize, flags: &str| {
        let own = format!("part-{site}.csv --network net.toml --id {}", NAMES[site]);
        sites.folder.spawn(DPF, &format!("agent {own} --path {PATH} {flags}"))
    };
    let outputs = |site| format!("--output {site}.json --report {site}.html");
    let result = common_result(ALL.map(|site| start(site, &outputs(site))).into(), 0);
    assert_same_path(&result, &sites.folder.path_of(&ALL));
    assert!(sites.folder.read("2.html").contains("Cross-validation"));
    assert!(sites.folder.read("2.json").contains(&result["l1"].to_string()));

    let agents = ALL.map(|site| start(site, if site == 3 { "--ratio 0.5" } else { "" }));
    agents.into_iter().for_each(|agent| agent.end().assert_error(2, "agent west has the path"));
}

#[test]
fn all_sites_are_warned_of_other_units_and_of_one_file_at_two() {
    let sites = Sites::new();
    let warnings = || {
        let ended = sites.start_all("").into_iter().map(|agent| agent.end());
        Vec::from_iter(ended.inspect(|it| drop(it.result(0))).map(|it| it.err))
    };
    assert!(warnings().iter().all(|said| !said.contains("site ")));

    let in_grams =
        |[dose, weight, clinic, y]: [String; 4]| format!("{dose},{weight}e3,{clinic},{y}\n");
    let rows: String = crate::support::rows(2).map(in_grams).collect();
    sites.folder.write("part-2.csv", &format!("dose,weight,clinic,y\n{rows}"));
    sites.folder.write("part-1.csv", &sites.folder.read("part-3.csv"));
    for said in warnings() {
        assert!(said.contains("sites north and west hold the same rows"), "{said}");
        assert!(said.contains(r#""weight" is about 1000 times larger at site south"#), "{said}");
    }
}
