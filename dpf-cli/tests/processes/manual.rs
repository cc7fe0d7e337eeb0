//! Runs the commands of docs/deployment.md, with loopback in place of the sites' hosts.

use crate::sites::{NAMES, common_result, free_address};
use crate::support::{DPF, Folder, assert_same_model};
use std::fs;

/// The lines of the shell blocks below a heading, up to the next of its level.
fn commands(heading: &str) -> Vec<String> {
    let manual = concat!(env!("CARGO_MANIFEST_DIR"), "/../docs/deployment.md");
    let manual = fs::read_to_string(manual).unwrap();
    let section = manual.split("\n## ").find(|section| section.starts_with(heading)).unwrap();
    let blocks = section.split("```sh\n").skip(1).map(|rest| rest.split("```").next().unwrap());
    let mut script = blocks.collect::<String>().replace("\\\n", "");
    for name in NAMES.iter().chain(&["hub"]) {
        script = script.replace(&format!("{name}.example.org:7101"), &free_address().to_string());
    }
    assert!(!script.contains("example"), "{script}");
    script.lines().map(|line| line.split('#').next().unwrap().trim().to_owned()).collect()
}

/// Runs each command, at all four sites at once if it names `$site`, and returns the folder.
fn follow(commands: &[String]) -> Folder {
    let folder = Folder::new();
    for (site, name) in NAMES.iter().enumerate() {
        fs::copy(folder.path(&format!("part-{site}.csv")), folder.path(&format!("{name}.csv")))
            .unwrap();
    }
    let (mut agents, mut checks) = (Vec::new(), 0);
    for command in commands {
        let command = command.strip_prefix("dpf ").expect("the manual needs only dpf");
        let sites = if command.contains("$site") { &NAMES[..] } else { &[""] };
        let start = |flags| {
            let start =
                |site| folder.spawn(DPF, &format!("{} {flags}", command.replace("$site", site)));
            Vec::from_iter(sites.iter().copied().map(start))
        };
        if command.starts_with("agent") {
            agents.extend(start("--json"));
            continue;
        }
        for ended in start("").into_iter().map(|process| process.end()) {
            assert!(ended.status == Some(0) && !ended.out.contains("warning"), "{ended:?}");
            checks += ended.out.matches("ok       the link to").count();
        }
    }
    assert_eq!(checks, if commands.iter().any(|it| it.contains("check --id")) { 8 } else { 0 });
    let mut expected = folder.solve(&[0, 1, 2, 3]);
    expected["agents"] = agents.len().into();
    assert_same_model(&common_result(agents, 0), &expected, 1e-6);
    folder
}

#[test]
fn four_files_become_a_network_with_tls() {
    let folder = follow(&commands("From four files"));
    assert_eq!(folder.spawn(DPF, "predict north.json east.csv").end().status, Some(0));
}

#[test]
fn sites_make_their_own_keys() {
    let rest = commands("From four files").split_off(1);
    follow(&[commands("Sites that make their own keys"), rest].concat());
}

#[test]
fn sites_only_dial_a_hub() {
    follow(&commands("Sites that only dial"));
}
