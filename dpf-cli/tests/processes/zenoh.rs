//! Four processes that share a network file.

use crate::sites::{NAMES, SLOW, Sites, TLS, common_result};
use crate::support::{Process, assert_same_model, rows};
use serde_json::json;

const ALL: [usize; 4] = [0, 1, 2, 3];

#[track_caller]
fn assert_errors(agents: Vec<Process>, status: i32, words: &str) {
    agents.into_iter().for_each(|agent| agent.end().assert_error(status, words));
}

fn with_tls(sites: &Sites) {
    sites.certify("ca", &NAMES);
    sites.folder.write("net.toml", &(sites.plaintext.replace("tcp/", "tls/") + TLS));
}

#[test]
fn four_unequal_files_give_the_answer_of_one_process_and_no_row_travels() {
    let sites = Sites::new();
    let one_by_one =
        [2, 0, 3, 1].map(|site| (sites.start(site, ""), sites.wait_for_listener(site)).0);
    assert_same_model(&common_result(one_by_one.into(), 0), &sites.folder.solve(&ALL), 1e-9);
    assert!(sites.relay.has_carried(b"clinic"), "the relay should see the plain handshake");
    let is_sent = |cell: &String| {
        sites.relay.has_carried(cell.as_bytes())
            || sites.relay.has_carried(&cell.parse::<f64>().unwrap().to_le_bytes())
    };
    assert!(
        !ALL.into_iter()
            .flat_map(rows)
            .any(|[dose, weight, _, y]| [dose, weight, y].iter().all(is_sent))
    );
}

#[test]
fn a_killed_agent_is_named_by_all() {
    let sites = Sites::new();
    let others =
        sites.harm_mid_run(&format!("{SLOW} --timeout 5"), |agents| drop(agents.remove(2)));
    assert_errors(others, 3, "agent south cannot be reached");
}

#[test]
fn a_killed_root_is_left_out_if_the_flag_says_so() {
    let (sites, flags) =
        (Sites::new(), format!("{SLOW} --timeout 5 --root east --on-agent-loss continue"));
    let agents = sites.harm_mid_run(&flags, |agents| drop(agents.remove(0)));
    agents.iter().for_each(|agent| agent.wait_for("building a new tree without agent east"));
    let result = common_result(agents, 0);
    assert_eq!(result["missing"], json!(["east"]));
    assert_same_model(&result, &sites.folder.solve(&[1, 2, 3]), 1e-3);
}

#[test]
fn a_restarted_agent_lets_the_run_finish() {
    for site in [0, 2] {
        let (sites, flags) = (Sites::new(), format!("{SLOW} --root east"));
        let mut agents = sites.harm_mid_run(&flags, |agents| drop(agents.remove(site)));
        agents.push(sites.start(site, &flags));
        agents[0].wait_for(&format!("agent {} has restarted", NAMES[site]));
        assert_same_model(&common_result(agents, 0), &sites.folder.solve(&ALL), 1e-3);
    }
}

#[test]
fn ctrl_c_at_one_agent_gives_all_the_result_so_far() {
    let sites = Sites::new();
    let agents =
        sites.harm_mid_run("--plain --tol 0 --max-iter 1e12", |agents| agents[1].signal("INT"));
    assert_eq!(common_result(agents, 1)["status"], "interrupted");
}

#[test]
fn a_bad_file_stops_everyone_and_its_cells_stay_at_home() {
    let sites = Sites::new();
    sites.folder.write("part-1.csv", "dose,weight,clinic,y\n1,2,hill,3\n1,inf,hill,4\n");
    let mut agents = sites.start_all("");
    agents.remove(1).end().assert_error(2, "part-1.csv");
    assert_errors(agents, 3, "agent north failed");
    assert!(!sites.relay.has_carried(b"part-1.csv"));
}

#[test]
fn other_options_or_links_stop_everyone() {
    let sites = Sites::new();
    sites.folder.write("other.toml", &sites.plaintext.replace(r#", ["west", "east"]"#, ""));
    for (file, flags, words) in [
        ("net.toml", "--l2 0.5", "agent west has l2 0.5"),
        ("other.toml", "", "agent west has the links"),
    ] {
        let mut agents: Vec<_> = (0..3).map(|site| sites.start(site, "--timeout 10")).collect();
        agents.push(sites.start_from(file, 3, &format!("{flags} --timeout 10")));
        assert_errors(agents, 2, words);
    }
}

#[test]
fn an_agent_that_its_neighbour_does_not_list_is_told_so() {
    let sites = Sites::new();
    sites.folder.write("other.toml", &sites.plaintext.replace("west", "sunset"));
    let agents =
        vec![sites.start(3, "--timeout 5"), sites.start_from("other.toml", 0, "--timeout 5")];
    assert_errors(agents, 2, r#"agent east has the agents ["east", "north", "south", "sunset"]"#);
}

#[test]
fn mutual_tls_gives_the_same_answer_and_hides_the_messages() {
    let sites = Sites::new();
    with_tls(&sites);
    assert_same_model(&common_result(sites.start_all(""), 0), &sites.folder.solve(&ALL), 1e-9);
    assert!(!sites.relay.has_carried(b"clinic"));
    std::fs::remove_file(sites.folder.path("west.key")).unwrap();
    sites.start(3, "").end().assert_error(2, "west.key");
}

#[test]
#[cfg(target_os = "linux")]
fn zenoh_has_no_thread_that_reads_a_tls_stream_while_another_writes_it() {
    let sites = Sites::new();
    with_tls(&sites);
    let agents = [0, 1].map(|site| sites.start(site, ""));
    agents[0].wait_for("arrived: agents east, north");
    let names = agents[0].thread_names();
    let has = |prefix: &str| names.iter().any(|name| name.starts_with(prefix));
    assert!(has("tx-") && !has("rx-"), "{names:?}");
}

#[test]
fn a_peer_with_no_valid_certificate_gets_nothing() {
    let sites = Sites::new();
    with_tls(&sites);
    sites.certify("other-ca", &["west"]);
    sites.folder.write("plain.toml", &sites.plaintext);
    let flags = "--timeout 5 --on-agent-loss continue";
    for file in ["net.toml", "plain.toml"] {
        let members = (0..3).map(|site| sites.start(site, flags)).collect();
        // With another seed, the first message to get through either way would end in a mismatch.
        let outsider = sites.start_from(file, 3, &format!("{flags} --seed 1"));
        outsider.end().assert_error(3, "agents east, north, south cannot be reached");
        let result = common_result(members, 0);
        assert_eq!(result["missing"], json!(["west"]));
        assert_same_model(&result, &sites.folder.solve(&[0, 1, 2]), 1e-9);
    }
}
