//! How an agent's part ended, and what is printed and written then.

use super::Args;
use super::voice::Voice;
use crate::exit::{Exit, Failure};
use crate::terminal;
use crate::watch::stop_if_interrupted;
use dpf_net::Error;
use dpf_study::{FitResult, PathResult, Report};

/// What the title of a report calls the data.
const SUBJECT: &str = "the rows of a network";

pub(super) enum Conclusion {
    /// Both results come with the notes on this agent's file.
    Fit(Box<FitResult>, Vec<String>),
    Path(Box<PathResult>, Vec<String>),
    /// All agents gave up alike.
    Refused(Failure),
    Failed(Error),
    /// The fault is this agent's own, and the user has been told.
    Told(Exit),
}

impl Conclusion {
    /// Prints the result or the error, and writes the output files.
    pub(super) fn deliver(self, Args { output, report, .. }: &Args, voice: &Voice<'_>) -> Exit {
        let delivered = match self {
            Self::Fit(result, notes) => output.deliver(&result).and_then(|exit| {
                let page = Report::of_site(SUBJECT, &notes);
                report.write_from(page, |page| page.fit(&result, stop_if_interrupted))?;
                Ok(exit)
            }),
            Self::Path(result, notes) => output.deliver_path(&result).and_then(|exit| {
                if !result.path().points.is_empty() {
                    report
                        .write_from(Report::of_site(SUBJECT, &notes), |page| page.path(&result))?;
                }
                Ok(exit)
            }),
            Self::Refused(failure) => Err(failure),
            Self::Failed(error) => Ok(voice.fail_with(&error)),
            Self::Told(exit) => Ok(exit),
        };
        delivered.unwrap_or_else(terminal::fail)
    }
}
