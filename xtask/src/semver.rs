//! `cargo xtask semver`: whether programs written against a release still build.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, ExitStatus};
use std::{env, io};

/// Each release's commit, and the libraries that were new in it. It has the earlier ones too.
const RELEASES: [(&str, &[&str]); 2] = [
    (
        "42151e3",
        &[
            "dpf-baselines",
            "dpf-core",
            "dpf-data",
            "dpf-fit",
            "dpf-graph",
            "dpf-linalg",
            "dpf-net",
            "dpf-prox",
            "dpf-report",
        ],
    ),
    ("52ac608", &["dpf-mask", "dpf-study", "dpf-text"]),
];
/// A version of the checker that reads this toolchain's rustdoc output.
const CHECKER: &str = "cargo-semver-checks@^0.51";

/// Runs the checker with `options` against each release, after installing it under `target` if
/// cargo finds none.
pub(crate) fn check(
    cargo: impl Fn() -> Command,
    target: &Path,
    options: &[OsString],
) -> io::Result<ExitStatus> {
    let (named, others) = split_packages(options)?;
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
    let (mut released, mut worst) = (Vec::<&str>::new(), ExitStatus::default());
    for (commit, added) in RELEASES {
        released.extend(added);
        let chosen = released.iter().filter(|&&name| named.is_empty() || named.contains(&name));
        let packages = Vec::from_iter(chosen.flat_map(|name| ["--package", name]));
        if packages.is_empty() {
            continue;
        }
        let mut checker = cargo();
        checker.args(["semver-checks", "--release-type", "minor", "--baseline-rev", commit]);
        // Otherwise the dependencies are built afresh for each crate, and for each of its versions.
        checker.env("CARGO_BUILD_BUILD_DIR", target.join("semver-build"));
        let status = checker.args(packages).args(&others).status()?;
        if !status.success() {
            worst = status;
        }
    }
    Ok(worst)
}

/// The libraries that `-p` names, and the other options.
fn split_packages(options: &[OsString]) -> io::Result<(Vec<&'static str>, Vec<&OsString>)> {
    let (mut named, mut others, mut options) = (Vec::new(), Vec::new(), options.iter());
    while let Some(option) = options.next() {
        let text = option.to_string_lossy();
        let name = match text.strip_prefix("--package").or_else(|| text.strip_prefix("-p")) {
            Some("") => options.next().map(|it| it.to_string_lossy()).unwrap_or_default(),
            Some(joined) => joined.trim_start_matches('=').into(),
            None => {
                others.push(option);
                continue;
            }
        };
        let released = RELEASES.iter().flat_map(|(_, added)| *added).find(|it| **it == name);
        named.push(*released.ok_or_else(|| {
            io::Error::other(format!(
                "no release has a library {name:?}; name one such as dpf-core"
            ))
        })?);
    }
    Ok((named, others))
}
