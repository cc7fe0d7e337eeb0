//! The peers' virtual environment, and the scripts that run in it.

use crate::workload::Workload;
use anyhow::{Context, Result, bail};
use dpf_fit::{Loss, Model};
use dpf_graph::Graph;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use tempfile::TempDir;

/// A script that times peers, and the packages that it needs.
pub(super) struct Script {
    text: &'static str,
    packages: &'static [&'static str],
}

pub(super) const FITS: Script = Script {
    text: include_str!("../../peers.py"),
    packages: &["scikit-learn", "skglm", "dask-glm", "tvopt"],
};
pub(super) const DISPATCH: Script =
    Script { text: include_str!("../../dispatch.py"), packages: &["disropt", "osqp"] };

pub(super) const STUDY: Script =
    Script { text: include_str!("../../study.py"), packages: &["scikit-learn", "lifelines"] };

pub(super) struct Python {
    folder: PathBuf,
    interpreter: PathBuf,
    script: &'static str,
}

/// The standard output of a command that must succeed.
pub(super) fn output(command: &mut Command) -> Result<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let done = command
        .stderr(Stdio::inherit())
        .output()
        .with_context(|| format!("cannot run {program}"))?;
    if !done.status.success() {
        bail!("{program} ended with {}", done.status);
    }
    Ok(String::from_utf8(done.stdout)?)
}

impl Python {
    pub(super) fn install(folder: &Path, script: &Script) -> Result<Self> {
        let environment = folder.join("venv");
        let interpreter =
            environment.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
        if !interpreter.exists() {
            output(Command::new("python3").args(["-m", "venv"]).arg(&environment))?;
        }
        let install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"];
        output(Command::new(&interpreter).args(install).args(script.packages))?;
        Ok(Self { folder: folder.to_owned(), interpreter, script: script.text })
    }

    /// The peer's time to come near `optimum`, and its version and settings. It reads sparse rows
    /// from the `libsvm` file that they came from.
    pub(super) fn time(
        &self,
        peer: &str,
        workload: &Workload,
        libsvm: Option<&Path>,
        graph: &Graph,
        optimum: &Model,
    ) -> Result<(f64, String)> {
        let scratch = self.scratch()?;
        if libsvm.is_none() {
            let mut file = BufWriter::new(std::fs::File::create(scratch.path().join("rows.f64"))?);
            let mut row = vec![0.0; workload.rows.column_count()];
            for index in 0..workload.rows.row_count() {
                workload.rows.copy_row(index, &mut row);
                row.iter().try_for_each(|value| file.write_all(&value.to_ne_bytes()))?;
            }
            file.flush()?;
        }
        let problem = serde_json::json!({
            "libsvm": libsvm,
            "target": workload.target,
            "l1": workload.l1,
            "logistic": workload.loss == Loss::Logistic,
            "agents": graph.node_count(),
            "links": graph.edges().collect::<Vec<_>>(),
            "coefficients": optimum.coefficients(),
            "intercept": optimum.intercept(),
        });
        self.run(peer, &problem, &scratch)
    }

    pub(super) fn scratch(&self) -> Result<TempDir> {
        Ok(tempfile::tempdir_in(&self.folder)?)
    }

    /// The peer's time on `problem`, whose other files are in `scratch`, and its settings.
    pub(super) fn run(
        &self,
        peer: &str,
        problem: &serde_json::Value,
        scratch: &TempDir,
    ) -> Result<(f64, String)> {
        let script = scratch.path().join("script.py");
        std::fs::write(&script, self.script)?;
        std::fs::write(scratch.path().join("problem.json"), problem.to_string())?;
        let printed =
            output(Command::new(&self.interpreter).arg(script).arg(peer).arg(scratch.path()))?;
        let answer: serde_json::Value = serde_json::from_str(&printed)?;
        let parts = answer["seconds"].as_f64().zip(answer["peer"].as_str().map(str::to_owned));
        parts.context("the script printed no time")
    }
}
