//! What holds for the source of every library.

use std::fs;
use std::path::{Path, PathBuf};

/// The crates that are programs, and so have flags.
const PROGRAMS: [&str; 2] = ["dpf-cli", "dpf-bench"];
/// The options of cargo, maturin and srun that the libraries mention.
const OF_OTHER_PROGRAMS: [&str; 4] = ["all-features", "example", "extras", "mpi"];

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn rust_files(path: PathBuf) -> Vec<PathBuf> {
    match path.is_dir() {
        true => entries(&path).flat_map(rust_files).collect(),
        false => Vec::from_iter(path.extension().is_some_and(|it| it == "rs").then_some(path)),
    }
}

/// It also finds a flag that `format!` completes, or whose name is on the next line.
fn names_a_flag(line: &str) -> bool {
    line.match_indices("--").any(|(at, _)| {
        let (before, after) = (&line[..at], &line[at + 2..]);
        let name = after.split(|it: char| !it.is_alphanumeric() && it != '-').next().unwrap();
        !before.ends_with(|it: char| it.is_alphanumeric() || it == '-')
            && after.starts_with(|it: char| it.is_ascii_lowercase() || it == '{' || it == '\\')
            && !OF_OTHER_PROGRAMS.contains(&name)
    })
}

#[test]
fn flags_are_told_from_other_dashes() {
    for line in ["give --tol", "`--l1`", "\"--{name}\"", "{}--site-name", "give --\\"] {
        assert!(names_a_flag(line), "{line}");
    }
    for line in ["| --- |", "a -- b", "a--b", "srun --mpi=pmix"] {
        assert!(!names_a_flag(line), "{line}");
    }
}

#[test]
fn no_library_names_a_flag() {
    let is_library = |folder: &PathBuf| {
        let name = folder.file_name().unwrap().to_string_lossy();
        name.starts_with("dpf-") && !PROGRAMS.contains(&&*name)
    };
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let libraries: Vec<_> = entries(root).filter(is_library).collect();
    assert!(!libraries.is_empty());
    let mut found = Vec::new();
    for library in libraries {
        for file in rust_files(library.join("src")).into_iter().chain([library.join("README.md")]) {
            let text = fs::read_to_string(&file).unwrap();
            let lines = text.lines().zip(1..).filter(|(line, _)| names_a_flag(line));
            found.extend(lines.map(|(line, at)| format!("{}:{at}: {line}", file.display())));
        }
    }
    assert!(found.is_empty(), "use `dpf_text::spelling::Setting` in\n{}", found.join("\n"));
}
