//! The HTML page that `--report` writes.

use crate::exit::Failure;
use crate::files;
use crate::version::version;
use dpf_study::{Report, Study};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct ReportFlag {
    /// Write one self-contained HTML page with the result and its charts
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    report: Option<PathBuf>,
}

impl ReportFlag {
    /// The flag and its file, for [`files::check`].
    pub(crate) fn output(&self) -> (&str, Option<&Path>) {
        ("--report", self.report.as_deref())
    }

    /// Writes the `page` of a study of the file `data`, if that was asked for.
    pub(crate) fn write(
        &self,
        study: &Study,
        data: &Path,
        page: impl FnOnce(&Report<'_>) -> Result<String, dpf_study::Error>,
    ) -> Result<(), Failure> {
        self.write_from(Report::new(study, files::name(data)), page)
    }

    /// The same for any `report`.
    pub(crate) fn write_from(
        &self,
        report: Report<'_>,
        page: impl FnOnce(&Report<'_>) -> Result<String, dpf_study::Error>,
    ) -> Result<(), Failure> {
        let Some(path) = &self.report else { return Ok(()) };
        let report = report.source(command_line()).version(version());
        files::write(path, page(&report)?.as_bytes())
    }
}

/// This command, quoted for a shell.
fn command_line() -> String {
    let quote = |word: &std::ffi::OsString| {
        let word = word.to_string_lossy();
        let is_plain = |c: char| c.is_alphanumeric() || "-_.,/@=+:".contains(c);
        let is_plain = !word.is_empty() && word.chars().all(is_plain);
        if is_plain { word.into_owned() } else { format!("'{}'", word.replace('\'', r"'\''")) }
    };
    let arguments: Vec<_> =
        crate::ARGUMENTS.get().into_iter().flatten().skip(1).map(quote).collect();
    format!("dpf {}", arguments.join(" "))
}
