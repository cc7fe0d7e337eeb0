//! The CSV files that `--tables` writes.

use crate::exit::Failure;
use crate::files;
use dpf_study::ResultTable;
use std::path::PathBuf;

/// Every table that a result can have, so that their files can be checked before the fit.
const NAMES: [&str; 5] = ["rows", "summary", "estimates", "models", "tests"];

#[derive(clap::Args)]
pub(crate) struct TablesFlag {
    /// Write each table of the result as a CSV file in this folder
    #[arg(long, value_name = "FOLDER", help_heading = "Output")]
    tables: Option<PathBuf>,
}

impl TablesFlag {
    /// The files that may be written, for [`files::check`].
    pub(crate) fn outputs(&self) -> Result<Vec<PathBuf>, Failure> {
        files::in_folder(
            "--tables",
            self.tables.as_deref(),
            NAMES.map(|name| format!("{name}.csv")),
        )
    }

    pub(crate) fn write(&self, tables: impl FnOnce() -> Vec<ResultTable>) -> Result<(), Failure> {
        let Some(folder) = &self.tables else { return Ok(()) };
        files::make_folder(folder)?;
        for table in tables() {
            let mut csv = Vec::new();
            table.write_csv(&mut csv).map_err(Failure::input)?;
            files::write(&folder.join(format!("{}.csv", table.name())), &csv)?;
        }
        Ok(())
    }
}
