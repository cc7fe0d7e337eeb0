//! Where a fitted model goes.

use crate::exit::{Exit, Failure};
use crate::{files, terminal};
use dpf_fit::{Fitted, Status};
use dpf_study::{FitResult, PathResult};
use std::path::{Path, PathBuf};

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(crate) struct OutputFlags {
    /// Print the result as JSON
    #[arg(long)]
    pub(crate) json: bool,
    /// Save the model, for `dpf predict`
    #[arg(long, short, value_name = "FILE")]
    pub(crate) output: Option<PathBuf>,
}

impl OutputFlags {
    /// Prints the result with its notes and warnings, and saves the model.
    pub(crate) fn deliver(&self, result: &FitResult) -> Result<Exit, Failure> {
        terminal::print_result(result, self.json)?;
        terminal::remark(&result.notes(), &result.warnings());
        self.save(result.fitted())?;
        Ok(result.fitted().status.into())
    }

    /// The same for a path, whose chosen model is saved.
    pub(crate) fn deliver_path(&self, result: &PathResult) -> Result<Exit, Failure> {
        terminal::print_result(result, self.json)?;
        terminal::remark(&result.notes(), &result.warnings());
        if let Some(chosen) = result.chosen() {
            self.save(chosen.fitted())?;
        }
        Ok(Exit::of_path(result))
    }

    fn save(&self, fitted: &Fitted) -> Result<(), Failure> {
        self.output.iter().try_for_each(|path| save(path, fitted))
    }
}

/// Saves a model, with a warning if it did not converge.
pub(super) fn save(path: &Path, fitted: &Fitted) -> Result<(), Failure> {
    match fitted.model.to_json() {
        Ok(json) => files::write(path, json.as_bytes())?,
        Err(error) => {
            terminal::warn(format_args!("{} was not written: {error}", path.display()));
            return Ok(());
        }
    }
    if fitted.status != Status::Converged {
        terminal::warn(format_args!("the model saved in {} did not converge", path.display()));
    }
    Ok(())
}
