use crate::support::Folder;
use std::process::Stdio;

#[test]
fn bad_flags_are_refused_before_any_file_is_read() {
    let folder = Folder::new();
    folder.write("net.edges", "north east\neast south\n");
    for (flags, words) in [
        ("--l1 -1", "not negative"),
        ("--l2 nan", "finite"),
        ("--l1 0,5", "decimal point"),
        ("--agents 0", "at least 1"),
        ("--quantile 0.2", "--loss quantile"),
        ("--huber-delta 2", "--loss huber"),
        ("--step 1", "--algorithm"),
        ("--algorithm nids --sigma 1", "--step"),
        ("--algorithm nids --message-loss 0.1", "dpf only"),
        ("--backend abacus", "this build has"),
        ("--graph rnig", "ring"),
        ("--graph net.edges --agents 5", "3 nodes"),
        ("--graph net.edges --root west", "north, east, south"),
        ("--radius 2", "positions"),
        ("--stop-agent 1", "@"),
        ("--output nowhere/model.json", "no folder"),
        ("--output .", "folder"),
        ("--output same --report ./same", "also --output"),
    ] {
        folder.refuses(&format!("solve absent.csv {flags}"), words);
    }
    folder.refuses("path absent.csv --l1 1", "chooses l1");
    folder.refuses("path absent.csv --folds 0 --output model.json", "--folds 0");
    folder.refuses("compare absent.csv --plain", "dpf-plain");
    folder.refuses("solve - --target-file -", "only once");
}

#[test]
fn a_refusal_overwrites_nothing() {
    let folder = Folder::new();
    let data = folder.read("data.csv");
    folder.write("model.json", "old");
    folder.refuses("solve data.csv --target absent --output model.json", "absent");
    folder.refuses("solve data.csv --output model.json --report ./data.csv", "also an input");
    folder.refuses("predict model.json data.csv --output model.json", "also an input");
    folder.refuses("graph data.csv --svg data.csv", "also an input");
    assert_eq!(
        (folder.read("model.json").unwrap().as_str(), folder.read("data.csv")),
        ("old", data)
    );
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = Folder::new();
    for arguments in ["solve data.csv", "graph ring --json", "completions bash"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let status = folder.command(arguments).stdout(writer).stderr(Stdio::null()).status();
        assert!(status.unwrap().success(), "{arguments}");
    }
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let folder = Folder::new();
    folder.write_rows("evil.csv", "a\u{1b}[2J,b\u{9b}1m,y\u{202e}", |_, [a, b, _], y| {
        format!("{a},{b},{y}")
    });
    for (flags, exit) in [("", 0), ("--json", 0), ("--target absent", 2)] {
        let ran = folder.run(&format!("solve evil.csv {flags}"), exit);
        let shown = ran.stdout + &ran.stderr;
        assert!(shown.contains("[2J") && !shown.contains(['\u{1b}', '\u{9b}', '\u{202e}']));
    }
    assert_eq!(folder.json("solve evil.csv")["target"], "y\u{202e}");
    folder.run("solve \u{1b}[2J.csv", 2).says(r"\u{1b}[2J.csv");
}

#[test]
fn help_has_examples_and_completions_know_the_flags() {
    let folder = Folder::new();
    for command in ["solve", "path", "predict", "compare", "graph"] {
        let help = folder.run(&format!("{command} --help"), 0).stdout;
        assert!(help.split_once("Examples:").unwrap().1.contains(&format!("dpf {command}")));
    }
    for shell in ["bash", "zsh", "fish"] {
        assert!(folder.run(&format!("completions {shell}"), 0).stdout.contains("huber-delta"));
    }
    assert!(folder.run("--version", 0).stdout.contains(dpf_linalg::simd_level()));
}
