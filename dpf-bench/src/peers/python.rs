//! The peers' virtual environments, and the scripts that run in them.

use crate::workload::Workload;
use anyhow::{Context, Result, bail};
use dpf_fit::Model;
use dpf_graph::Graph;
use dpf_linalg::Rows;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use tempfile::TempDir;

/// A script that times peers, and the packages that it needs.
pub(super) struct Script {
    /// Each has an environment of its own, since some peers need different versions of NumPy.
    name: &'static str,
    text: &'static str,
    packages: &'static [&'static str],
}

pub(super) const POOLED: Script = Script {
    name: "pooled",
    text: include_str!("../../pooled.py"),
    packages: &["scikit-learn", "skglm", "celer", "adelie", "glum", "statsmodels"],
};
pub(super) const FITS: Script = Script {
    name: "peers",
    text: include_str!("../../peers.py"),
    packages: &["dask-glm", "tvopt"],
};
pub(super) const DISPATCH: Script = Script {
    name: "dispatch",
    text: include_str!("../../dispatch.py"),
    packages: &["disropt", "osqp"],
};

pub(super) const STUDY: Script = Script {
    name: "study",
    text: include_str!("../../study.py"),
    packages: &["scikit-learn", "lifelines"],
};

/// It times the Python layer too, so pip builds the package from this checkout.
pub(super) const PROGRAMS: Script = Script {
    name: "programs",
    text: include_str!("../../programs.py"),
    packages: &["clarabel", "highspy", "piqp", "scipy", concat!(env!("CARGO_MANIFEST_DIR"), "/..")],
};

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

/// Dense rows go to `rows.f64`, and sparse ones to `entries.f64` as row, column and value.
pub(super) fn write_rows(rows: &Rows, folder: &Path) -> Result<()> {
    let name = if rows.is_sparse() { "entries.f64" } else { "rows.f64" };
    let mut file = BufWriter::new(std::fs::File::create(folder.join(name))?);
    let mut write =
        |values: &[f64]| values.iter().try_for_each(|it| file.write_all(&it.to_ne_bytes()));
    let mut row = vec![0.0; rows.column_count()];
    for index in 0..rows.row_count() {
        rows.copy_row(index, &mut row);
        if rows.is_sparse() {
            let mut entries = row.iter().enumerate().filter(|(_, value)| **value != 0.0);
            entries
                .try_for_each(|(column, &value)| write(&[index as f64, column as f64, value]))?;
        } else {
            write(&row)?;
        }
    }
    Ok(file.flush()?)
}

impl Python {
    pub(super) fn install(folder: &Path, script: &Script) -> Result<Self> {
        let environment = folder.join(script.name);
        let interpreter =
            environment.join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" });
        if !interpreter.exists() {
            output(Command::new("python3").args(["-m", "venv"]).arg(&environment))?;
        }
        let install = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check"];
        output(Command::new(&interpreter).args(install).args(script.packages))?;
        Ok(Self { folder: folder.to_owned(), interpreter, script: script.text })
    }

    /// The time of a peer's ADMM to come near the lasso's `optimum`, and its version and settings.
    pub(super) fn time(
        &self,
        peer: &str,
        workload: &Workload,
        graph: &Graph,
        optimum: &Model,
    ) -> Result<(f64, String)> {
        let scratch = self.scratch()?;
        write_rows(&workload.rows, scratch.path())?;
        let problem = serde_json::json!({
            "target": workload.target,
            "l1": workload.l1,
            "agents": graph.node_count(),
            "links": graph.edges().collect::<Vec<_>>(),
            "coefficients": optimum.coefficients(),
            "intercept": optimum.intercept(),
        });
        self.run(peer, &problem, &scratch)
    }

    /// What a script prints that makes its own works.
    pub(super) fn table(&self) -> Result<String> {
        output(Command::new(&self.interpreter).args(["-c", self.script]))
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
