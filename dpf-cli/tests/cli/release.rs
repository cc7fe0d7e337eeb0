//! What each release wrote and printed. Never edit those files: every later release must hold to
//! them.

use crate::support::Folder;
use serde_json::Value;
use std::path::Path;

const RELEASES: [&str; 3] = ["0.1.0", "0.1.1", "0.1.2"];
/// These fields stay, but their values are costs, or depend on the machine.
const COSTS: [&str; 11] = [
    "stages",
    "gap",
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

fn with_files_of(release: &str) -> Folder {
    let kept = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/cli/release-{release}"));
    let folder = Folder::new();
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
                // Warnings may be added and reworded.
                if field == "warnings" && now.is_array() {
                    continue;
                }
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

fn assert_repeats(release: &str, run: &Value) {
    let (arguments, folder) = (run["arguments"].as_str().unwrap(), with_files_of(release));
    let tolerance = match arguments {
        _ if arguments.starts_with("predict") => Some(1e-12),
        // That release drew other folds, so only the fields are compared, not their values.
        _ if release == "0.1.0" && arguments.contains("--folds 3") => None,
        _ => Some(1e-4),
    };
    assert_keeps(&folder.json(arguments), &run["printed"], tolerance, arguments);
    if let Some((_, model)) = arguments.split_once("--output ") {
        let [now, then] = [folder, with_files_of(release)].map(|it| it.read(model).unwrap());
        let [now, then] = [now, then].map(|text| serde_json::from_str(&text).unwrap());
        assert_keeps(&now, &then, tolerance, model);
    }
}

#[test]
fn their_commands_give_their_answers_and_their_models_their_predictions() {
    for release in RELEASES {
        for line in with_files_of(release).read("runs.jsonl").unwrap().lines() {
            assert_repeats(release, &serde_json::from_str(line).unwrap());
        }
    }
}

#[test]
fn every_command_still_has_its_flags() {
    for folder in RELEASES.map(with_files_of) {
        for line in folder.read("flags.txt").unwrap().lines() {
            let (command, flags) = line.split_at(line.find(" --").unwrap());
            let help = folder.run(&format!("{command} --help"), 0).stdout;
            for flag in flags.split_whitespace() {
                assert!(help.split_whitespace().any(|word| word == flag), "{command} lacks {flag}");
            }
        }
    }
}
