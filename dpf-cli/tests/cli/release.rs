//! What release 0.1.0 wrote and printed. Never edit those files: every later release must hold to
//! them.

use crate::support::Folder;
use serde_json::Value;
use std::path::Path;

const RUNS: &str = include_str!("release-0.1.0/runs.jsonl");
const FLAGS: &str = include_str!("release-0.1.0/flags.txt");
/// These fields stay, but their values are costs, or depend on the machine.
const COSTS: [&str; 9] = [
    "iterations",
    "finishing_steps",
    "rounds",
    "messages",
    "bytes",
    "seconds",
    "error",
    "backend",
    "simd",
];

fn with_its_files() -> Folder {
    let (folder, kept) =
        (Folder::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/release-0.1.0"));
    for file in kept.read_dir().unwrap().flatten() {
        folder.write(
            file.file_name().to_str().unwrap(),
            &std::fs::read_to_string(file.path()).unwrap(),
        );
    }
    folder
}

/// `now` has every field of `then`, of the same kind, and with a `tolerance` the same value.
fn assert_keeps(now: &Value, then: &Value, tolerance: Option<f64>, place: &str) {
    match (now, then) {
        (Value::Object(now), Value::Object(then)) => {
            for (field, then) in then {
                let now = now.get(field).unwrap_or_else(|| panic!("{place} lacks {field}"));
                let tolerance = tolerance.filter(|_| !COSTS.contains(&field.as_str()));
                assert_keeps(now, then, tolerance, &format!("{place}, {field}"));
            }
        }
        (Value::Array(now), Value::Array(then)) if now.len() == then.len() => {
            now.iter().zip(then).for_each(|(now, then)| assert_keeps(now, then, tolerance, place));
        }
        (Value::Number(now), Value::Number(then)) => {
            let (now, then) = (now.as_f64().unwrap(), then.as_f64().unwrap());
            let is_near = |tolerance| (now - then).abs() <= tolerance * (1.0 + then.abs());
            assert!(tolerance.is_none_or(is_near), "{place}: {now} was {then}");
        }
        (Value::String(_), Value::String(_)) if tolerance.is_none() => {}
        _ => assert_eq!(now, then, "{place}"),
    }
}

#[test]
fn its_commands_give_its_answers_and_its_models_their_predictions() {
    for line in RUNS.lines() {
        let (run, folder): (Value, _) = (serde_json::from_str(line).unwrap(), with_its_files());
        let arguments = run["arguments"].as_str().unwrap();
        let tolerance = match arguments {
            _ if arguments.starts_with("predict") => Some(1e-12),
            // Release 0.1.0 drew other folds, so only the fields are compared, not their values.
            _ if arguments.contains("--folds 3") => None,
            _ => Some(1e-4),
        };
        assert_keeps(&folder.json(arguments), &run["printed"], tolerance, arguments);
        if let Some((_, model)) = arguments.split_once("--output ") {
            let [now, then] = [folder, with_its_files()].map(|it| it.read(model).unwrap());
            let [now, then] = [now, then].map(|text| serde_json::from_str(&text).unwrap());
            assert_keeps(&now, &then, tolerance, model);
        }
    }
}

#[test]
fn every_command_still_has_its_flags() {
    let folder = Folder::new();
    for (command, flags) in FLAGS.lines().map(|line| line.split_once(' ').unwrap()) {
        let help = folder.run(&format!("{command} --help"), 0).stdout;
        for flag in flags.split(' ') {
            assert!(help.split_whitespace().any(|word| word == flag), "{command} lacks {flag}");
        }
    }
}
