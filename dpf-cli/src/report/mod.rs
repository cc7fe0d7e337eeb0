//! The HTML pages that `--report` writes.

mod compare;
mod path;
mod sections;
mod solve;

pub(crate) use compare::compare;
pub(crate) use path::path;
pub(crate) use solve::{Convergence, solve};

use crate::exit::Failure;
use dpf_report::Page;
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
pub(crate) struct ReportFlag {
    /// Write one self-contained HTML page with the result and its charts
    #[arg(long, value_name = "FILE", help_heading = "Output")]
    report: Option<PathBuf>,
}

impl ReportFlag {
    /// For [`files::check`](crate::files::check).
    pub(crate) fn output(&self) -> (&str, Option<&Path>) {
        ("--report", self.report.as_deref())
    }

    pub(crate) fn write(
        &self,
        page: impl FnOnce() -> Result<Page, Failure>,
    ) -> Result<(), Failure> {
        let Some(path) = &self.report else { return Ok(()) };
        Ok(dpf_fit::write_atomically(path, page()?.to_html().as_bytes())?)
    }
}
