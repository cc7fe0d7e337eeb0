//! `cargo xtask semver`: whether programs written against the first release still build.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::{env, io};

/// The commit of release 0.1.0.
const BASELINE: &str = "42151e3";
/// The libraries of that release. A later one has nothing there to be compared with.
const RELEASED: [&str; 9] = [
    "dpf-baselines",
    "dpf-core",
    "dpf-data",
    "dpf-fit",
    "dpf-graph",
    "dpf-linalg",
    "dpf-net",
    "dpf-prox",
    "dpf-report",
];
/// A version of the checker that reads this toolchain's rustdoc output.
const CHECKER: &str = "cargo-semver-checks@^0.51";

/// Runs the checker with `options`, after installing it under `target` if cargo finds none.
pub(crate) fn check(
    cargo: impl Fn() -> Command,
    target: &Path,
    options: &[OsString],
) -> io::Result<ExitStatus> {
    let tools = target.join("tools");
    let given = env::var_os("PATH").unwrap_or_default();
    let path = env::join_paths(env::split_paths(&given).chain([tools.join("bin")]))
        .map_err(io::Error::other)?;
    let cargo = || {
        let mut cargo = cargo();
        cargo.env("PATH", &path).env("CARGO_PROFILE_DEV_DEBUG", "false");
        cargo.env("CARGO_INCREMENTAL", "0");
        cargo
    };
    if !cargo().args(["semver-checks", "--version"]).output()?.status.success() {
        // Optimising the checker would take longer than it saves on crates of this size.
        let install = ["install", "--locked", "--debug", CHECKER, "--root"];
        let status = cargo().args(install).arg(&tools).status()?;
        if !status.success() {
            return Ok(status);
        }
    }
    let mut checker = cargo();
    checker.args(["semver-checks", "--release-type", "minor", "--baseline-rev", BASELINE]);
    if !options.iter().any(|option| names_a_package(&option.to_string_lossy())) {
        checker.args(RELEASED.iter().flat_map(|name| ["--package", name]));
    }
    // Otherwise the dependencies are built afresh for each crate, and for each of its two versions.
    checker.env("CARGO_BUILD_BUILD_DIR", target.join("semver-build"));
    checker.args(options).status()
}

fn names_a_package(option: &str) -> bool {
    option.starts_with("-p") || option.starts_with("--package")
}
