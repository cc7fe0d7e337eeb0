//! Project chores: `cargo xtask TASK`.

mod semver;

use std::ffi::OsString;
use std::io;
use std::path::Path;
use std::process::{Command, ExitCode, ExitStatus};

const USAGE: &str = "\
Usage: cargo xtask TASK [OPTIONS]

Tasks:
  bench    Reproduce the paper's experiments, into target/bench/
  peers    Compare dpf with other solvers
  scaling  Measure growth, memory and what each shortcut saves
  semver   Check that the libraries keep the API of each release

`cargo xtask TASK --help` lists a task's options.";

/// The backends that the default build leaves out. Each is a feature of the same name.
const OPTIONAL_BACKENDS: [&str; 2] = ["nalgebra", "ndarray"];

fn main() -> ExitCode {
    let mut arguments = std::env::args_os().skip(1);
    let (task, options): (_, Vec<_>) = (arguments.next(), arguments.collect());
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let cargo = || {
        let mut cargo = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
        cargo.current_dir(&root);
        cargo
    };
    let status = match task.as_ref().and_then(|task| task.to_str()) {
        Some("bench") => bench(cargo(), "paper", &options),
        Some(task @ ("peers" | "scaling")) => bench(cargo(), task, &options),
        Some("semver") => semver::check(cargo, &root.join("target"), &options),
        Some("help" | "--help" | "-h") => {
            println!("{USAGE}");
            return ExitCode::SUCCESS;
        }
        _ => {
            eprintln!("error: name a task\n\n{USAGE}");
            return ExitCode::from(2);
        }
    };
    match status {
        Ok(status) => {
            ExitCode::from(status.code().and_then(|code| code.try_into().ok()).unwrap_or(1))
        }
        Err(error) => {
            eprintln!("error: cannot run the task: {error}");
            ExitCode::FAILURE
        }
    }
}

fn bench(mut cargo: Command, subcommand: &str, options: &[OsString]) -> io::Result<ExitStatus> {
    cargo.args(["run", "--release", "--package", "dpf-bench"]);
    let words: Vec<_> = options.iter().map(|option| option.to_string_lossy()).collect();
    if let Some(backend) = optional_backend(&words) {
        cargo.args(["--features", backend]);
    }
    cargo.args(["--", subcommand]).args(options).status()
}

/// The backend that `--backend NAME` or `--backend=NAME` asks for, if it needs a feature.
fn optional_backend(options: &[impl AsRef<str>]) -> Option<&'static str> {
    let words = options.iter().flat_map(|option| option.as_ref().split('='));
    let name = words.skip_while(|&word| word != "--backend").nth(1)?;
    OPTIONAL_BACKENDS.into_iter().find(|&backend| backend == name)
}

#[cfg(test)]
mod tests {
    use super::optional_backend;

    #[test]
    fn a_backend_is_found_in_either_spelling() {
        assert_eq!(optional_backend(&["--quick", "--backend", "ndarray"]), Some("ndarray"));
        assert_eq!(optional_backend(&["--backend=nalgebra"]), Some("nalgebra"));
        assert_eq!(optional_backend(&["--backend", "faer", "--output", "ndarray"]), None);
    }
}
