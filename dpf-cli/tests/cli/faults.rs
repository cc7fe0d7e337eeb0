use crate::support::{Folder, ROWS, assert_lasso, number};
use serde_json::json;

#[test]
fn lost_messages_and_links_cost_traffic_but_not_the_optimum() {
    let folder = Folder::new();
    let sound = folder.json("solve data.csv --l1 0.05 --message-loss 0");
    for faults in ["--message-loss 0.3", "--root 0 --cut-link 0,1@3"] {
        let fit = folder.json(&format!("solve data.csv --l1 0.05 {faults}"));
        assert_lasso(&fit, 0.05, 0..ROWS);
        assert!(number(&fit["messages"]) > number(&sound["messages"]), "{faults}");
    }
}

#[test]
fn a_lost_site_stops_the_run_or_is_left_out() {
    let folder = Folder::new();
    folder.write_rows("sites.csv", "town,a,b,c,y", |index, [a, b, c], y| {
        format!("{},{a},{b},{c},{y}", ["Ely", "Rye", "Wye"][index % 3])
    });
    folder.write("net.edges", "Wye Ely\nEly Rye\nRye Wye\n");
    let command = "solve sites.csv --site town --l1 0.05 --stop-agent Rye@3";
    folder.run(command, 3).says("1 (Rye)").says("--on-agent-loss continue");
    for (graph, name) in [("ring", "1"), ("net.edges", "Rye")] {
        let fit = folder.json(&format!("{command} --graph {graph} --on-agent-loss continue"));
        assert_eq!(fit["missing"], json!([name]));
        assert_lasso(&fit, 0.05, (0..ROWS).filter(|index| index % 3 != 1));
    }
    folder.refuses("solve sites.csv --site town --agents 4", "3 sites");
}

#[test]
fn a_split_network_fails() {
    Folder::new().run("solve data.csv --graph line --cut-link 1,2@3", 3).says("cannot be reached");
}

#[test]
fn a_split_names_the_smaller_side_and_offers_no_false_remedy() {
    let folder = Folder::new();
    for (fault, lost) in [("--cut-link 3,4@5", "agent 4"), ("--stop-agent 1@5", "agents 0, 1")] {
        for policy in ["stop", "continue"] {
            let command =
                format!("solve data.csv --graph line --agents 5 {fault} --on-agent-loss {policy}");
            let ran = folder.run(&command, 3);
            ran.says(&format!("{lost} cannot be reached"));
            for words in ["majority", "--on-agent-loss"] {
                assert!(!ran.stderr.contains(words), "{}", ran.stderr);
            }
        }
    }
}

#[test]
fn the_default_timeout_outlasts_heavy_loss() {
    let folder = Folder::new();
    let command = "solve data.csv --l1 0.05 --agents 2 --graph line --message-loss";
    assert_lasso(&folder.json(&format!("{command} 0.9")), 0.05, 0..ROWS);
    folder.run(&format!("{command} 0.9 --timeout 1"), 3).says("a longer --timeout");
    assert!(!folder.run(&format!("{command} 1"), 3).stderr.contains("--timeout"));
}

#[test]
fn faults_that_cannot_strike_are_pointed_out() {
    let folder = Folder::new();
    folder.run("solve data.csv --stop-agent 1@90000", 0).says("had no effect");
    folder.refuses("solve data.csv --cut-link 0,2@3", "no link");
    folder.refuses("solve data.csv --stop-agent 9@3", "no node");
}
